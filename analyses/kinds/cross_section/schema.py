from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from analyses.engines.cross_section.waiting import MOST_SCATTER
from analyses.kinds.definition import Stated
from analyses.kinds.lives import LifeResult
from analyses.kinds.requests import (
    DataRequest,
    Exposure,
    Labels,
    Names,
    RecordId,
    Shown,
    Strict,
    Text,
)

Form = Literal["weibull", "power", "bound"]
Method = Literal["blue", "mle"]
TimeModel = Literal["exponential", "li"]

LET_UNIT = "MeV·cm²/mg"
CURVES = Labels({"weibull": "Weibull", "power": "Power law", "bound": "No curve: a bound only"})
METHODS = Labels({"blue": "Order-statistic regression", "mle": "Maximum likelihood"})
_TIME_MODELS = Labels({"exponential": "Exponential", "li": "Li's Weibull form (optimistic)"})
_WEIBULL = {"onset", "width", "power", "saturation"}

Let = Annotated[float, Field(ge=1e-6, le=1e4)]
Area = Annotated[float, Field(ge=1e-20, le=1e3)]


class Estimates(Strict):
    """The four numbers of a Weibull curve, or a power law: ln σ = a + b·ln LET + sigma·ε."""

    onset: float | None = Field(None, ge=0, le=1e4, title=f"Onset [{LET_UNIT}]")
    width: Let | None = Field(None, title=f"Width [{LET_UNIT}]")
    power: float | None = Field(None, ge=0.01, le=1e3, title="Power")
    saturation: Area | None = Field(None, title="Saturation [cm²]")
    a: float | None = Field(None, ge=-200, le=50, title="Power law: a")
    b: float | None = Field(None, ge=0, le=50, title="Power law: b")
    sigma: float | None = Field(None, ge=0, le=MOST_SCATTER, title="Power law: sigma")

    @property
    def given(self) -> dict[str, float]:
        return self.model_dump(exclude_none=True)

    @property
    def form(self) -> Form:
        return "weibull" if set(self.given) == _WEIBULL else "power"

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        given = set(self.given)
        if bool(given & _WEIBULL) == bool(given - _WEIBULL):
            raise ValueError(
                "give onset, width, power and saturation for a Weibull curve, or else a, b and "
                "perhaps sigma for a power law"
            )
        if missing := sorted((_WEIBULL if given & _WEIBULL else {"a", "b"}) - given):
            raise ValidationError.from_exception_data(
                "Estimates", [{"type": "missing", "loc": (name,), "input": {}} for name in missing]
            )
        return self


class Source(Strict):
    id: Annotated[RecordId | None, Names.ENVIRONMENT] = Field(None, description="An environment.")
    data: Annotated[Text | None, Names.FILE] = Field(
        None, description="A file, relative to the request. On the command line only."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.id is None) == (self.data is None):
            raise ValueError("give the id of an environment, or on the command line a file")
        return self


def _source(value: Any) -> Any:
    if isinstance(value, str):
        return {"data": value}
    return {"id": value} if isinstance(value, int) else value


class CrossSectionRequest(DataRequest):
    """Give runs or `estimates`. For a rate, give a `spectrum`, or a `let` with `flux_per_day`."""

    kind: Literal["cross_section"] = "cross_section"
    at: Annotated[list[Exposure], Shown.FOLDED] = Field(
        [],
        max_length=1000,
        title="Report at [h]",
        description="Times by which to state the probability of an event. A year is 8766 h.",
    )
    niel: Annotated[None, Shown.NEVER] = None
    estimates: Annotated[Estimates | None, Shown.WITHOUT_CAMPAIGN] = None
    curve: Annotated[Literal["auto"] | Form, CURVES, Shown.WITH_CAMPAIGN] = Field(
        "auto",
        title="Curve",
        description="Automatic fits a Weibull curve to events, and a power law to cross sections.",
    )
    method: Annotated[Literal["auto"] | Method, METHODS, Shown.FOLDED, Shown.WITH_CAMPAIGN] = Field(
        "auto", title="Method", description="For the power law."
    )
    spectrum: Annotated[
        Source | None, BeforeValidator(_source, json_schema_input_type=Source | int | None)
    ] = Field(None, title="LET spectrum", description="For the rate in orbit.")
    depth_um: float | None = Field(
        None,
        ge=0.01,
        le=1e3,
        title="Sensitive depth [µm]",
        description="For the rate in orbit. If it is not known, 1 µm is assumed.",
    )
    die_area_cm2: Area | None = Field(
        None,
        title="Die area [cm²]",
        description="Caps a power law, and bounds what an untested LET can do.",
    )
    threshold_let: Annotated[Let | None, Shown.FOLDED] = Field(
        None,
        title=f"Threshold LET [{LET_UNIT}]",
        description="If you know that no lower effective LET causes an event.",
    )
    let: Annotated[Let | None, Shown.FOLDED] = Field(
        None,
        title=f"One LET [{LET_UNIT}]",
        description="In place of a spectrum: ions of this LET, at normal incidence.",
    )
    flux_per_day: Annotated[float | None, Shown.FOLDED] = Field(
        None, ge=1e-30, le=1e30, title="Flux at that LET [cm⁻² a day]"
    )
    time_model: Annotated[TimeModel, _TIME_MODELS, Shown.FOLDED] = Field(
        "exponential", title="Time to an event"
    )

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        if self.has_readings == (self.estimates is not None):
            raise ValueError("give runs (a campaign or data) or estimates, one or the other")
        if self.parameter or self.bias:
            raise ValueError("heavy-ion runs have no parameter or bias to choose")
        if self.estimates and self.curve not in ("auto", self.estimates.form):
            raise ValueError(f'the estimates belong to the curve "{self.estimates.form}"')
        if self.method == "blue" and self.curve in ("weibull", "bound"):
            raise ValueError("order-statistic regression (blue) fits only the power law")
        return self

    @model_validator(mode="after")
    def _one_flux(self) -> Self:
        if (self.let is None) != (self.flux_per_day is None):
            raise ValueError("give one LET (let) and its flux (flux_per_day) together")
        if self.spectrum and self.let:
            raise ValueError("give a spectrum or one LET with its flux, not both")
        if not (self.spectrum or self.let) and (self.at or self.time_model == "li"):
            raise ValueError("the time to an event needs a spectrum, or one LET with its flux")
        return self


class Point(Stated):
    """One run, at its effective LET. Only counted events have limits, each one-sided."""

    let: float
    cross_section: float
    lower: float | None
    upper: float | None
    censored: Literal["above", "below"] | None
    events: int | None
    fluence: float | None = Field(description="Corrected for tilt.")
    serial: str | None
    ion: str | None


class Interval(Stated):
    """Each end is one-sided, and null where the runs set no limit."""

    lower: float | None
    upper: float | None


class Band(Stated):
    """The cross section against LET, for drawing."""

    let: list[float]
    cross_section: list[float] | None
    lower: list[float] | None
    upper: list[float] | None


class Flux(Stated):
    let: list[float]
    integral_flux: list[float]


class ByLet(Stated):
    """Survival of the ions from `let` to `to_let` alone. With no estimate, it is a bound."""

    let: float
    to_let: float | None
    rate_per_day: float | None
    x: list[float] = Field(description="Hours, or fluence where the request has no flux.")
    survival: list[float]


class AtDepth(Stated):
    depth_um: float
    rate_per_day: float


class CrossSectionResult(LifeResult):
    """With no flux there is no life distribution: `curves` is empty and the rates are null."""

    kind: Literal["cross_section"]
    curve: Form
    method: Method | None = Field(description="Null where nothing was fitted.")
    intervals: dict[str, Interval]
    points: list[Point]
    band: Band
    rate_per_day: float | None = None
    rate_per_day_lower: float | None = None
    rate_per_day_upper: float | None = None
    time_model: TimeModel
    let: float | None
    flux_per_day: float | None
    threshold_let: float | None
    die_area_cm2: float | None = None
    depth_um: float | None = None
    spectrum: Flux | None = None
    by_depth: list[AtDepth] = Field([], description="The estimate, or else the upper bound.")
    by_let: list[ByLet]
