"""A mission's reliability against time, with each cause's share, after Li et al. (2019)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analyses.engines.competing_risk.series import Series
from analyses.engines.distributions import Array, floats
from analyses.engines.parts_list import MISSION_SHARES, Accumulated
from radlab import charts
from radlab.wording import percent, probability

_DRAWN = 41
_CERTAIN = 1 - 1e-12


@dataclass(frozen=True)
class Cause:
    """`p_fail` is the whole list's by the mission's end. `shape` says how its hazard grows."""

    p_fail: float
    shape: Array

    @classmethod
    def steady(cls, p_fail: float) -> "Cause":
        return cls(p_fail, MISSION_SHARES)

    @classmethod
    def of_parts(cls, p_fail: float, by_time: Sequence[tuple[Sequence[float], int]]) -> "Cause":
        """Each part comes with its P_fail at each of `MISSION_SHARES`, and its quantity."""
        hazards = sum((quantity * _hazard(floats(own)) for own, quantity in by_time), floats([0]))
        return cls(p_fail, hazards / hazards[-1]) if hazards[-1] > 0 else cls.steady(p_fail)


def chart(causes: Mapping[str, Cause], years: float, confidence: float) -> charts.Chart | None:
    causes = {name: cause for name, cause in causes.items() if cause.p_fail > 0}
    if not causes:
        return None
    system = Series(
        [
            Accumulated(years * MISSION_SHARES, cause.shape * _hazard(floats(cause.p_fail)))
            for cause in causes.values()
        ]
    )
    time = np.linspace(0, years, _DRAWN)
    lost = system.incidence(time)
    edges = 100 * (1 - np.cumsum([np.zeros(_DRAWN), *lost], axis=0))
    shares = {name: own[-1] / lost[:, -1].sum() for name, own in zip(causes, lost, strict=True)}
    traces = []
    for index, (name, share) in enumerate(shares.items()):
        label = f"{name}: {probability(share)} of failures"
        colour = charts.colour(index + 1)
        traces += charts.band(time.tolist(), edges[index + 1], edges[index], label, colour)
    traces.append(charts.line(time, edges[-1], "Reliability", charts.colour(0)))
    drop = max(100 - float(edges[-1, -1]), 1e-6)
    return charts.Chart(
        "reliability",
        "Reliability against time",
        f"The chance that no part has failed, with every part at its {percent(confidence)} bound. "
        "Each band is what one cause takes from it. Dose and events are taken to come evenly.",
        charts.figure(
            traces,
            charts.axis("Time [years]", span=(0, years)),
            charts.axis("Reliability [%]", span=(max(100 - 1.15 * drop, -2), 100 + 0.03 * drop)),
        ),
    )


def any_destroyed(chances: Sequence[tuple[float, int]]) -> float:
    """Return the chance that any part is destroyed. Each chance comes with its quantity."""
    return -math.expm1(-sum(quantity * float(_hazard(floats(p))) for p, quantity in chances))


def _hazard(p_fail: Array) -> Array:
    return floats(-np.log1p(-np.minimum(p_fail, _CERTAIN)))
