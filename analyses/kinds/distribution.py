"""The `distribution` kind: a curve that is given, not fitted."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analyses.engines.distributions import Distribution, Lognormal, Step, Weibull
from analyses.engines.life import Life
from analyses.kinds import lives
from analyses.kinds.definition import Context, Fact, Hardness, Kind, Outcome, Presentation
from analyses.kinds.requests import QUANTITY_LABELS, Labels, Positive, Request
from radlab.formats.tables.units import AXES, Quantity
from radlab.wording import names, number

Family = Literal["lognormal", "weibull", "exponential", "step"]

_PARAMETERS = {
    "lognormal": ("mu", "sigma"),
    "weibull": ("shape", "scale"),
    "exponential": ("rate",),
    "step": ("value",),
}
_FAMILY_LABELS = Labels(
    {
        "lognormal": "Lognormal",
        "weibull": "Weibull",
        "exponential": "Exponential",
        "step": "Step (a guaranteed hardness)",
    }
)


class DistributionRequest(Request):
    """A known distribution. Give the parameters of its family and no others."""

    kind: Literal["distribution"] = "distribution"
    family: Annotated[Family, _FAMILY_LABELS] = Field(title="Family")
    quantity: Annotated[Quantity | None, QUANTITY_LABELS] = Field(
        None, title="Quantity", description="If stated, it is checked wherever the curve is used."
    )
    mu: float | None = Field(
        None, ge=-230, le=230, title="Mu", description="Lognormal: the mean of ln x."
    )
    sigma: float | None = Field(
        None, gt=1e-12, le=15, title="Sigma", description="Lognormal: the deviation of ln x."
    )
    shape: float | None = Field(None, ge=0.02, le=1e12, title="Shape", description="Weibull.")
    scale: Positive | None = Field(None, title="Scale", description="Weibull.")
    rate: float | None = Field(None, ge=1e-100, le=1e100, title="Rate", description="Exponential.")
    value: Positive | None = Field(None, title="Value", description="Step: where all parts fail.")

    @property
    def estimates(self) -> dict[str, float]:
        every = (name for group in _PARAMETERS.values() for name in group)
        return {name: getattr(self, name) for name in every if getattr(self, name) is not None}

    @model_validator(mode="after")
    def _own_parameters(self) -> Self:
        needed = _PARAMETERS[self.family]
        if set(self.estimates) != set(needed):
            raise ValueError(f"the {self.family} family takes {names(needed)}, and nothing else")
        return self

    def distribution(self) -> Distribution:
        given = self.estimates
        match self.family:
            case "lognormal":
                return Lognormal(**given)
            case "weibull":
                return Weibull(**given)
            case "exponential":
                return Weibull(1.0, 1 / given["rate"])
            case "step":
                return Step(**given)


class DistributionResult(lives.LifeResult):
    kind: Literal["distribution"]
    family: Family


def _run(request: DistributionRequest, context: Context) -> Outcome[DistributionResult]:
    life = Life(request.distribution())
    hardness = Hardness(request.quantity, {None: life})
    median = number(life.median, AXES[request.quantity].unit)
    summary = f"A given {request.family} distribution, with a median of {median}."
    result = DistributionResult(
        **lives.life_fields(request, hardness),
        summary=f"A guaranteed hardness of {median}." if request.family == "step" else summary,
        warnings=[],
        family=request.family,
        estimates=request.estimates,
        log_likelihood=None,
    )
    return Outcome(result, hardness)


def _present(result: DistributionResult) -> Presentation:
    unit = result.axis.unit
    return Presentation(
        [Fact("Median", number(result.median, unit)), Fact("Mean", number(result.mean, unit))],
        [lives.survival_chart(result)],
        lives.at_tables(result),
        [
            f"A {result.family} distribution with {lives.estimates_text(result.estimates)}. It is "
            "taken as exactly known, so its upper bound is the curve itself."
        ],
    )


KIND = Kind(
    "Given distribution",
    "Use a published distribution or a guaranteed hardness in place of test data.",
    DistributionRequest,
    DistributionResult,
    _run,
    _present,
)
