"""What other apps' pages show of reviews."""

from django import template
from django.db.models import QuerySet

from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews.models import Categorization, with_evidence

register = template.Library()


@register.simple_tag
def categorizations_of(record: Mission | Analysis) -> QuerySet[Categorization]:
    return with_evidence(record.categorizations.all())[:100]
