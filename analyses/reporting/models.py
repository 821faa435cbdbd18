import zlib
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone

from analyses.models import Analysis
from analyses.reviews.models import Countersigned
from devices.models import Campaign
from radlab.core.models import Job, OwnedQuerySet, Project, StoredFile, User
from radlab.core.validators import finite, positive
from radlab.wording import number

_NOT_NEGATIVE: list[Any] = [finite, MinValueValidator(0)]


class Letterhead(models.Model):
    """The lab in whose name a project's reports are issued."""

    project = models.OneToOneField(Project, models.PROTECT, related_name="+")
    name = models.CharField("name of the lab", max_length=200, blank=True)
    address = models.TextField(
        max_length=400, blank=True, help_text="And whatever else stands under the name."
    )
    logo = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return f"Letterhead of {self.project}"

    def get_absolute_url(self) -> str:
        return reverse("letterhead", args=[self.project_id])


class Phase(models.TextChoices):
    IRRADIATION = "irradiation"
    ANNEAL = "anneal"
    AGEING = "ageing"


class LogEntry(models.Model):
    """How one step of a test went. It may be written before the step's readings arrive."""

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="log")
    phase = models.CharField(max_length=20, choices=Phase)
    exposure = models.FloatField(
        null=True,
        blank=True,
        validators=_NOT_NEGATIVE,
        help_text="The total at the end of the step, in the campaign's unit.",
    )
    date = models.DateField(null=True, blank=True, help_text="On which the step began.")
    duration_hours = models.FloatField("duration [h]", null=True, blank=True, validators=[positive])
    dose_rate = models.FloatField(
        "dose rate [rad(Si)/s]", null=True, blank=True, validators=[positive]
    )
    temperature = models.FloatField(
        "temperature [°C]", null=True, blank=True, validators=[finite, MinValueValidator(-273.15)]
    )
    hours_to_measurement = models.FloatField(
        "until measured [h]",
        null=True,
        blank=True,
        validators=_NOT_NEGATIVE,
        help_text="From the end of the step to the start of its measurements.",
    )
    hours_to_next_exposure = models.FloatField(
        "until the next exposure [h]",
        null=True,
        blank=True,
        validators=_NOT_NEGATIVE,
        help_text="From the end of the step.",
    )
    note = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["pk"]
        verbose_name_plural = "log entries"

    def __str__(self) -> str:
        unit = self.campaign.axis.unit
        if self.exposure is None:
            return self.get_phase_display()
        joint = "after" if self.phase == Phase.ANNEAL else "to"
        return f"{self.get_phase_display()} {joint} {number(self.exposure, unit, 6)}"


class State(models.TextChoices):
    DRAFT = "draft"
    SUBMITTED = "submitted", "Waits for a reviewer"
    APPROVED = "approved"
    SENT_BACK = "sent_back", "Sent back"
    SUPERSEDED = "superseded"


class Outcome(models.TextChoices):
    PASS = "pass"
    FAIL = "fail"
    NOT_SHOWN = "not_shown", "Not shown"
    NOT_JUDGED = "not_judged", "Not judged"


def _a_reliability(value: float) -> None:
    if not 0 < value < 1:
        raise ValidationError("A reliability lies above 0 and below 100 %.")


class Report(Job):
    """One revision of a test report. Once the worker has made it, its content never changes.

    One with no campaign is on the life that its `life_analysis` predicts, such as a system's.
    """

    parent_field = "campaign"

    campaign = models.ForeignKey(
        Campaign, models.PROTECT, null=True, blank=True, related_name="reports"
    )
    analyses = models.ManyToManyField(
        Analysis, blank=True, related_name="+", help_text="Those to print in full."
    )
    required_dose = models.FloatField(
        null=True, blank=True, validators=[positive], help_text="In the unit of the campaign."
    )
    life_analysis = models.ForeignKey(
        Analysis,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The analysis by which the required life is judged.",
    )
    required_life = models.FloatField(
        null=True,
        blank=True,
        validators=[positive],
        help_text="In hours, or else in the unit of the analysis's lives.",
    )
    required_reliability = models.FloatField(
        null=True,
        blank=True,
        validators=[_a_reliability],
        help_text="The fraction of the units that must reach the required life.",
    )
    remarks = models.TextField(
        blank=True, max_length=5000, help_text="Anomalies, and whatever else the customer needs."
    )
    changes = models.CharField(
        "what has changed",
        max_length=500,
        blank=True,
        help_text="Needed for a revision of a signed report.",
    )
    supersedes = models.OneToOneField(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="successor",
        help_text="A campaign's new report supersedes its latest one by itself.",
    )
    subject = models.CharField(max_length=300, editable=False)
    number = models.PositiveBigIntegerField(
        default=0, editable=False, db_index=True, help_text="All its revisions share it."
    )
    revision = models.PositiveIntegerField(default=1, editable=False)
    state = models.CharField(max_length=20, choices=State, default=State.DRAFT, editable=False)
    outcome = models.CharField(max_length=20, choices=Outcome, blank=True, editable=False)
    headline = models.TextField(blank=True, editable=False)
    summary = models.TextField(blank=True, editable=False)
    basis = models.JSONField(default=dict, editable=False, help_text="What it was made from.")
    file = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, editable=False, related_name="+"
    )
    content_hash = models.CharField(max_length=64, blank=True, editable=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.reference}: {self.subject}"

    @property
    def reference(self) -> str:
        return f"Report {self.number}, revision {self.revision}"

    @property
    def revisions(self) -> models.QuerySet["Report"]:
        """All with its number, the latest first."""
        return with_sign_offs(Report.objects.filter(number=self.number))

    @property
    def submission(self) -> "SignOff | None":
        return next((one for one in self.sign_offs.all() if one.meaning == State.SUBMITTED), None)

    @property
    def decision(self) -> "SignOff | None":
        return next((one for one in self.sign_offs.all() if one.meaning != State.SUBMITTED), None)

    def content(self) -> bytes:
        """Return the JSON whose SHA-256 is `content_hash`."""
        assert self.file
        return zlib.decompress(self.file.read())


class SignOff(Countersigned):
    """Binds a person, a meaning and a time to the hash of a report's content. It never changes."""

    MEANINGS = {
        State.SUBMITTED.value: "Signed as its author",
        State.APPROVED.value: "Approved",
        State.SENT_BACK.value: "Sent back",
    }
    project_path = "report__project"

    report = models.ForeignKey(Report, models.PROTECT, related_name="sign_offs")
    signer = models.ForeignKey(User, models.PROTECT, related_name="+")
    meaning = models.CharField(max_length=20, choices=MEANINGS)
    comment = models.TextField(blank=True, max_length=5000)
    signed_at = models.DateTimeField(default=timezone.now)
    content_hash = models.CharField(max_length=64)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["report", "signer"], name="one_sign_off")]

    def __str__(self) -> str:
        return f"{self.get_meaning_display()} by {self.signer}"

    @property
    def statement(self) -> dict[str, str]:
        return {
            "signer": self.signer.username,
            "meaning": self.meaning,
            "comment": self.comment,
            "signed_at": self.signed_at.isoformat(timespec="seconds"),
            "content_hash": self.content_hash,
        }


def with_sign_offs(reports: models.QuerySet[Report]) -> models.QuerySet[Report]:
    return reports.select_related("project", "created_by").prefetch_related("sign_offs__signer")
