"""One parameter's readings, part by part: what the grid, the checks and comparisons start from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from radlab.formats.campaigns.measurements import Row


@dataclass
class PartReadings:
    """`shifts` holds the change from `start` at each exposure, where both are plain readings."""

    serial: str
    bias: str | None
    control: bool
    rows: list[Row] = field(default_factory=list)

    @property
    def start(self) -> float | None:
        first = (r for r in self.rows if r.exposure == 0 and r.phase != "anneal" and not r.censored)
        return next((row.value for row in first), None)

    def shifts(self, *, anneal: bool = False) -> list[tuple[Row, float]]:
        start = self.start
        plain = (r for r in self.rows if (r.phase == "anneal") == anneal and not r.censored)
        found = [(r, r.value - start) for r in plain if r.value is not None and start is not None]
        return sorted(found, key=lambda pair: (pair[0].exposure, pair[0].anneal_hours or 0))


def by_part(rows: Iterable[Row]) -> list[PartReadings]:
    parts: dict[str, PartReadings] = {}
    for row in rows:
        if row.serial not in parts:
            parts[row.serial] = PartReadings(row.serial, row.bias, row.control)
        parts[row.serial].rows.append(row)
    return list(parts.values())


def passes(row: Row, start: float | None, limits: Mapping[str, float]) -> bool | None:
    """Tell whether a reading is inside every limit. None where that cannot be told."""
    if row.value is None:
        return False
    verdicts: list[bool | None] = []
    for rule, value in limits.items():
        if rule in ("below", "above"):
            level, toward = value, 1 if rule == "above" else -1
        elif start is None or not (change := value * (start if rule == "relative_change" else 1)):
            verdicts.append(None)
            continue
        else:
            level, toward = start + change, 1 if change > 0 else -1
        excess = toward * (row.value - level)
        excess = 0 if abs(excess) <= 1e-12 * abs(level) else excess
        side = toward * {"above": 1, "below": -1, None: 0}[row.censored]
        if side < 0:
            verdicts.append(excess <= 0 or None)
        else:
            verdicts.append(False if excess >= 0 else None if side else True)
    return False if False in verdicts else None if None in verdicts or not verdicts else True


def rebounds(part: PartReadings) -> list[Row]:
    """Return the anneal readings that overshot the first reading, or moved on away from it.

    Either must exceed a tenth of the shift at the last dose, so that noise is not flagged.
    """
    irradiated = part.shifts()
    if part.control or len(irradiated) < 2 or not (last := irradiated[-1][1]):
        return []
    return [row for row, shift in part.shifts(anneal=True) if not -0.1 <= shift / last <= 1.1]
