"""The category that finished analyses give, and which of them governs."""

from collections.abc import Sequence

from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews import ways_out
from analyses.reviews.categories import SEVERITY, Verdict, categorize


def is_from(analysis: Analysis, lot_id: int | None) -> bool:
    return {campaign.lot_id for campaign in analysis.campaigns} == {lot_id}


def governing(
    analyses: Sequence[Analysis], mission: Mission, flight_lot_id: int | None
) -> tuple[Analysis, Verdict]:
    judged = [
        (a, categorize(a.figures, mission.policy, is_from(a, flight_lot_id))) for a in analyses
    ]
    return max(
        judged,
        key=lambda pair: (SEVERITY.index(pair[1].category), pair[0].figures.get("p_fail_upper", 0)),
    )


def way_out(analysis: Analysis, verdict: Verdict, mission: Mission) -> str:
    result = analysis.finished()
    strength = analysis.request.get("strength", {})
    parts = len(strength.get("values", [])) + len(strength.get("survived", []))
    for campaign in analysis.campaigns:
        tested = campaign.samples.filter(control=False, exclusion="")
        parts += tested.filter(bias__name=result.get("governing_bias")).count()
    return ways_out.way_out(verdict.category, result, mission.policy, parts)
