"""Finding the table on a sheet, and recognising how it is laid out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from string import ascii_uppercase

from radlab.formats.campaigns import merged, roles, sections, steps, titles
from radlab.formats.mapping import FileMapping, Shape
from radlab.formats.tables import cells, numbers, units
from radlab.formats.tables.table import HEADER_WITHIN, Column, Table, column, find, key, under
from radlab.problems import Notice, Refusal
from radlab.wording import names

_SERIAL_PREFIX = re.compile(
    r"(?:(?:serial|s/?n|dut|sample|part|unit|device)(?: ?(?:no\.?|number))?[ #:_.-]+"
    r"|s/?n(?=\d)|#)(.+)",
    re.IGNORECASE,
)
_SERIAL_LIKE = re.compile(r"[A-Za-z]{0,6}[ _-]?\d+[A-Za-z]?(?:[_-][A-Za-z]?\d+){0,3}")
_ENERGY = re.compile(r"[\d.,]+ ?[kMG]eV")
_ANNEAL_ALONE = re.compile(r"(?:(?:post|after|rt|\d+ ?(?:h|hrs?|hours?|d|days?|weeks?|c)) )+anneal")
_PLAIN_VALUE = re.compile(r"value|reading|result|measured(?: value)?|measurement")


@dataclass(frozen=True)
class Values:
    """A column of readings, with what its header says of them."""

    column: Column
    parameter: str
    unit: str
    baseline: Column | None = None
    step: str = ""
    serial: str = ""
    bias: str = ""


@dataclass(frozen=True)
class Layout:
    """`step_unit` holds for the steps that have no unit of their own."""

    shape: Shape
    table: Table
    columns: dict[str, Column]
    values: list[Values]
    step_unit: str


def find_table(sheet: cells.Sheet, mapping: FileMapping) -> Table | None:
    named = {key(header) for header in (*mapping.columns.values(), *mapping.values)}

    def has_role(col: Column) -> object:
        return roles.suggested(col) or key(col.header) in named

    sheet = merged.with_one_header_row(sheet)
    table = find(sheet, has_role, at_least=2)
    table = table or find(sheet, lambda col: has_role(col) or steps.is_step(col.header))
    return table or (_above_numbers(sheet) if mapping.stated() else None)


def any_table(sheet: cells.Sheet, mapping: FileMapping) -> Table | None:
    """Return something for a user to assign roles in, even if no header is known."""
    return find_table(sheet, mapping) or _above_numbers(sheet)


def _above_numbers(sheet: cells.Sheet) -> Table | None:
    for index, (row, below) in enumerate(pairwise(sheet.rows[: HEADER_WITHIN + 1])):
        if sum(map(bool, row.cells)) > 1 and any(map(numbers.is_number, below.cells)):
            return under(sheet, index)
    return None


def guess(table: Table, mapping: FileMapping) -> tuple[Shape, dict[str, Column], list[Column]]:
    """Return the shape, the column of each role, and the columns that are left for readings."""
    ignored = {table.named(header) for header in mapping.ignore}
    chosen = [table.named(header) for header in mapping.values]
    stepped = [col for col in table.columns if _step_header(col, bare=False)]
    is_wide = mapping.layout == "steps_across" or (not mapping.layout and len(stepped) > 1)
    columns = roles.recognise(
        table, mapping.columns, {*ignored, *chosen, *(stepped if is_wide else ())}
    )
    rest = chosen or [c for c in table.columns if c not in ignored and c not in columns.values()]
    if mapping.layout:
        return mapping.layout, columns, rest
    if "exposure" not in columns:
        numbered = [col for col in rest if _step_header(col, bare=True)]
        is_one_step = mapping.step or (
            len(numbered) < 2 and not any(steps.is_step(c.header) for c in rest)
        )
        return "long" if is_one_step else "steps_across", columns, rest
    if "serial" not in columns and not {"value", "baseline"} & set(mapping.columns):
        numeric = [col for col in table.columns if col in rest and roles.is_parameter(table, col)]
        if _are_serials(numeric):
            control = columns.pop("control", None)
            return (
                "serials_across",
                columns,
                sorted([*rest, control] if control else rest, key=lambda c: c.index),
            )
    return "long", columns, rest


def recognise(table: Table, mapping: FileMapping) -> Layout:
    shape, columns, rest = guess(table, mapping)
    subject = column(0, mapping.parameter or titles.parameter(table) or "Value")
    unit, values = mapping.exposure_unit, []
    if shape != "steps_across" and (exposure := columns.get("exposure")):
        unit = (
            unit
            or exposure.unit
            or (exposure.header if units.exposure_scale(exposure.header) else "")
        )
    if unit and unit == mapping.exposure_unit and not units.header_scale(unit):
        raise Refusal(f'"{unit}" is not a known unit of exposure. Use {steps.UNITS_WANTED}.')
    if shape == "steps_across":
        values, unit = list(_steps_across(rest, subject)), unit or titles.step_unit(table)
    elif shape == "serials_across":
        table, values = _serials_across(table, columns, rest, subject)
    else:
        values = _long(table, columns, rest, mapping, subject)
    if "exposure" not in columns and shape != "steps_across":
        if not (step := mapping.step or titles.step(table)):
            raise Refusal(
                'No column holds the dose. Give it a header such as "Dose (krad)" or "Fluence '
                '(cm-2)", name it as the exposure column, or state the one step of this file.'
            )
        values = [replace(one, step=step) for one in values]
    if not values:
        raise Refusal(
            "No column holds readings. A table needs a column of numbers beside the serial and "
            "the dose."
        )
    if mapping.serial and "serial" not in columns and shape != "serials_across":
        values = [replace(one, serial=mapping.serial) for one in values]
    is_paired = any(one.baseline for one in values)
    if shape != "serials_across":
        table, columns = sections.with_sections(table, columns)
    # Else an empty cell may be a nameless part, a control with no step, or cut off from its group.
    if not (is_paired or {"when", "phase"} & columns.keys() or mapping.where):
        table = merged.filled_down(table, columns)
    if "serial" not in columns and not (values[0].serial or mapping.columns or is_paired):
        raise Refusal(
            'No column says which part a reading is from. Give it a header such as "Serial", '
            "or name it as the serial column."
        )
    used = {*columns.values(), *(col for one in values for col in (one.column, one.baseline))}
    if unused := [f'"{col.header}"' for col in table.columns if col not in used]:
        table.skip(
            f"column{'s' if len(unused) > 1 else ''} {names(unused)}", "not used as readings"
        )
    _doubt_controls(table, used)
    return Layout(shape, table, columns, values, unit)


def _doubt_controls(table: Table, used: set[Column | None]) -> None:
    for col in table.columns:
        texts = set() if col in used else set(islice(table.cells(col), 5000))
        if marks := sorted(text for text in texts if roles.CONTROL.fullmatch(key(text))):
            message = (
                f'Column "{col.header}" holds "{marks[0]}", but was not used to tell controls from '
                'irradiated parts. If it marks one, write "control" as the bias of that part.'
            )
            table.notices.append(Notice("control_in_doubt", message))


def _step_header(col: Column, *, bare: bool) -> tuple[str, str, str] | None:
    """Return the step, the parameter and the unit of "10 krad", "Pre (nA)" or "hFE @ 10 krad"."""
    if (
        units.exposure_scale(col.unit)
        and numbers.is_number(col.name)
        and col.unit not in col.header
    ):
        return f"{col.name} {col.unit}", "", ""
    if roles.role_of(col) == "anneal_time" and col.unit and not re.search(r"\d", col.header):
        return None
    if _ANNEAL_ALONE.match(key(col.header)):
        is_unit = units.is_electrical(col.unit) and not re.search(r"\d$", col.name)
        return (col.name, "", col.unit) if is_unit else (col.header, "", "")
    for text, unit in (
        (col.header, "" if col.unit in col.header else col.unit),
        (col.name, col.unit),
    ):
        if "anneal" not in text.lower()[1:] and steps.is_step(text, bare=bare):
            return text, "", unit
        gaps = [*reversed([*re.finditer(" ?@ ?", text)]), *re.finditer("[ _]+", text)]
        for gap in gaps:
            start, end = text[: gap.start()], text[gap.end() :]
            is_step = steps.is_step(end) or (bare and end == "0" and "@" in gap[0])
            if start and is_step and not steps.AFTER.fullmatch(key(start)):
                parameter = column(0, start.removesuffix(" at"))
                return end, parameter.name, parameter.unit or unit
    return (col.header, "", "") if steps.is_step(col.header) else None


def _steps_across(rest: list[Column], subject: Column) -> Iterator[Values]:
    for col in rest:
        if found := _step_header(col, bare=True):
            step, parameter, unit = found
            unit = unit or ("" if parameter else subject.unit)
            yield Values(col, parameter or subject.name, unit, step=step)


def _are_serials(columns: list[Column]) -> bool:
    headers = [col.header for col in columns if not roles.CONTROL.fullmatch(key(col.header))]
    if len(headers) > 2 and "".join(headers) == ascii_uppercase[: len(headers)]:
        return True
    if all(_SERIAL_PREFIX.fullmatch(h) or _ENERGY.fullmatch(h) for h in headers):
        return bool(headers)
    # "V1, V2" may be two parameters of one part, but with no serial column they can only be parts.
    return len(headers) > 1 and all(map(_SERIAL_LIKE.fullmatch, headers))


def _serials_across(
    table: Table, columns: dict[str, Column], rest: list[Column], subject: Column
) -> tuple[Table, list[Values]]:
    """A row that starts with "Bias" gives each part's bias. A beam's energy is a condition too."""
    lead = columns.get("exposure", table.columns[0]).index
    labels = (row for row in table.rows[:3] if roles.role_of(column(0, row.cells[lead])) == "bias")
    biases = next(labels, None)
    table = replace(table, rows=[row for row in table.rows if row is not biases])
    values = []
    for col in rest:
        if roles.is_parameter(table, col) or not any(table.cells(col)):
            is_unit = units.is_electrical(col.unit) or col.unit not in col.header
            name = col.name if is_unit else col.header
            prefixed = _SERIAL_PREFIX.fullmatch(name)
            bias = biases.cells[col.index] if biases else ""
            if _ENERGY.fullmatch(name) or (not is_unit and roles.CONTROL.fullmatch(key(col.unit))):
                bias, name = bias or col.unit or name, col.name
                prefixed = _SERIAL_PREFIX.fullmatch(name)
            unit = (col.unit if is_unit else "") or subject.unit
            values.append(
                Values(col, subject.name, unit, serial=prefixed[1] if prefixed else name, bias=bias)
            )
    return table, values


def _long(
    table: Table,
    columns: dict[str, Column],
    rest: list[Column],
    mapping: FileMapping,
    subject: Column,
) -> list[Values]:
    value = columns.pop("value", None)
    found = [value] if value else []
    if mapping.values:
        found += rest
    elif not ("value" in mapping.columns or (value and "parameter" in columns)):
        found += [col for col in rest if roles.is_parameter(table, col)]
    found.sort(key=lambda col: col.index)
    baseline = columns.pop("baseline", None)
    if len(found) > 1 and ("parameter" in columns or baseline) and not (pairs := _pairs(found)):
        headers = names((f'"{col.header}"' for col in found), last="or")
        raise Refusal(f"The readings could be in {headers}. Name the value column.")
    if baseline and found:
        name = _stem(found[0], steps.AFTER) or found[0].name
        return [Values(found[0], name, found[0].unit, baseline)]
    if pairs := _pairs(found):
        return pairs
    folded = [col.name.casefold() for col in found]
    values = []
    for col in found:
        if _PLAIN_VALUE.fullmatch(col.key) or (mapping.parameter and len(found) == 1):
            name = col.name if subject.name == "Value" else subject.name
            values.append(Values(col, name, col.unit or subject.unit))
        elif folded.count(col.name.casefold()) > 1:
            values.append(Values(col, col.header, ""))
        else:
            values.append(Values(col, col.name, col.unit))
    if len({one.parameter.casefold() for one in values}) < len(values):
        raise Refusal("Two columns of readings have the same name. Rename one of them.")
    return values


def _stem(col: Column, moment: re.Pattern[str]) -> str | None:
    """Return "PCE" for "PCE_before" or "Before PCE", and "" for "Before"."""
    word = f"(?:{moment.pattern.replace(' ?', '[ _-]?')})"
    match = re.fullmatch(f"(.*?)[ _-]+{word}|{word}(?:[ _-]+(.*))?", col.name, re.IGNORECASE)
    return (match[1] or match[2] or "") if match else None


def _pairs(found: list[Column]) -> list[Values]:
    """Return the readings that stand before and after on one row."""
    before = {
        stem.casefold(): col for col in found if (stem := _stem(col, steps.BEFORE)) is not None
    }
    return [
        Values(col, stem or "Value", col.unit, before[stem.casefold()])
        for col in found
        if (stem := _stem(col, steps.AFTER)) is not None and stem.casefold() in before
    ]
