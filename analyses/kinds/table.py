"""The kinds of analysis, and the one way to parse, run and show any of them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from analyses.kinds import (
    acceleration,
    assessment,
    competing_risk,
    cross_section,
    degradation,
    device_assessment,
    distribution,
    environment,
    failure_dose,
    lot_acceptance,
    p_fail,
    qmu,
)
from analyses.kinds.definition import EDITION, Context, Inputs, Kind, Outcome, Presentation
from analyses.kinds.lives import LifeResult
from analyses.kinds.requests import Parsing, Request
from radlab.problems import Refusal
from radlab.wording import names

_ALL: list[Kind[Any, Any]] = [
    assessment.KIND,
    failure_dose.KIND,
    degradation.KIND,
    lot_acceptance.KIND,
    p_fail.KIND,
    distribution.KIND,
    acceleration.KIND,
    cross_section.KIND,
    competing_risk.KIND,
    qmu.KIND,
    environment.KIND,
    device_assessment.KIND,
]

KINDS = {kind.name: kind for kind in _ALL}
LIFE_KINDS = {name: kind for name, kind in KINDS.items() if issubclass(kind.result, LifeResult)}

_LookUp = Callable[[Any], dict[str, Any]]
_Limits = Callable[[Any], dict[str, Any] | None]


class BadRequest(Refusal):
    """`problems` pairs the path of each faulty field with what is wrong with it."""

    def __init__(self, problems: list[tuple[tuple[str, ...], str]]) -> None:
        self.problems = problems
        lines = [f"{'.'.join(path) or 'The request'}: {what}." for path, what in problems[:20]]
        super().__init__("\n".join(lines))


def parse(given: Any, earlier: _LookUp | None = None, limits: _Limits | None = None) -> Request:
    """Return the typed request.

    `earlier` looks up the request behind {"analysis": ID}, and `limits` those of a campaign,
    which are None where it lists lives and so needs none.
    """

    def one_of(kinds: Mapping[str, Kind[Any, Any]], value: Any) -> Request:
        if not isinstance(value, dict):
            raise ValueError("must be an object with a kind")
        name = value.get("kind")
        if not isinstance(name, str) or name not in kinds:
            stated = "" if name is None else f', not "{str(name)[:40]}"'
            raise ValueError(f"kind must be {names(kinds, 20, 'or')}{stated}")
        wants_limits = "limits" in kinds[name].request.model_fields and value.get("campaign")
        if limits and wants_limits and not (value.get("limits") or value.get("failure")):
            value = value | {"limits": limits(value["campaign"])}
        request: Request = kinds[name].request.model_validate(value, context=Parsing(life_request))
        return request

    def life_request(value: Any) -> Request:
        if earlier and isinstance(value, dict) and "analysis" in value:
            value = earlier(value["analysis"]) | {k: v for k, v in value.items() if k != "analysis"}
        return one_of(LIFE_KINDS, value)

    try:
        return one_of(KINDS, given)
    except ValidationError as error:
        raise BadRequest([_problem(details) for details in error.errors()]) from None
    except ValueError as error:
        raise BadRequest([((), str(error))]) from None


def context_for(
    inputs: Inputs, progress: Callable[[str], None] = lambda stage: None, edition: int = EDITION
) -> Context:
    """Return a context in which equal nested requests run only once."""

    def nested(request: Request) -> Outcome[Any]:
        inner = replace(context, is_nested=True)
        key = "request", request.model_dump_json()
        return context.once(key, lambda: KINDS[request.kind].run(request, inner))

    context = Context(inputs, nested, progress, False, edition, {})
    return context


def run_in(context: Context, request: Request) -> dict[str, Any]:
    """Return the result, as strict JSON data."""
    outcome = KINDS[request.kind].run(request, context)
    result: dict[str, Any] = outcome.result.model_dump(mode="json")
    return result


def run(
    request: Request,
    inputs: Inputs,
    progress: Callable[[str], None] = lambda stage: None,
    edition: int = EDITION,
) -> dict[str, Any]:
    return run_in(context_for(inputs, progress, edition), request)


def present(result: Mapping[str, Any]) -> Presentation:
    kind = KINDS[result["kind"]]
    return kind.present(kind.result.model_validate(result))


def _problem(details: ErrorDetails) -> tuple[tuple[str, ...], str]:
    # A step in parentheses is the name of a union's branch, not a field.
    path = tuple(str(step)[:60] for step in details["loc"] if not str(step).startswith("("))
    message = details["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if details["type"] == "extra_forbidden":
        message = "is an unknown field"
    elif details["type"] == "missing":
        message = "is required"
    elif details["type"] == "model_type":
        message = "must be an object"
    return path, message[0].lower() + message[1:]
