"""Tables → CSV and xlsx, in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

import xlsxwriter

from radlab.problems import Refusal

Rows = Iterable[Sequence[str | float | None]]

FORMATS = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_MOST_XLSX_ROWS = 2**20


def as_text(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write(sheets: Mapping[str, Rows], form: str) -> bytes:
    """In CSV, several sheets follow each other under their names."""
    return _xlsx(sheets) if form == "xlsx" else _csv(sheets)


def _csv(sheets: Mapping[str, Rows]) -> bytes:
    out = io.StringIO()
    writer = csv.writer(out)
    for index, (name, rows) in enumerate(sheets.items()):
        if len(sheets) > 1:
            writer.writerows([[], [as_text(name)]] if index else [[as_text(name)]])
        writer.writerows([as_text(c) if isinstance(c, str) else c for c in row] for row in rows)
    return out.getvalue().encode("utf-8-sig")


def _xlsx(sheets: Mapping[str, Rows]) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for index, (name, rows) in enumerate(sheets.items(), start=1):
            title = re.sub(r"[\[\]:*?/\\']", " ", name)[:28].strip() or "Sheet"
            taken = {sheet.name.lower() for sheet in book.worksheets()} | {"history"}
            sheet = book.add_worksheet(f"{title} {index}" if title.lower() in taken else title)
            sheet.set_column(0, 40, 15)
            for line, row in enumerate(rows):
                if line >= _MOST_XLSX_ROWS:
                    raise Refusal("A workbook cannot hold this many rows. Download it as CSV.")
                for at, cell in enumerate(row):
                    if isinstance(cell, str):
                        text = f"'{cell}" if from_text(cell) != cell else cell
                        sheet.write_string(line, at, text, None if line else bold)
                    elif cell is not None:
                        sheet.write_number(line, at, cell)
    return out.getvalue()
