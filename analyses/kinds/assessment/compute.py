import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from analyses.engines.assessment import curve
from analyses.engines.assessment.checks import Assessment, Assumptions, Check, Condition, severity
from analyses.engines.assessment.margins import ParameterLimit
from analyses.engines.life import Life
from analyses.kinds import lives, readings
from analyses.kinds.assessment import diagnostics, fitted_model
from analyses.kinds.assessment.campaign import Assessed, Campaign
from analyses.kinds.assessment.schema import (
    AssessedCheck,
    AssessmentRequest,
    AssessmentResult,
    Governing,
    NamedCurve,
)
from analyses.kinds.definition import Context, Hardness, Outcome
from radlab.charts import thinned
from radlab.formats.campaigns.measurements import Measurements
from radlab.problems import Notice, Refusal
from radlab.wording import count, names, number

_MARGINS_DRAWN, _POINTS_DRAWN = 6, 80


def run(request: AssessmentRequest, context: Context) -> Outcome[AssessmentResult]:
    data, notices = _chosen(request, context.inputs.measurements(request))
    campaign = Campaign.of(data, request.niel)
    limits, unread = _limits(request, data, campaign)
    assumptions = Assumptions(request.confidence, request.max_spread, request.stable_fraction)
    assessed = Assessed.of(
        campaign, limits, assumptions, lambda: context.progress("Checking every limit")
    )
    found = assessed.assessment
    open_points = [*diagnostics.parts_left_out(assessed), *diagnostics.single_parts(assessed)]
    if not found.conditions:
        why = "No parameter with a limit was read after irradiation."
        raise Refusal.listing(
            [f"Nothing can be assessed. {why}", *(n.message for n in open_points)]
        )
    unread |= {one.parameter for one in limits} - {check.parameter for check in found.checks}
    if unread:
        message = f"A limit is set, but no part could be judged on it: {names(sorted(unread), 30)}."
        open_points.append(Notice("no_readings", message))
    if assessed.unassessed:
        message = f"Not assessed, since no limit is set: {names(assessed.unassessed, 30)}."
        notices.append(Notice("unchecked_parameters", message))

    worst = found.governing
    hardness = Hardness(
        campaign.quantity, _lives(request, found), tolerance_dose=found.tolerance_dose
    )
    fields = lives.life_fields(request, hardness) | {"governing_bias": worst.bias}
    model = None
    if not context.is_nested:
        context.progress(f"Fitting a model to {worst.parameter}")
        if fitted := fitted_model.of_governing(request, data, worst, context):
            x = fields["curves"][0].x
            model = NamedCurve(name=fitted[0], x=x, y=fitted[1].cdf(x).tolist())
    ranked = sorted(found.checks, key=severity)
    result = AssessmentResult(
        **fields,
        **request.model_dump(include={"max_spread", "stable_fraction", "lot_spread"}),
        summary=_summary(assessed),
        warnings=[*open_points, *notices, *diagnostics.reservations(assessed, request.max_spread)],
        estimates={},
        log_likelihood=None,
        first_failure=stated_dose(min(check.first_failure for check in ranked)),
        tolerance_dose=min(stated_dose(found.tolerance_dose) or 0.0, found.tested_to),
        governing=Governing(parameter=worst.parameter, bias=worst.bias, anneal=worst.anneal),
        governing_parameter=worst.parameter,
        criterion=assessed.criterion(worst),
        checks=[stated_check(assessed, check) for check in ranked],
        unassessed=assessed.unassessed,
        open_points=[notice.message for notice in open_points],
        fitted_model=model,
        margins_lost=list(_margins_lost(found, ranked)),
    )
    return Outcome(result, hardness)


def stated_dose(dose: float) -> float | None:
    """A failure right after a step is stated as at that step. A dose never reached is None."""
    if dose == math.inf:
        return None
    return float(f"{dose:.9g}") if dose > 1e-300 else 0.0


def stated_check(assessed: Assessed, check: Check) -> AssessedCheck:
    return AssessedCheck(
        parameter=check.parameter,
        bias=check.bias,
        anneal=check.anneal,
        status=check.status,
        criterion=assessed.criterion(check),
        rule=check.limit.rule,
        value=check.limit.value,
        parts=check.parts,
        failed=check.failed,
        tested_to=check.tested_to,
        first_failure=stated_dose(check.first_failure),
        stable_to=stated_dose(check.stable_to),
        tolerance_dose=stated_dose(check.tolerance_dose),
        margin_lost=max(float(check.lost.max()), 0.0),
    )


def _chosen(request: AssessmentRequest, data: Measurements) -> tuple[Measurements, list[Notice]]:
    """Keep to the request's parameter and bias, if it names them, and say so."""
    rows, notices = data.rows, list(data.notices)
    exposed = [row for row in rows if not row.control]
    if not exposed:
        raise Refusal("There are no readings of irradiated parts, only of controls.")
    if request.parameter:
        name = readings.choose("parameter", request.parameter, (r.parameter for r in exposed))
        rows = [row for row in rows if row.parameter == name or row.failed]
        message = f"Only {name} was assessed, so this is no assessment of the whole part."
        notices.append(Notice("one_parameter_only", message))
    if request.bias:
        bias = readings.choose("bias condition", request.bias, (r.bias for r in exposed if r.bias))
        rows = [row for row in rows if row.bias == bias or row.control]
        message = f"Only {bias} was assessed. The parts under another bias may be worse."
        notices.append(Notice("one_bias_only", message))
    return replace(data, rows=rows), notices


def _limits(
    request: AssessmentRequest, data: Measurements, campaign: Campaign
) -> tuple[list[ParameterLimit], set[str]]:
    """Return the limits to check, and the parameters that have a limit and no readings."""
    given = readings.limits_in_force(request.limits, data)
    if wanted := request.parameter:
        given = {name: own for name, own in given.items() if name.casefold() == wanted.casefold()}
    if not any(given.values()):
        raise Refusal(
            "There is no limit to check. Set limits on the campaign, or give them as in "
            '"limits": {"hFE": [{"below": 100}]}.'
        )
    unread = {name for name, own in given.items() if own and not campaign.parameter_called(name)}
    if unread and request.limits and request.data:
        readings.choose("parameter", min(unread), campaign.units)
    limits = (
        ParameterLimit(parameter, failure.limit)
        for name, own in given.items()
        if (parameter := campaign.parameter_called(name))
        for failure in own
    )
    return list(dict.fromkeys(limits)), unread


def _lives(request: AssessmentRequest, found: Assessment) -> dict[str | None, Life]:
    """Return a life for each bias, which is the worst of it and its anneals."""
    by_bias: dict[str | None, list[Condition]] = defaultdict(list)
    for condition in found.conditions:
        by_bias[condition.bias].append(condition)
    doses, tested_to = found.doses, found.tested_to

    def life(conditions: list[Condition]) -> Life:
        estimate = np.max([condition.estimate for condition in conditions], axis=0)
        bound = np.max([condition.bound for condition in conditions], axis=0)
        if spread := request.lot_spread:
            estimate = curve.widened(curve.TabulatedCurve(doses, estimate), doses, spread)
            wider = curve.widened(curve.certain_beyond(doses, bound, tested_to), doses, spread)
            bound = np.max([bound, wider, estimate], axis=0)
        return curve.bounded_life(
            curve.TabulatedCurve(doses, estimate),
            curve.certain_beyond(doses, bound, tested_to),
            request.confidence,
            tested_to,
        )

    return {bias: life(conditions) for bias, conditions in by_bias.items()}


def _margins_lost(found: Assessment, ranked: Iterable[Check]) -> Iterator[NamedCurve]:
    worst: dict[str, Check] = {}
    for check in ranked:
        worst.setdefault(check.parameter, check)
    for check in list(worst.values())[:_MARGINS_DRAWN]:
        drawn = thinned(np.flatnonzero(found.doses <= check.tested_to).tolist(), _POINTS_DRAWN)
        yield NamedCurve(
            name=check.parameter + diagnostics.condition_of(check),
            x=[float(f"{x:.6g}") for x in found.doses[drawn]],
            y=[float(f"{y:.4g}") for y in check.lost[drawn]],
        )


def _summary(assessed: Assessed) -> str:
    found, unit = assessed.assessment, assessed.dose_unit
    worst, tested = found.governing, number(found.tested_to, unit, 6)
    if found.is_stable:
        every = (
            "The one check is"
            if len(found.checks) == 1
            else f"All {len(found.checks):,} checks are"
        )
        return f"{every} stable up to {tested}, where the test ended."
    first = min(found.checks, key=lambda check: check.first_failure)
    shown = stated_dose(found.tolerance_dose)
    holds = (
        f"The part is shown to hold to {number(shown, unit)}"
        if shown
        else "The part is not shown to hold at any dose"
    )
    if assessed.is_functional_failure(first) and first.first_failure <= worst.leaves_limit_at:
        after = number(stated_dose(first.first_failure), unit)
        return f"{holds}. A part{diagnostics.condition_of(first)} stopped working after {after}."
    governs = f"{worst.parameter}{diagnostics.condition_of(worst)}"
    if worst.leaves_limit_at > found.tested_to:
        start = f"{holds}, where the test ended. {governs} drifts most."
    else:
        start = f"{holds}, limited by {governs}."
    if not first.failed:
        return f"{start} No part failed up to {tested}."
    failing = {check.parameter for check in found.checks if check.failed}
    dose = number(stated_dose(first.first_failure), unit)
    return f"{start} Parts fail on {count(len(failing), 'parameter')}, from {dose} on."
