"""Lot acceptance by one-sided tolerance limits at each step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analyses.engines.bounds import tolerance_factor
from analyses.engines.distributions import Array, floats
from analyses.engines.life import Uncertainty
from analyses.engines.paths import Limit, Path


@dataclass(frozen=True)
class StepResult:
    """`limit` is the mean shift ± K·s. `level` is the same of the readings themselves.

    `passes` is None where under two parts have a plain reading, so that there is no s.
    """

    x: float
    parts: int
    passes: bool | None
    mean: float | None = None
    deviation: float | None = None
    k_factor: float | None = None
    limit: float | None = None
    level: float | None = None


def steps(
    paths: Sequence[Path], limit: Limit, survival: float, confidence: float
) -> list[StepResult]:
    ends = [path.dead_by for path in paths if path.dead_by is not None]
    exposures = np.unique(np.concatenate([floats(ends), *(path.exposures for path in paths)]))
    return [_step(paths, float(x), limit, survival, confidence) for x in exposures if x > 0]


def qualified_to(results: Sequence[StepResult]) -> float:
    """Return the last step that passes before the first one that fails."""
    reached = 0.0
    for step in results:
        if step.passes is False:
            break
        reached = step.x if step.passes else reached
    return reached


def _step(
    paths: Sequence[Path], x: float, limit: Limit, survival: float, confidence: float
) -> StepResult:
    values, shifts, lost = [], [], False
    for path in paths:
        lost |= path.dead_by is not None and path.dead_by <= x
        at = int(np.searchsorted(path.exposures, x))
        if at == len(path.exposures) or path.exposures[at] != x:
            continue
        value = float(path.values[at])
        level, direction = limit.level(path)
        if path.beyond[at]:
            # Only a reading that is known to be on the safe side may be left out.
            lost |= direction * path.beyond[at] > 0 or direction * (value - level) > 0
            continue
        values.append(value)
        if path.baseline is not None:
            shifts.append(
                (value - path.baseline) / (path.baseline if limit.rule == "relative_change" else 1)
            )
    n = len(values)
    toward = np.sign(limit.value) if limit.needs_baseline else (1 if limit.rule == "above" else -1)
    judged = floats(shifts if limit.needs_baseline else values)
    if n < 2:
        failed = lost or bool((toward * (judged - limit.value) >= 0).any())
        return StepResult(x, n, False if failed else None)
    k = tolerance_factor(n, survival, confidence)

    def bound(sample: Array) -> float:
        return float(sample.mean() + toward * k * sample.std(ddof=1))

    return StepResult(
        x,
        n,
        bool(not lost and toward * (bound(judged) - limit.value) < 0),
        float(judged.mean()),
        float(judged.std(ddof=1)),
        k,
        bound(floats(shifts)) if len(shifts) == n else None,
        None if limit.needs_baseline else bound(judged),
    )


@dataclass(frozen=True)
class Qualified(Uncertainty):
    """What acceptance shows of G: at most 1 − `survival` up to `dose`, with `confidence`."""

    dose: float
    survival: float
    confidence: float

    @property
    def jumps(self) -> Array:
        return floats([self.dose] if self.dose else [])

    def draws(self, x: Array) -> Array:
        return self.limit(x, self.confidence)[None, :]

    def limit(self, x: Array, level: float) -> Array:
        if level < 0.5:
            return np.zeros_like(x)
        shown = (x <= self.dose) & (level <= self.confidence)
        return np.where(shown, 1 - self.survival, 1.0)

    def limit_of_average(self, x: Array, weights: Array, level: float) -> float:
        return float(self.limit(x, level) @ weights)
