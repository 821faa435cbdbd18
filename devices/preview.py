"""What an import would do, without doing it."""

from dataclasses import dataclass, field
from typing import Any

from devices import grid, merging, uploads
from devices.models import Campaign
from radlab.formats.campaigns import layouts
from radlab.formats.campaigns.measurements import Measurements
from radlab.formats.campaigns.roles import is_parameter
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping, Shape
from radlab.formats.tables import sheets
from radlab.formats.tables.row_table import RowTable
from radlab.formats.tables.table import Column
from radlab.problems import Refusal

READINGS, UNUSED = "readings", "unused"


@dataclass(frozen=True)
class Outline:
    """How a file's first table is understood. It is there even where the file is refused."""

    layout: Shape | None = None
    roles: dict[str, str] = field(default_factory=dict)
    examples: dict[str, list[str]] = field(default_factory=dict)


def start_of(content: bytes) -> bytes:
    """Return the whole of a file that is imported at once, and the first lines of a larger one."""
    if len(content) < uploads.QUEUED_FROM_BYTES or sheets.is_workbook(content):
        return content
    cut = content.rfind(b"\n", 0, uploads.QUEUED_FROM_BYTES // 4) + 1
    # In little-endian UTF-16, a line end has a second byte.
    return content[: cut + (cut % 2 == 1 and content[cut] == 0)] or content


def outline(content: bytes, mapping: FileMapping) -> Outline:
    try:
        pages = File(content, encoding=mapping.encoding).sheets
        tables = (layouts.find_table(page, mapping) for page in pages)
        table = next(filter(None, tables), None) or layouts.any_table(pages[0], mapping)
    except Refusal:
        return Outline()
    if table is None:
        return Outline()
    shape, roles = None, dict[Column, str]()
    for attempt in (_recognised, _guessed):
        try:
            shape, roles = attempt(table, mapping)
            break
        except Refusal:
            continue
    return Outline(
        shape,
        {col.header: roles.get(col, UNUSED) for col in table.columns},
        {
            c.header: list(dict.fromkeys(r.cells[c.index] for r in table.rows[:200]))[:4]
            for c in table.columns
        },
    )


def _recognised(table: Any, mapping: FileMapping) -> tuple[Shape, dict[Column, str]]:
    layout = layouts.recognise(table, mapping)
    roles = {one.column: READINGS for one in layout.values}
    roles |= {one.baseline: "baseline" for one in layout.values if one.baseline}
    return layout.shape, roles | {col: role for role, col in layout.columns.items()}


def _guessed(table: Any, mapping: FileMapping) -> tuple[Shape, dict[Column, str]]:
    shape, columns, rest = layouts.guess(table, mapping)
    roles = {col: READINGS for col in rest if is_parameter(table, col)}
    return shape, roles | {c: READINGS if role == "value" else role for role, c in columns.items()}


def summary(campaign: Campaign, found: Measurements | RowTable[Any]) -> dict[str, Any]:
    """Return what the file holds and what it would add. It refuses as the import would."""
    uploads.require_same_type(campaign, found)
    told = {"rows": len(found.rows), "warnings": [vars(notice) for notice in found.notices]}
    if isinstance(found, RowTable):
        return told | {"type": found.type, "new": len(found.rows), "known": 0, "conflicts": []}
    merge = merging.plan(campaign, found)
    rows = sorted(found.rows, key=lambda row: (row.phase == "anneal", row.exposure))
    return told | {
        "type": "measurements",
        "quantity": found.quantity,
        "parameters": {row.parameter: row.unit for row in found.rows},
        "parts": {row.serial: "control" if row.control else row.bias for row in found.rows},
        "steps": list(
            dict.fromkeys(map(grid.step_title, {row.step: row for row in rows}.values()))
        ),
        "new": merge.added,
        "known": len(merge.known),
        "conflicts": merging.describe_conflicts(campaign, merge),
    }
