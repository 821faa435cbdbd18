"""The cell that says at which step a reading was taken."""

import re
from dataclasses import dataclass

from radlab.problems import Notice, Refusal
from radlab.tables import numbers, units
from radlab.tables.cells import Row
from radlab.tables.numbers import BadCell
from radlab.tables.table import Column, Table, key
from radlab.tables.units import Quantity, Scale

_BEFORE = re.compile(r"pre(?: ?(?:ir)?rad(?:iation)?| test)?|initial|init|before|baseline|fresh")
_ANNEAL = re.compile(r"anneal", re.IGNORECASE)
_DURATION = re.compile(r"(\d+(?:\.\d+)?) ?(h|hrs?|hours?|d|days?|min)\b", re.IGNORECASE)
_TEMPERATURE = re.compile(r"(-?\d+(?:\.\d+)?) ?(?:°|deg)? ?C\b", re.IGNORECASE)

_UNITS_WANTED = "rad, krad, Mrad, Gy, kGy, MeV/g, cm-2 or h"


@dataclass(frozen=True)
class Step:
    """An anneal step that states no dose has no `exposure`: it follows its part's last dose."""

    exposure: float | None
    anneal: bool = False
    hours: float | None = None
    temperature: float | None = None


class StepReader:
    """Reads a column of exposures, and finds out what they measure."""

    def __init__(self, table: Table, col: Column, *, named: bool) -> None:
        self._table, self._column = table, col
        unit = col.unit or col.header
        self._scale = units.exposure_scale(unit)
        self._known: dict[str, Step] = {}
        self.quantity: Quantity | None = self._scale.quantity if self._scale else None
        self._as_is = False
        if self._scale is None and not any(map(_has_own_unit, set(table.cells(col)))):
            if not named:
                stated = f'the unit "{col.unit}", which is unknown or ambiguous'
                raise Refusal(
                    f'Column "{col.header}" has {stated if col.unit else "no unit"}. '
                    f'Write one in its header, as in "{col.name} (krad)": {_UNITS_WANTED}.'
                )
            self._as_is = True
            message = f'Column "{col.header}" has no known unit. Its numbers are taken as they are.'
            table.notices.append(Notice("no_unit", message))
        if material := units.other_material(unit):
            message = f"Doses are stated in {material} and are taken as doses in silicon."
            table.notices.append(Notice("dose_material", message))

    def read(self, row: Row) -> Step:
        cell = row.cells[self._column.index]
        if cell not in self._known:
            self._known[cell] = self._read(row, cell)
        return self._known[cell]

    def _read(self, row: Row, cell: str) -> Step:
        if _BEFORE.fullmatch(key(cell)):
            return Step(0.0)
        if _ANNEAL.search(cell):
            return _anneal(cell)
        value, unit, _ = self._table.exact(row, self._column)
        if value < 0:
            raise BadCell("is negative, but an exposure cannot be.")
        if value == 0 or (self._as_is and not unit):
            return Step(abs(value))
        scale = self._scale_of(unit)
        self.quantity = self.quantity or scale.quantity
        if scale.quantity != self.quantity:
            raise BadCell(f"is not {units.AXES[self.quantity].name}, as the other steps are.")
        return Step(units.converted(value, scale.factor))

    def _scale_of(self, unit: str) -> Scale:
        scale = units.exposure_scale(unit) if unit else self._scale
        if unit in ("k", "K", "M") and self._scale and self._scale.quantity == "tid":
            # "10k" under "krad" repeats the prefix: nobody means ten thousand krad by it.
            gray = re.search("gy|gray", self._column.unit or self._column.header, re.IGNORECASE)
            scale = units.exposure_scale(unit + ("Gy" if gray else "rad"))
        if scale is None:
            raise BadCell(f"is not a number with a known unit. Use {_UNITS_WANTED}.")
        return scale


def _has_own_unit(cell: str) -> bool:
    try:
        return units.exposure_scale(numbers.parse(cell, ".").unit) is not None
    except BadCell:
        return False


def _anneal(cell: str) -> Step:
    text = units.plain(cell).replace("_", " ")
    duration, temperature = _DURATION.search(text), _TEMPERATURE.search(text)
    scale = units.exposure_scale(duration[2]) if duration else None
    hours = units.converted(float(duration[1]), scale.factor) if duration and scale else None
    return Step(None, True, hours, float(temperature[1]) if temperature else None)
