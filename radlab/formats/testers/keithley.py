"""The workbook of a Keithley 4200: sheets of data, a sheet Calc, and a sheet Settings."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from radlab.formats.tables.cells import Sheet
from radlab.formats.testers.sweeps import Sweep, SweepFile, measured
from radlab.problems import Notice, Refusal
from radlab.wording import number

MOST_COLUMNS = 1000

_DATA_SHEET = re.compile(r"Data|(?:Append|Run|Cycle) ?\d+")
_NUMBERED = re.compile(r"(.+)\(([0-9]{1,4})\)")
_UNITS = {"I": "A", "V": "V"}

_Settings = dict[str, list[str]]


def recognises(sheets: Sequence[Sheet]) -> bool:
    settings = _settings(sheets)
    is_keithley = "Test Name" in settings and settings.keys() & {"Device Terminal", "Last Executed"}
    return bool(is_keithley) and any(_DATA_SHEET.fullmatch(sheet.name) for sheet in sheets)


def read(sheets: Sequence[Sheet]) -> SweepFile:
    settings = _settings(sheets)
    data = [sheet for sheet in sheets if _DATA_SHEET.fullmatch(sheet.name)]
    sweeps = [one for sheet in data for one in _sweeps(sheet, settings, len(data) > 1)]
    if not sweeps:
        raise Refusal("The Keithley 4200 workbook holds settings, but no measured sweep.")
    notices = [
        Notice("skipped", f'Skipped sheet "{sheet.name}": it holds no sweep.')
        for sheet in sheets
        if sheet.name != "Settings" and not _DATA_SHEET.fullmatch(sheet.name)
    ]
    return SweepFile(sweeps, notices=notices)


def _settings(sheets: Sequence[Sheet]) -> _Settings:
    """Return the rows of the first run that is listed, by their labels."""
    rows = [row.cells for sheet in sheets if sheet.name == "Settings" for row in sheet.rows]
    return {cells[0]: cells[1:] for cells in reversed(rows)}


def _sweeps(sheet: Sheet, settings: _Settings, is_one_of_several: bool) -> Iterator[Sweep]:
    if len(sheet.rows) < 2:
        return
    # The test's name ends in its place in the project and its site: "vds-id#1@1".
    setup = re.sub(r"[#@].*", "", "".join(settings["Test Name"][:1]))[:100]
    swept, stepped = _forced(settings, "Sweep"), _forced(settings, "Step")
    for columns in _families(sheet):
        units = {name: _UNITS[name[-1]] for name in columns if _is_terminal(name, settings)}
        condition = [sheet.name] if is_one_of_several else []
        if stepped in columns and not math.isnan(level := columns[stepped][0]):
            condition.append(f"{stepped} = {number(level, units.get(stepped, ''), 4)}")
        across = swept if swept in columns else next(iter(columns))
        yield Sweep(setup, columns, units, across, ", ".join(condition), _compliance(settings))


def _families(sheet: Sheet) -> list[dict[str, list[float]]]:
    """Return the columns of each sweep. "DrainI(2)" is of the second; "DrainI" is of all."""
    header, *rows = sheet.rows
    if len(header.cells) > MOST_COLUMNS:
        raise Refusal(f'Sheet "{sheet.name}" has over {MOST_COLUMNS:,} columns. Split it.')
    numbered: dict[int, dict[str, list[float]]] = {}
    shared: dict[str, list[float]] = {}
    for at, title in enumerate(header.cells):
        values = []
        for row in rows if title else ():
            cell = "".join(row.cells[at : at + 1])
            try:
                values.append(measured(cell))
            except ValueError:
                raise Refusal(
                    f'Sheet "{sheet.name}", line {row.line}, column "{title}": "{cell[:60]}" is '
                    "not a number."
                ) from None
        if match := _NUMBERED.fullmatch(title):
            numbered.setdefault(int(match[2]), {})[match[1][:100]] = values
        elif title:
            shared[title[:100]] = values
    return [numbered[index] | shared for index in sorted(numbered)] or [shared]


def _forced(settings: _Settings, manner: str) -> str:
    pairs = zip(settings.get("Name", []), _functions(settings), strict=False)
    return next((name for name, function in pairs if manner in function), "")


def _functions(settings: _Settings) -> list[str]:
    return settings.get("Forcing Function") or settings.get("Operation Mode", [])


def _is_terminal(column: str, settings: _Settings) -> bool:
    """Tell "DrainI" and "DrainV" from the user's formulas, whose units are not recorded."""
    terminals = {*settings.get("Device Terminal", []), *(n[:-1] for n in settings.get("Name", []))}
    return column[-1] in _UNITS and column[:-1] in terminals - {""}


def _compliance(settings: _Settings) -> dict[str, float]:
    limits = {}
    for forced, cell in zip(settings.get("Name", []), settings.get("Compliance", []), strict=False):
        with suppress(ValueError):
            limits[forced[:-1] + ("V" if forced.endswith("I") else "I")] = measured(cell)
    return limits
