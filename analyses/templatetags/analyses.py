"""What other apps' pages show of analyses."""

from typing import Any

from django import template
from django.db.models import QuerySet

from analyses.kinds import table
from analyses.kinds.definition import Kind
from analyses.missions.models import Environment
from analyses.models import Analysis
from devices.models import Campaign

register = template.Library()


@register.simple_tag
def analyses_of(record: Campaign | Environment) -> QuerySet[Analysis]:
    path = "snapshots__campaign" if isinstance(record, Campaign) else "environments"
    rows = Analysis.objects.filter(**{path: record}).defer("result", "request", "figures")
    return rows.prefetch_related("snapshots__campaign")[:20]


@register.simple_tag
def kinds_for(campaign: Campaign) -> list[Kind[Any, Any]]:
    return [kind for kind in table.KINDS.values() if campaign.content in kind.suits]


@register.inclusion_tag("analyses/result.html")
def result_of(analysis: Analysis) -> dict[str, Any]:
    assert analysis.result is not None
    return {"result": analysis.result, "shown": table.present(analysis.result)}
