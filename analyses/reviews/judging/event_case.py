"""What is to be judged of a part's single events, and what comes of it."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from analyses.reviews.categories import Category
from radlab.formats.campaigns.runs_table import Effect

# Burnout and gate rupture are judged together, by the voltage.
Judged = Literal["SEL", "SEB/SEGR", "SEU", "SET", "SEFI"]

TITLES: dict[Judged, str] = {
    "SEL": "Latch-up (SEL)",
    "SEB/SEGR": "Burnout and gate rupture (SEB, SEGR)",
    "SEU": "Upsets (SEU)",
    "SET": "Transients (SET)",
    "SEFI": "Functional interrupts (SEFI)",
}
DESTRUCTIVE: tuple[Judged, ...] = ("SEL", "SEB/SEGR")


def judged_as(effect: Effect) -> Judged:
    match effect:
        case "SEB" | "SEGR":
            return "SEB/SEGR"
        case _:
            return effect


def in_a_sentence(effect: Judged) -> str:
    return TITLES[effect][0].lower() + TITLES[effect][1:]


class Criteria(BaseModel):
    """The mission's settings of these names."""

    years: float | None
    solar_event_days: float
    immune_let: float
    latch_up_fluence: float
    burnout_fluence: float
    voltage_derating: float
    protons_below_let: float


class Spectra(BaseModel):
    """The ids of the environments that hold one particle's flux."""

    usual: int | None
    solar_event: int | None


class Application(BaseModel):
    """What a line states of its part and its use. These are the line's fields of these names."""

    applied_voltage_v: float | None = None
    latch_up_protection: str = ""
    max_events_per_day: float | None = None
    guaranteed_latch_up_let: float | None = None
    guaranteed_voltage_v: float | None = None
    guaranteed_voltage_let: float | None = None
    guarantee_source: str = ""
    die_area_cm2: float | None = None
    sensitive_depth_um: float | None = None
    bits: int | None = None


class BeamTest(BaseModel):
    campaign: int
    name: str
    lot: str


class GivenCurve(BaseModel):
    """`request` holds the curve's own fields of a `cross_section` request."""

    name: str
    request: dict[str, Any]
    counts_only_if_worse: bool = False


class SingleEvents(BaseModel):
    """`open_to` are the effects of the part's family, or None if that is not known."""

    device: str = Field("", description="Given where a case has several devices.")
    open_to: list[Judged] | None
    set_aside: list[Judged]
    tests: list[BeamTest]
    curves: list[GivenCurve]
    application: Application
    shielding_mm: float | None
    ions: Spectra
    protons: Spectra
    criteria: Criteria

    @property
    def environments(self) -> set[int]:
        own = (pk for one in (self.ions, self.protons) for pk in (one.usual, one.solar_event))
        return {pk for pk in own if pk}


class EventFinding(BaseModel):
    """What all the evidence says of one effect. A figure that is not known is null."""

    effect: Judged
    title: str
    category: Category
    reason: str
    recommended_action: str = ""
    no_events_to_let: float | None = None
    first_events_at_let: float | None = None
    rate_per_day: float | None = None
    rate_per_day_upper: float | None = None
    solar_event_rate_per_day: float | None = None
    solar_event_rate_per_day_upper: float | None = None
    p_fail: float | None = Field(None, description="That it destroys the part in the mission.")
    p_fail_upper: float | None = Field(None, description="0 if it is immune, derated or protected.")
    is_immune: bool = False
    survived_v: float | None = None
    failed_v: float | None = None

    @property
    def is_destructive(self) -> bool:
        return self.effect in DESTRUCTIVE
