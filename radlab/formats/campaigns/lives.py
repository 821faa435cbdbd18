"""A table with a row for each life: when a part or a group failed, or was last seen working."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from radlab.formats.campaigns import life_columns, life_table, lives_chart
from radlab.formats.campaigns.life_table import (
    HOURS_PER_YEAR,
    LIFE_UNIT,
    NO_UNIT,
    STRESS_UNIT,
    LifeRow,
    LifeTable,
)
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.tables import numbers, units
from radlab.formats.tables.cells import Row
from radlab.formats.tables.numbers import BadCell
from radlab.formats.tables.table import Column, Table, key
from radlab.formats.tables.units import AXES, Scale
from radlab.problems import Notice, Refusal
from radlab.wording import names

TYPE = LifeTable.type
TITLE = "Lives"
HEADERS = life_table.HEADERS
charts = lives_chart.charts

_MOST_PARTS, _LONGEST_NAME = 1_000_000, 100
_CALENDAR = {
    r"y|yrs?|years?": HOURS_PER_YEAR,
    r"months?": HOURS_PER_YEAR / 12,
    r"wks?|weeks?": 168.0,
    r"mins": 1 / 60,
    r"ms": 1 / 3.6e6,
}
_YES, _NO = {"1", "yes", "y", "true"}, {"0", "no", "n", "false"}
_FAILED = {"f", "fail", "failed", "failure", "dead", "exact", "event"}
_SURVIVED = {
    *("s", "c", "censored", "right censored", "suspended", "suspension", "survived", "survivor"),
    *("pass", "passed", "ok", "working", "running", "alive", "removed", "no failure"),
}


def recognises(file: File, mapping: FileMapping) -> bool:
    return life_columns.recognises(file, mapping.columns)


def read(file: File, mapping: FileMapping) -> LifeTable:
    table, roles = life_columns.locate(file.sheets, mapping.columns)
    reader = _Reader(table.where(mapping.where), roles)
    rows = reader.read()
    return LifeTable([LifeRow(**row) for row in rows], file.notices + table.notices, reader.facts())


class _Reader:
    def __init__(self, table: Table, columns: Mapping[str, Column]) -> None:
        self.table, self.columns = table, columns
        self._life_unit = life_columns.unit_of(columns["life"])
        self._stress_unit = life_columns.unit_of(columns["stress"]) if "stress" in columns else ""
        self._scale = _scale_of(self._life_unit)
        self._spellings: dict[str, str] = {}
        self._bare = False

    def read(self) -> list[dict[str, Any]]:
        rows = [self._row(source) for source in self.table.rows]
        self._one_life_each(rows)
        self.table.check()
        if sum(row["count"] for row in rows) > _MOST_PARTS:
            raise Refusal(f"The table counts more than {_MOST_PARTS:,} parts. Check its counts.")
        if empty := [
            s.line for s, row in zip(self.table.rows, rows, strict=True) if not row["count"]
        ]:
            self.table.skip(f"line {names(empty)}", "a count of 0")
        if len(empty) == len(rows):
            raise Refusal("The table has no lives: every count is 0.")
        header = self.columns["life"].header
        if self._bare and self._scale:
            raise Refusal(f'Only some lives have a unit. Write it in the header of "{header}".')
        if self._bare:
            message = f'Column "{header}" has no unit. Its numbers are taken as they are.'
            self.table.notices.append(Notice("no_unit", message))
        return [row for row in rows if row["count"]]

    def facts(self) -> dict[str, str]:
        unit = AXES[self._scale.quantity].unit if self._scale else self._life_unit
        facts = {LIFE_UNIT: unit or NO_UNIT}
        if "temperature" in self.columns:
            facts["Temperature in"] = "°C"
        if "stress" in self.columns:
            facts[STRESS_UNIT] = self._stress_unit or NO_UNIT
        return facts

    def _row(self, source: Row) -> dict[str, Any]:
        row: dict[str, Any] = dict.fromkeys(HEADERS) | {"count": 1}
        # The life, the status and the mode may each say whether the part failed. They must agree.
        for role, fill in (
            ("serial", self._serial),
            ("temperature", self._temperature),
            ("stress", self._stress),
            ("count", self._count),
            ("failed", self._status),
            ("life", self._life),
            ("mode", self._mode),
        ):
            if col := self.columns.get(role):
                with self.table.reading(source, col):
                    fill(row, source, col)
        row["failed"] = row["failed"] is not False
        if (col := self.columns.get("last_good")) and row["life"]:
            with self.table.reading(source, col):
                self._last_good(row, source, col)
        return row

    def _serial(self, row: dict[str, Any], source: Row, col: Column) -> None:
        row["serial"] = _name(source, col) or None

    def _temperature(self, row: dict[str, Any], source: Row, col: Column) -> None:
        value, unit, _ = self.table.exact(source, col)
        row["temperature"] = units.celsius(value, unit or life_columns.unit_of(col))
        if row["temperature"] is None:
            raise BadCell("is not a temperature. Give it in °C, K or °F.")
        if row["temperature"] <= -273.15:
            raise BadCell("is a temperature at or below absolute zero.")

    def _stress(self, row: dict[str, Any], source: Row, col: Column) -> None:
        value, unit, _ = self.table.exact(source, col)
        self._stress_unit = self._stress_unit or unit
        factor = units.factor_between(unit, self._stress_unit) if unit else 1.0
        if factor is None:
            raise BadCell(f"is not a stress in {self._stress_unit}.")
        row["stress"] = units.converted(value, factor)

    def _count(self, row: dict[str, Any], source: Row, col: Column) -> None:
        value, unit, _ = self.table.exact(source, col)
        if unit or value < 0 or value != int(value):
            raise BadCell("is not a number of parts.")
        row["count"] = int(value)

    def _status(self, row: dict[str, Any], source: Row, col: Column) -> None:
        cell = source.cells[col.index]
        word = re.sub(r"^([01])[.,]0*$", r"\1", cell.casefold())
        if word in _YES | _NO:
            if (marks_failures := life_columns.marks_failures(col)) is None:
                raise BadCell(
                    'may mean a failure or a survivor. Call the column "Failed" or "Censored".'
                )
            row["failed"] = (word in _YES) == marks_failures
        elif key(cell) in _FAILED | _SURVIVED:
            row["failed"] = key(cell) in _FAILED
        else:
            raise BadCell(
                'does not say whether the part failed. Write "yes" or "no", and give the size of '
                'a group in a column "Count".'
            )

    def _life(self, row: dict[str, Any], source: Row, col: Column) -> None:
        if numbers.is_blank(source.cells[col.index]):
            raise BadCell("is empty. Give the time at which the part failed or last worked.")
        value, unit, side = self.table.typed(source, col)
        if value <= 0:
            raise BadCell("is not above 0, as a life must be. Leave out a part that never worked.")
        row["life"] = units.converted(value, self._factor(unit))
        if side:
            _agree(row, side == "below")
            row["last_good"] = 0.0 if side == "below" else None

    def _last_good(self, row: dict[str, Any], source: Row, col: Column) -> None:
        if numbers.is_blank(source.cells[col.index]):
            return
        value, unit, _ = self.table.exact(source, col)
        start = units.converted(value, self._factor(unit or life_columns.unit_of(col)))
        if not 0 <= start <= row["life"]:
            raise BadCell(f'does not lie between 0 and "{self.columns["life"].header}".')
        if row["failed"] and start < row["life"]:
            row["last_good"] = start

    def _factor(self, unit: str) -> float:
        if not unit or unit == self._life_unit:
            self._bare = self._bare or not self._life_unit
            return self._scale.factor if self._scale and self._life_unit else 1.0
        scale = _scale_of(unit)
        self._scale = self._scale or (None if self._life_unit else scale)
        if scale is None or self._scale is None or scale.quantity != self._scale.quantity:
            raise BadCell(f"is not a life in {self._life_unit or 'a known unit, such as h'}.")
        return scale.factor

    def _mode(self, row: dict[str, Any], source: Row, col: Column) -> None:
        cell = _name(source, col)
        # With no status column, a part with no mode did not fail. "C" and "S" may name modes.
        if numbers.is_blank(cell) or (cell == "0" and not row["failed"]):
            row["failed"] = row["failed"] or False
        elif len(cell) > 1 and key(cell) in _SURVIVED:
            _agree(row, False)
        elif row["failed"] is not False:
            row["mode"] = self._spellings.setdefault(_however_typed(cell), cell)

    def _one_life_each(self, rows: list[dict[str, Any]]) -> None:
        """Serials may start again at each level, as in Chen's tables."""
        seen: dict[tuple[object, ...], int] = {}
        for source, row in zip(self.table.rows, rows, strict=True):
            line = seen.setdefault((row["serial"], row["temperature"], row["stress"]), source.line)
            if row["serial"] and line != source.line:
                self.table.complain(
                    f"{self.table.place(source)}: part {row['serial']} already has a life on line "
                    f"{line}. A table of lives has one row for each part."
                )


def _name(source: Row, col: Column) -> str:
    if len(source.cells[col.index]) > _LONGEST_NAME:
        raise BadCell("is too long for a name.")
    return source.cells[col.index]


def _however_typed(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def _agree(row: dict[str, Any], failed: bool) -> None:
    if row["failed"] not in (None, failed):
        says = "failed" if failed else "did not fail"
        raise BadCell(f"says that the part {says}, but the rest of the row says otherwise.")
    row["failed"] = failed


def _scale_of(unit: str) -> Scale | None:
    for form, hours in _CALENDAR.items():
        if re.fullmatch(form, unit.lower()):
            return Scale("time", hours)
    return units.exposure_scale(unit)
