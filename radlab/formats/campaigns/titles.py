"""What a sheet's name and the lines above its header say of its table."""

import re
from dataclasses import replace
from itertools import pairwise

from radlab.formats.campaigns import steps
from radlab.formats.tables import units
from radlab.formats.tables.cells import Sheet
from radlab.formats.tables.table import Table, column
from radlab.problems import Notice

_DEFAULT_NAME = re.compile(
    r"(?:sheet|tabelle|feuille?|hoja|foglio|data|results?|readings|table) ?\d*", re.IGNORECASE
)
_PARAMETER = re.compile(r"param(?:eter)? ?[:=]? (.+)", re.IGNORECASE)
_BLOCK_TITLE = re.compile(r"param(?:eter)? ?[:=]", re.IGNORECASE)
_DOSE_LINE = re.compile(
    r"(?:(?:total|cumulative|accumulated) )?(?:dose|tid|step|fluence|exposure)(?: step| level)?"
    r" ?(?:[(\[](?P<unit>.+)[)\]])? ?[:=]? (?P<step>.+)",
    re.IGNORECASE,
)


def _lines(table: Table) -> list[str]:
    return [" ".join(filter(None, row.cells)).removeprefix("#").strip() for row in table.above]


def parameter(table: Table) -> str:
    for line in _lines(table):
        if match := _PARAMETER.fullmatch(line):
            return match[1]
    name = table.sheet.name
    return "" if _DEFAULT_NAME.fullmatch(name) or steps.is_step(name) else name


def blocks(sheet: Sheet) -> list[Sheet]:
    """Split tables that stand one under the other, each below a line such as "Parameter: Icc"."""
    starts = [
        at
        for at, row in enumerate(sheet.rows)
        if row.cells[0][:1] in "Pp" and _BLOCK_TITLE.match(row.cells[0])
    ]
    spans = list(pairwise([*starts, len(sheet.rows)]))
    if len(spans) < 2 or any(end - start < 3 for start, end in spans):
        return [sheet]
    preamble = sheet.rows[: starts[0]]
    return [replace(sheet, rows=preamble + sheet.rows[start:end]) for start, end in spans]


def step_unit(table: Table) -> str:
    """Return the unit in a title such as "Dose (krad)", if there is exactly one."""
    titles = [column(0, cell) for row in table.above for cell in row.cells if cell]
    stated = {
        title.unit
        for title in titles
        if re.search(r"dose|tid|fluence|time|step", title.key)
        and not re.search(r"rate|\d$", title.key)
        and units.exposure_scale(title.unit)
    }
    return stated.pop() if len(stated) == 1 else ""


def step(table: Table) -> str:
    """Return the one step that the sheet's name or a line such as "Dose: 30 krad" states."""
    matches = filter(None, map(_DOSE_LINE.fullmatch, _lines(table)))
    texts = [f"{match['step']} {match['unit'] or ''}".strip() for match in matches]
    stated = {text for text in [table.sheet.name] if steps.is_step(text)}
    stated = stated or {text for text in texts if steps.is_step(text)}
    if len(stated) != 1:
        return ""
    found = stated.pop()
    message = f'The table has no column of doses. Its title gives the step: "{found}".'
    table.notices.append(Notice("step_from_title", message))
    return found
