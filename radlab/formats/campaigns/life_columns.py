"""Which column of a table of lives holds what, and whether a file is such a table at all."""

import re
from collections.abc import Mapping, Sequence

from radlab.formats.campaigns import roles
from radlab.formats.file import File
from radlab.formats.tables.cells import Sheet
from radlab.formats.tables.table import Column, Table, find, key
from radlab.problems import Notice, Refusal
from radlab.wording import names

ROLES = ("life", "last_good", "failed", "count", "temperature", "stress", "mode", "serial")

_GLANCE_ROWS = 200

_LIFE_UNITS = r"hours|hrs|h|minutes|mins|seconds|days|weeks|months|years|cycles|km|miles"
_STRESS_UNITS = r"kv|volts"
_UNITS = {
    "life": _LIFE_UNITS,
    "last_good": _LIFE_UNITS,
    "stress": _STRESS_UNITS,
    "temperature": r"(?:deg ?)?[ckf]|celsius|kelvin|fahrenheit",
}
# For each role, the headers that suggest it, from the surest to the weakest.
_HEADERS = {
    "life": (
        r"(?:(?:pseudo|storage|service) ?)?(?:life(?: ?time)?|lives)|ttf|tbd"
        rf"|(?:time|{_LIFE_UNITS}) (?:to|at|until) (?:fail(?:ure)?|breakdown)"
        r"|(?:fail(?:ure)?|breakdown|survival) (?:times?|age)|first (?:failed|bad)|interval end",
        rf"(?:(?:test|operating|elapsed) )?(?:time|{_LIFE_UNITS})|age|duration|distance|mileage",
    ),
    "last_good": (r"last (?:good|passed|(?:seen )?working)(?: time| readout)?|interval start",),
    "failed": (
        r"(?:is |has )?(?:failed|censored|suspended|survived)|fail(?:ure)?|censor(?:ing)?",
        r"status|state|event|outcome|f s",
    ),
    "count": (r"counts?|n|qty|quantity|freq(?:uency)?|(?:number|no) of (?:parts|units)|parts",),
    "temperature": (r"(?:(?:test|ambient|oven|age?ing|stress|junction) )?temp(?:erature)?",),
    "stress": (
        r"stress(?: level)?",
        rf"(?:(?:test|stress) )?(?:voltage|current|load|field|pressure|humidity)|{_STRESS_UNITS}",
    ),
    "mode": (r"(?:fail(?:ure)? )?(?:mode|cause|mechanism)|cause of failure",),
}
_TALLY = re.compile(
    r"(?:(?:n|no|number)(?: of)? )?(?:failures|survivors|suspensions)"
    r"|(?:n|no|number) (?:failed|censored|suspended)"
)


def _suggested(col: Column) -> tuple[str, int] | None:
    """Return the role that a header suggests, and how weakly."""
    for role, patterns in _HEADERS.items():
        ending = f"(?: (?:in )?(?:{_UNITS[role]}))?" if role in _UNITS else ""
        for weakness, pattern in enumerate(patterns):
            if re.fullmatch(f"(?:{pattern}){ending}", col.key):
                return role, weakness
    if col.key == "t" and col.unit in ("°C", "C", "K"):
        return "temperature", 1
    other = roles.suggested(col)
    return other if other and other[0] == "serial" else None


def unit_of(col: Column) -> str:
    """Return the unit in a header such as "Life (h)", "temp_k" or "Cycles to failure"."""
    if col.unit:
        return col.unit
    words = col.key.split() or [""]
    known = "|".join(_UNITS.values())
    unit = next((word for word in (words[-1], words[0]) if re.fullmatch(known, word)), "")
    return {"kv": "kV", "volts": "V"}.get(unit, unit)


def marks_failures(col: Column) -> bool | None:
    """Tell whether 1 means a failure here. Under "Censor", programs disagree."""
    if re.search(r"censored|suspended|survived", col.key):
        return False
    return None if "censor" in col.key else True


def recognises(file: File, named: Mapping[str, str]) -> bool:
    if "life" in named or not set(named) <= set(ROLES):
        return "life" in named
    try:
        return any(
            _holds_lives(table, named) for sheet in _glance(file) if (table := _table(sheet, named))
        )
    except Refusal:
        return False


def _glance(file: File) -> list[Sheet]:
    """Return the first rows of each sheet, cut to one width so that no fault hides the header."""
    glanced = []
    for sheet in file.glance(_GLANCE_ROWS):
        rows = sheet.rows
        widths = [len(row.cells) for row in rows]
        width = max(widths, key=widths.count, default=0)
        even = [row._replace(cells=row.cells[:width]) for row in rows]
        glanced.append(Sheet(even, ",", name=sheet.name))
    return glanced


def _table(sheet: Sheet, named: Mapping[str, str]) -> Table | None:
    headers = {key(header) for header in named.values()}
    return find(sheet, lambda col: _suggested(col) or key(col.header) in headers)


def _holds_lives(table: Table, named: Mapping[str, str]) -> bool:
    """A carrier "Lifetime" against dose is a reading. So is a "Voltage" against "Time"."""
    found = {col: _suggested(col) for col in table.columns}
    found |= {table.named(header): (role, 0) for role, header in named.items()}
    lives = [(hint[1], col.index, col) for col, hint in found.items() if hint and hint[0] == "life"]
    if not lives:
        return False
    weakness, _, life = min(lives)
    others = {col: hint for col, hint in found.items() if col != life}
    if any((roles.suggested(col) or ("",))[0] in ("exposure", "parameter") for col in others):
        return False
    if not weakness:
        return True
    if any(_TALLY.fullmatch(col.key) for col in others):
        return all(hint or _TALLY.fullmatch(col.key) for col, hint in others.items())
    if any(hint is None and table.is_numeric(col) for col, hint in others.items()):
        return False
    hints = {hint for hint in others.values() if hint}
    present = {role for role, _ in hints}
    if "serial" in present:
        return bool(present & {"failed", "mode"}) and ("stress", 1) not in hints
    return bool(present & {"failed", "mode", "temperature", "stress"})


def locate(found: Sequence[Sheet], named: Mapping[str, str]) -> tuple[Table, dict[str, Column]]:
    """Return the table of lives, and its columns: as `named` (role: header), or as headed."""
    if unknown := sorted(set(named) - set(ROLES)):
        raise Refusal(
            f'"{unknown[0]}" is not a column role in a table of lives. The roles are '
            f"{names(ROLES)}. To analyse readings, say what counts as failure."
        )
    tables = [table for sheet in found if (table := _table(sheet, named))]
    if "life" not in named:
        tables = [table for table in tables if _holds_lives(table, named)]
    elif len(tables) > 1:
        wanted = key(named["life"])
        tables = [t for t in tables if any(wanted in (c.key, key(c.header)) for c in t.columns)]
    if not tables:
        raise Refusal(
            'No table of lives was found. It starts with a row such as "Temperature (C), '
            'Life (h), Failed". To analyse readings, say what counts as failure.'
        )
    if len(tables) > 1:
        titles = names(f'"{table.sheet.name}"' for table in tables)
        raise Refusal(f"The sheets {titles} each hold lives. Put them on one, or in a file each.")
    table = tables[0]
    for sheet in found:
        if sheet is not table.sheet:
            table.skip(f'the sheet "{sheet.name}"', "it holds no lives")
    return table, _columns(table, named)


def _columns(table: Table, named: Mapping[str, str]) -> dict[str, Column]:
    columns = {role: table.named(header) for role, header in named.items()}
    if len(set(columns.values())) < len(columns):
        raise Refusal("One column was given two roles. Give each role a column of its own.")
    hints = [
        (hint, c) for c in table.columns if c not in columns.values() and (hint := _suggested(c))
    ]
    for role in (role for role in ROLES if role not in named):
        ranked = sorted((hint[1], col.index, col) for hint, col in hints if hint[0] == role)
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            raise Refusal(
                f'Both "{ranked[0][2].header}" and "{ranked[1][2].header}" could be the {role} '
                "column. Name the one to use, or rename the other."
            )
        if ranked:
            columns[role] = ranked[0][2]
    unused = [col for col in table.columns if col not in columns.values()]
    if "failed" not in columns and (tallies := [c for c in unused if _TALLY.fullmatch(c.key)]):
        raise Refusal(
            f'Column "{tallies[0].header}" counts parts, but a row must be all failures or all '
            'survivors. Give each a row of its own, with the columns "Failed" and "Count".'
        )
    if unused:
        headers = names(f'"{col.header}"' for col in unused)
        message = (
            f"Not used: column {headers}. If that says which parts failed, or how many, "
            'call it "Failed" or "Count".'
        )
        table.notices.append(Notice("unused_columns", message))
    return columns
