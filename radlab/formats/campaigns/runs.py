"""Heavy-ion runs: LET with events and fluence, or with cross sections that may be censored."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from radlab.formats.campaigns.runs_chart import charts as charts
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.tables import heavy_ions, numbers, units
from radlab.formats.tables.cells import Row
from radlab.formats.tables.listed import Listed
from radlab.formats.tables.numbers import BadCell
from radlab.formats.tables.table import Column, Table, key
from radlab.problems import Notice, Refusal
from radlab.wording import names

TYPE = "runs"
TITLE = "Heavy-ion runs"
HEADERS = {
    "serial": "Serial",
    "ion": "Ion",
    "let": "LET [MeV·cm²/mg]",
    "tilt": "Tilt [°]",
    "fluence": "Fluence [cm⁻²]",
    "events": "Events",
    "cross_section": "Cross section [cm²]",
    "censored": "Censored",
}

_EFFECT = r"(?:se[lutb]|sefi|segr|see|latch ?up|upset|error|event)s?"
_EFFECTIVE = r"eff(?:ective)?"
_ROLES = heavy_ions.Headers(
    {
        "serial": r"(?:serial|s ?n|dut|sample|part|device|unit)(?: ?(?:no|nr|number|id))?",
        "ion": r"ions?(?: species| type)?|species|beam",
        "let": rf"{heavy_ions.LET}|{_EFFECTIVE} ?let|let ?{_EFFECTIVE}",
        "tilt": r"tilt(?: angle)?|(?:incidence |incident |beam )?angle(?: of incidence)?|theta|θ",
        "fluence": rf"(?:(?:total|ion|beam|run|{_EFFECTIVE}) ?)?fluence(?: ?{_EFFECTIVE})?",
        "events": rf"(?:(?:n|no|nb|num|number|total) ?)?(?:of )?(?:{_EFFECT} )?{_EFFECT}"
        r"(?: counts?)?|counts?|n",
        "cross_section": rf"(?:{_EFFECT} )?(?:{heavy_ions.CROSS_SECTION})(?: ?{_EFFECT})?",
        "censored": r"(?:is )?(?:censored|truncated)",
    }
)
_OWN_ROLES = {"let", "tilt", "fluence", "events", "cross_section"}
_NAMEABLE = (*sorted(_OWN_ROLES), "serial", "ion", "censored")
_SIDES = {"above": "above", "below": "below"} | dict.fromkeys(("no", "n", "0", "false", "exact"))
_CONDITION = re.compile(r"temp(?:erature)?|bias|(?:supply )?voltage|v(?:dd|cc)|effect|mode|type")
_AREAS = {"": 1.0, "cm2": 1.0, "mm2": 1e-2, "um2": 1e-8, "m2": 1e4}
_PER_BIT = " per bit"
_EXAMPLE = "Ion, LET (MeV cm2/mg), Tilt (deg), Fluence (cm-2), Events"

# Uranium peaks near 120 MeV·cm²/mg in silicon. An effective LET may be a few times that.
_HIGHEST_LET = 500
_STEEPEST_TILT = 89


def recognises(file: File, mapping: FileMapping) -> bool:
    columns = mapping.columns
    if set(columns) - set(_NAMEABLE):
        return False
    return bool(set(columns) & (_OWN_ROLES - {"fluence"})) or any(
        "let" in roles and roles & {"events", "cross_section"}
        for roles in _ROLES.rows_of_roles(file)
    )


def read(file: File, mapping: FileMapping) -> Listed:
    columns = mapping.columns
    if unknown := sorted(set(columns) - set(_NAMEABLE)):
        raise Refusal(f'"{unknown[0]}" is not a column role of runs. They are {names(_NAMEABLE)}.')
    named = {key(header) for header in columns.values()}
    table = heavy_ions.only_table(
        file,
        lambda col: _ROLES.role(col) or {key(col.header), col.key} & named,
        lambda col: "let" in columns or _ROLES.role(col) == "let",
        _EXAMPLE,
    ).where(mapping.where)
    roles = _roles(table, columns)
    cells = _Cells(table, {role: _ROLES.with_unit(col) for role, col in roles.items()})
    rows = [cells.run(row) for row in table.rows]
    table.check()
    _account_for(table, [col for col in table.columns if col not in roles.values()])
    holds = "Events and fluences" if "events" in roles else "Cross sections"
    return Listed(TYPE, rows, table.notices, {"Measured": holds + _PER_BIT * cells.per_bit})


def headers(listed: Listed) -> dict[str, str]:
    per_bit = listed.facts.get("Measured", "").endswith(_PER_BIT)
    return HEADERS | ({"cross_section": "Cross section [cm²/bit]"} if per_bit else {})


def _is_effective(col: Column) -> bool:
    return "eff" in key(col.header)


def _roles(table: Table, named: Mapping[str, str]) -> dict[str, Column]:
    roles = {role: table.named(header) for role, header in named.items()}
    if len(set(roles.values())) < len(roles):
        raise Refusal("One column was given two roles. Give each role a column of its own.")
    found = {
        role: [c for c in table.columns if _ROLES.role(c) == role and c not in roles.values()]
        for role in _NAMEABLE
    }
    found |= {role: [col] for role, col in roles.items()}
    if not found["let"]:
        raise Refusal('No column holds the LET. Call it "LET (MeV cm2/mg)", or name its role.')
    counted = bool(found["events"] and found["fluence"])
    if not counted and not found["cross_section"]:
        missing = names((role for role in ("fluence", "events") if not found[role]), last="or the")
        raise Refusal(
            f'No column holds the {missing}. Runs need "Fluence (cm-2)" and "Events", or else '
            '"Cross section (cm2)". Rename the column, or name its role.'
        )
    counted = counted and ("cross_section" not in named or "events" in named)
    for role in ["cross_section", "censored"] if counted else ["events", "fluence"]:
        del found[role]
    return {
        role: _choose(role, among, bool(found["tilt"])) for role, among in found.items() if among
    }


def _choose(role: str, among: list[Column], tilted: bool) -> Column:
    # With no tilt to correct by, only a column of effective values tells the whole story.
    best = [col for col in among if _is_effective(col) != tilted] or among
    if len(best) > 1 and role not in ("serial", "ion"):
        raise Refusal(
            f'Both "{best[0].header}" and "{best[1].header}" could be the {role} column. '
            "Name the one to use, or remove the other."
        )
    return best[0]


def _account_for(table: Table, unused: list[Column]) -> None:
    if unused:
        headers = names(f'"{col.header}"' for col in unused)
        table.skip(f"column{'s' * (len(unused) > 1)} {headers}", "not needed for a cross section")
    for col in unused:
        values = list(dict.fromkeys(filter(None, table.cells(col))))
        if _CONDITION.fullmatch(col.key) and len(values) > 1:
            message = (
                f'The runs differ in "{col.header}" ({names(values, 4)}), but are fitted together. '
                "If it bears on the cross section, give each condition a campaign of its own."
            )
            table.notices.append(Notice("mixed_conditions", message))


class _Cells:
    """Reads each row in radlab's units, with LET and fluence as in the beam, before any tilt."""

    def __init__(self, table: Table, roles: Mapping[str, Column]) -> None:
        self._table, self._roles = table, roles
        let = roles["let"]
        self._let_factor = heavy_ions.let_factor(let) if let.unit else 1.0
        if not let.unit:
            self._note("let_unit_assumed", f'"{let.header}" has no unit. It is read in MeV·cm²/mg.')
        if (fluence := roles.get("fluence")) and not re.fullmatch(
            r"(?:(?:1|ions?|particles|part|p|n)?cm2)?", heavy_ions.compact(fluence.unit)
        ):
            raise _unknown_unit(fluence, "cm-2")
        tilt = heavy_ions.compact(roles["tilt"].unit) if "tilt" in roles else ""
        if not re.fullmatch(r"(?:o|deg(?:ree)?s?)?", tilt):
            raise _unknown_unit(roles["tilt"], "degrees")
        self._area_factor, self.per_bit = 1.0, False
        if area := roles.get("cross_section"):
            self._read_area_unit(area)

    def _read_area_unit(self, col: Column) -> None:
        unit = heavy_ions.compact(col.unit)
        self.per_bit = "bit" in unit
        factor = _AREAS.get(re.sub(r"(?:bit|dev(?:ice)?|die|part)1?$", "", unit))
        if factor is None:
            raise _unknown_unit(col, "cm2, mm2 or um2")
        self._area_factor = factor
        if not unit:
            self._note("area_unit_assumed", f'"{col.header}" has no unit. It is read in cm².')
        if self.per_bit:
            self._note("per_bit", "The cross sections are for one bit, and so is any rate.")

    def _note(self, code: str, message: str) -> None:
        self._table.notices.append(Notice(code, message))

    def run(self, row: Row) -> dict[str, Any]:
        run: dict[str, Any] = dict.fromkeys(HEADERS) | {"tilt": 0.0}
        readers: dict[str, Callable[[Row, Column], object]] = {
            "serial": _text,
            "ion": _text,
            "tilt": self._tilt,
            "let": lambda row, col: self._let(row, col, run["tilt"]),
            "fluence": lambda row, col: self._fluence(row, col, run["tilt"]),
            "events": self._events,
            "cross_section": self._cross_section,
        }
        for role, reader in readers.items():
            if col := self._roles.get(role):
                with self._table.reading(row, col):
                    run[role] = reader(row, col)
        if run["cross_section"]:
            run["cross_section"], run["censored"] = run["cross_section"]
        if (col := self._roles.get("censored")) and not run["censored"]:
            with self._table.reading(row, col):
                run["censored"] = _side(row.cells[col.index])
        return run

    def _tilt(self, row: Row, col: Column) -> float:
        value, unit, _ = self._table.exact(row, col)
        if key(unit) not in ("", "o", "deg"):
            raise BadCell("is not a number of degrees.")
        if abs(value) > _STEEPEST_TILT:
            raise BadCell(
                "is no tilt from the normal, which stays below 90°. A beam that meets the die "
                "head-on has a tilt of 0."
            )
        return value

    def _let(self, row: Row, col: Column, tilt: float) -> float:
        let = heavy_ions.amount(self._table, row, col, self._let_factor)
        if not 1e-6 <= let <= _HIGHEST_LET:
            raise BadCell(
                f"is no ion's LET, which lies above 0 and below {_HIGHEST_LET} MeV·cm²/mg. "
                "Check the unit."
            )
        return units.converted(let, _cosine(tilt)) if _is_effective(col) else let

    def _fluence(self, row: Row, col: Column, tilt: float) -> float:
        fluence = heavy_ions.amount(self._table, row, col)
        if not 1 <= fluence <= 1e20:
            raise BadCell("is no fluence, which lies between 1 and 1e20 ions/cm².")
        return units.converted(fluence, 1 / _cosine(tilt)) if _is_effective(col) else fluence

    def _events(self, row: Row, col: Column) -> int:
        events = heavy_ions.amount(self._table, row, col)
        if not 0 <= events <= 1e12 or events % 1:
            raise BadCell("is not a count of events, which is a whole number from 0 up.")
        return int(events)

    def _cross_section(self, row: Row, col: Column) -> tuple[float, str | None]:
        blank = numbers.is_blank(row.cells[col.index])
        value, unit, side = (self._table.exact if blank else self._table.typed)(row, col)
        area = heavy_ions.in_own_unit(value, unit, col, self._area_factor)
        if area == 0:
            raise BadCell(
                'gives no limit. For a run without events write "<1e-7", one over its fluence, or '
                "give events and fluences."
            )
        if not 1e-30 <= area <= 1e3:
            raise BadCell("is no cross section, which lies above 0 and below 1,000 cm².")
        return area, side


def _text(row: Row, col: Column) -> str | None:
    return row.cells[col.index] or None


def _side(cell: str) -> str | None:
    if not numbers.is_blank(cell) and key(cell) not in _SIDES:
        raise BadCell('does not say where the cross section lies. Write "above" or "below".')
    return _SIDES.get(key(cell))


def _cosine(tilt: float) -> float:
    return math.cos(math.radians(tilt))


def _unknown_unit(col: Column, known: str) -> Refusal:
    return Refusal(f'Column "{col.header}" has the unknown unit "{col.unit}". Give it in {known}.')
