"""From runs or given estimates to what is known of the cross section."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from analyses.engines.censored import NoEstimate
from analyses.engines.cross_section import blue, power_fit, weibull_fit
from analyses.engines.cross_section.counts import Counts, effective_let
from analyses.engines.cross_section.curves import (
    Curve,
    Plausible,
    PowerLaw,
    WeibullCurve,
    parameters,
)
from analyses.engines.cross_section.power_fit import Measured
from analyses.engines.cross_section.waiting import MOST_SCATTER
from analyses.engines.distributions import Array, exp, floats
from analyses.kinds.cross_section.schema import (
    LET_UNIT,
    CrossSectionRequest,
    Estimates,
    Form,
    Interval,
    Method,
    Point,
)
from radlab.problems import Notice, Refusal
from radlab.wording import number, percent, probability

Runs = list[dict[str, Any]]

_SIDES = {"above": 1, None: 0, "below": -1}
_NEARLY_SATURATED = 0.8
_LARGE_SAMPLE = 25
# A limit this near to the end of a search is only that end.
_NEAR = 1.1


@dataclass(frozen=True)
class Known:
    """A `curve`, with the `plausible` others if it was fitted; or else only a `staircase`."""

    form: Form
    curve: Curve | None = None
    plausible: Plausible | None = None
    staircase: Counts | None = None
    method: Method | None = None
    log_likelihood: float | None = None
    regression: blue.Blue | None = None
    searched: dict[str, Array] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    @property
    def estimates(self) -> dict[str, float]:
        return {k: v.item() for k, v in parameters(self.curve).items()} if self.curve else {}

    def intervals(self, confidence: float) -> dict[str, Interval]:
        ends: dict[str, Any] = {}
        if self.regression:
            a, b = zip(*self.regression.limits(np.eye(2), confidence), strict=True)
            ends = {"a": a, "b": b, "sigma": self.regression.sigma_limits(confidence)}
        elif self.plausible:
            for name, values in parameters(self.plausible.curves).items():
                draws = self.plausible.draws(values, scaled=name == "saturation")
                ends[name] = around(self.estimates[name], draws, confidence)
        for name, (least, most) in self.searched.items():
            low, high = ends[name]
            ends[name] = low if low > _NEAR * least else None, high if high < most / _NEAR else None
        if self.searched and ends["width"][1] is None:
            ends["saturation"] = ends["saturation"][0], None
        return {name: Interval(lower=low, upper=high) for name, (low, high) in ends.items()}

    def band(self, let: Array, confidence: float) -> tuple[Array, Array] | None:
        if self.regression:
            rows = np.column_stack([np.ones_like(let), np.log(let)])
            low, high = self.regression.limits(rows, confidence)
            return exp(low), exp(np.minimum(high, 100))
        if self.curve and self.plausible:
            draws = self.plausible.draws(self.plausible.curves.at(let))
            return around(self.curve.at(let), draws, confidence)
        return None


def around(estimate: Array | float, draws: Array, confidence: float) -> tuple[Array, Array]:
    """Return the two one-sided limits, widened if need be to hold the estimate."""
    low, high = np.quantile(draws, [1 - confidence, confidence], axis=0)
    return np.minimum(low, estimate), np.maximum(high, estimate)


def given(estimates: Estimates) -> Known:
    curve = WeibullCurve if estimates.form == "weibull" else PowerLaw
    return Known(estimates.form, curve(**estimates.given))


def fitted(request: CrossSectionRequest, runs: Runs) -> Known:
    counts = _counts(runs)
    if counts is None:
        if request.curve in ("weibull", "bound"):
            raise Refusal(
                "The Weibull curve and the bound rest on counted events, but these runs give only "
                "cross sections. Upload each run's events and fluence, or fit the power law."
            )
        sides = floats([_SIDES[run["censored"]] for run in runs])
        return _power(request, Measured(_lets(runs), _column(runs, "cross_section"), sides))
    bound = Known("bound", staircase=counts.staircase())
    if not counts.events.any():
        return replace(bound, notices=[_no_events(counts.staircase(), request.confidence)])
    if request.curve == "bound":
        return bound
    if request.curve == "power" or request.method == "blue":
        # A run without events would have shown any cross section above that of one event.
        areas = np.maximum(counts.events, 1) / counts.fluence
        return _power(request, Measured(counts.let, areas, np.sign(counts.events) - 1))
    try:
        return _weibull(counts, np.random.default_rng(request.seed))
    except NoEstimate as cause:
        if request.curve == "weibull":
            raise NoEstimate(f'{cause} The curve "bound" gives limits with no fit.') from None
        return replace(bound, notices=[Notice("no_curve", f"{cause} Only bounds are given.")])


def points(runs: Runs, confidence: float) -> list[Point]:
    found = [
        {name: run[name] for name in Point.model_fields if name in run}
        | {"let": let, "lower": None, "upper": None}
        for run, let in zip(runs, _lets(runs), strict=True)
    ]
    if counts := _counts(runs):
        for name, values in (
            ("cross_section", counts.cross_section),
            ("lower", counts.lower(confidence)),
            ("upper", counts.upper(confidence)),
            ("fluence", counts.fluence),
        ):
            for point, value in zip(found, values, strict=True):
                point[name] = value
    return [Point(**point) for point in found]


def _column(runs: Runs, name: str) -> Array:
    return floats([run[name] for run in runs])


def _lets(runs: Runs) -> Array:
    return effective_let(_column(runs, "let"), _column(runs, "tilt"))


def _counts(runs: Runs) -> Counts | None:
    if not runs or runs[0]["events"] is None:
        return None
    return Counts.of(*(_column(runs, name) for name in ("let", "tilt", "fluence", "events")))


def _no_events(staircase: Counts, confidence: float) -> Notice:
    highest = number(staircase.let[-1], LET_UNIT)
    return Notice(
        "no_failures",
        f"No run had an event, so there is no curve, only a {percent(confidence)} upper bound. "
        f"The test says nothing of a LET above {highest}.",
    )


def _weibull(counts: Counts, rng: np.random.Generator) -> Known:
    found = weibull_fit.fit(counts)
    return Known(
        "weibull",
        found.curve,
        weibull_fit.plausible_curves(counts, found, rng),
        method="mle",
        log_likelihood=found.log_likelihood,
        searched=weibull_fit.searched(counts),
        notices=list(_weibull_doubts(counts, found)),
    )


def _weibull_doubts(counts: Counts, found: weibull_fit.WeibullFit) -> Iterator[Notice]:
    if not found.determined:
        yield Notice(
            "weakly_determined",
            "Too few LETs lie on the rise of the curve to fix it: other curves fit about as well. "
            "Go by the bounds, or test at more LETs near the threshold.",
        )
    reached = float(found.curve.at(counts.let.max()) / found.curve.saturation)
    if reached < _NEARLY_SATURATED:
        yield Notice(
            "not_saturated",
            f"At the highest LET tested, the curve has reached only {probability(reached)} of its "
            "saturation. The rest is extrapolated.",
        )
    if found.dispersion > 1:
        yield Notice(
            "overdispersed",
            f"The runs scatter about the curve with {number(found.dispersion, digits=2)} times the "
            "variance of counting alone: the parts or the dosimetry vary, or the curve does not "
            "suit them. The bounds are widened to match. They hold for the average part.",
        )


def _power(request: CrossSectionRequest, parts: Measured) -> Known:
    law, plausible = power_fit.maximum_likelihood(parts)
    regression, notices = None, []
    is_small = np.unique(parts.let, return_counts=True)[1].max() <= _LARGE_SAMPLE
    if request.method == "blue" or (request.method == "auto" and is_small):
        try:
            regression = blue.fit(parts)
        except NoEstimate:
            if request.method == "blue":
                raise
    law = regression.law if regression else law
    if law.sigma > MOST_SCATTER:
        raise NoEstimate(
            "The cross sections scatter over many orders of magnitude, so no power law describes "
            "them. Check their units, and that they belong to one effect in one kind of part."
        )
    if law.b <= 0:
        message = "The fitted cross section does not rise with LET. Check the runs."
        notices.append(Notice("not_rising", message))
    return Known(
        "power",
        law,
        plausible,
        method="blue" if regression else "mle",
        log_likelihood=parts.log_likelihood(law),
        regression=regression if regression and regression.has_limits(request.confidence) else None,
        notices=notices,
    )
