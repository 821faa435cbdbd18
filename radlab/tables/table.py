"""Rows of cells → a table with named columns, and the place of each problem in it."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

from radlab.problems import Notice, Refusal
from radlab.tables import numbers, units
from radlab.tables.cells import SPACES, Row, Sheet
from radlab.tables.numbers import BadCell, Typed
from radlab.wording import names

Wanted = str | float | Sequence[str | float]

_HEADER_WITHIN = 60
_BRACKETS = re.compile(r"(?P<name>[^(\[]*?) ?[(\[](?P<unit>.*)[)\]]")
_SUMMARY = re.compile(
    r"mean|average|avg|median|std\.? ?(?:dev\.?|deviation)?|stdev|standard deviation|sd|sigma"
    r"|min(?:imum)?|max(?:imum)?|total|sum|count",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    name: str
    unit: str

    @property
    def key(self) -> str:
        """The name in lower case, with single spaces for punctuation."""
        return key(self.name)


def key(text: str) -> str:
    return re.sub(r"[\W_]+", " ", units.plain(text).casefold()).strip()


def column(index: int, header: str) -> Column:
    """Split a header into a name and a unit: "Dose (krad)", "Dose [krad]" or "dose_krad"."""
    header = header.removeprefix("#").strip() or header
    if match := _BRACKETS.fullmatch(header):
        glued = _without_unit(match["name"]) or _without_unit(f" {match['name']}")
        if glued and units.exposure_scale(f"{glued[1]}({match['unit']})"):
            return Column(index, header, glued[0], f"{glued[1]}({match['unit']})")
        return Column(index, header, match["name"] or header, match["unit"].strip())
    return Column(index, header, *(_without_unit(header) or (header, "")))


def _without_unit(header: str) -> tuple[str, str] | None:
    for gap in re.finditer(r"[ ,/_]+", header):
        name, unit = header[: gap.start()], header[gap.end() :]
        known = units.exposure_scale(unit) or units.depth_factor(unit) or units.is_electrical(unit)
        # In "I_C" or "V_in" the ending is a subscript, not a unit.
        if (known and len(name) != 1) or unit in ("%", "pct", "°C"):
            return name.removesuffix(" in"), unit
    return None


@dataclass
class Table:
    """Readers note each bad cell with `reading`, then refuse them all at once with `check`."""

    sheet: Sheet
    columns: list[Column]
    rows: list[Row]
    notices: list[Notice] = field(default_factory=list)
    _problems: list[str] = field(default_factory=list)
    _marks: dict[int, str | None] = field(default_factory=dict)

    def named(self, header: str) -> Column:
        """Return the column that a user named by its header."""
        found = (
            [c for c in self.columns if c.header == header]
            or [c for c in self.columns if key(c.header) == key(header)]
            or [c for c in self.columns if c.key == key(header)]
        )
        if len(found) != 1:
            headers = names((f'"{c.header}"' for c in self.columns), most=20)
            how_many = "is more than one" if found else "is no"
            raise Refusal(f'There {how_many} column "{header}". The columns are {headers}.')
        return found[0]

    def cells(self, col: Column) -> Iterator[str]:
        return (row.cells[col.index] for row in self.rows)

    def is_numeric(self, col: Column) -> bool:
        """Tell whether at least half of what is written in the column are numbers."""
        filled = [cell for cell in self.cells(col) if cell][:2000]
        votes = [numbers.is_number(cell) for cell in filled if not numbers.is_blank(cell)]
        return bool(votes) and 2 * sum(votes) >= len(votes)

    def typed(self, row: Row, col: Column) -> Typed:
        if col.index not in self._marks:
            self._marks[col.index] = self._decimal_mark(col)
        return numbers.parse(row.cells[col.index], self._marks[col.index])

    def exact(self, row: Row, col: Column) -> Typed:
        """Return a cell that must hold one definite number."""
        if numbers.is_blank(row.cells[col.index]):
            raise BadCell("is empty, but a number is needed here.")
        typed = self.typed(row, col)
        if typed.censored:
            raise BadCell("is not a definite number. Give the value itself.")
        return typed

    def place(self, row: Row, col: Column | None = None) -> str:
        start = f'Sheet "{self.sheet.name}", line' if self.sheet.name else "Line"
        return f"{start} {row.line}" + (f', column "{col.header}"' if col else "")

    def complain(self, problem: str) -> None:
        self._problems.append(problem)

    @contextmanager
    def reading(self, row: Row, col: Column) -> Iterator[None]:
        """Note a bad cell, with its place, and carry on."""
        try:
            yield
        except BadCell as bad:
            cell = row.cells[col.index]
            shown = f'"{cell[:60]}"' if cell else "the cell"
            self.complain(f"{self.place(row, col)}: {shown} {bad}")

    def check(self) -> None:
        if self._problems:
            raise Refusal.listing(self._problems)

    def skip(self, what: str, why: str) -> None:
        self.notices.append(Notice("skipped", f"Skipped {what}: {why}."))

    def where(self, conditions: Mapping[str, Wanted]) -> "Table":
        """Return the table with only the rows that hold a wanted value in each named column."""
        rows = self.rows
        for header, wanted in conditions.items():
            col = self.named(header)
            choices = [wanted] if isinstance(wanted, str | float | int) else wanted
            rows = [row for row in rows if any(self._holds(row, col, c) for c in choices)]
            if not rows:
                raise Refusal(f'No row is left with {names(choices, last="or")} in "{header}".')
        return replace(self, rows=rows)

    def _holds(self, row: Row, col: Column, wanted: str | float) -> bool:
        if isinstance(wanted, str):
            return row.cells[col.index].casefold() == wanted.strip().casefold()
        try:
            return self.typed(row, col).value == wanted
        except BadCell:
            return False

    def _decimal_mark(self, col: Column) -> str | None:
        own = numbers.decimal_marks(self.cells(col))
        marks = own or self._all_marks
        if marks:
            return next(iter(marks)) if len(marks) == 1 else None
        with_comma = any("," in cell for cell in self.cells(col))
        return None if with_comma or self.sheet.delimiter == ";" else "."

    @cached_property
    def _all_marks(self) -> set[str]:
        numeric = [col for col in self.columns if self.is_numeric(col)]
        return numbers.decimal_marks(cell for col in numeric for cell in self.cells(col))


def find(sheet: Sheet, is_known: Callable[[Column], object]) -> Table | None:
    """Return the table under the row that has the most known headers; None if no row has one."""

    def known(row: Row) -> int:
        filled = [column(index, cell) for index, cell in enumerate(row.cells) if cell]
        return sum(bool(is_known(col)) for col in filled) if len(filled) > 1 else 0

    def rank(index: int) -> tuple[int, int]:
        # "Dose (krad), 100" among the notes names a column too, but has a number beside it.
        row = sheet.rows[index]
        return known(row), known(row) and sum(
            bool(c) and not numbers.is_number(c) for c in row.cells
        )

    start = max(range(min(len(sheet.rows), _HEADER_WITHIN)), key=rank, default=None)
    if start is None or not known(sheet.rows[start]):
        return None
    header, *body = sheet.rows[start:]
    columns = [column(index, cell) for index, cell in enumerate(header.cells) if cell]
    table = Table(sheet, columns, [])
    if start:
        lines = [row.line for row in sheet.rows[:start]]
        table.skip(_lines(lines), "above the header")
    if body and _is_units_row(body[0]):
        table.columns = [_with_unit(col, body[0]) for col in columns]
        body = body[1:]
    _fill(table, header, body)
    if not table.rows:
        raise Refusal(f"There are no rows of data under the header on line {header.line}.")
    return table


def _lines(lines: list[int]) -> str:
    return f"line{'s' if len(lines) > 1 else ''} {names(lines)}"


def _is_units_row(row: Row) -> bool:
    cells = [cell.strip("()[]") for cell in row.cells if cell]
    return not any(map(numbers.is_number, cells)) and any(
        units.exposure_scale(cell) or units.exposure_scale(f"{cell})") for cell in cells
    )


def _with_unit(col: Column, units_row: Row) -> Column:
    cell = units_row.cells[col.index] if col.index < len(units_row.cells) else ""
    unit = cell[1:-1] if cell[:1] in ("(", "[") else cell
    return replace(col, unit=col.unit or numbers.stated_unit(unit))


def _fill(table: Table, header: Row, body: list[Row]) -> None:
    """Keep the rows of data, padded to the header's width, and account for all the others."""
    width, first = table.columns[-1].index + 1, table.columns[0].index
    headed = {col.index for col in table.columns}
    skipped: dict[str, list[int]] = {}
    unheaded: set[int] = set()
    for row in body:
        why = _why_not_data(row, header, first)
        if why:
            skipped.setdefault(why, []).append(row.line)
        elif any(row.cells[len(header.cells) :]) or (
            table.sheet.delimiter == SPACES and len(row.cells) < width
        ):
            table.complain(
                f"{table.place(row)} has {len(row.cells)} cells, but the header has {width}. "
                "Look for a missing cell, or a decimal comma that splits a number in two."
            )
        elif len(row.cells) < width and row is body[-1] and not table.sheet.ends_in_newline:
            table.complain(f"The file is incomplete: it ends in the middle of line {row.line}.")
        else:
            if len(headed) < len(header.cells):
                unheaded.update(i for i, cell in enumerate(row.cells) if cell and i not in headed)
            row.cells.extend([""] * (width - len(row.cells)))
            table.rows.append(row)
    table.check()
    for why, lines in skipped.items():
        table.skip(_lines(lines), why)
    for index in sorted(unheaded):
        table.skip(f"column {index + 1}", "it has no header")


def _why_not_data(row: Row, header: Row, first: int) -> str | None:
    lead = row.cells[first] if first < len(row.cells) else ""
    if row.cells == header.cells:
        return "the header again"
    if _SUMMARY.fullmatch(lead.rstrip(":")) and key(header.cells[first]) != "source":
        return "a summary, not a reading"
    filled = [cell for cell in row.cells if cell]
    if lead.startswith("# ") or (len(filled) == 1 and " " in filled[0]):
        return "a note"
    return None
