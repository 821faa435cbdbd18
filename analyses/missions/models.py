from functools import cached_property

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from analyses.missions.readers.dose_depth import DoseDepth
from radlab.core.models import Record, StoredFile
from radlab.core.validators import finite, positive, probability

DOSES = ("tid", "ddd")
QUANTITIES = {
    "tid": "Ionizing dose",
    "ddd": "Displacement dose",
    "let_spectrum": "LET spectrum",
    "spectrum": "Particle spectra",
}


class Environment(Record):
    """Dose by depth, or a spectrum. Analyses refer to it, so its table never changes."""

    name = models.CharField(max_length=200)
    description = models.TextField(blank=True, max_length=2000)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", editable=False)
    file_name = models.CharField(max_length=255, editable=False)
    quantity = models.CharField(max_length=20, editable=False, choices=QUANTITIES)
    table = models.JSONField(editable=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def has_doses(self) -> bool:
        return self.quantity in DOSES

    @cached_property
    def doses(self) -> DoseDepth:
        return DoseDepth.described(self.table)

    @property
    def warnings(self) -> list[dict[str, str]]:
        return list(self.table["warnings"])


class Mission(Record):
    parent_field = "environment"
    may_move = True

    name = models.CharField(max_length=200)
    environment = models.ForeignKey(Environment, models.PROTECT, related_name="missions")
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
    description = models.TextField(blank=True, max_length=2000)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def policy(self) -> dict[str, float]:
        """What a category depends on. A decision is out of date once this differs."""
        return {
            "environment": self.environment_id,
            "max_p_fail": self.max_p_fail,
            "confidence": self.confidence,
            "rdm_threshold": self.rdm_threshold,
        }
