"""A table with a row for each part and step, and one or more columns of readings."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from devices.readers import roles
from devices.readers.measurements import Measurements, Phase, Row
from devices.readers.steps import Step, StepReader
from radlab.problems import Notice, Refusal
from radlab.tables import cells, numbers, text, units
from radlab.tables.numbers import BadCell, Typed
from radlab.tables.table import Column, Table, Wanted, find, key
from radlab.wording import count, names

LONGEST_NAME = 100

_CONTROL = re.compile(r"(?:.* )?(?:control|ctrl|ref|reference)(?: ?(?:sample|part|unit|\d+))?")
_YES = {"yes", "y", "true", "1", "x"}
_NO = {"", "no", "n", "false", "0", "dut", "irradiated", "exposed", "test", "sample"}
_DEAD = {"fail", "failed", "failure", "dead", "functional failure", "non functional"}
_PHASES = {"", "irradiation", "irrad", "rad", "pre", "post", "ageing", "aging"}


def read(
    content: bytes,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Wanted] | None = None,
) -> Measurements:
    """Return the readings in a file, or refuse it with every problem that it has."""
    decoded, notices = text.decode(content)
    if tool := text.written_by(decoded):
        raise Refusal(f"This is an environment file from {tool}, not a table of readings.")
    named = columns or {}
    headers = {key(header) for header in named.values()}
    table = find(cells.split(decoded), lambda c: roles.suggested(c) or key(c.header) in headers)
    if table is None:
        raise Refusal(
            "No header was found. A table of readings starts with a row such as "
            '"Serial, Bias, Dose (krad), Gain".'
        )
    layout = roles.recognise(table, named)
    table = table.where(where or {})
    reader = _Reader(table, layout)
    rows = reader.read()
    return Measurements(reader.steps.quantity, rows, notices + table.notices)


class _Reader:
    def __init__(self, table: Table, layout: roles.Layout) -> None:
        self.table, self.columns, self.values = table, layout.columns, layout.values
        self.steps = StepReader(table, self.columns["exposure"], named="exposure" in layout.named)
        self._parameters: dict[str, tuple[str, str]] = {}
        self._spellings: dict[tuple[str, str], str] = {}
        self._blank_lines: list[int] = []
        if "serial" not in self.columns and not layout.named:
            raise Refusal(
                'No column says which part a reading is from. Give it a header such as "Serial", '
                "or name it as the serial column."
            )

    def read(self) -> list[Row]:
        found = [(source, row) for source in self.table.rows for row in self._rows(source)]
        self.table.check()
        if self._blank_lines:
            lines = names(dict.fromkeys(self._blank_lines))
            self.table.skip(count(len(self._blank_lines), "cell"), f"no reading on line {lines}")
        if not found:
            raise Refusal("The table has no data: every cell of readings is empty.")
        rows = _distinct(self.table, _one_bias_each(self.table, _anneals_placed(found)))
        self.table.check()
        if self.steps.quantity == "time":
            return [r._replace(phase="ageing") if r.phase == "irradiation" else r for r in rows]
        return rows

    def _rows(self, source: cells.Row) -> Iterator[Row]:
        filled = [col for col in self.values if not numbers.is_blank(source.cells[col.index])]
        self._blank_lines += [source.line] * (len(self.values) - len(filled))
        if not filled:
            return
        step = self._step(source)
        serial, bias, control = self._part(source)
        phase: Phase = "anneal" if step.anneal else "irradiation"
        exposure = -1.0 if step.exposure is None else step.exposure
        mode = self._text(source, "mode").casefold()
        for col in filled:
            name, unit = self._parameter(source, col)
            row = Row(
                *(serial, bias, control, name, unit, exposure, phase, None),
                anneal_hours=step.hours,
                temperature=step.temperature,
                mode=mode,
            )
            if before := self.columns.get("baseline"):
                start = row._replace(exposure=0.0, phase="irradiation", anneal_hours=None)
                yield from self._measured(source, before, start, before.unit or col.unit)
            yield from self._measured(source, col, row, col.unit)

    def _measured(self, source: cells.Row, col: Column, row: Row, unit: str) -> Iterator[Row]:
        cell = source.cells[col.index]
        if cell[:1].isalpha() and key(cell) in _DEAD:
            yield row._replace(failed=True)
            return
        with self.table.reading(source, col):
            typed = self.table.typed(source, col)
            value = _in_unit(typed, self._text(source, "unit") or unit, row.unit)
            yield row._replace(value=value, censored=typed.censored)

    def _text(self, source: cells.Row, role: str, *, needed: bool = False) -> str:
        col = self.columns.get(role)
        if col is None:
            return ""
        cell = source.cells[col.index]
        if len(cell) > LONGEST_NAME or (needed and not cell):
            with self.table.reading(source, col):
                raise BadCell("is too long for a name." if cell else f"is empty. Give the {role}.")
        return cell

    def _name(self, source: cells.Row, role: str, *, needed: bool = False) -> str:
        """Return a name as it was first spelled, whatever its letter case here."""
        cell = self._text(source, role, needed=needed)
        return self._spellings.setdefault((role, cell.casefold()), cell)

    def _part(self, source: cells.Row) -> tuple[str, str | None, bool]:
        bias = self._name(source, "bias")
        serial = self._name(source, "serial", needed="baseline" not in self.columns)
        control = any(_CONTROL.fullmatch(key(name)) for name in (bias, serial))
        if col := self.columns.get("control"):
            with self.table.reading(source, col):
                control = _is_control(key(source.cells[col.index])) or control
        if "baseline" in self.columns or "serial" not in self.columns:
            serial = f"{serial[:80]} (line {source.line})" if serial else f"line {source.line}"
        return serial, None if numbers.is_blank(bias) and key(bias) != "none" else bias, control

    def _parameter(self, source: cells.Row, col: Column) -> tuple[str, str]:
        """Return the parameter's name and unit. Its first row sets the unit for the others."""
        name = self._name(source, "parameter", needed=True) or col.name[:LONGEST_NAME]
        if name not in self._parameters:
            unit = self._text(source, "unit") or col.unit
            self._parameters[name] = name, numbers.stated_unit(unit)[:LONGEST_NAME]
        return self._parameters[name]

    def _step(self, source: cells.Row) -> Step:
        step = Step(0.0)
        with self.table.reading(source, self.columns["exposure"]):
            step = self.steps.read(source)
        for role, amend in (
            ("phase", self._with_phase),
            ("anneal_time", self._with_anneal_time),
            ("temperature", self._with_temperature),
        ):
            if (col := self.columns.get(role)) and not numbers.is_blank(source.cells[col.index]):
                with self.table.reading(source, col):
                    step = amend(step, source, col)
        return step

    def _with_phase(self, step: Step, source: cells.Row, col: Column) -> Step:
        phase = key(source.cells[col.index])
        if "anneal" not in phase and phase not in _PHASES:
            raise BadCell("is not a phase. Write irradiation, anneal or ageing.")
        return replace(step, anneal=step.anneal or "anneal" in phase)

    def _with_anneal_time(self, step: Step, source: cells.Row, col: Column) -> Step:
        value, unit, _ = self.table.exact(source, col)
        scale = units.exposure_scale(unit or col.unit or col.key.split()[-1])
        if scale is None or scale.quantity != "time" or value < 0:
            raise BadCell('is not a time. Give it with a unit, as in "168 h".')
        hours = units.converted(value, scale.factor)
        return replace(step, anneal=True, hours=hours) if hours else step

    def _with_temperature(self, step: Step, source: cells.Row, col: Column) -> Step:
        if key(source.cells[col.index]) in ("rt", "room", "ambient"):
            return step
        value, unit, _ = self.table.exact(source, col)
        temperature = units.celsius(value, unit or col.unit)
        if temperature is None:
            raise BadCell("is not a temperature. Give it in °C, K or °F.")
        if temperature <= -273.15:
            raise BadCell("is a temperature at or below absolute zero.")
        return replace(step, temperature=temperature)


def _is_control(word: str) -> bool:
    if word in _YES or _CONTROL.fullmatch(word):
        return True
    if word in _NO:
        return False
    raise BadCell('does not say whether the part is a control. Write "yes" or "no".')


def _in_unit(typed: Typed, column_unit: str, unit: str) -> float:
    factor: float | None = 1.0
    if typed.unit:
        factor = units.factor_between(typed.unit, unit)
    elif numbers.stated_unit(column_unit):
        factor = units.factor_between(column_unit, unit)
    if factor is None:
        wanted = f"a number in {unit}" if unit else "a number"
        raise BadCell(f"is not {wanted}. Correct the cell or leave it empty.")
    return units.converted(typed.value, factor)


_Found = list[tuple[cells.Row, Row]]


def _anneals_placed(found: _Found) -> _Found:
    """Put each anneal reading that states no dose at the last dose of its part."""
    last: dict[str, float] = {}
    for _, row in found:
        last[row.serial] = max(last.get(row.serial, 0.0), row.exposure)
    return [
        (source, row._replace(exposure=last[row.serial]) if row.exposure < 0 else row)
        for source, row in found
    ]


def _one_bias_each(table: Table, found: _Found) -> _Found:
    """Give each part the bias that its irradiation rows state, and refuse a part with two."""
    stated: dict[str, tuple[cells.Row, Row]] = {}
    for source, row in sorted(found, key=lambda pair: pair[1].phase == "anneal"):
        if row.bias is None and not row.control:
            continue
        first_source, first = stated.setdefault(row.serial, (source, row))
        if (row.bias, row.control) != (first.bias, first.control) and row.phase != "anneal":
            now, before = (r.bias or "control" for r in (row, first))
            table.complain(
                f'{table.place(source)}: part {row.serial} is "{now}" here but "{before}" on line '
                f"{first_source.line}. A part has one bias; give different parts different serials."
            )
    parts = {serial: (row.bias, row.control) for serial, (_, row) in stated.items()}
    return [
        (source, row._replace(bias=part[0], control=part[1]) if part else row)
        for source, row in found
        for part in [parts.get(row.serial)]
    ]


def _distinct(table: Table, found: _Found) -> list[Row]:
    """Keep one of each reading, and refuse two that disagree."""
    seen: dict[tuple[object, ...], tuple[cells.Row, Row]] = {}
    repeated = []
    for source, row in found:
        first_source, first = seen.setdefault(row.identity, (source, row))
        if first is row:
            continue
        if (first.value, first.censored) == (row.value, row.censored):
            repeated.append(source.line)
        else:
            table.complain(
                f"{table.place(source)}: part {row.serial} has two different readings of "
                f"{row.parameter} at one step: {row.shown} here and {first.shown} on line "
                f"{first_source.line}. Remove one, or mark it as an anneal step."
            )
    if repeated:
        message = f"Skipped repeated readings on line {names(dict.fromkeys(repeated))}."
        table.notices.append(Notice("repeated", message))
    return [row for _, row in seen.values()]
