from analyses.engines.assessment.checks import Check, severity
from analyses.engines.assessment.curve import bounded_life
from analyses.kinds import lives
from analyses.kinds.assessment import diagnostics
from analyses.kinds.assessment.compute import stated_check, stated_dose
from analyses.kinds.definition import Context, Hardness, Outcome
from analyses.kinds.device_assessment import evidence
from analyses.kinds.device_assessment.evidence import DeviceEvidence, Source
from analyses.kinds.device_assessment.schema import (
    CampaignFinding,
    DeviceAssessmentRequest,
    DeviceAssessmentResult,
    WorstCheck,
)
from radlab.formats.tables.units import AXES
from radlab.problems import Notice
from radlab.wording import count, names, number


def run(request: DeviceAssessmentRequest, context: Context) -> Outcome[DeviceAssessmentResult]:
    found = evidence.of(request, context)
    bounds, governing = found.bounds(), found.governing
    tested_to = None if request.exempt else bounds.tested_to or None
    life = bounded_life(bounds.estimate, bounds.with_lot_spread, request.confidence, tested_to)
    hardness = Hardness(request.quantity, {None: life}, tolerance_dose=bounds.tolerance_dose)
    measured = bounds.joined.lot_spread if bounds.joined and bounds.lot_spread else None
    fields = lives.life_fields(request, hardness)
    result = DeviceAssessmentResult(
        **fields | {"governing_bias": governing[0].bias if governing else None},
        **request.model_dump(include={"max_spread", "stable_fraction"}),
        summary=_summary(found),
        warnings=[
            *(Notice("open_point", point) for point in found.open_points),
            *found.notices,
            *_gaps(found),
        ],
        estimates={},
        log_likelihood=None,
        tolerance_dose=stated_dose(bounds.tolerance_dose),
        governing_parameter=governing[0].parameter if governing else None,
        criterion=governing[1].assessed.criterion(governing[0]) if governing else None,
        campaigns=[_finding(found, source) for source in found.sources],
        worst_checks=_worst_checks(found),
        unassessed=found.unassessed,
        open_points=found.open_points,
        lot_spread=bounds.lot_spread,
        lots_measured=measured.lots if measured else 0,
    )
    return Outcome(result, hardness)


def _gaps(found: DeviceEvidence) -> list[Notice]:
    joined, unit = found.bounds().joined, AXES[found.request.quantity].unit
    if not (joined and joined.gaps):
        return []
    checks = (
        f"{check.parameter}{diagnostics.condition_of(check)} ({number(dose, unit, 6)})"
        for check, dose in joined.gaps
    )
    message = (
        f"The bound reaches {number(joined.any_lot.tested_to, unit, 6)}, but no test that counts "
        f"took these that far: {names(dict.fromkeys(checks), 30)}."
    )
    return [Notice("not_tested_as_far", message)]


def _finding(found: DeviceEvidence, source: Source) -> CampaignFinding:
    own = source.assessed.assessment
    checked = bool(own.conditions)
    return CampaignFinding(
        **source.tested.model_dump(exclude={"data"}),
        lowers_bound=found.lowers_bound(source.tested),
        tested_to=own.tested_to if checked else None,
        first_failure=stated_dose(min(c.first_failure for c in own.checks)) if checked else None,
        tolerance_dose=stated_dose(own.tolerance_dose) if checked else None,
        checks=len(own.checks),
        worst=stated_check(source.assessed, own.governing) if checked else None,
    )


def _worst_checks(found: DeviceEvidence) -> list[WorstCheck]:
    checks = ((c, source) for source in found.checked for c in source.assessed.assessment.checks)
    worst: dict[str, tuple[Check, Source]] = {}
    for check, source in sorted(checks, key=lambda pair: _rank(pair[0])):
        worst.setdefault(check.parameter.casefold(), (check, source))
    return [
        WorstCheck(
            **stated_check(source.assessed, check).model_dump(),
            campaign=source.tested.campaign,
            campaign_name=source.tested.name,
        )
        for check, source in worst.values()
    ]


def _rank(check: Check) -> tuple[object, ...]:
    """A short test must not hide a failure in a longer one."""
    return ("failed", "drifting", "stable").index(check.status), *severity(check)


def _summary(found: DeviceEvidence) -> str:
    request, bounds = found.request, found.bounds()
    unit, effect = AXES[request.quantity].unit, AXES[request.quantity].name
    shown = number(stated_dose(bounds.tolerance_dose), unit)
    if request.exempt:
        return f"The part's family needs no test against {effect} at this level."
    if bounds.tolerance_dose == request.guarantee:
        return f"A guaranteed hardness of {shown}."
    if found.governing is None:
        return f"There is no evidence against {effect}."
    campaigns = count(len(found.checked), "campaign")
    if not stated_dose(bounds.tolerance_dose):
        return f"In {campaigns}, the part is not shown to hold at any dose."
    check = found.governing[0]
    why = f"limited by {check.parameter}{diagnostics.condition_of(check)}"
    if bounds.tolerance_dose == bounds.tested_to:
        why = "where the tests ended"
    return f"In {campaigns}, the part is shown to hold to {shown}, {why}."
