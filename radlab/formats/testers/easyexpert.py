"""The CSV that Keysight's EasyEXPERT writes for a B1500A. Each line starts with its kind."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from radlab.formats.tables import text
from radlab.formats.testers.sweeps import Sweep, SweepFile, measured
from radlab.problems import Refusal
from radlab.wording import number

MOST_LINES = 400_000
MOST_CELLS = 4_000_000
MOST_SWEEPS = 1000
MOST_COLUMNS = 100

_START = re.compile(rb"[\s\xef\xbb\xbf\xfe\xff]*SetupTitle ?,")
_COMPLIANCE_OF = {"VAR1": "Primary", "VAR2": "Secondary", "VAR1'": "Synchronous"}
_AXIS = "Analysis.Setup.Vector.Graph.{}Axis.{}"


@dataclass
class _Record:
    """One run of one setup. An export may hold several."""

    title: str
    settings: dict[str, list[str]] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)

    def setting(self, name: str, index: int = 0) -> str:
        return "".join(self.settings.get(name, [])[index : index + 1])

    def numeric(self, name: str, index: int = 0) -> float:
        with suppress(ValueError):
            return measured(self.setting(name, index))
        return math.nan

    def dimension(self, name: str) -> int:
        sizes = [
            int(cell) for cell in self.settings.get(name, []) if re.fullmatch("[0-9]{1,9}", cell)
        ]
        return max(sizes, default=0)


def recognises(content: bytes) -> bool:
    return _START.match(content[:200].replace(b"\0", b"")) is not None


def read(content: bytes) -> list[SweepFile]:
    """Return the sweeps of each part: an export of several records may be of several."""
    decoded, notices = text.decode(content)
    if decoded.count("\n") > MOST_LINES or decoded.count(",") > MOST_CELLS:
        raise Refusal(
            f"The EasyEXPERT file has over {MOST_LINES:,} lines or {MOST_CELLS:,} cells. Split it."
        )
    targets: dict[str, list[Sweep]] = {}
    total = 0
    for record in _records(decoded):
        for sweep in _sweeps(record):
            targets.setdefault(record.setting("TestRecord.TestTarget")[:100], []).append(sweep)
            _check_sweeps(total := total + 1)
    if not targets:
        raise Refusal("The EasyEXPERT file holds a setup, but no measured sweep.")
    return [SweepFile(sweeps, target, notices) for target, sweeps in targets.items()]


def _check_sweeps(sweeps: int) -> None:
    if sweeps > MOST_SWEEPS:
        raise Refusal(f"The EasyEXPERT file has over {MOST_SWEEPS:,} sweeps. Export fewer.")


def _records(decoded: str) -> list[_Record]:
    records = [_Record("")]
    for line, content in enumerate(decoded.split("\n"), start=1):
        kind, *cells = (cell.strip() for cell in content.split(","))
        record = records[-1]
        if kind == "SetupTitle":
            records.append(_Record(", ".join(filter(None, cells))[:100]))
            _check_sweeps(len(records) - 1)
        elif kind == "DataName":
            if record.names:
                raise Refusal(f"Line {line}: a second table starts with no SetupTitle of its own.")
            record.names = _names(cells, line)
        elif kind == "DataValue":
            record.rows.append(_values(cells, record.names, line))
        elif kind in ("Dimension1", "Dimension2"):
            record.settings[kind] = cells
        elif cells:
            record.settings[cells[0]] = cells[1 : MOST_COLUMNS + 1]
    return records


def _names(cells: list[str], line: int) -> list[str]:
    names = [cell[:100] for cell in cells if cell]
    if len(names) > MOST_COLUMNS or len(set(names)) < len(names):
        raise Refusal(f"Line {line}: a sweep has at most {MOST_COLUMNS} columns, each named once.")
    return names


def _values(cells: list[str], names: list[str], line: int) -> list[float]:
    if len(cells) < len(names) or any(cells[len(names) :]) or not names:
        raise Refusal(
            f"Line {line} has {len(cells)} values for {len(names)} columns. Export the file again."
        )
    values = []
    for name, cell in zip(names, cells, strict=False):
        try:
            values.append(measured(cell))
        except ValueError:
            raise Refusal(f'Line {line}, column "{name}": "{cell[:60]}" is not a number.') from None
    return values


def _sweeps(record: _Record) -> Iterator[Sweep]:
    """A family is one list of rows: Dimension2 sweeps of Dimension1 points each."""
    points = record.dimension("Dimension1") or len(record.rows)
    expected = points * (record.dimension("Dimension2") or 1)
    if len(record.rows) != expected:
        state = "incomplete" if len(record.rows) < expected else "inconsistent"
        raise Refusal(
            f'The EasyEXPERT file is {state}: "{record.title}" states {expected:,} points and '
            f"has {len(record.rows):,}."
        )
    units, compliance = _units(record), _compliance(record)
    swept = _source(record, "VAR1")
    for index, start in enumerate(range(0, expected, points or 1)):
        rows = record.rows[start : start + points]
        columns = {name: [row[at] for row in rows] for at, name in enumerate(record.names)}
        condition = _condition(record, index, columns, units) if expected > points else ""
        across = swept if swept in columns else record.names[0]
        yield Sweep(record.title, columns, units, across, condition, compliance)


def _source(record: _Record, function: str) -> str:
    """Return the name of what the channel with this function forces."""
    functions = record.settings.get("Channel.Func", [])
    if function not in functions:
        return ""
    channel = functions.index(function)
    forces_current = record.setting("Channel.Mode", channel).startswith("I")
    return record.setting("Channel.IName" if forces_current else "Channel.VName", channel)


def _condition(
    record: _Record, index: int, columns: dict[str, list[float]], units: dict[str, str]
) -> str:
    stepped = _source(record, "VAR2")
    start, step = (record.numeric(f"Measurement.Secondary.{name}") for name in ("Start", "Step"))
    value = columns[stepped][0] if stepped in columns else round(start + index * step, 15)
    if not stepped or math.isnan(value):
        return ""
    return f"{stepped} = {number(value, units.get(stepped, ''), 4)}"


def _units(record: _Record) -> dict[str, str]:
    units: dict[str, str] = {}
    for names, stated in (
        *((_AXIS.format(axis, "Name"), _AXIS.format(axis, "Unit")) for axis in "XY"),
        ("Function.User.Name", "Function.User.Unit"),
    ):
        for at, name in enumerate(record.settings.get(names, [])):
            units[name] = record.setting(stated, at)[:20]
    units |= dict.fromkeys(record.settings.get("Channel.IName", []), "A")
    return units | dict.fromkeys(record.settings.get("Channel.VName", []), "V")


def _compliance(record: _Record) -> dict[str, float]:
    limits = {}
    for channel, function in enumerate(record.settings.get("Channel.Func", [])):
        forces_current = record.setting("Channel.Mode", channel).startswith("I")
        limited = record.setting("Channel.VName" if forces_current else "Channel.IName", channel)
        if source := _COMPLIANCE_OF.get(function):
            limits[limited] = record.numeric(f"Measurement.{source}.Compliance")
        else:
            limits[limited] = record.numeric("Measurement.Bias.Compliance", channel)
    return {name: limit for name, limit in limits.items() if not math.isnan(limit)}
