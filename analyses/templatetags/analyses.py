"""What other apps' pages show of analyses."""

from dataclasses import replace
from typing import Any

from django import template
from django.db.models import QuerySet

from analyses import automatic, readings, side_by_side
from analyses.kinds import table
from analyses.kinds.definition import Kind
from analyses.missions.models import Environment, Mission
from analyses.models import Analysis
from devices.models import Campaign
from radlab.formats.tables.units import AXES
from radlab.wording import number

register = template.Library()

register.simple_tag(side_by_side.of, name="lots_side_by_side")


@register.inclusion_tag("analyses/assessment_of.html", takes_context=True)
def assessment_of(context: template.Context, campaign: Campaign) -> dict[str, Any]:
    latest = automatic.latest(campaign)
    is_current = latest and not latest.is_out_of_date
    return {
        "campaign": campaign,
        "analysis": latest if is_current else None,
        "failing": _failing(latest) if latest and is_current else [],
        "why_not": None if is_current else automatic.why_not_assess(campaign),
        "missions": Mission.objects.in_use().filter(project=campaign.project).only("name")[:6],
        "user": context["user"],
    }


def _failing(assessment: Analysis) -> list[str]:
    """Say of each parameter that fails from which dose it does, the earliest first."""
    if assessment.figures.get("first_failure") is None:
        return []
    failed = [check for check in assessment.finished()["checks"] if check["failed"]]
    first: dict[str, float] = {}
    for check in sorted(failed, key=lambda check: check["first_failure"]):
        first.setdefault(check["parameter"], check["first_failure"])
    unit = AXES[assessment.figures["quantity"]].unit
    return [f"{name} from {number(dose, unit)}" for name, dose in first.items()]


@register.simple_tag
def analyses_of(record: Campaign | Environment) -> QuerySet[Analysis]:
    path = "snapshots__campaign" if isinstance(record, Campaign) else "environments"
    rows = Analysis.objects.filter(**{path: record}).defer("result", "request", "figures")
    return rows.exclude(automatic=True).prefetch_related("snapshots__campaign")[:20]


@register.simple_tag
def kinds_for(campaign: Campaign) -> list[Kind[Any, Any]]:
    return [kind for kind in table.KINDS.values() if campaign.content in kind.suits]


@register.inclusion_tag("analyses/result.html")
def result_of(analysis: Analysis) -> dict[str, Any]:
    assert analysis.result is not None
    shown = table.present(analysis.result)
    drawn = [*readings.charts_of(analysis), *shown.charts]
    return {"result": analysis.result, "shown": replace(shown, charts=drawn)}
