"""A program that prints the cells of the workbook on its standard input, as JSON.

A small workbook can describe an enormous sheet, and the parser ends its process when memory runs
out. So it gets a process of its own, with a limit.
"""

import io
import json
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from radlab.formats.tables import workbook_formats
from radlab.formats.tables.workbook_formats import NumberFormat

_MOST_MEMORY = 2 * 1024**3


def _text(cell: Any) -> str:
    if type(cell) is not float:
        return " ".join(str(cell).split())
    text = repr(cell).removesuffix(".0")
    # The extra zero keeps 1.234 from being taken for a thousands mark.
    return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def _show(grid: list[list[Any]], shown: Mapping[tuple[int, int], str | NumberFormat]) -> None:
    """A formula with no result may lie outside the cells that have values."""
    texts = [place for place, own in shown.items() if isinstance(own, str)]
    grid += [[] for _ in range(len(grid), max((row + 1 for row, _ in texts), default=0))]
    width = max([*map(len, grid[:1]), *(at + 1 for _, at in texts)], default=0)
    for cells in grid:
        cells += [""] * (width - len(cells))
    for (row, at), own in shown.items():
        if isinstance(own, str):
            grid[row][at] = own
        elif row < len(grid) and at < width and type(grid[row][at]) in (int, float):
            grid[row][at] = own.shown(float(grid[row][at]))


def _rows(
    sheet: CalamineSheet, shown: Mapping[tuple[int, int], str | NumberFormat]
) -> list[tuple[int, list[str]]]:
    grid: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.start else []
    _show(grid, shown)
    # A serial or a bias in a cell that is merged downward holds for each of its rows.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        if top < len(grid) and left < len(grid[top]):
            for row in grid[top + 1 : bottom + 1]:
                row[left] = grid[top][left] if any(cell != "" for cell in row) else ""
    rows = ((line, [_text(cell) for cell in row]) for line, row in enumerate(grid, start=1))
    return [(line, cells) for line, cells in rows if any(cells)]


def main() -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    content = sys.stdin.buffer.read()
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    try:
        shown = workbook_formats.of(content)
    except MemoryError:
        raise
    # Whatever a second parser makes of an odd workbook, its values are still worth having.
    except Exception:
        shown = None
    sheets = [
        {
            "name": sheet.name,
            "hidden": sheet.visible != SheetVisibleEnum.Visible,
            "rows": _rows(book.get_sheet_by_name(sheet.name), (shown or {}).get(sheet.name, {})),
            "has_formats": shown is not None,
        }
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]
    sys.stdout.write(json.dumps(sheets, separators=(",", ":")))


if __name__ == "__main__":
    main()
