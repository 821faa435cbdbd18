from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from analyses import sectors
from analyses.kinds.requests import Failure
from analyses.missions.models import DOSES, QUANTITIES, Mission
from analyses.models import Analysis, Snapshot
from analyses.reviews import outcomes
from analyses.reviews.categories import Category
from analyses.reviews.evidence import content_hash
from analyses.reviews.judging.case import Verdict
from analyses.reviews.judging.event_case import TITLES, Application
from analyses.reviews.scope import covered
from analyses.reviews.sectors import validate as validate_sectors
from devices.models import Campaign, Device, Limits, Lot
from radlab import signing
from radlab.core import site_keys
from radlab.core.audit import Actor
from radlab.core.fields import ExactJSON
from radlab.core.models import Job, Record, SiteKey, User
from radlab.core.validators import positive
from radlab.wording import names


def _up_to(most: float, least: float = 1e-6) -> dict[str, Any]:
    """Return the options of a positive number that may be left out."""
    limits = [positive, MinValueValidator(least), MaxValueValidator(most)]
    return {"null": True, "blank": True, "validators": limits}


class Evaluation(Job):
    """The judging of a mission's lines of one device, which share the assessment of its lots."""

    parent_field = "mission"

    mission = models.ForeignKey(Mission, models.PROTECT, related_name="evaluations")
    device = models.ForeignKey(Device, models.PROTECT, related_name="+")
    snapshots = models.ManyToManyField(Snapshot, related_name="+")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Evaluation of {self.device} on {self.mission}"

    def get_absolute_url(self) -> str:
        return self.mission.get_absolute_url()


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
        validators=[validate_sectors],
        help_text='In place of one thickness: [{"fraction": 0.3, "shielding_mm": 2}, ...].',
    )
    evidence = models.JSONField(
        default=list,
        blank=True,
        help_text="The ids of analyses that count beside the device's campaigns, where worse.",
    )
    guaranteed_krad = models.FloatField(
        "guaranteed hardness [krad(Si)]", null=True, blank=True, validators=[positive]
    )
    guaranteed_mev_g = models.FloatField(
        "guaranteed hardness [MeV/g]", null=True, blank=True, validators=[positive]
    )
    applied_voltage_v = models.FloatField(
        "applied voltage [V]",
        null=True,
        blank=True,
        validators=[positive, MaxValueValidator(1e6)],
        help_text="The highest supply, or for a power device the highest off-state drain voltage.",
    )
    latch_up_protection = models.CharField(
        "latch-up protection",
        max_length=300,
        blank=True,
        help_text="How the circuit survives a latch-up. Its chance then no longer counts.",
    )
    max_events_per_day = models.FloatField(
        "tolerated rate [events a day]",
        null=True,
        blank=True,
        validators=[positive],
        help_text="Of upsets, of transients and of interrupts, each for one part.",
    )
    guaranteed_latch_up_let = models.FloatField(
        "guaranteed free of latch-up to LET [MeV·cm²/mg]", **_up_to(1e4)
    )
    guaranteed_voltage_v = models.FloatField(
        "guaranteed free of burnout and gate rupture to [V]", **_up_to(1e6)
    )
    guaranteed_voltage_let = models.FloatField("LET of that voltage [MeV·cm²/mg]", **_up_to(1e4))
    guarantee_source = models.CharField(
        "source of these guarantees",
        max_length=300,
        blank=True,
        help_text="The data sheet or report.",
    )
    published_curves = models.JSONField(
        default=list,
        blank=True,
        help_text="The ids of cross sections with given estimates, an effect and a source.",
    )
    die_area_cm2 = models.FloatField("die area [cm²]", **_up_to(1e3, least=1e-20))
    sensitive_depth_um = models.FloatField("sensitive depth [µm]", **_up_to(1e3, least=0.01))
    bits = models.PositiveBigIntegerField("bits in the device", **_up_to(10**15, least=1))
    removed = models.BooleanField(default=False, help_text="Takes the line off the list.")
    analyses = models.ManyToManyField(Analysis, editable=False, related_name="lines")
    evaluation = models.ForeignKey(
        Evaluation, models.PROTECT, null=True, editable=False, related_name="lines"
    )
    evaluated = models.JSONField(default=dict, editable=False)
    case = ExactJSON(null=True, editable=False, help_text="What its evaluation was asked.")
    verdict = models.JSONField(null=True, editable=False)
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
        if (self.guaranteed_voltage_v is None) != (self.guaranteed_voltage_let is None):
            raise ValidationError("Give a guaranteed voltage together with its LET.")
        is_guaranteed = self.guaranteed_latch_up_let or self.guaranteed_voltage_v
        if is_guaranteed and not self.guarantee_source.strip():
            raise ValidationError({"guarantee_source": "Name the source of the guarantee."})

    @property
    def application(self) -> Application:
        return Application(**{name: getattr(self, name) for name in Application.model_fields})

    @property
    def shielding(self) -> str:
        return sectors.shielding(self.shielding_mm, self.sectors)

    @property
    def inputs(self) -> dict[str, Any]:
        """What its P_fails and its category depend on, besides the data."""
        own = ("shielding_mm", "sectors", "evidence", "guaranteed_krad", "guaranteed_mev_g")
        found = {name: getattr(self, name) for name in (*own, "device_id", "flight_lot_id")}
        # Signed decisions hold exactly these keys, so a later field is there only where it is set.
        later = (*Application.model_fields, "published_curves")
        return found | {name: value for name in later if (value := getattr(self, name))}

    @property
    def standing_exceptions(self) -> list["ScopeException"]:
        return [one for one in self.exceptions.all() if not one.withdrawn]

    @property
    def scope(self) -> dict[str, Any]:
        """What a decision on it would cover now."""
        own = {
            "reference": self.reference,
            "quantity": self.quantity,
            "removed": self.removed,
            "inputs": self.inputs,
            "exceptions": [one.pk for one in self.standing_exceptions],
        }
        return covered.describe(self.mission, [self.device], self.flight_lot, own)

    @property
    def is_evaluated(self) -> bool:
        """Whether its last evaluation was asked for on what holds now."""
        return bool(self.evaluated.get("basis") == covered.basis(self.scope))

    @property
    def current_verdict(self) -> Verdict | None:
        return Verdict.model_validate(self.verdict) if self.verdict and self.is_evaluated else None


class ScopeException(Limits, Record):
    """A line's own limits for a parameter, or something that it sets aside. It is never edited."""

    parent_field = "line"

    line = models.ForeignKey(Line, models.PROTECT, related_name="exceptions")
    parameter = models.CharField(
        max_length=100, blank=True, help_text="It is set aside, unless limits are given."
    )
    unit = models.CharField(max_length=100, blank=True, editable=False)
    bias = models.CharField(max_length=100, blank=True)
    campaign = models.ForeignKey(Campaign, models.PROTECT, null=True, blank=True, related_name="+")
    effect = models.CharField(
        max_length=20,
        blank=True,
        choices=[*((name, QUANTITIES[name]) for name in DOSES), *TITLES.items()],
    )
    reason = models.TextField(max_length=2000, help_text="Reviewers will see it, with your name.")
    withdrawn = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]
        verbose_name = "exception"

    def __str__(self) -> str:
        return self.what

    def get_absolute_url(self) -> str:
        return self.line.get_absolute_url()

    def clean(self) -> None:
        if sum(map(bool, (self.parameter, self.bias, self.campaign_id, self.effect))) != 1:
            raise ValidationError("Choose one parameter, bias, campaign or effect.")
        if self.limits and not self.parameter:
            raise ValidationError("A limit needs its parameter.")
        if self.below is not None and self.above is not None and self.below >= self.above:
            raise ValidationError("With these two limits every reading would fail. Swap them.")

    @property
    def what(self) -> str:
        if self.limits:
            failures = (Failure.model_validate({rule: x}) for rule, x in self.limits.items())
            limits = names((one.describe(self.parameter, self.unit) for one in failures), 4, "or")
            return f"The line's own limit: a part fails when {limits}"
        if self.effect:
            return f"{self.get_effect_display()} is set aside"
        kind = "parameter" if self.parameter else "bias" if self.bias else "campaign"
        return f'The {kind} "{getattr(self, kind)}" is set aside'


class State(models.TextChoices):
    SUBMITTED = "submitted"
    APPROVED = "approved"
    REJECTED = "rejected"
    SENT_BACK = "sent_back"
    SUPERSEDED = "superseded"


DECISIONS = (State.APPROVED, State.REJECTED, State.SENT_BACK)


class Categorization(Record):
    """A computed category, put before a reviewer. `evidence` freezes what it rests on.

    `analysis` is the one that was submitted, or else the one that governs its line. `analyses`
    holds it and all the other P_fails.
    """

    parent_field = "mission"

    mission = models.ForeignKey(Mission, models.PROTECT, related_name="categorizations")
    analysis = models.ForeignKey(Analysis, models.PROTECT, related_name="+")
    analyses = models.ManyToManyField(Analysis, editable=False, related_name="categorizations")
    devices = models.ManyToManyField(Device, editable=False, related_name="categorizations")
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

    def take(self, verdict: Verdict) -> None:
        self.category, self.reason = verdict.category, verdict.reason
        self.way_out, self.verdict = verdict.recommended_action, verdict

    @cached_property
    def verdict(self) -> Verdict | None:
        """There is none for a system's margins, or for a decision of radlab 0.1.0."""
        frozen = self.evidence and self.evidence.get("verdict")  # A draft has no evidence yet.
        return Verdict.model_validate(frozen) if frozen else None

    def analyses_in_order(self) -> list[Analysis]:
        """The one that governs comes first."""
        first = self.verdict.governing.analysis if self.verdict else self.analysis_id
        return sorted(self.analyses.all(), key=lambda analysis: analysis.pk != first)

    @property
    def covers_one_analysis(self) -> bool:
        """radlab 0.1.0 judged a part on the analyses that were named, and on nothing else."""
        return "verdict" not in self.evidence and self.analysis.kind == "p_fail"

    @property
    def rests_on_exceptions(self) -> bool:
        return bool(self.verdict and self.verdict.rests_on_exceptions)

    @property
    def why_out_of_date(self) -> str | None:
        if "scope" not in self.evidence:
            return self._why_out_of_date_without_scope()
        if self.line and self.line.inputs != self.evidence["line"]:
            return covered.LINE_CHANGED
        if self.line:
            now = self.line.scope
        else:
            now = covered.describe(self.mission, self.devices.all(), self.flight_lot, None)
        return " ".join(covered.changes(self.evidence["scope"], now)) or None

    def _why_out_of_date_without_scope(self) -> str | None:
        """Compare the little that radlab 0.1.0 froze."""
        then = self.evidence
        if any(analysis.is_out_of_date for analysis in self.analyses.all()):
            return "Its data or its limits have changed since the analysis ran."
        if then["policy"] != self.mission.policy:
            return covered.SETTINGS_CHANGED
        if self.line and then["line"] != self.line.inputs:
            return covered.LINE_CHANGED
        tested = (campaign for analysis in self.analyses.all() for campaign in analysis.campaigns)
        if any(one.archived for one in (self.mission, *self.devices.all(), *tested)):
            return "Its mission, its device or one of its campaigns has been archived."
        flight_lot = str(self.flight_lot) if self.flight_lot else None
        if (then["mission"], then["flight_lot"]) != (self.mission.name, flight_lot):
            return "The mission or the flight lot has been renamed since it was submitted."
        return None

    @property
    def device_ids(self) -> set[int]:
        """The ids of its devices, or of those that they have been merged into."""
        return {device.merged_into_id or device.pk for device in self.devices.all()}

    @property
    def outcome(self) -> outcomes.Outcome:
        signed = self.decision
        return outcomes.of(
            self.status,
            signed.category if signed else self.category,
            is_waiver=bool(signed and signed.is_waiver),
            is_out_of_date=self.status == State.APPROVED and bool(self.why_out_of_date),
            is_whole=bool(self.verdict and not self.verdict.not_assessed),
        )

    @property
    def earlier_refusals(self) -> list["Signature"]:
        """The rejections and sendings back of the same devices on this mission, the latest first.

        A submission need not name what it follows, so these are found by their devices.
        """
        devices = models.Q(devices__in=self.device_ids) | models.Q(
            devices__merged_into__in=self.device_ids
        )
        same = devices | models.Q(analysis=self.analysis_id) | models.Q(successor=self)
        earlier = Categorization.objects.filter(same, mission=self.mission_id, pk__lt=self.pk)
        refusals = Signature.objects.exclude(meaning=State.APPROVED).select_related("reviewer")
        return list(refusals.filter(categorization__in=earlier).order_by("-pk"))

    @property
    def is_plainly_accepted(self) -> bool:
        """Whether it may be approved along with others, without a look at its own page."""
        needs_a_look = self.why_out_of_date or self.rests_on_exceptions or self.covers_one_analysis
        return self.category == Category.ACCEPTED and not (needs_a_look or self.earlier_refusals)

    @property
    def is_final(self) -> bool:
        """Whether it may stand in a report that is no draft."""
        return self.status == State.APPROVED and not self.why_out_of_date

    @property
    def decision(self) -> "Signature | None":
        return getattr(self, "signature", None)


class Countersigned(models.Model):
    """A person's statement, which the site signs with its key. radlab 0.1.0 had no key."""

    via = models.CharField(
        max_length=20, blank=True, help_text="browser or token. Empty if signed with radlab 0.1.0."
    )
    site_key = models.ForeignKey(SiteKey, models.PROTECT, null=True, blank=True, related_name="+")
    site_signature = models.CharField(
        max_length=128, blank=True, help_text="Ed25519, of the seal, in hexadecimal."
    )

    class Meta:
        abstract = True

    @property
    def statement(self) -> dict[str, str]:
        raise NotImplementedError

    @property
    def seal(self) -> str:
        """The hash of the statement. A report prints it, and `radlab verify` computes it again."""
        return content_hash(self.statement | ({"via": self.via} if self.via else {}))

    @property
    def how(self) -> str:
        ways = {"browser": "in the browser", "token": "with an API token", "": ""}
        return ways.get(self.via, f"from the {self.via}")

    def countersign(self, actor: Actor) -> None:
        self.via, self.site_key = actor.signs_via, site_keys.current()
        self.site_signature = signing.sign(self.site_key.private, "decision", self.seal.encode())


class Signature(Countersigned):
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
        """Whether it approves another category, or one that only exceptions make acceptable."""
        signed = self.categorization
        by_exceptions = self.meaning == State.APPROVED and signed.rests_on_exceptions
        return self.category != signed.category or by_exceptions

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


def with_scope(rows: models.QuerySet[Line]) -> models.QuerySet[Line]:
    """Load what `Line.scope` reads, in a fixed number of queries."""
    of_device = (f"device__{path}" for path in covered.OF_DEVICE)
    lines = rows.select_related("flight_lot").defer("case")
    return lines.prefetch_related("mission", "exceptions", *of_device)


def with_evidence(rows: models.QuerySet[Categorization]) -> models.QuerySet[Categorization]:
    """Load what a list shows of each categorization, in a fixed number of queries."""
    near = (
        "project",
        "analysis",
        "flight_lot__device",
        "signature__reviewer",
        "signature__site_key",
    )
    bulk = (f"analysis__{name}" for name in ("result", "figures", "request", "campaign_limits"))
    joined = rows.select_related(*near, "created_by").defer(*bulk)
    return joined.prefetch_related(
        "mission",
        models.Prefetch("analyses", brief_analyses()),
        models.Prefetch("line", with_scope(Line.objects.all())),
        *(f"devices__{path}" for path in covered.OF_DEVICE),
    )
