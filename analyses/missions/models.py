from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from radlab.core.fields import ExactJSON
from radlab.core.models import Archivable, StoredFile
from radlab.core.validators import finite, positive, probability
from radlab.formats.environments.dose_depth import DoseDepth

DOSES = ("tid", "ddd")
QUANTITIES = {
    "tid": "Ionizing dose",
    "ddd": "Displacement dose",
    "let_spectrum": "LET spectrum",
    "proton_spectrum": "Proton spectrum",
    "spectrum": "Particle spectra",
}
MISSION_ENVIRONMENTS = {
    "environment": DOSES,
    "displacement_environment": ("ddd",),
    "let_environment": ("let_spectrum",),
    "proton_environment": ("proton_spectrum",),
}
SOLAR_EVENT_ENVIRONMENTS = {
    "solar_event_let_environment": ("let_spectrum",),
    "solar_event_proton_environment": ("proton_spectrum",),
}
ALL_ENVIRONMENTS = MISSION_ENVIRONMENTS | SOLAR_EVENT_ENVIRONMENTS
SINGLE_EVENT_CRITERIA = (
    *("immune_let", "latch_up_fluence", "burnout_fluence", "voltage_derating"),
    *("protons_below_let", "solar_event_days"),
)
# What a category depends on, besides `Mission.policy`.
ASSESSMENT_SETTINGS = (
    *("least_margin", "max_spread", "stable_fraction", "lot_spread", "low_dose_rate_rad_h"),
    *("zener_tested_above_krad", "diode_tested_above_krad", "bipolar_tested_above_protons"),
)


def _between(least: float, most: float) -> list[Any]:
    return [finite, MinValueValidator(least), MaxValueValidator(most)]


class Environment(Archivable):
    """Dose by depth, or a spectrum. Analyses refer to it, so its table never changes."""

    name = models.CharField(max_length=200)
    description = models.TextField(blank=True, max_length=2000)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", editable=False)
    file_name = models.CharField(max_length=255, editable=False)
    quantity = models.CharField(max_length=20, editable=False, choices=QUANTITIES)
    table = ExactJSON(editable=False)
    parts = models.ManyToManyField("self", symmetrical=False, editable=False, related_name="+")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def has_doses(self) -> bool:
        return self.quantity in DOSES

    @cached_property
    def has_percentiles(self) -> bool:
        return self.has_doses and self.doses.total.percentiles is not None

    @property
    def origins(self) -> list["Environment"]:
        """Itself, and all that it was combined from."""
        return [self, *(origin for part in self.parts.all() for origin in part.origins)]

    @cached_property
    def doses(self) -> DoseDepth:
        return DoseDepth.described(self.table)

    @property
    def warnings(self) -> list[dict[str, str]]:
        return list(self.table["warnings"])


def _spectrum(label: str) -> "models.ForeignKey[Environment | None]":
    return models.ForeignKey(
        Environment, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=label
    )


class Mission(Archivable):
    parent_field = "environment"
    may_move = True

    name = models.CharField(max_length=200)
    environment = models.ForeignKey(Environment, models.PROTECT, related_name="missions")
    displacement_environment = models.ForeignKey(
        Environment, models.PROTECT, null=True, blank=True, related_name="+"
    )
    let_environment = models.ForeignKey(
        Environment,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="LET spectrum",
    )
    proton_environment = _spectrum("proton spectrum")
    solar_event_let_environment = _spectrum("LET spectrum of a solar event")
    solar_event_proton_environment = _spectrum("proton spectrum of a solar event")
    years = models.FloatField(
        "duration [years]",
        null=True,
        blank=True,
        validators=_between(1e-6, 100),
        help_text="For the chance of a latch-up, and the reliability against time.",
    )
    spread = models.FloatField(
        null=True,
        blank=True,
        validators=[positive, MaxValueValidator(10)],
        help_text="For an environment with a single curve: the standard deviation of ln dose.",
    )
    max_p_fail = models.FloatField(
        "P_fail tolerated", validators=[probability], help_text="For one part, over the mission."
    )
    confidence = models.FloatField(
        default=0.9,
        validators=[finite, MinValueValidator(0.5), MaxValueValidator(0.999)],
        help_text="The least that an analysis's upper bound must have.",
    )
    rdm_threshold = models.FloatField(
        "RDM threshold",
        default=2.0,
        validators=[positive],
        help_text="Below this design margin, the flight lot itself must be tested.",
    )
    least_margin = models.FloatField(
        "least RDM",
        default=1.2,
        validators=[positive],
        help_text="No part is accepted below this design margin, even from the flight lot.",
    )
    max_total_p_fail = models.FloatField(
        "total P_fail tolerated",
        null=True,
        blank=True,
        validators=[probability],
        help_text="For the chance that any part of the list fails.",
    )
    max_spread = models.FloatField(
        "largest spread between parts (σ of ln failure dose)",
        default=0.3,
        validators=_between(0.01, 3),
        help_text="An assumption, on which the overtest bound rests.",
    )
    stable_fraction = models.FloatField(
        default=0.3,
        validators=_between(0, 0.99),
        help_text="The share of its margin that a check may lose and still count as stable.",
    )
    lot_spread = models.FloatField(
        "spread between lots (σ of ln failure dose)",
        default=0.3,
        validators=_between(0, 3),
        help_text="An assumption, until three lots let it be measured.",
    )
    low_dose_rate_rad_h = models.FloatField(
        "low dose rate [rad(Si)/h]",
        default=360.0,
        validators=[positive],
        help_text="A part with bipolar transistors must be tested below this rate.",
    )
    zener_tested_above_krad = models.FloatField(
        "reference Zener diodes need a test above [krad(Si)]",
        default=100.0,
        validators=_between(0, 1e12),
    )
    diode_tested_above_krad = models.FloatField(
        "other diodes need a test above [krad(Si)]", default=300.0, validators=_between(0, 1e12)
    )
    bipolar_tested_above_protons = models.FloatField(
        "bipolar parts need a displacement test above [50 MeV protons/cm²]",
        default=2e11,
        validators=_between(0, 1e30),
    )
    immune_let = models.FloatField(
        "LET that a part must withstand [MeV·cm²/mg]", default=60.0, validators=_between(1, 200)
    )
    latch_up_fluence = models.FloatField(
        "fluence without latch-up [ions/cm²]", default=1e7, validators=_between(1, 1e15)
    )
    burnout_fluence = models.FloatField(
        "fluence without burnout or gate rupture [ions/cm²]",
        default=5e5,
        validators=_between(1, 1e15),
    )
    voltage_derating = models.FloatField(
        "share of the survived voltage that may be applied",
        default=0.75,
        validators=_between(0.01, 1),
    )
    protons_below_let = models.FloatField(
        "proton data is needed below a threshold LET of [MeV·cm²/mg]",
        default=15.0,
        validators=_between(0, 200),
    )
    solar_event_days = models.FloatField(
        "time in solar events [days]",
        default=1.0,
        validators=_between(0, 36525),
        help_text="How long the mission meets the solar event's spectrum, in all.",
    )
    description = models.TextField(blank=True, max_length=2000)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        for name, quantities in ALL_ENVIRONMENTS.items():
            if (
                getattr(self, f"{name}_id")
                and (one := getattr(self, name)).quantity not in quantities
            ):
                raise ValidationError(
                    {name: f'"{one}" holds {one.get_quantity_display().lower()}.'}
                )
        if self.environment_id and len({one.project_id for one in self.environments}) > 1:
            raise ValidationError("The environments of a mission must be of one project.")
        for particle in ("let", "proton"):
            event = f"solar_event_{particle}_environment"
            if getattr(self, f"{event}_id") and not getattr(self, f"{particle}_environment_id"):
                raise ValidationError(
                    {event: "A solar event stands beside the usual spectrum. Give that too."}
                )

    @property
    def environments(self) -> list[Environment]:
        own = (getattr(self, name) for name in ALL_ENVIRONMENTS)
        return [environment for environment in own if environment]

    @property
    def environment_ids(self) -> list[int]:
        own = (getattr(self, f"{name}_id") for name in ALL_ENVIRONMENTS)
        return [pk for pk in own if pk]

    @cached_property
    def archived_environments(self) -> list[int]:
        own = Environment.objects.filter(pk__in=self.environment_ids, archived=True)
        return sorted(own.values_list("pk", flat=True))

    def environment_for(self, quantity: str | None) -> Environment | None:
        return next((one for one in self.environments if one.quantity == quantity), None)

    def spread_of(self, environment_id: int) -> float | None:
        """An environment with percentiles has its own variability."""
        if not self.spread:
            return None
        own = next(one for one in self.environments if one.pk == environment_id)
        return None if own.has_percentiles else self.spread

    @property
    def assessment_settings(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ASSESSMENT_SETTINGS}

    @property
    def single_event_settings(self) -> dict[str, float | None]:
        spectra = [name for name, holds in ALL_ENVIRONMENTS.items() if holds[0] not in DOSES]
        criteria = {name: getattr(self, name) for name in ("years", *SINGLE_EVENT_CRITERIA)}
        return criteria | {name: getattr(self, f"{name}_id") for name in spectra}

    @property
    def policy(self) -> dict[str, float | None]:
        """Signed decisions hold exactly these keys, and are out of date once a value differs."""
        return {
            "environment": self.environment_id,
            "displacement_environment": self.displacement_environment_id,
            "spread": self.spread,
            "max_p_fail": self.max_p_fail,
            "confidence": self.confidence,
            "rdm_threshold": self.rdm_threshold,
        }
