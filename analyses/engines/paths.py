"""A part's readings against exposure, and where they cross a limit."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analyses.engines.distributions import Array
from radlab.problems import Refusal
from radlab.wording import number

Rule = Literal["below", "above", "change", "relative_change"]

# A reading typed as the limit must count as the limit, whatever its last binary digit.
AT_THE_LIMIT = 1e-12

_COARSE_RATIO = 2.0


@dataclass(frozen=True)
class Path:
    """One part's readings, in rising order of exposure.

    `beyond` is +1 where the true value lies above the instrument's range, −1 where it lies below,
    and 0 for a plain reading. `dead_by` is the exposure at which the part was found not to work.
    """

    serial: str
    exposures: Array
    values: Array
    beyond: Array
    dead_by: float | None = None
    temperature: float | None = None

    @property
    def baseline(self) -> float | None:
        """The reading from before irradiation, if there is a plain one."""
        if len(self.exposures) and self.exposures[0] == 0 and not self.beyond[0]:
            return float(self.values[0])
        return None

    def started_at(self, baseline: float) -> "Path":
        """Return the path with `baseline` as its first reading, unless it was read at 0."""
        if 0 in self.exposures:
            return self
        return replace(
            self,
            exposures=np.append(0.0, self.exposures),
            values=np.append(baseline, self.values),
            beyond=np.append(0.0, self.beyond),
        )


@dataclass(frozen=True)
class Limit:
    """What counts as failure: a level, or a signed change from a part's own baseline."""

    rule: Rule
    value: float

    @property
    def needs_baseline(self) -> bool:
        return self.rule in ("change", "relative_change")

    def levels(self, baselines: Array) -> tuple[Array, Array]:
        """Return `level` for many parts at once. It is NaN where a change has no baseline."""
        if not self.needs_baseline:
            direction = 1.0 if self.rule == "above" else -1.0
            return np.full_like(baselines, self.value), np.full_like(baselines, direction)
        scale = baselines if self.rule == "relative_change" else np.ones_like(baselines)
        change = self.value * scale
        return np.where(change == 0, np.nan, baselines + change), np.sign(change)

    def level(self, path: Path) -> tuple[float, int]:
        """Return the reading at which this part fails, and +1 if it fails upward, else −1."""
        if not self.needs_baseline:
            return self.value, 1 if self.rule == "above" else -1
        if path.baseline is None:
            raise Refusal(f"Part {path.serial} has no reading from before irradiation.")
        change = self.value * (path.baseline if self.rule == "relative_change" else 1)
        if change == 0:
            raise Refusal(
                f"Part {path.serial} starts at 0, so it has no relative change. "
                "Give the limit as a change or as a level."
            )
        return path.baseline + change, 1 if change > 0 else -1


@dataclass(frozen=True)
class Crossing:
    """A part failed between `after` and `by`; `by` is ∞ if it never did.

    `steps` are the two exposures that an exact failure dose was interpolated between.
    """

    serial: str
    after: float
    by: float
    last_step: float = 0.0
    steps: tuple[float, float] | None = None

    @property
    def is_coarse(self) -> bool:
        return self.steps is not None and self.steps[1] > _COARSE_RATIO * self.steps[0]


def first_crossing(path: Path, limit: Limit, *, log_log: bool = False) -> Crossing:
    """Return where `path` first reaches the limit, or dies.

    A reading beyond the instrument's range counts only where it shows which side of the limit
    the part was on, and is never interpolated.
    """
    level, direction = limit.level(path)
    excess = direction * (path.values - level)
    excess[np.abs(excess) <= AT_THE_LIMIT * abs(level)] = 0.0
    side = direction * path.beyond
    alive = path.exposures < (math.inf if path.dead_by is None else path.dead_by)
    failed = np.flatnonzero(alive & (excess >= 0) & (side >= 0))
    working = np.flatnonzero(alive & np.where(side < 0, excess <= 0, (excess < 0) & (side == 0)))

    last_step = float(path.exposures.max(initial=0))
    if not len(failed):
        after = float(path.exposures[working[-1]]) if len(working) else 0.0
        by = math.inf if path.dead_by is None else path.dead_by
    else:
        at = int(failed[0])
        before = working[working < at]
        after = float(path.exposures[before[-1]]) if len(before) else 0.0
        by = float(path.exposures[at])
        if len(before) and before[-1] == at - 1 and not side[at] and not side[at - 1]:
            dose = _power_law(path, excess, at) if log_log else None
            if dose is None:
                dose = float(np.interp(0, excess[at - 1 : at + 1], [after, by]))
            return Crossing(path.serial, dose, dose, last_step, (after, by) if excess[at] else None)
    if by == 0:
        raise Refusal(
            f"Part {path.serial} is already at or past the limit of {number(level, digits=6)} "
            "before irradiation. Check the limit and its direction, or exclude the part."
        )
    return Crossing(path.serial, after, by, last_step)


def failed_by_range(path: Path, limit: Limit) -> Path:
    """Return the path as dead from its first reading past the limit, if that is out of range."""
    levels, directions = limit.levels(
        np.array([np.nan if path.baseline is None else path.baseline])
    )
    toward = directions * path.beyond
    past = np.flatnonzero((directions * (path.values - levels) >= 0) & (toward >= 0))
    if not len(past) or not toward[past[0]]:
        return path
    found_at = float(path.exposures[past[0]])
    return replace(path, dead_by=found_at if path.dead_by is None else min(found_at, path.dead_by))


def _power_law(path: Path, excess: Array, at: int) -> float | None:
    """Interpolate ln change against ln exposure; None where the changes do not allow it.

    The first step starts at zero, which has no logarithm, so it takes the next step's slope.
    """
    if path.baseline is None:
        return None
    pair = slice(at - 1, at + 1) if at > 1 else slice(1, 3)
    x, change = path.exposures[pair], (excess - excess[0])[pair]
    if len(x) < 2 or path.beyond[pair].any() or not 0 < change[0] < change[1]:
        return None
    exponent = math.log(x[1] / x[0]) / math.log(change[1] / change[0])
    dose = float(x[0] * (-excess[0] / change[0]) ** exponent)
    return dose if dose > 0 else None
