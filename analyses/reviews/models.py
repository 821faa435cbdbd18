from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews import sectors
from analyses.reviews.categories import Category
from analyses.reviews.evidence import content_hash
from devices.models import Device, Lot
from radlab.core.models import Record, User
from radlab.core.validators import positive
from radlab.wording import number


class Line(Record):
    """One entry of a mission's parts list. `analyses` are the P_fails of its last evaluation."""

    parent_field = "mission"

    mission = models.ForeignKey(Mission, models.PROTECT, related_name="lines")
    reference = models.CharField(max_length=100, blank=True, help_text="Such as U7 or PSU-Q3.")
    device = models.ForeignKey(Device, models.PROTECT, related_name="+")
    flight_lot = models.ForeignKey(Lot, models.PROTECT, null=True, blank=True, related_name="+")
    quantity = models.PositiveIntegerField(
        default=1, validators=[MinValueValidator(1), MaxValueValidator(10**6)]
    )
    shielding_mm = models.FloatField(
        "shielding [mm Al]", null=True, blank=True, validators=[positive]
    )
    sectors = models.JSONField(
        default=list,
        blank=True,
        validators=[sectors.validate],
        help_text='In place of one thickness: [{"fraction": 0.3, "shielding_mm": 2}, ...].',
    )
    evidence = models.JSONField(
        default=list, blank=True, help_text="The ids of analyses that say when the part fails."
    )
    guaranteed_krad = models.FloatField(
        "guaranteed hardness [krad(Si)]", null=True, blank=True, validators=[positive]
    )
    guaranteed_mev_g = models.FloatField(
        "guaranteed hardness [MeV/g]", null=True, blank=True, validators=[positive]
    )
    removed = models.BooleanField(default=False, help_text="Takes the line off the list.")
    analyses = models.ManyToManyField(Analysis, editable=False, related_name="lines")
    evaluated = models.JSONField(default=dict, editable=False)
    problem = models.TextField(editable=False, help_text="Why it could not be evaluated.")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.reference} {self.device}".strip()

    def clean(self) -> None:
        if (self.shielding_mm is None) == (not self.sectors):
            raise ValidationError("Give the shielding as one thickness or as sectors.")
        if self.flight_lot and self.flight_lot.device_id != self.device_id:
            raise ValidationError(f"The flight lot is of {self.flight_lot.device}, another device.")

    @property
    def shielding(self) -> str:
        return sectors.as_text(self.sectors) or number(self.shielding_mm, "mm", 6)

    @property
    def inputs(self) -> dict[str, Any]:
        """What its P_fails and its category depend on, besides the data."""
        own = ("shielding_mm", "sectors", "evidence", "guaranteed_krad", "guaranteed_mev_g")
        return {name: getattr(self, name) for name in (*own, "device_id", "flight_lot_id")}


class State(models.TextChoices):
    SUBMITTED = "submitted"
    APPROVED = "approved"
    REJECTED = "rejected"
    SENT_BACK = "sent_back"
    SUPERSEDED = "superseded"


DECISIONS = (State.APPROVED, State.REJECTED, State.SENT_BACK)


class Categorization(Record):
    """A computed category, put before a reviewer. `evidence` freezes what it rests on.

    `analysis` governs. `analyses` holds it and the line's other P_fails.
    """

    parent_field = "mission"

    mission = models.ForeignKey(Mission, models.PROTECT, related_name="categorizations")
    analysis = models.ForeignKey(Analysis, models.PROTECT, related_name="+")
    analyses = models.ManyToManyField(Analysis, editable=False, related_name="categorizations")
    line = models.ForeignKey(
        Line, models.PROTECT, null=True, editable=False, related_name="categorizations"
    )
    flight_lot = models.ForeignKey(
        Lot,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The lot that will fly, if it is known.",
    )
    supersedes = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="successor"
    )
    comment = models.TextField(blank=True, max_length=5000)
    part = models.CharField(max_length=300, editable=False)
    category = models.CharField(max_length=30, choices=Category, editable=False)
    reason = models.TextField(editable=False)
    way_out = models.TextField(editable=False)
    status = models.CharField(
        max_length=20, choices=State, default=State.SUBMITTED, editable=False, db_index=True
    )
    evidence = models.JSONField(editable=False)
    content_hash = models.CharField(max_length=64, editable=False)
    told_out_of_date = models.BooleanField(default=False, editable=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.part} on {self.mission}"

    @property
    def why_out_of_date(self) -> str | None:
        if any(analysis.is_out_of_date for analysis in self.analyses.all()):
            return "Its data has changed since the analysis ran."
        if self.evidence["policy"] != self.mission.policy:
            return "The mission's environment or limits have changed since it was submitted."
        if self.line and self.evidence["line"] != self.line.inputs:
            return "Its line of the parts list has changed since it was submitted."
        return None

    @property
    def is_final(self) -> bool:
        """Whether it may stand in a report that is no draft."""
        return self.status == State.APPROVED and not self.why_out_of_date

    @property
    def decision(self) -> "Signature | None":
        return getattr(self, "signature", None)


class Signature(models.Model):
    """Binds a reviewer, a meaning and a time to the hash of what was shown. It never changes."""

    categorization = models.OneToOneField(Categorization, models.PROTECT, related_name="signature")
    reviewer = models.ForeignKey(User, models.PROTECT, related_name="+")
    meaning = models.CharField(max_length=20, choices=[(d.value, d.label) for d in DECISIONS])
    category = models.CharField(
        max_length=30, choices=Category, help_text="Where it is not the computed one: a waiver."
    )
    comment = models.TextField(blank=True, max_length=5000)
    signed_at = models.DateTimeField(default=timezone.now)
    content_hash = models.CharField(max_length=64)

    def __str__(self) -> str:
        return f"{self.get_meaning_display()} by {self.reviewer}"

    @property
    def is_waiver(self) -> bool:
        return self.category != self.categorization.category

    @property
    def statement(self) -> dict[str, str]:
        return {
            "reviewer": self.reviewer.username,
            "meaning": self.meaning,
            "category": self.category,
            "comment": self.comment,
            "signed_at": self.signed_at.isoformat(timespec="seconds"),
            "content_hash": self.content_hash,
        }

    @property
    def seal(self) -> str:
        """The hash of the statement. A report prints it, and `radlab verify` computes it again."""
        return content_hash(self.statement)


class Remark(models.Model):
    """One entry in the discussion of a categorization."""

    categorization = models.ForeignKey(Categorization, models.PROTECT, related_name="remarks")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    text = models.TextField(max_length=5000)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Remark by {self.author}"


def brief_analyses() -> models.QuerySet[Analysis]:
    return Analysis.objects.defer("result").prefetch_related("snapshots__campaign")


def with_evidence(rows: models.QuerySet[Categorization]) -> models.QuerySet[Categorization]:
    """Load what a list shows of each categorization, in a fixed number of queries."""
    near = ("project", "mission", "analysis", "line", "created_by", "signature__reviewer")
    joined = rows.select_related(*near).defer("analysis__result", "analysis__figures")
    return joined.prefetch_related(models.Prefetch("analyses", brief_analyses()))
