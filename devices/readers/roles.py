"""Which column of a table holds what."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from radlab.problems import Refusal
from radlab.tables import units
from radlab.tables.table import Column, Table
from radlab.wording import names

_PART = r"(?:part|sample|dut|unit|device|board|specimen|chip|die)"
_NUMBER = r"(?: ?(?:no|nr|num|number|id))?"

# For each role, the headers that suggest it, from the surest to the weakest.
_HEADERS: dict[str, tuple[str, ...]] = {
    "serial": (
        rf"(?:{_PART} )?(?:serial|s ?n|s no){_NUMBER}",
        rf"(?:dut|sample|specimen){_NUMBER}",
        rf"{_PART}(?: ?(?:no|nr|id))?|id",
    ),
    "bias": (r"bias(?: ?(?:conditions?|group|mode|state|config))?", r"condition|group"),
    "control": (r"(?:is )?(?:control|ref|reference)(?: sample| part)?|role|sample type",),
    "parameter": (r"param(?:eter)?(?: name)?", r"test(?: name)?|symbol"),
    "unit": (r"units?|uom",),
    "exposure": (
        r"(?:(?:total|cumulative|accumulated|absorbed|cum) ?)?(?:ioni[sz]ing )?(?:dose|tid)"
        r"(?: (?:level|step|dose))?|exposure",
        r"ddd|tnid|(?:displacement(?: damage)?|non ?ioni[sz]ing) dose",
        r"(?:(?:total|cumulative|proton|neutron|electron) ?)?fluence",
        r"(?:(?:elapsed|age?ing|stress|test) )?time|hours|minutes|days",
    ),
    "phase": (r"phase|step type",),
    "anneal_time": (r"anneal(?:ing)?(?: (?:time|hours|duration))?",),
    "temperature": (r"(?:(?:anneal|test|ambient) )?temp(?:erature)?",),
    "mode": (r"mode",),
    "value": (r"value|reading|result|measured(?: value)?|measurement",),
    "baseline": (),
}
_NOT_MEASURED = re.compile(
    r"(?:dose )?rate|flux|date|day|step(?: no| number)?|run|index|row|no|lot|wafer|date code"
    r"|part number|(?:spec |lower |upper )?(?:min|max|limit|lsl|usl)(?: limit| spec)?"
    r"|(?:proton |beam )?energy|niel"
)

ROLES = tuple(_HEADERS)


@dataclass(frozen=True)
class Layout:
    """`named` holds the roles that the user gave; `values` are the columns of readings."""

    columns: Mapping[str, Column]
    values: list[Column]
    named: frozenset[str]


def suggested(col: Column) -> tuple[str, int] | None:
    """Return the role that a header suggests, and how weakly."""
    for role, patterns in _HEADERS.items():
        for weakness, pattern in enumerate(patterns):
            if re.fullmatch(pattern, col.key):
                return role, weakness
    scale = units.exposure_scale(col.header)
    if scale and scale.quantity != "time":
        return "exposure", 0
    return None


def recognise(table: Table, named: Mapping[str, str]) -> Layout:
    """Return the role of each column: as `named` (role: header), or else as its header suggests."""
    if unknown := sorted(set(named) - set(ROLES)):
        raise Refusal(
            f'"{unknown[0]}" is not a column role here. The roles are {names(ROLES, 20)}.'
        )
    columns = {role: table.named(header) for role, header in named.items()}
    if len(set(columns.values())) < len(columns):
        raise Refusal("One column was given two roles. Give each role a column of its own.")
    for role in ROLES:
        if role not in columns and (guess := _guess(table, role, columns)):
            columns[role] = guess
    if "exposure" not in columns:
        raise Refusal(
            'No column holds the dose. Give it a header such as "Dose (krad)" or '
            '"Fluence (cm-2)", or name it as the exposure column.'
        )
    return Layout(columns, _value_columns(table, columns, "value" in named), frozenset(named))


def _guess(table: Table, role: str, taken: Mapping[str, Column]) -> Column | None:
    candidates = sorted(
        (suggestion[1], col.index, col)
        for col in table.columns
        if col not in taken.values()
        and (suggestion := suggested(col) or ("", 0))
        and (suggestion[0] == role or (role, col.key) == ("unit", "unit"))
        and _fits(table, role, col)
    )
    if len(candidates) > 1 and candidates[0][0] == candidates[1][0]:
        first, second = candidates[0][2], candidates[1][2]
        if role == "value":
            return None
        raise Refusal(
            f'Both "{first.header}" and "{second.header}" could be the {role} column. '
            "Name the one to use, or rename the other."
        )
    return candidates[0][2] if candidates else None


def _fits(table: Table, role: str, col: Column) -> bool:
    """Tell a role's column from another that happens to have its name."""
    if role in ("control", "bias") and col.unit:
        return role == "bias" and units.factor_between(col.unit, "V") is not None
    if role == "control":
        return len(set(table.cells(col))) <= 4
    if role == "serial" and col.key == "unit":
        return not any((suggested(other) or ("",))[0] == "parameter" for other in table.columns)
    if role == "mode":
        return any(cell.casefold() in ("online", "offline") for cell in table.cells(col))
    if role == "parameter":
        return not table.is_numeric(col)
    return True


def _value_columns(table: Table, columns: Mapping[str, Column], named: bool) -> list[Column]:
    others = [col for col in table.columns if col not in columns.values()]
    values = [columns["value"]] if "value" in columns else []
    if not (named or (values and "parameter" in columns)):
        values += [col for col in others if _is_parameter(table, col)]
    if not values:
        raise Refusal(
            "No column holds readings. A table needs a column of numbers beside the serial and "
            "the dose."
        )
    if len(values) > 1 and ("parameter" in columns or "baseline" in columns):
        headers = names((f'"{col.header}"' for col in values), last="or")
        raise Refusal(f"The readings could be in {headers}. Name the value column.")
    if len({col.name.casefold() for col in values}) < len(values):
        raise Refusal("Two columns of readings have the same name. Rename one of them.")
    if unused := [f'"{col.header}"' for col in others if col not in values]:
        table.skip(
            f"column{'s' if len(unused) > 1 else ''} {names(unused)}", "not used as readings"
        )
    return sorted(values, key=lambda col: col.index)


def _is_parameter(table: Table, col: Column) -> bool:
    role = (suggested(col) or ("value",))[0]
    described = role not in ("value", "control", "bias") or _NOT_MEASURED.fullmatch(col.key)
    return not described and table.is_numeric(col)
