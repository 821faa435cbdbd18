from dataclasses import asdict

from analyses.engines.degradation import given, passage
from analyses.engines.distributions import finite_or_none, floats
from analyses.engines.life import Life
from analyses.engines.paths import Path
from analyses.kinds import lives
from analyses.kinds.definition import Context, Hardness, Outcome
from analyses.kinds.degradation.schema import Chosen, DegradationRequest, DegradationResult
from radlab.problems import Refusal
from radlab.tables.units import AXES
from radlab.wording import number


def run(request: DegradationRequest, context: Context) -> Outcome[DegradationResult]:
    if request.estimates is None:
        raise Refusal("Give the model's estimates.")
    first = request.baseline or 0.0
    level, sign = request.failure.limit.level(Path("", floats([0]), floats([first]), floats([0])))
    distance = sign * (level - first)
    latest = (request.latest.exposure, sign * request.latest.change) if request.latest else None
    if distance <= max(0, latest[1] if latest else 0):
        raise Refusal("The part is already at or past its limit, so it has no life left.")
    model = request.given_model
    law = given.law_of(model, request.estimates.given, distance, request.use_temperature)
    curve = passage.failure_curve(law, latest)
    hardness = Hardness(request.quantity, {None: Life(curve)})
    result = DegradationResult(
        **lives.life_fields(request, hardness),
        summary=f"The median life is {number(curve.median, AXES[request.quantity].unit)}.",
        warnings=[],
        estimates=request.estimates.given,
        log_likelihood=None,
        model=Chosen(**asdict(model)),
        criterion=request.failure.describe("the parameter", ""),
        parameter="",
        unit="",
        use_temperature=request.use_temperature,
        latest_exposure=latest[0] if latest else None,
        survival=request.survival,
        survived=finite_or_none(curve.quantile(1 - request.survival)),
        survived_lower=None,
        intervals={},
        mse=None,
        change_at=[],
        conditions=[],
    )
    return Outcome(result, hardness)
