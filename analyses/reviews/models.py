from django.db import models
from django.utils import timezone

from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews.categories import Category
from devices.models import Lot
from radlab.core.models import Record, User


class State(models.TextChoices):
    SUBMITTED = "submitted"
    APPROVED = "approved"
    REJECTED = "rejected"


class Categorization(Record):
    """A computed category, put before a reviewer. `evidence` freezes what it rests on."""

    parent_field = "mission"

    mission = models.ForeignKey(Mission, models.PROTECT, related_name="categorizations")
    analysis = models.ForeignKey(Analysis, models.PROTECT, related_name="categorizations")
    flight_lot = models.ForeignKey(
        Lot,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The lot that will fly, if it is known.",
    )
    comment = models.TextField(blank=True, max_length=5000)
    part = models.CharField(max_length=300, editable=False)
    category = models.CharField(max_length=30, choices=Category, editable=False)
    reason = models.TextField(editable=False)
    status = models.CharField(
        max_length=20, choices=State, default=State.SUBMITTED, editable=False, db_index=True
    )
    evidence = models.JSONField(editable=False)
    content_hash = models.CharField(max_length=64, editable=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.part} on {self.mission}"

    @property
    def why_out_of_date(self) -> str | None:
        if self.analysis.is_out_of_date:
            return "Its data has changed since the analysis ran."
        if self.evidence["policy"] != self.mission.policy:
            return "The mission's environment or limits have changed since it was submitted."
        return None


class Signature(models.Model):
    """Binds a reviewer, a meaning and a time to the hash of what was shown. It never changes."""

    categorization = models.OneToOneField(Categorization, models.PROTECT, related_name="signature")
    reviewer = models.ForeignKey(User, models.PROTECT, related_name="+")
    meaning = models.CharField(max_length=20, choices=State)
    comment = models.TextField(blank=True, max_length=5000)
    signed_at = models.DateTimeField(default=timezone.now)
    content_hash = models.CharField(max_length=64)

    def __str__(self) -> str:
        return f"{self.meaning} by {self.reviewer}"


def with_evidence(rows: models.QuerySet[Categorization]) -> models.QuerySet[Categorization]:
    """Load what a list shows of each categorization, in a fixed number of queries."""
    joined = rows.select_related(
        "project", "mission", "analysis", "created_by", "signature__reviewer"
    )
    return joined.defer("analysis__result").prefetch_related("analysis__snapshots__campaign")
