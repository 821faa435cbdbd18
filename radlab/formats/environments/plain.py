"""A plain table of dose by depth: long, or with its sources or percentiles across."""

import re
from collections import defaultdict
from dataclasses import dataclass

from radlab.formats.environments import histories
from radlab.formats.environments.dose_depth import (
    SOURCES,
    TOTAL,
    DoseDepth,
    DoseQuantity,
    Row,
    source_named,
)
from radlab.formats.tables import cells, numbers, units
from radlab.formats.tables.numbers import BadCell
from radlab.formats.tables.table import Column, Table, column, find, key
from radlab.formats.tables.units import Scale
from radlab.problems import Refusal
from radlab.wording import names

_HEADERS = {
    "depth": r"(?:(?:al|alumini?um) )?(?:shield(?:ing)?(?: depth| thickness)?|depth|thick(?:ness)?)"
    r"(?: al)?",
    "percentile": r"percentile|confidence(?: level)?|cl",
    "source": r"source|particles?|species|component",
    "history": r"(?:history|run|scenario|trial|realization)(?: (?:no|number|id))?",
}
_DOSE = re.compile(
    r"\b(?:(?:total )?(?:ioni[sz]ing |displacement (?:damage )?)?dose|tid|ddd|tnid)\b|\bat\b"
)
_PERCENTILE = re.compile(
    r"(?:\b(?:p|cl) ?)?(\d+(?:[.,]\d+)?)(?:st|nd|rd|th)? ?%?(?: ?(?:percentile|cl|confidence))?"
)


@dataclass(frozen=True)
class _Doses:
    """A column of doses, with the source and the percentile that its header gives."""

    column: Column
    source: str | None
    percentile: float | None
    history: str = ""


def find_table(sheet: cells.Sheet) -> Table | None:
    """Return the table in `sheet` if it is one of dose by depth."""
    top = (column(0, cell) for row in sheet.rows[:60] for cell in row.cells[:200] if cell)
    if not any(_role(col) == "depth" for col in top):
        return None
    table = find(sheet, lambda col: _role(col) or _DOSE.search(col.key) or source_named(col.name))
    return table if table and any(_role(col) == "depth" for col in table.columns) else None


def read(table: Table, *, by_history: bool = False) -> DoseDepth:
    roles = _roles(table)
    others = [col for col in table.columns if col not in roles.values()]
    doses = [found for col in others if (found := _doses(col))]
    unused = [col for col in others if all(col != found.column for found in doses)]
    if unknown := [col for col in unused if units.exposure_scale(col.unit)]:
        raise Refusal(
            f'Column "{unknown[0].header}" is not a known source or a percentile. '
            f"The sources are {names(SOURCES)}."
        )
    if not doses:
        raise Refusal('No column holds the dose. Give it a header such as "Dose (krad)".')
    for col in unused:
        table.skip(f'column "{col.header}"', "it is no depth, source, percentile or dose")

    millimetres = units.depth_factor(roles["depth"].unit)
    if millimetres is None:
        raise Refusal(
            f'Column "{roles["depth"].header}" has no known unit. Write one in its header, '
            'as in "Shielding (mm)": mm, mils or g/cm2.'
        )
    scales = [_scale(found.column) for found in doses]
    if len({scale.quantity for scale in scales}) > 1:
        raise Refusal("The table has both ionizing and displacement doses. Upload them apart.")

    runs: dict[str, list[Row]] = defaultdict(list)
    for line in table.rows:
        depth = _amount(table, line, roles["depth"], millimetres)
        percentile = _percentile(table, line, roles.get("percentile"))
        source = _source(table, line, roles.get("source"))
        for found, scale in zip(doses, scales, strict=True):
            dose = _amount(table, line, found.column, scale.factor)
            run = found.history or (
                line.cells[roles["history"].index] if "history" in roles else ""
            )
            runs[run].append(
                Row(depth, found.percentile or percentile, dose, found.source or source)
            )
    table.check()
    quantity: DoseQuantity = "tid" if scales[0].quantity == "tid" else "ddd"
    if len(runs) > 1:
        each = [DoseDepth(quantity, rows, table.notices) for rows in runs.values()]
        return histories.ranked(each, by_history=by_history)
    (rows,) = runs.values()
    stated = {row.percentile for row in rows if row.percentile is not None}
    if stated and max(stated) < 1:
        raise Refusal("Every percentile is below 1. Give them in percent: 95, not 0.95.")
    return DoseDepth(quantity, rows, table.notices)


def _role(col: Column) -> str | None:
    return next((role for role, form in _HEADERS.items() if re.fullmatch(form, col.key)), None)


def _roles(table: Table) -> dict[str, Column]:
    roles: dict[str, Column] = {}
    for col in table.columns:
        if (role := _role(col)) and roles.setdefault(role, col) != col and role != "depth":
            raise Refusal(f"Two columns hold the {role}. Remove one of them.")
    return roles


def _doses(col: Column) -> _Doses | None:
    name = units.plain(col.name).lower().replace("_", " ")
    percentile, history = None, ""
    if match := re.search(r"\b(?:history|run|scenario|trial) ?#?(\d+)", name):
        history, name = match[1], name.replace(match[0], " ")
    elif match := _PERCENTILE.search(name):
        percentile, name = float(match[1].replace(",", ".")), name.replace(match[0], " ")
        if not 0 < percentile < 100:
            raise Refusal(f'Column "{col.header}": a percentile lies between 0 and 100.')
    rest = key(_DOSE.sub("", key(name)))
    source = source_named(rest)
    return _Doses(col, source, percentile, history) if source or not rest else None


def _scale(col: Column) -> Scale:
    scale = units.exposure_scale(col.unit)
    if scale is None or scale.quantity not in ("tid", "ddd"):
        raise Refusal(
            f'Column "{col.header}" has no known unit of dose. Write one in its header, '
            f'as in "{col.name} (krad)": rad, krad, Mrad, Gy, kGy or MeV/g.'
        )
    return scale


def _amount(table: Table, line: cells.Row, col: Column, factor: float) -> float:
    with table.reading(line, col):
        value, unit, _ = table.exact(line, col)
        if unit and key(unit) != key(col.unit):
            raise BadCell(f"is not a number in {col.unit}.")
        if value < 0:
            raise BadCell("is negative, but a depth or a dose cannot be.")
        return units.converted(value, factor)
    return 0.0


def _percentile(table: Table, line: cells.Row, col: Column | None) -> float | None:
    if col and not numbers.is_blank(line.cells[col.index]):
        with table.reading(line, col):
            value, unit, _ = table.exact(line, col)
            if unit not in ("", "%", "st", "nd", "rd", "th") or not 0 < value < 100:
                raise BadCell("is not a percentile, which lies between 0 and 100.")
            return value
    return None


def _source(table: Table, line: cells.Row, col: Column | None) -> str:
    if col:
        with table.reading(line, col):
            if source := source_named(line.cells[col.index]):
                return source
            raise BadCell(f"is not a known source. The sources are {names(SOURCES)}.")
    return TOTAL
