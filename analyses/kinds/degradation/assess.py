"""One bias condition, from its changes to its life."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np

from analyses.engines.degradation import bounds, choice, deaths, fitting, passage
from analyses.engines.degradation.fitting import Fit
from analyses.engines.degradation.law import Law
from analyses.engines.degradation.likelihood import Estimate
from analyses.engines.degradation.model import Model
from analyses.engines.distributions import Distribution
from analyses.engines.life import Life
from analyses.kinds.degradation.prepare import Group
from analyses.kinds.degradation.schema import DegradationRequest
from radlab.problems import Refusal

_T = TypeVar("_T")

_MOST_PREDICTED = 8


class NoDrift(Refusal):
    """The parts do not move toward the limit."""


@dataclass(frozen=True)
class Assessment:
    """`fits` run from the best to the worst. `life` includes the parts that die outright."""

    group: Group
    fits: list[Fit]
    ruled_out: list[Fit]
    refused: dict[Model, str]
    life: Life
    draws: Estimate
    drift_curve: Distribution

    @property
    def best(self) -> Fit:
        return self.fits[0]

    @property
    def law(self) -> Law:
        return bounds.law_in_use(self.best, self.group.use)

    @cached_property
    def curves(self) -> list[Distribution]:
        """The drift's failure curve under each of the better fits; the rivals' by the tangent."""
        use = self.group.use
        laws = [bounds.law_in_use(fit, use) for fit in self.fits[1:_MOST_PREDICTED]]
        rivals = [passage.failure_curve(law, use.latest, exact=False) for law in laws]
        return [self.drift_curve, *rivals]

    def life_under(self, rival: Fit) -> Life:
        use = self.group.use
        curve = passage.failure_curve(bounds.law_in_use(rival, use), use.latest)
        both = _with_deaths(Life(curve, self.life.uncertainty, self.life.tested_to), self.group)
        return Life(both.estimate, self.life.uncertainty, self.life.tested_to)


def assess(request: DegradationRequest, group: Group, progress: Callable[[], None]) -> Assessment:
    _require_drift(group)
    fits, refused = [], {}
    for model in choice.candidates(
        group.changes,
        _stated(request.process),
        _stated(request.drift),
        _stated(request.unit_variation),
        _stated(request.measurement_error),
    ):
        progress()
        try:
            fit = fitting.fit(model, group.changes)
            require_followable(bounds.law_in_use(fit, group.use), request)
            fits.append(fit)
        except Refusal as refusal:
            refused[model] = str(refusal)
    if not fits:
        raise Refusal.listing(list(dict.fromkeys(refused.values()))[:3])
    fits, ruled_out = choice.ranked(fits)
    rng = np.random.default_rng(request.seed)
    life, draws = bounds.life_of(fits, group.use, rng, request.confidence)
    assert life.estimate is not None
    both = _with_deaths(life, group)
    return Assessment(group, fits, ruled_out, refused, both, draws, life.estimate)


def require_followable(law: Law, request: DegradationRequest) -> None:
    """Refuse a latest reading that the law could not learn from."""
    if request.latest and law.process == "path" and (law.sigma_b or not law.sigma_a):
        raise Refusal(
            "A path model can follow one part from its latest reading only if the parts differ "
            "in a, and not in b. Choose the Wiener process."
        )


def _stated(choice: _T | Literal["auto"]) -> _T | None:
    return None if choice == "auto" else choice


def _with_deaths(life: Life, group: Group) -> Life:
    if group.deaths is None:
        return life
    start = group.use.latest[0] if group.use.latest else 0.0
    return deaths.in_series(life, deaths.life_of(group.deaths), start)


def _require_drift(group: Group) -> None:
    changes = group.changes
    last = changes.levels[changes.last]
    if last.mean() > 1e-9 * changes.size:
        return
    if last.max() < 0:
        moves, fails = ("fall", "rise") if group.sign > 0 else ("rise", "fall")
        raise NoDrift(
            f"The readings {moves}, away from the limit, which takes a {fails}. Check the limit "
            "and its sign. If it is right, analyse the failure doses for a bound."
        )
    raise NoDrift(
        "The readings show no drift toward the limit, so there is nothing to extrapolate. "
        "Test further, or analyse the failure doses for a bound."
    )
