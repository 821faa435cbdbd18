from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analyses.engines.failure_dose import Method
from analyses.kinds.definition import Stated
from analyses.kinds.lives import LifeResult
from analyses.kinds.requests import (
    QUANTITY_LABELS,
    DataRequest,
    Failure,
    Labels,
    Positive,
    Shown,
)
from radlab.tables.units import Quantity

FamilyName = Literal["lognormal", "weibull", "normal"]
Interpolation = Literal["linear", "log_log"]

METHODS = Labels({"mle": "Maximum likelihood", "rank_regression": "Rank regression"})
_INTERPOLATIONS = Labels({"linear": "Linear", "log_log": "Log-log (a power law)"})


class FailureDoseRequest(DataRequest):
    """Give readings and `failure`, or the doses themselves as `values` and `survived`."""

    kind: Literal["failure_dose"] = "failure_dose"
    failure: Annotated[Failure | None, Shown.WITH_CAMPAIGN] = None
    values: Annotated[list[Positive], Shown.WITHOUT_CAMPAIGN] = Field(
        [], max_length=5000, title="Failure doses", description="One for each part that failed."
    )
    survived: Annotated[list[Positive], Shown.WITHOUT_CAMPAIGN] = Field(
        [],
        max_length=5000,
        title="Doses survived",
        description="The last dose of each part that did not fail.",
    )
    quantity: Annotated[Quantity | None, QUANTITY_LABELS, Shown.WITHOUT_CAMPAIGN] = Field(
        None, title="Quantity", description="What the doses given as values measure."
    )
    distribution: Annotated[FamilyName, Shown.FOLDED] = Field("lognormal", title="Distribution")
    method: Annotated[Method, METHODS, Shown.FOLDED] = Field("mle", title="Method")
    interpolation: Annotated[Interpolation, _INTERPOLATIONS, Shown.FOLDED, Shown.WITH_CAMPAIGN] = (
        Field("linear", title="Interpolation", description="Between the steps around a crossing.")
    )
    survival: Annotated[float, Shown.FOLDED, Shown.AS_PERCENT] = Field(
        0.9,
        ge=0.5,
        lt=1,
        title="Survival",
        description="The share of parts that the tolerance limit holds for.",
    )

    @model_validator(mode="after")
    def _readings_or_doses(self) -> Self:
        if self.has_readings == bool(self.values or self.survived):
            raise ValueError(
                "give readings (a campaign or data) or failure doses (values and survived), "
                "one or the other"
            )
        if self.has_readings and self.failure is None:
            raise ValueError('say what counts as failure, as in "failure": {"below": 100}')
        if not self.has_readings and self.failure is not None:
            raise ValueError("failure applies only to readings, not to values")
        if self.has_readings and self.quantity:
            raise ValueError("readings state their own quantity")
        return self


class Part(Stated):
    """A part failed between `after` and `by`. They are equal for an exact dose."""

    serial: str
    after: float
    by: float | None = Field(description="Null if the part did not fail.")


class Position(Stated):
    x: float
    failure_probability: float


class Condition(Stated):
    bias: str | None
    set_aside: bool = Field(description="True where the test shows it to be milder than another.")
    estimates: dict[str, float]
    median: float | None
    k_factor: float | None
    tolerance_limit: float | None
    parts: list[Part]
    positions: list[Position]


class LogLog(Stated):
    """The same fit with the crossings interpolated as a power law."""

    estimates: dict[str, float]
    median: float | None
    failure_doses: list[float]


class FailureDoseResult(LifeResult):
    kind: Literal["failure_dose"]
    parameter: str | None
    criterion: str | None
    distribution: FamilyName
    method: Method
    interpolation: Interpolation
    survival: float
    failure_doses: list[float] = Field(
        description="Under the governing bias. A part that failed between two steps has the later."
    )
    correlation: float | None
    k_factor: float | None
    tolerance_limit: float | None = Field(description="The lowest over the bias conditions.")
    conditions: list[Condition]
    log_log: LogLog | None
