from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analyses.engines import failure_dose as engine
from analyses.engines.censored import FAMILIES, Lives, NoEstimate
from analyses.engines.distributions import finite_or_none, floats
from analyses.engines.life import Life
from analyses.engines.paths import Crossing
from analyses.kinds import lives
from analyses.kinds.definition import Context, Hardness, Outcome
from analyses.kinds.failure_dose.evidence import Crossings, gather
from analyses.kinds.failure_dose.schema import (
    Condition,
    FailureDoseRequest,
    FailureDoseResult,
    LogLog,
    Lots,
    Part,
    Position,
)
from radlab.formats.tables.units import AXES
from radlab.problems import Notice, Refusal
from radlab.wording import count, names, number, percent, probability

_POOR_CORRELATION = 0.85
_MOST_POSITIONS = 10_000


@dataclass(frozen=True)
class _Fits:
    """A fit for each bias, and those of them that may govern."""

    by_bias: dict[str | None, engine.Fit]
    counted: dict[str | None, Life]

    @property
    def governing(self) -> engine.Fit:
        return self.by_bias[lives.governing(self.counted)]


def run(request: FailureDoseRequest, context: Context) -> Outcome[FailureDoseResult]:
    context.progress("Finding each part's failure dose")
    found = gather(request, context)
    quantity, crossings, curved = found.quantity, found.crossings, found.log_log

    context.progress("Fitting the distribution and its bounds")
    fits = _fit(request, crossings)
    coarse = [c for bias in fits.counted for c in crossings[bias] if c.is_coarse]
    other = _refit(request, curved) if coarse and curved and curved != crossings else None
    hardness = Hardness(
        quantity, fits.counted, {"log-log interpolation": other.counted} if other else {}
    )
    unit = found.life_unit or AXES[quantity].unit
    notices = [*found.notices, *_fit_notices(request, fits, unit)]
    notices += _coarse_notices(coarse, other, unit)
    notices += lives.extrapolation_of(request, hardness)

    conditions = [_condition(request, bias, crossings[bias], fits) for bias in crossings]
    lowest = min((c for c in conditions if not c.set_aside), key=lambda c: c.tolerance_limit or 0)
    every_life = {bias: fit.life for bias, fit in fits.by_bias.items()}
    result = FailureDoseResult(
        **lives.life_fields(request, hardness, every_life),
        **request.model_dump(include={"distribution", "method", "interpolation", "survival"}),
        summary=_summary(request, fits, lowest, unit),
        warnings=notices,
        parameter=found.parameter,
        criterion=found.criterion,
        life_unit=found.life_unit,
        estimates=lives.estimates_of(fits.governing.life.estimate),
        log_likelihood=fits.governing.log_likelihood,
        failure_doses=_failure_doses(fits.governing),
        correlation=fits.governing.correlation,
        k_factor=lowest.k_factor,
        tolerance_limit=lowest.tolerance_limit,
        conditions=conditions,
        log_log=_log_log(other.governing) if other else None,
        lots=_lots(request, fits.governing),
    )
    return Outcome(result, hardness)


def _fit(request: FailureDoseRequest, crossings: Crossings) -> _Fits:
    if request.lots and len(request.lots) > 1:
        sizes = np.cumsum([len(lot) for lot in request.lots.values()])
        lots = np.split(floats([part.by for part in crossings[None]]), sizes[:-1])
        family = FAMILIES[request.distribution]
        across = engine.fit_lots(lots, family, request.survival, request.confidence)
        return _Fits({None: across}, {None: across.life})
    fits, refusals = {}, []
    for bias, parts in crossings.items():
        after, by = floats([(part.after, part.by) for part in parts]).T
        found = Lives(after, by, max(part.last_step for part in parts))
        try:
            fits[bias] = engine.fit(found, FAMILIES[request.distribution], request.method)
        except NoEstimate as refusal:
            fits[bias] = engine.bound_only(found)
            refusals.append(f"Under {bias}: {refusal}" if len(crossings) > 1 else str(refusal))
    if refusals and not any(fit.life.estimate for fit in fits.values()):
        raise Refusal.listing(refusals)

    # Under a mild bias few parts fail, which gives a weak bound. It must not outvote the bias
    # under which parts did fail, where the test itself shows it to be the milder one.
    weakest = [f.life.estimate for f in fits.values() if f.life.estimate and _has_spread(f)]
    counted = {
        bias: fit.life
        for bias, fit in fits.items()
        if _has_spread(fit)
        or not any(engine.outlives(fit.lives, other, request.confidence) for other in weakest)
    }
    return _Fits(fits, counted)


def _has_spread(fit: engine.Fit) -> bool:
    return fit.life.estimate is not None and fit.lives.located_failures >= 2


def _refit(request: FailureDoseRequest, crossings: Crossings) -> _Fits | None:
    try:
        return _fit(request, crossings)
    except Refusal:
        return None


def _failure_doses(fit: engine.Fit) -> list[float]:
    return sorted(fit.lives.by[fit.lives.failed].tolist())


def _lots(request: FailureDoseRequest, fit: engine.Fit) -> Lots | None:
    if not (fit.lots and request.lots):
        return None
    return Lots(count=len(request.lots), within=fit.lots.within, between=fit.lots.between)


def _log_log(fit: engine.Fit) -> LogLog:
    estimates = lives.estimates_of(fit.life.estimate)
    return LogLog(estimates=estimates, median=fit.life.median, failure_doses=_failure_doses(fit))


def _condition(
    request: FailureDoseRequest, bias: str | None, parts: list[Crossing], fits: _Fits
) -> Condition:
    fit = fits.by_bias[bias]
    family = FAMILIES[request.distribution]
    tolerance = engine.tolerance(fit, family, request.survival, request.confidence)
    doses, positions = engine.plotting_positions(fit.lives)
    if len(doses) > _MOST_POSITIONS:
        drawn = np.linspace(0, len(doses) - 1, _MOST_POSITIONS).astype(int)
        doses, positions = doses[drawn], positions[drawn]
    alike = Counter(parts)
    return Condition(
        bias=bias,
        set_aside=bias not in fits.counted,
        estimates=lives.estimates_of(fit.life.estimate),
        median=fit.life.median,
        k_factor=tolerance.k_factor,
        tolerance_limit=tolerance.limit,
        parts=[
            Part(serial=part.serial, after=part.after, by=finite_or_none(part.by)) for part in alike
        ],
        counts=list(alike.values()) if len(alike) < len(parts) else [],
        positions=[
            Position(x=x, failure_probability=p) for x, p in zip(doses, positions, strict=True)
        ],
    )


def _summary(request: FailureDoseRequest, fits: _Fits, lowest: Condition, unit: str) -> str:
    life = fits.governing.life
    confidence = f"with {percent(request.confidence)} confidence"
    if life.median is None:
        survived = float(min(fit.lives.after.min() for fit in fits.by_bias.values()))
        bound = max(one.upper(survived, request.confidence)[0] for one in fits.counted.values())
        return (
            f"No part failed. Up to {number(survived, unit)} the failure probability is at most "
            f"{probability(bound)} {confidence}."
        )
    under = f" under {lives.governing(fits.counted) or 'no stated bias'}"
    start = f"Half of the parts fail by {number(life.median, unit)}"
    start += under if len(fits.by_bias) > 1 else ""
    if lowest.tolerance_limit is None:
        return f"{start}. The data shows no dose that {percent(request.survival)} survive."
    dose = number(lowest.tolerance_limit, unit)
    if lowest.bias != lives.governing(fits.counted):
        dose += f" under {lowest.bias or 'no stated bias'}"
    return f"{start}; {percent(request.survival)} survive {dose}, {confidence}."


def _fit_notices(request: FailureDoseRequest, fits: _Fits, unit: str) -> Iterator[Notice]:
    for bias, fit in fits.by_bias.items():
        under = f" under {bias or 'no stated bias'}" if len(fits.by_bias) > 1 else ""
        failures, parts = int(fit.lives.failed.sum()), count(len(fit.lives), "part")
        if bias not in fits.counted:
            yield Notice(
                "milder_bias",
                f"Of {parts}{under}, {failures or 'none'} failed. They outlived the parts under "
                f"another bias, with {percent(request.confidence)} confidence, "
                "so they do not govern.",
            )
        elif not failures:
            yield Notice(
                "no_failures",
                f"None of {parts}{under} failed up to {number(fit.life.tested_to, unit)}, so there "
                "is no distribution, only a binomial bound. That bound is weak. A test to a higher "
                "dose, or an analysis of how the readings drift, can say more.",
            )
        elif not _has_spread(fit):
            yield Notice(
                "few_failures",
                f"Too few failures{under} are known closely enough to bound the spread between "
                "parts. The upper bound is binomial, and weak.",
            )
        elif fit.correlation is not None and fit.correlation < _POOR_CORRELATION:
            yield Notice(
                "poor_fit",
                f"The failure doses{under} lie far from a straight line on the probability plot "
                f"(correlation {fit.correlation:.2f}). Look for an outlier or a second population.",
            )


def _coarse_notices(coarse: list[Crossing], other: _Fits | None, unit: str) -> list[Notice]:
    if not coarse:
        return []
    message = (
        f"{names(part.serial for part in coarse)} crossed the limit between steps that differ by "
        "more than a factor of 2, so the interpolation matters. Linear interpolation "
        "overestimates the failure dose when degradation saturates."
    )
    if other:
        median = number(other.governing.life.median, unit)
        message += f" With log-log interpolation the median is {median}."
    return [Notice("coarse_steps", message)]
