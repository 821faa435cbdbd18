import math
from typing import Any
from urllib.parse import urlencode

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse

from devices.families import Family
from devices.standards import STANDARDS, Settings
from radlab.core.fields import ExactJSON
from radlab.core.models import Archivable, Job, OwnedQuerySet, Project, Record, StoredFile
from radlab.core.validators import finite, not_zero, positive
from radlab.formats.tables.units import AXES, Axis
from radlab.wording import allowed_range, number


class Device(Archivable):
    part_number = models.CharField(max_length=100)
    manufacturer = models.CharField(max_length=100, blank=True)
    family = models.CharField(
        max_length=30,
        blank=True,
        choices=Family,
        help_text="Decides which effects must be tested, and whether the dose rate must be low.",
    )
    description = models.TextField(blank=True, max_length=2000)
    merged_into = models.ForeignKey(
        "self", models.PROTECT, null=True, editable=False, related_name="duplicates"
    )

    class Meta:
        ordering = ["part_number", "pk"]

    def __str__(self) -> str:
        return self.part_number


class Lot(Archivable):
    archived_with = ("archived", "device__archived")
    parent_field = "device"

    device = models.ForeignKey(Device, models.PROTECT, related_name="lots")
    code = models.CharField("lot code", max_length=100)
    wafer = models.CharField(max_length=100, blank=True)
    date_code = models.CharField(max_length=100, blank=True)
    markings = models.CharField(max_length=200, blank=True, help_text="As they are on the package.")
    notes = models.TextField(blank=True, max_length=2000)

    class Meta:
        ordering = ["code", "pk"]

    def __str__(self) -> str:
        return f"{self.device}, lot {self.code}"


def voltages(terminals: Any) -> None:
    valid = isinstance(terminals, dict) and all(
        name.isprintable() and type(volts) in (int, float) and abs(volts) < math.inf
        for name, volts in terminals.items()
    )
    if not valid:
        raise ValidationError("Give each terminal's name with its voltage, as a number.")


class BiasCondition(Record):
    parent_field = "device"

    device = models.ForeignKey(Device, models.PROTECT, related_name="bias_conditions")
    name = models.CharField(max_length=100, help_text="As the files of readings write it.")
    terminals = models.JSONField(
        default=dict, blank=True, validators=[voltages], help_text="Volts, by terminal."
    )
    description = models.TextField(blank=True, max_length=2000)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["device", "name"], name="one_bias_a_name")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("device", args=[self.device_id])

    @property
    def terminals_text(self) -> str:
        return "; ".join(f"{name} = {volts:.10g} V" for name, volts in self.terminals.items())


def _setting(title: str) -> models.FloatField[float | None, float | None]:
    return models.FloatField(title, null=True, blank=True, validators=[finite])


COVER = (
    *("customer", "job", "source", "facility", "dose_rate", "niel", "standard", "started_on"),
    *("ended_on", "dosimetry", "tester", "traceability", "notes"),
)


class Campaign(Archivable):
    """`revision` rises with every change to its data, and `limits_revision` with its limits."""

    parent_field = "lot"
    archived_with = ("archived", "lot__archived", "lot__device__archived")

    lot = models.ForeignKey(Lot, models.PROTECT, related_name="campaigns")
    name = models.CharField(max_length=200)
    source = models.CharField(max_length=200, blank=True, help_text="Such as Co-60.")
    facility = models.CharField(max_length=200, blank=True)
    dose_rate = models.FloatField(
        "dose rate [rad(Si)/s]", null=True, blank=True, validators=[positive]
    )
    niel = models.FloatField(
        "NIEL [MeV·cm²/g]",
        null=True,
        blank=True,
        validators=[positive],
        help_text="Of the test particles. It turns fluence into displacement dose.",
    )
    standard = models.CharField(
        max_length=100,
        blank=True,
        choices={name: name for name in STANDARDS},
        help_text="Gives the settings that the campaign is checked against.",
    )
    customer = models.CharField(max_length=200, blank=True)
    job = models.CharField(max_length=100, blank=True)
    started_on = models.DateField(null=True, blank=True)
    ended_on = models.DateField(null=True, blank=True)
    dosimetry = models.CharField(max_length=200, blank=True)
    tester = models.CharField(max_length=200, blank=True, help_text="The test equipment.")
    traceability = models.TextField(
        blank=True, max_length=2000, help_text="Such as purchase orders and calibration records."
    )
    notes = models.TextField(blank=True, max_length=5000)
    min_dose_rate = _setting("lowest dose rate [rad(Si)/s]")
    max_dose_rate = _setting("highest dose rate [rad(Si)/s]")
    min_anneal_hours = _setting("shortest anneal [h]")
    max_anneal_hours = _setting("longest anneal [h]")
    min_anneal_celsius = _setting("coolest anneal [°C]")
    max_anneal_celsius = _setting("hottest anneal [°C]")
    min_parts = _setting("fewest parts under one bias")
    max_hours_to_measurement = _setting("longest wait until measurement [h]")
    max_hours_to_next_exposure = _setting("longest wait until the next exposure [h]")
    plan = models.JSONField(
        default=dict, editable=False, help_text="The parts and steps of a copy."
    )
    quantity = models.CharField(
        max_length=20,
        blank=True,
        editable=False,
        choices=[(name, axis.label) for name, axis in AXES.items() if name],
        help_text="What the exposures measure. The first upload sets it.",
    )
    holds = models.CharField(
        max_length=20,
        blank=True,
        editable=False,
        help_text="Empty for readings; else the type of its table, such as lives or runs.",
    )
    revision = models.PositiveIntegerField(default=0, editable=False)
    limits_revision = models.PositiveIntegerField(default=0, editable=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def axis(self) -> Axis:
        return AXES[self.quantity or None]

    @property
    def cover(self) -> tuple[str, ...]:
        return COVER

    @property
    def settings(self) -> Settings:
        """The standard's settings, with the campaign's own in their place."""
        own = {
            name: value for name in Settings._fields if (value := getattr(self, name)) is not None
        }
        return STANDARDS.get(self.standard, Settings())._replace(**own)

    @property
    def content(self) -> str:
        """What it holds: readings against "dose" or against "time", "lives" or "runs"."""
        return self.holds or ("time" if self.quantity == "time" else "dose")

    @property
    def has_dose_readings(self) -> bool:
        return self.revision > 0 and self.content == "dose"

    @property
    def effect(self) -> str:
        """For readings against dose: "tid" or "ddd". Exposures with no unit are taken as krad."""
        return "ddd" if self.quantity in ("ddd", "fluence") else "tid"


class _OfCampaign(models.Model):
    project_path = "campaign__project"

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="%(class)ss")

    objects = OwnedQuerySet.as_manager()

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        return self.campaign.get_absolute_url()

    @property
    def project(self) -> Project:
        return self.campaign.project


class Sample(_OfCampaign):
    serial = models.CharField(max_length=100, editable=False)
    bias = models.ForeignKey(BiasCondition, models.PROTECT, null=True, blank=True, related_name="+")
    control = models.BooleanField(default=False, help_text="A control is read but not irradiated.")
    exclusion = models.CharField(
        "reason to exclude",
        max_length=500,
        blank=True,
        help_text="While there is a reason, analyses leave the part out and say so.",
    )

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["campaign", "serial"], name="one_serial")]

    def __str__(self) -> str:
        return self.serial


class Limits(models.Model):
    """The limits of one parameter."""

    below = models.FloatField("fails at or below", null=True, blank=True, validators=[finite])
    above = models.FloatField("fails at or above", null=True, blank=True, validators=[finite])
    change = models.FloatField(
        "fails at a change of",
        null=True,
        blank=True,
        validators=[not_zero],
        help_text="From the part's first reading. Negative for a fall.",
    )
    relative_change = models.FloatField(
        "fails at a relative change of",
        null=True,
        blank=True,
        validators=[not_zero],
        help_text="A signed fraction of the part's first reading.",
    )

    class Meta:
        abstract = True

    @property
    def limits(self) -> dict[str, float]:
        rules = ("below", "above", "change", "relative_change")
        return {rule: getattr(self, rule) for rule in rules if getattr(self, rule) is not None}


class Parameter(Limits, _OfCampaign):
    """Its limits count in every assessment of the device, in whichever campaign they are set."""

    name = models.CharField(max_length=100, editable=False)
    unit = models.CharField(max_length=100, blank=True, editable=False)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["campaign", "name"], name="one_parameter")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"{self.campaign.get_absolute_url()}?{urlencode({'parameter': self.name})}"

    @property
    def limits_in_words(self) -> str:
        return allowed_range(self.limits, self.unit)


class Step(_OfCampaign):
    phase = models.CharField(max_length=20)
    exposure = models.FloatField()
    anneal_hours = models.FloatField(null=True)
    temperature = models.FloatField(null=True)

    def __str__(self) -> str:
        dose = number(self.exposure, self.campaign.axis.unit, 10)
        return f"in the anneal after {dose}" if self.phase == "anneal" else f"at {dose}"


class Upload(Job):
    parent_field = "campaign"

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="uploads")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    name = models.CharField(max_length=255)
    options = models.JSONField(default=dict, blank=True, help_text="How the file was read.")
    warnings = models.JSONField(default=list, blank=True)
    table = ExactJSON(null=True, blank=True, help_text="Its rows, unless they are readings.")
    added = models.PositiveIntegerField(default=0, help_text="Readings new to the campaign.")
    withdrawal = models.CharField(max_length=500, blank=True, help_text="Why it was withdrawn.")
    edition = models.PositiveSmallIntegerField(
        default=1, editable=False, help_text="Of the readers that read it."
    )

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return self.campaign.get_absolute_url()


class _CampaignFile(Record):
    parent_field = "campaign"

    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="%(class)ss")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    name = models.CharField(max_length=255)

    class Meta:
        abstract = True
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name


class Attachment(_CampaignFile):
    """A file that is kept with a campaign and not read, such as a dosimetry report."""


class Draft(_CampaignFile):
    """A file that waits in the preview."""


class SavedMapping(Record):
    name = models.CharField(max_length=100)
    mapping = models.JSONField(blank=True)
    headers = models.JSONField(
        default=list, editable=False, help_text="The preview applies it to a file with these."
    )

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name


class Reading(models.Model):
    """One row of one upload. Of the rows for one measurement, at most one is `current`.

    There are millions, so the references carry no index that no query needs.
    """

    project_path = "upload__project"

    upload = models.ForeignKey(Upload, models.PROTECT, related_name="readings")
    sample = models.ForeignKey(Sample, models.DO_NOTHING, db_index=False, related_name="+")
    parameter = models.ForeignKey(Parameter, models.DO_NOTHING, db_index=False, related_name="+")
    step = models.ForeignKey(Step, models.DO_NOTHING, db_index=False, related_name="+")
    mode = models.CharField(max_length=100, blank=True)
    value = models.FloatField(null=True, help_text="Null where the part failed outright.")
    censored = models.CharField(max_length=5, blank=True)
    current = models.BooleanField(default=True)
    exclusion = models.CharField(max_length=500, blank=True, help_text="Why it is left out.")

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["parameter", "sample"])]

    def __str__(self) -> str:
        return f"{self.parameter} of {self.sample} {self.step}"

    @property
    def project(self) -> Project:
        return self.upload.project
