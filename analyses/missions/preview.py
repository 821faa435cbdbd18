"""What an upload of environment files would store, without storing it."""

from dataclasses import dataclass, field
from typing import Any

from analyses.missions import charts
from analyses.missions.models import QUANTITIES
from radlab.charts import Chart
from radlab.formats import entry, sheet_view
from radlab.formats.account import Account
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.tables import numbers
from radlab.problems import Notice, Refusal
from radlab.wording import count

_MOST_DRAWN, _TOP_ROWS, _MOST_HEADERS = 3, 20, 60


@dataclass
class FilePreview:
    name: str
    refusal: str = ""
    holds: str = ""
    facts: dict[str, str] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    sheet_views: list[sheet_view.SheetView] = field(default_factory=list)


@dataclass
class Preview:
    """One mapping serves all the files, so a question that several raise is asked once.

    `headers` are the cells that might head a column, of the plain tables that could not be read.
    """

    mapping: FileMapping
    files: list[FilePreview] = field(default_factory=list)
    headers: list[str] = field(default_factory=list)
    account: Account = field(init=False)

    def __post_init__(self) -> None:
        self.account = Account(self.mapping.answers)

    def add(self, name: str, content: bytes) -> None:
        shown, is_drawn = FilePreview(name), len(self.files) < _MOST_DRAWN
        self.files.append(shown)
        try:
            file = File(content, name, self.mapping.encoding)
        except Refusal as refusal:
            shown.refusal = str(refusal)
            return
        try:
            found = entry.draft(file, self.mapping, entry.ENVIRONMENT)
        except Refusal as refusal:
            shown.refusal = str(refusal)
        else:
            table: dict[str, Any] = found.describe()
            title = QUANTITIES[table.get("quantity", table["type"])]
            shown.holds = f"{title}, {count(len(table['rows']), 'row')}"
            shown.facts, shown.warnings = table["facts"], found.notices
            shown.charts = charts.of_table(table)[:1] if is_drawn else []
        if is_drawn or shown.refusal or file.account.questions:
            shown.sheet_views = sheet_view.views(file)
        if shown.refusal or self.mapping.columns or self.mapping.exposure_unit:
            self.headers = list(dict.fromkeys([*self.headers, *_headers(file)]))[:_MOST_HEADERS]
        self.account.questions = file.account.questions | self.account.questions


def _headers(file: File) -> list[str]:
    rows = (row.cells for sheet in file.glance(_TOP_ROWS) for row in sheet.rows)
    headings = (
        row for row in rows if sum(map(bool, row)) > 1 and not any(map(numbers.is_number, row))
    )
    return [cell for row in headings for cell in row if 0 < len(cell) <= 300]
