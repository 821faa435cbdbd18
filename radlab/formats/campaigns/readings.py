"""A lab's file → its readings: decode, find the table, recognise the layout, convert, check."""

import re
from bisect import bisect_right
from dataclasses import replace
from itertools import islice

from radlab.formats.campaigns import layouts, roles, titles
from radlab.formats.campaigns.convert import NO_DOSE_STATED, Converter
from radlab.formats.campaigns.measurements import Measurements, Row
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.tables import cells, numbers, units
from radlab.formats.tables.table import HEADER_WITHIN, column, key, lines
from radlab.formats.tables.units import Quantity
from radlab.problems import Notice, Refusal
from radlab.wording import names

MOST_READINGS = 2_000_000

_NOTES = re.compile(
    r"(?:test )?(?:cover(?: sheet| page)?|notes?|comments|read ?me|info(?:rmation)?|set ?up"
    r"|conditions|dosimetry|summary|limits)"
)


def recognises(file: File, mapping: FileMapping) -> bool:
    return names_parts(file)


def names_parts(file: File) -> bool:
    """Tell whether a row near the top of a sheet heads a column of serials."""
    top = (row for sheet in file.glance(HEADER_WITHIN) for row in sheet.rows)
    cells = {cell[:300] for row in top for cell in row.cells[:200] if cell[:1].isalpha()}
    return any(roles.role_of(column(0, cell)) == "serial" for cell in cells - {"Unit", "unit"})


def read(file: File, mapping: FileMapping) -> Measurements:
    """Return the readings in a file, or refuse it with every problem that it has."""
    if file.tool:
        raise Refusal(f"This is an environment file from {file.tool}, not a table of readings.")
    pages, notices = file.sheets, file.notices
    found = _Found(notices)
    many = len(pages) > 1
    pages = [block for page in pages for block in titles.blocks(page)]
    while pages:
        found.add(pages.pop(0), mapping, may_be_notes=many)
    found.check()
    if not found.sheets:
        raise Refusal.listing(
            found.doubts
            or [
                "No header was found that names the dose, fluence or time. Say which column holds "
                'it, or start the table with a row such as "Serial, Bias, Dose (krad), Gain".'
            ]
        )
    if not found.rows:
        raise Refusal("The table has no data: every cell of readings is empty.")
    found.place_steps_without_dose()
    found.give_each_part_one_bias()
    found.doubt_missing_biases()
    found.drop_repeats()
    found.check()
    rows = found.rows
    if found.quantity == "time":
        rows = [row._replace(phase="ageing") if row.phase == "irradiation" else row for row in rows]
    return Measurements(found.quantity, rows, found.notices, limits=found.limits)


class _Found:
    """The readings of all the sheets, each with its line."""

    def __init__(self, notices: list[Notice]) -> None:
        self.notices = notices
        self.rows: list[Row] = []
        self.sheets: list[tuple[int, str]] = []
        self.doubts: list[str] = []
        self.quantity: Quantity | None = None
        self.limits: dict[str, dict[str, float]] = {}
        self._lines: list[int] = []
        self._problems: list[str] = []

    def check(self) -> None:
        if self._problems:
            raise Refusal.listing(self._problems)

    def add(self, sheet: cells.Sheet, mapping: FileMapping, *, may_be_notes: bool) -> None:
        on = f'Sheet "{sheet.name}": ' if sheet.name else ""
        table, start = None, len(self.rows)
        try:
            table = layouts.find_table(sheet, mapping)
            if table is None:
                self._skip(sheet, "it has no table of readings")
                return
            layout = layouts.recognise(table.where(mapping.where, mapping.decimal_mark), mapping)
            if len(layout.values) * len(layout.table.rows) + start > 1.5 * MOST_READINGS:
                raise Refusal(f"There are over {MOST_READINGS:,} readings. Split the file.")
            converter = Converter(layout, as_is="exposure" in mapping.columns)
            for line, row in converter.rows():
                self._lines.append(line)
                self.rows.append(row)
        except Refusal as refusal:
            said = [
                line if line.startswith("Sheet") else on + line
                for line in str(refusal).splitlines()
            ]
            if may_be_notes and _is_notes(sheet):
                self.doubts += said
                self._skip(sheet, "it has no table of readings")
            else:
                self._problems += said
            return
        if len(self.rows) > MOST_READINGS:
            raise Refusal(f"There are over {MOST_READINGS:,} readings. Split the file.")
        self.sheets.append((start, sheet.name))
        self._problems += layout.table.problems
        self.notices += [replace(one, message=on + one.message) for one in layout.table.notices]
        self.limits = converter.limits | self.limits
        quantity = converter.steps.quantity
        if quantity and quantity != (self.quantity or quantity):
            self._problems.append(
                f"{on}its steps are {units.AXES[quantity].name}, unlike the others."
            )
        self.quantity = self.quantity or quantity
        self._in_first_units(start)

    def _skip(self, sheet: cells.Sheet, why: str) -> None:
        self.notices.append(Notice("skipped", f'Skipped sheet "{sheet.name}": {why}.'))

    def _in_first_units(self, start: int) -> None:
        first = {row.parameter: row.unit for row in self.rows[:start]}
        for at, row in enumerate(self.rows[start:], start) if first else ():
            if (unit := first.get(row.parameter, row.unit)) != row.unit:
                factor = units.factor_between(row.unit, unit)
                if factor is None:
                    raise Refusal(
                        f'{self._place(at)}: {row.parameter} is not in "{unit}", as before.'
                    )
                value = None if row.value is None else units.converted(row.value, factor)
                self.rows[at] = row._replace(unit=unit, value=value)

    def _place(self, index: int) -> str:
        name = self.sheets[bisect_right(self.sheets, index, key=lambda sheet: sheet[0]) - 1][1]
        return (f'Sheet "{name}", line' if name else "Line") + f" {self._lines[index]}"

    def _earlier(self, index: int) -> str:
        place = self._place(index)
        return place[0].lower() + place[1:]

    def place_steps_without_dose(self) -> None:
        """An anneal follows its part's last dose, and a control's second reading the file's."""
        unplaced = [at for at, row in enumerate(self.rows) if row.exposure == NO_DOSE_STATED]
        last: dict[str, float] = {}
        for row in self.rows if unplaced else ():
            last[row.serial] = max(last.get(row.serial, 0.0), row.exposure)
        highest = max(last.values(), default=0.0)
        for at in unplaced:
            row = self.rows[at]
            self.rows[at] = row._replace(
                exposure=last[row.serial] if row.phase == "anneal" else highest
            )
        if any(self.rows[at].phase != "anneal" for at in unplaced):
            message = (
                "Controls that were read afterwards state no step. They are listed under the last."
            )
            self.notices.append(Notice("controls_placed", message))

    def give_each_part_one_bias(self) -> None:
        """Take the bias that a part's irradiation rows state, and refuse a part with two."""
        ways = {row[:3] for row in self.rows}
        if len(ways) == len({way[0] for way in ways}):
            return
        stated: dict[str, int] = {}
        for at, row in sorted(enumerate(self.rows), key=lambda pair: pair[1].phase == "anneal"):
            if row.bias is None and not row.control:
                continue
            first = self.rows[stated.setdefault(row.serial, at)]
            if (
                row[:3] != first[:3]
                and row.phase != "anneal"
                and not (row.control and first.control)
            ):
                now, before = (one.bias or "control" for one in (row, first))
                self._problems.append(
                    f'{self._place(at)}: part {row.serial} is "{now}" here but "{before}" on '
                    f"{self._earlier(stated[row.serial])}. A part has one bias; give different "
                    "parts different serials."
                )
        for at, row in enumerate(self.rows):
            first = self.rows[stated.get(row.serial, at)]
            self.rows[at] = row._replace(bias=first.bias, control=first.control)

    def doubt_missing_biases(self) -> None:
        """A bias is never carried down, since the empty cells under "control" are no controls."""
        parts = {row.serial: row.bias for row in self.rows if not row.control}
        without = [serial for serial, bias in parts.items() if bias is None]
        if 0 < len(without) < len(parts):
            message = (
                f"Some parts have a bias condition, but not {names(without)}. Those are analysed "
                "as a group of their own. If they had one, state it for each part."
            )
            self.notices.append(Notice("bias_missing", message))

    def drop_repeats(self) -> None:
        """Keep one of each reading, and refuse two that disagree."""
        if len({hash((r[0], r[3], r[5], r[6], r[10], r[12])) for r in self.rows}) == len(self.rows):
            return
        seen: dict[tuple[object, ...], int] = {}
        repeated = []
        for at, row in enumerate(self.rows):
            first = self.rows[seen.setdefault(row.identity, at)]
            if first is row:
                continue
            if (first.value, first.censored) == (row.value, row.censored):
                repeated.append(self._lines[at])
            else:
                self._problems.append(
                    f"{self._place(at)}: part {row.serial} has two different readings of "
                    f"{row.parameter} at one step: {row.shown} here and {first.shown} on "
                    f"{self._earlier(seen[row.identity])}. Remove one, or name a column that "
                    "tells them apart as the serial or as a variant of the parameter."
                )
        if repeated:
            message = f"Skipped repeated readings on {lines(repeated)}."
            self.notices.append(Notice("repeated", message))
        self.rows = [self.rows[at] for at in seen.values()]


def _is_notes(sheet: cells.Sheet) -> bool:
    """Tell a cover or notes from a faulty table: by name, or by no two rows of two numbers."""
    if _NOTES.fullmatch(key(sheet.name)):
        return True
    rows = (row for row in sheet.rows if sum(map(numbers.is_number, row.cells)) > 1)
    return len(list(islice(rows, 2))) < 2
