"""The `distribution` kind: a curve that is given, not fitted."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analyses.engines.distributions import Distribution, Lognormal, Normal, Step, Weibull
from analyses.engines.life import Life
from analyses.kinds import lives
from analyses.kinds.definition import Context, Fact, Hardness, Kind, Outcome, Presentation
from analyses.kinds.requests import QUANTITY_LABELS, Labels, Positive, Request
from radlab.formats.tables.units import AXES, Quantity
from radlab.problems import Notice
from radlab.wording import names, number, probability

Family = Literal["lognormal", "normal", "weibull", "exponential", "step"]

_PARAMETERS = {
    "lognormal": ("mu", "sigma"),
    "normal": ("mu", "sigma"),
    "weibull": ("shape", "scale"),
    "exponential": ("rate",),
    "step": ("value",),
}
_LARGEST_LOG_MU, _LOG_SIGMAS = 230, (1e-12, 15)
_NEGLIGIBLE_BELOW_ZERO = 1e-3
_FAMILY_LABELS = Labels(
    {
        "lognormal": "Lognormal",
        "normal": "Normal",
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
        None,
        ge=-_LARGEST_LOG_MU,
        le=1e100,
        title="Mu",
        description="Lognormal: the mean of ln x. Normal: the mean of x.",
    )
    sigma: float | None = Field(
        None,
        gt=1e-12,
        le=1e100,
        title="Sigma",
        description="Lognormal: the standard deviation of ln x. Normal: that of x.",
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
        mu, sigma = self.mu or 0.0, self.sigma or 0.0
        least, most = _LOG_SIGMAS
        if self.family == "lognormal" and not (mu <= _LARGEST_LOG_MU and least < sigma <= most):
            raise ValueError(
                f"mu and sigma of a lognormal are those of ln x: mu is at most {_LARGEST_LOG_MU}, "
                f"and sigma lies between {least:g} and {most}"
            )
        if self.family == "normal" and not (mu >= 1e-100 and least * mu < sigma <= most * mu):
            raise ValueError(
                f"a normal distribution needs a mu above 0, and a sigma between {least:g} and "
                f"{most} times mu"
            )
        return self

    def distribution(self) -> Distribution:
        given = self.estimates
        match self.family:
            case "lognormal":
                return Lognormal(**given)
            case "normal":
                return Normal(**given)
            case "weibull":
                return Weibull(**given)
            case "exponential":
                return Weibull(1.0, 1 / given["rate"])
            case "step":
                return Step(**given)

    def warnings(self) -> list[Notice]:
        below_zero = float(self.distribution().cdf(0.0))
        if below_zero < _NEGLIGIBLE_BELOW_ZERO:
            return []
        message = (
            f"The normal distribution around {number(self.mu)} has {probability(below_zero)} of "
            "its weight below 0, where no exposure lies. A lognormal one may suit better."
        )
        return [Notice("below_zero", message)]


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
        warnings=request.warnings(),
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
