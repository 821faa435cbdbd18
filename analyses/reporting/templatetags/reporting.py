"""What other apps' pages show of test reports."""

from django import template
from django.db.models import QuerySet

from analyses.models import Analysis
from analyses.reporting import basis, rules
from analyses.reporting.models import Report, State, with_sign_offs
from devices.models import Campaign

register = template.Library()

register.simple_tag(rules.waiting_for, name="reports_waiting_for")
register.filter("why_out_of_date", basis.why_out_of_date)
register.filter("predicts_life", rules.predicts_life)


@register.simple_tag
def reports_of(record: Campaign | Analysis) -> QuerySet[Report]:
    field = "campaign" if isinstance(record, Campaign) else "life_analysis"
    return with_sign_offs(Report.objects.filter(**{field: record}).exclude(state=State.SUPERSEDED))
