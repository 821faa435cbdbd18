"""Rows of cells → a table with named columns, and the place of each problem in it."""

import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import islice
from statistics import median_low

from radlab.formats.tables import numbers, units
from radlab.formats.tables.cells import SPACES, Row, Sheet
from radlab.formats.tables.numbers import BadCell, Typed
from radlab.problems import Notice, Refusal
from radlab.wording import names

Wanted = str | float | Sequence[str | float]

HEADER_WITHIN = 60
_MOST_COLUMNS = 2000
# A data sheet's symbol has brackets of its own, as in "RDS(on)" or "V(BR)CEO". They are no unit.
_SUBSCRIPT = r"(?<=\w)\((?i:on|off|th|sat|br|sus|max|min|typ|peak|rms|dc|ac)\)"
_BRACKETS = re.compile(
    rf"(?P<name>(?:[^(\[]|{_SUBSCRIPT})*?) ?(?!{_SUBSCRIPT})[(\[](?P<unit>.*)[)\]]"
)
_WITH_CONDITION = re.compile(
    rf"(?P<name>(?:[^(\[]|{_SUBSCRIPT})+?) ?(?:[(\[](?P<first>[^()\[\]=@]+)[)\]] ?)??"
    r"(?P<condition>[(\[][^()\[\]]*[=@][^()\[\]]*[)\]])(?: ?[(\[](?P<unit>[^=@]+)[)\]])?"
)
_TWO_BRACKETS = re.compile(r"(?P<name>[^(\[]+[(\[][^()\[\]]+[)\]]) ?[(\[](?P<unit>\w+)[)\]]")
SUMMARY = re.compile(
    r"(?:(?:mean|average|avg\.?|median|std\.? ?(?:dev\.?|deviation)?|st\.? ?dev\.?"
    r"|standard dev(?:\.|iation)?|minimum|maximum)(?:[ (_+-]\D.*)?"
    r"|s\.?d\.?|sigma|σ|(?:min|max)\.?(?: value)?|total|sum|count):?",
    re.IGNORECASE,
)
# In "DUT A" the letter is a name, not amperes.
_LETTERED = re.compile(r"(?i:s/?n|serial|dut|sample|part|unit|device|board|channel|ch)[ _][A-Z]")
_RULE = re.compile(r":?[-=_+]{3,}:?")
_LIMIT = r"(?:lim|limit|spec|specification)"
_OF_A_LIMIT = re.compile("lim|spec|sl", re.IGNORECASE)
_LIMIT_ROWS = {
    "below": rf"(?:min|minimum|low|lower|lo) ?{_LIMIT}|{_LIMIT} ?(?:min|low|lower)|lsl",
    "above": rf"(?:max|maximum|high|upper|hi) ?{_LIMIT}|{_LIMIT} ?(?:max|high|upper)|usl",
    "": r"(?:spec )?limits?|spec(?:ification)?",
}


class NoRowsLeft(Refusal):
    """No row holds the values that were asked for."""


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


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    return re.sub(r"[\W_]+", " ", units.plain(text).casefold()).strip()


@lru_cache(maxsize=4096)
def column(index: int, header: str) -> Column:
    """Split a header into a name and a unit: "Dose (krad)", "Dose [krad]" or "dose_krad"."""
    header = header.removeprefix("#").strip() or header
    if match := _WITH_CONDITION.fullmatch(header):
        unit = (match["unit"] or match["first"] or "").strip()
        return Column(index, header, f"{match['name']} {match['condition']}", unit)
    if (match := _TWO_BRACKETS.fullmatch(header)) and units.is_electrical(match["unit"]):
        return Column(index, header, match["name"], match["unit"])
    if match := _BRACKETS.fullmatch(header):
        glued = _without_unit(match["name"]) or _without_unit(f" {match['name']}")
        if glued and units.exposure_scale(f"{glued[1]}({match['unit']})"):
            return Column(index, header, glued[0], f"{glued[1]}({match['unit']})")
        inner = _BRACKETS.fullmatch(match["unit"])
        if inner and re.fullmatch(r"median|mean|average|std dev|min|max", key(match["name"])):
            return Column(index, header, f"{match['name']} {inner['name']}", inner["unit"].strip())
        return Column(index, header, match["name"] or header, match["unit"].strip())
    return Column(index, header, *(_without_unit(header) or (header, "")))


def _without_unit(header: str) -> tuple[str, str] | None:
    if _LETTERED.fullmatch(header):
        return None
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
    problems: list[str] = field(default_factory=list)
    above: list[Row] = field(default_factory=list)
    limits: list[tuple[str, Row]] = field(default_factory=list)
    header_lines: list[int] = field(default_factory=list)
    title_lines: set[int] = field(default_factory=set)
    skipped: dict[str, list[int]] = field(default_factory=dict)
    bad_cells: set[tuple[int, int]] = field(default_factory=set)
    stated_mark: str | None = None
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

    def is_numeric(self, col: Column, besides: Container[str] = ()) -> bool:
        """Tell whether at least half of the cells are numbers, not counting the words `besides`."""
        filled = islice(filter(None, self.cells(col)), 2000)
        counted = (
            cell for cell in filled if not (numbers.is_blank(cell) or cell.lower() in besides)
        )
        votes = [numbers.is_number(cell) for cell in counted if not numbers.is_uncomputed(cell)]
        return bool(votes) and 2 * sum(votes) >= len(votes)

    def typed(self, row: Row, col: Column) -> Typed:
        cell = row.cells[col.index]
        return numbers.parse(cell, self.decimal_mark_for(cell, col))

    def decimal_mark_for(self, cell: str, col: Column) -> str | None:
        """Finding a column's mark may take all its cells, so it is left until one needs it."""
        return self.decimal_mark(col) if "." in cell or "," in cell else None

    def decimal_mark(self, col: Column) -> str | None:
        if col.index not in self._marks:
            self._marks[col.index] = self.stated_mark or self._decimal_mark(col)
        return self._marks[col.index]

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
        self.problems.append(problem)

    @contextmanager
    def reading(self, row: Row, col: Column) -> Iterator[None]:
        """Note a bad cell, with its place, and carry on."""
        try:
            yield
        except BadCell as bad:
            self.bad_cells.add((row.line, col.index))
            cell = row.cells[col.index]
            shown = f'"{cell[:60]}"' if cell else "the cell"
            self.complain(f"{self.place(row, col)}: {shown} {bad}")

    def check(self) -> None:
        if self.problems:
            raise Refusal.listing(self.problems)

    def skip(self, what: str, why: str) -> None:
        self.notices.append(Notice("skipped", f"Skipped {what}: {why}."))

    def skip_lines(self, found: list[int], why: str) -> None:
        self.skipped[why] = found
        self.skip(lines(found), why)

    def leave_out(self, row: Row, why: str) -> None:
        self.skipped.setdefault(why, []).append(row.line)

    def word_skipped_lines(self) -> None:
        """Add a notice of the lines that were left out, and found no use as titles either."""
        for why, found in self.skipped.items():
            if rest := sorted(set(found) - self.title_lines):
                self.skip(lines(rest), why)

    def where(self, conditions: Mapping[str, Wanted], decimal_mark: str | None = None) -> "Table":
        """Return the table with only the rows that hold a wanted value in each named column."""
        self.stated_mark = decimal_mark or self.stated_mark
        rows = self.rows
        for header, wanted in conditions.items():
            col = self.named(header)
            choices = [wanted] if isinstance(wanted, str | float | int) else wanted
            rows = [row for row in rows if any(self._holds(row, col, c) for c in choices)]
            if not rows:
                raise NoRowsLeft(f'No row is left with {names(choices, last="or")} in "{header}".')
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


def limit_rule(label: str) -> str | None:
    """Return the side that a limit row's label names, "" if it names none, None if it is none."""
    if not _OF_A_LIMIT.search(label):
        return None
    words = key(label)
    return next((rule for rule, form in _LIMIT_ROWS.items() if re.fullmatch(form, words)), None)


def lines(found: list[int]) -> str:
    found = list(dict.fromkeys(found))
    return f"line{'s' if len(found) > 1 else ''} {names(found)}"


def find(sheet: Sheet, is_known: Callable[[Column], object], at_least: int = 1) -> Table | None:
    """Return the table under the row that has the most known headers, if one has `at_least`."""
    start = best_header(sheet, is_known, at_least)
    return None if start is None else under(sheet, start)


def best_header(
    sheet: Sheet, is_known: Callable[[Column], object], at_least: int = 1
) -> int | None:
    """Return the index of the row that has the most known headers, if one has `at_least`."""

    def rank(index: int) -> tuple[int, int]:
        row = sheet.rows[index].cells[:_MOST_COLUMNS]
        filled = [column(at, cell[:300]) for at, cell in enumerate(row) if cell]
        known = len({col.header for col in filled if is_known(col)}) if len(filled) > 1 else 0
        # Split at its spaces, a title such as "TID test report" seems to name columns.
        if known and sheet.delimiter == SPACES and not _is_as_wide_as_data(sheet, index):
            return 0, 0
        if index and known and all(_is_unit(col.header) for col in filled):
            return 0, 0
        # "Dose (krad), 100" among the notes names a column too, but is narrow and holds a number.
        return known, known and sum(2 - numbers.is_number(col.header) for col in filled)

    start = max(range(min(len(sheet.rows), HEADER_WITHIN)), key=rank, default=None)
    return None if start is None or rank(start)[0] < at_least else start


def under(sheet: Sheet, start: int) -> Table:
    """Return the table whose header is the row at the index `start`."""
    table = cut(sheet, start)
    table.word_skipped_lines()
    return table


def cut(sheet: Sheet, start: int) -> Table:
    """The same, with no word yet of the lines left out: some may still turn out to be titles."""
    header, body = sheet.rows[start], sheet.rows[start + 1 :]
    body = [row for row in body[:3] if not _is_rule(row)] + body[3:]
    columns = [column(index, cell[:300]) for index, cell in enumerate(header.cells) if cell]
    if len(columns) > _MOST_COLUMNS:
        raise Refusal(f"The table has over {_MOST_COLUMNS:,} columns. Split it.")
    corner = columns[0].index - 1
    if (
        corner >= 0
        and body
        and all(any(row.cells[corner : corner + 1]) for row in body[1:5] or body)
    ):
        columns.insert(0, column(corner, f"Column {corner + 1}"))
    table = Table(sheet, columns, [], above=sheet.rows[:start], header_lines=[header.line])
    for row in table.above:
        table.leave_out(row, "above the header")
    if (at := _units_row(body, columns[0].index)) is not None:
        table.columns = [_with_unit(col, body[at]) for col in columns]
        table.header_lines.append(body.pop(at).line)
    _fill(table, header, body)
    if not table.rows:
        raise Refusal(f"There are no rows of data under the header on line {header.line}.")
    return table


def _is_as_wide_as_data(sheet: Sheet, index: int) -> bool:
    """Tell whether a row has a cell for each of those in most of the rows below."""
    widths = [len(row.cells) for row in sheet.rows[index + 1 : index + 201]]
    return not widths or len(sheet.rows[index].cells) >= median_low(widths)


def _is_rule(row: Row) -> bool:
    return all(_RULE.fullmatch(cell) for cell in row.cells if cell)


def _is_unit(cell: str) -> bool:
    """Tell a unit alone from a header. "Hours" and "Min" may be either, and count as headers."""
    scale = units.exposure_scale(cell)
    return scale is not None and scale.quantity != "time"


def _units_row(body: list[Row], first: int) -> int | None:
    """It is the first row, or says "Units" among a tester's rows of test numbers and limits."""
    for at, row in enumerate(body[:6]):
        is_named = key("".join(row.cells[first : first + 1])) in ("unit", "units")
        if (is_named or not at) and _is_units_row(row, first):
            return at
    return None


def _is_units_row(row: Row, first: int) -> bool:
    cells = [cell.strip("()[]") for cell in row.cells if cell]
    if any(map(numbers.is_number, cells)) or any(re.match(r"[<>]?\d", cell) for cell in cells):
        return False
    if any(units.exposure_scale(cell) or units.exposure_scale(f"{cell})") for cell in cells):
        return True
    if all(re.fullmatch(r"[-#KC]|°[CF]?|[km]?V|km|years|cycles|MeV.+|c?m-2 .+", c) for c in cells):
        return True
    lead = "".join(row.cells[first : first + 1])
    return key(lead) in ("", "unit", "units") and any(map(units.is_electrical, cells))


def _with_unit(col: Column, units_row: Row) -> Column:
    cell = units_row.cells[col.index] if col.index < len(units_row.cells) else ""
    unit = cell[1:-1] if cell[:1] in ("(", "[") else cell
    # Under the step "10 krad", it is the unit of the readings.
    if numbers.is_number(col.name) and col.unit and units.is_electrical(unit):
        return replace(col, name=col.header, unit=unit)
    return replace(
        col, unit=col.unit or ("" if key(unit) in ("unit", "units") else numbers.stated_unit(unit))
    )


def _fill(table: Table, header: Row, body: list[Row]) -> None:
    """Keep the rows of data, padded to the header's width, and account for all the others."""
    width, first = table.columns[-1].index + 1, table.columns[0]
    headed = {col.index for col in table.columns}
    has_gaps = len(headed) < len(header.cells)
    unheaded: set[int] = set()
    ordinary: set[str] = set()
    usual_width, keep = -1 if has_gaps else len(header.cells), table.rows.append
    for row in body:
        cells = row.cells
        if len(cells) == usual_width and cells[0] in ordinary and cells[-1]:
            keep(row)
        elif why := _why_not_data(table, row, header, first):
            table.leave_out(row, why)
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
            if has_gaps:
                unheaded.update(i for i, cell in enumerate(row.cells) if cell and i not in headed)
            table.rows.append(Row(row.line, row.cells + [""] * (width - len(row.cells))))
            if row.cells[0] not in ("", header.cells[0]):
                ordinary.add(row.cells[0])
    table.check()
    for index in sorted(unheaded):
        table.skip(f"column {index + 1}", "it has no header")


def _why_not_data(table: Table, row: Row, header: Row, first: Column) -> str | None:
    filled = [cell for cell in row.cells if cell]
    if not filled:
        return "an empty row"
    lead = filled[0]
    if _is_rule(row):
        return "a ruled line"
    if row.cells == header.cells:
        return "the header again"
    if lead[0].isalpha() and not re.match(r"source|param|test|symbol", first.key):
        if SUMMARY.fullmatch(lead):
            return "a summary, not a reading"
        if (rule := limit_rule(lead)) is not None:
            table.limits += [(rule, row)] if rule else []
            return "a limit, not a reading"
    if lead.startswith("# ") or (len(filled) == 1 and " " in lead):
        return "a note"
    return None
