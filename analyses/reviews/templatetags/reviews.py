"""What other apps' pages show of reviews."""

from django import template
from django.db.models import QuerySet

from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews import board
from analyses.reviews.models import Categorization, Line, with_evidence
from devices.models import Device
from radlab.core.models import Role, User

register = template.Library()

register.simple_tag(board.board, name="board_of")


@register.simple_tag
def categorizations_of(record: Mission | Analysis) -> QuerySet[Categorization]:
    """A mission's board shows those of its lines, so they are left out here."""
    rows = (
        record.categorizations.filter(line=None)
        if isinstance(record, Mission)
        else record.categorizations.all()
    )
    return with_evidence(rows)[:100]


@register.simple_tag
def lines_of(device: Device) -> QuerySet[Line]:
    own = Line.objects.filter(device=device, removed=False, mission__archived=False)
    return own.select_related("device", "mission").defer("case", "verdict").order_by("-pk")[:8]


@register.filter
def reviews_in(user: User, mission: Mission) -> bool:
    return user.has_role(Role.REVIEWER, mission.project)
