import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analyses.engines.cross_section.rate import Spectrum
from analyses.engines.distributions import Array, floats
from analyses.engines.life import Life
from analyses.kinds import lives
from analyses.kinds.cross_section import doubts, fitting
from analyses.kinds.cross_section.exposure import (
    HOURS_A_DAY,
    Exposure,
    OneLet,
    Orbit,
    Risk,
    risk,
    waiting,
)
from analyses.kinds.cross_section.fitting import Known
from analyses.kinds.cross_section.schema import (
    LET_UNIT,
    AtDepth,
    Band,
    ByLet,
    CrossSectionRequest,
    CrossSectionResult,
    Flux,
    Point,
)
from analyses.kinds.definition import Context, Hardness, Outcome
from radlab.formats.campaigns import runs
from radlab.formats.environments import let_spectrum
from radlab.problems import Notice, Refusal
from radlab.wording import number, percent

_USUAL_DEPTH_UM = 1.0
_LARGE_DIE_CM2 = 1.0
_DEPTHS_UM = (0.5, 1.0, 2.0, 5.0, 10.0)
_LET_BANDS = (1.0, 3.0, 10.0, 30.0)
_MOST_LETS = 5
_DRAWN = 120
_HOURS_OF_A_LONG_MISSION = 2e5


def run(request: CrossSectionRequest, context: Context) -> Outcome[CrossSectionResult]:
    notices: list[Notice] = []
    points: list[Point] = []
    if request.estimates:
        known = fitting.given(request.estimates)
    else:
        listed = context.inputs.listed(request, runs)
        context.progress("Fitting the cross section")
        known = fitting.fitted(request, listed.rows)
        points = fitting.points(listed.rows, request.confidence)
        notices += [*listed.notices, *known.notices]
    _check(request, known, points)

    stated: dict[str, Any] = {
        **request.model_dump(include={"kind", "confidence", "time_model", "threshold_let"}),
        **request.model_dump(include={"let", "flux_per_day"}),
        "curve": known.form,
        "method": known.method,
        "estimates": known.estimates,
        "intervals": known.intervals(request.confidence),
        "log_likelihood": known.log_likelihood,
        "points": points,
        "band": _band(known, points, request.confidence),
        "tested_to": None,
        "governing_bias": None,
    }
    exposure = _exposure(request, known, context, notices)
    if exposure is None:
        stated |= {"quantity": None, "mean": None, "median": None, "at": [], "curves": []}
        stated["by_let"] = list(_by_fluence(request, known, points))
        summary = _curve_summary(known, request.confidence)
        return Outcome(CrossSectionResult(**stated, summary=summary, warnings=notices))

    context.progress("Computing the rate")
    found = risk(known, exposure, request.time_model, request.confidence)
    hours = _hours(found)
    result = CrossSectionResult(
        **stated,
        **_life_fields(request, found.life, hours),
        **(_orbit_fields(request, known, exposure) if isinstance(exposure, Orbit) else {}),
        summary=_rate_summary(request, found),
        warnings=[*notices, *doubts.of_rate(request, known, exposure, points)],
        rate_per_day=found.rate,
        rate_per_day_lower=found.lower,
        rate_per_day_upper=found.upper,
        die_area_cm2=exposure.die_area if math.isfinite(exposure.die_area) else None,
        by_let=list(_by_let(request, known, exposure, points, hours)),
    )
    return Outcome(result, Hardness("time", {None: found.life}))


def _check(request: CrossSectionRequest, known: Known, points: Sequence[Point]) -> None:
    """Refuse options that the curve cannot use, or that the runs contradict."""
    if request.time_model == "li" and known.estimates.get("sigma", 0) < 1e-6:
        raise Refusal(
            "Li's form takes its shape in time from the scatter of a power law, and there is none "
            "here. Use the exponential form."
        )
    hits = [point for point in points if point.cross_section > 0 and point.censored != "below"]
    lowest = min((point.let for point in hits), default=math.inf)
    if request.threshold_let and request.threshold_let > lowest:
        raise Refusal(
            f"The threshold LET of {number(request.threshold_let, LET_UNIT)} cannot be right: the "
            f"test had events at {number(lowest)}. Lower it."
        )
    areas = [point.lower or point.cross_section for point in hits]
    largest = max(areas, default=known.estimates.get("saturation", 0))
    if request.die_area_cm2 and request.die_area_cm2 < largest:
        raise Refusal(
            f"The die area of {number(request.die_area_cm2, 'cm²')} is smaller than a cross "
            f"section of {number(largest, 'cm²')}. Check its unit."
        )


def _exposure(
    request: CrossSectionRequest, known: Known, context: Context, notices: list[Notice]
) -> Exposure | None:
    """Return what the part meets, and add what is assumed of it to `notices`."""
    area = request.die_area_cm2 or math.inf
    if known.staircase and request.die_area_cm2 is None:
        highest = known.staircase.let[-1]
        if request.spectrum or (request.let or 0) > highest:
            area = max(_LARGE_DIE_CM2, float(known.staircase.upper(request.confidence).max()))
            message = (
                f"Above the highest LET tested, {number(highest, LET_UNIT)}, the whole die is "
                f"taken as sensitive, and its area as {number(area, 'cm²')}. State the real area."
            )
            notices.append(Notice("die_area_assumed", message))
    limits = {"die_area": area, "threshold": request.threshold_let or 0.0}
    if request.let and request.flux_per_day:
        return OneLet(let=request.let, flux_per_day=request.flux_per_day, **limits)
    if request.spectrum is None:
        return None
    if known.form == "power" and request.die_area_cm2 is None:
        raise Refusal(
            "A power law grows without limit, so its rate in orbit needs a cap. "
            "State the die area (die_area_cm2)."
        )
    listed = context.inputs.spectrum(request.spectrum.id, request.spectrum.data, let_spectrum)
    notices += listed.notices
    let, flux = floats(sorted((row["let"], row["integral_flux"]) for row in listed.rows)).T
    depth = request.depth_um or _USUAL_DEPTH_UM
    return Orbit(spectrum=Spectrum(let, flux), depth_um=depth, **limits)


def _let_range(known: Known, points: Sequence[Point]) -> tuple[float, float]:
    if points:
        return min(point.let for point in points) / 2, 1.15 * max(point.let for point in points)
    if known.form == "power":
        return 1.0, 100.0
    onset, width = known.estimates["onset"], known.estimates["width"]
    return onset + width / 100, onset + 3 * width


def _band(known: Known, points: Sequence[Point], confidence: float) -> Band:
    if staircase := known.staircase:
        let = np.repeat(np.append(0.0, staircase.let), 2)[1:-1]
        upper = np.repeat(staircase.upper(confidence), 2)
        return Band(let=let.tolist(), cross_section=None, lower=None, upper=upper.tolist())
    assert known.curve is not None
    let = np.geomspace(*_let_range(known, points), _DRAWN)
    low, high = (
        (edge.tolist() for edge in ends) if (ends := known.band(let, confidence)) else (None, None)
    )
    return Band(let=let.tolist(), cross_section=known.curve.at(let).tolist(), lower=low, upper=high)


def _hours(found: Risk) -> Array:
    """Return times from before any part is likely to have an event until nearly all have."""
    if found.upper < 1e-100:
        return np.geomspace(1, _HOURS_OF_A_LONG_MISSION, _DRAWN)
    slowest = max(found.rate or found.upper, found.upper / 1e3)
    return np.geomspace(1e-3 * HOURS_A_DAY / found.upper, 30 * HOURS_A_DAY / slowest, _DRAWN)


def _life_fields(request: CrossSectionRequest, life: Life, hours: Array) -> dict[str, Any]:
    at = floats(request.at)
    estimates = life.estimate.cdf(at).tolist() if life.estimate else [None] * len(at)
    uppers = life.upper(at, request.confidence) if request.at else at
    return {
        "quantity": "time",
        "mean": life.mean,
        "median": life.median,
        "at": [
            lives.At(x=x, failure_probability=p, upper=upper)
            for x, p, upper in zip(at, estimates, uppers, strict=True)
        ],
        "curves": lives.curves({None: life}, hours, request.confidence),
    }


def _orbit_fields(request: CrossSectionRequest, known: Known, orbit: Orbit) -> dict[str, Any]:
    rates = {
        depth: replace(orbit, depth_um=depth).best_rate(known, request.confidence)
        for depth in sorted({*_DEPTHS_UM, orbit.depth_um})
    }
    let = np.geomspace(orbit.spectrum.let[0], orbit.spectrum.let[-1], 3 * _DRAWN)
    return {
        "depth_um": orbit.depth_um,
        "spectrum": Flux(let=let.tolist(), integral_flux=orbit.spectrum.above(let).tolist()),
        "by_depth": [AtDepth(depth_um=depth, rate_per_day=rate) for depth, rate in rates.items()],
    }


def _some_lets(known: Known, points: Sequence[Point]) -> list[float]:
    """Return the LETs tested, or a few of them; with no test, a few along the curve."""
    along = np.geomspace(*_let_range(known, points), _MOST_LETS)
    lets = sorted({point.let for point in points} or {float(f"{let:.2g}") for let in along})
    lets = [let for let in lets if known.curve is None or known.curve.at(let) > 0]
    chosen = np.linspace(0, len(lets) - 1, min(len(lets), _MOST_LETS)).round().astype(int)
    return [lets[index] for index in chosen]


def _by_fluence(
    request: CrossSectionRequest, known: Known, points: Sequence[Point]
) -> Iterator[ByLet]:
    beam = OneLet(let=1.0, flux_per_day=1.0, die_area=math.inf, threshold=0.0)
    areas = {
        let: area
        for let in _some_lets(known, points)
        if (area := replace(beam, let=let).best_rate(known, request.confidence))
    }
    for let, area in areas.items():
        x = np.geomspace(1e-2 / max(areas.values()), 10 / min(areas.values()), _DRAWN)
        survival = waiting(known, area, "exponential").survival(x).tolist()
        yield ByLet(let=let, to_let=None, rate_per_day=None, x=x.tolist(), survival=survival)


def _by_let(
    request: CrossSectionRequest,
    known: Known,
    exposure: Exposure,
    points: Sequence[Point],
    hours: Array,
) -> Iterator[ByLet]:
    def entry(let: float, to_let: float | None, rate: float) -> ByLet:
        life = waiting(known, rate / HOURS_A_DAY, request.time_model)
        survival = life.survival(hours).tolist()
        return ByLet(let=let, to_let=to_let, rate_per_day=rate, x=hours.tolist(), survival=survival)

    if isinstance(exposure, OneLet):
        for let in sorted({exposure.let, *_some_lets(known, points)}):
            yield entry(let, None, replace(exposure, let=let).best_rate(known, request.confidence))
    elif isinstance(exposure, Orbit):
        first, last = exposure.spectrum.let[[0, -1]]
        edges = [first, *(let for let in _LET_BANDS if first < let < last)]
        above = [exposure.from_let(let).best_rate(known, request.confidence) for let in edges]
        rates = np.maximum(-np.diff([*above, 0.0]), 0)
        for let, to_let, rate in zip(edges, [*edges[1:], last], rates, strict=True):
            yield entry(let, to_let, rate)


def _curve_summary(known: Known, confidence: float) -> str:
    found = known.estimates
    if staircase := known.staircase:
        return (
            f"{'' if staircase.events.any() else 'No events. '}The cross section at LET "
            f"{number(staircase.let[-1], LET_UNIT)} is at most "
            f"{number(staircase.upper(confidence)[-1], 'cm²')}, with {percent(confidence)} "
            "confidence."
        )
    if known.form == "weibull":
        return (
            f"The cross section rises from LET {number(found['onset'], LET_UNIT)} and saturates "
            f"at {number(found['saturation'], 'cm²')}."
        )
    return (
        f"The cross section is {number(math.exp(min(found['a'], 700)), 'cm²')} × LET to the power "
        f"{number(found['b'])}."
    )


def _rate_summary(request: CrossSectionRequest, found: Risk) -> str:
    where = "in orbit" if request.spectrum else f"at LET {number(request.let, LET_UNIT)}"
    upper, sure = number(found.upper, digits=2), f"with {percent(request.confidence)} confidence"
    if found.rate is None:
        return f"At most {upper} events a day {where}, {sure}. This test gives no estimate."
    sentence = f"{number(found.rate, digits=2)} events a day {where}"
    return f"{sentence}, at most {upper} {sure}." if found.life.uncertainty else f"{sentence}."
