"""Each kind's request and result in the OpenAPI document, from their own types."""

from collections.abc import Iterable
from typing import Any

from pydantic.json_schema import models_json_schema

from analyses.kinds.requests import LIFE_REQUEST_SCHEMA
from analyses.kinds.table import KINDS, LIFE_KINDS

_PREFIX = "analysis."


def reference(name: str) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{_PREFIX}{name}"}


def _any_of(models: Iterable[type], *others: dict[str, Any]) -> dict[str, Any]:
    return {"anyOf": [*(reference(model.__name__) for model in models), *others]}


def _resolved(schema: Any) -> Any:
    if isinstance(schema, list):
        return [_resolved(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    if LIFE_REQUEST_SCHEMA.items() <= schema.items():
        return reference("LifeRequest")
    return {key: _resolved(value) for key, value in schema.items()}


def add_kinds(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    requests = [kind.request for kind in KINDS.values()]
    results = [kind.result for kind in KINDS.values()]
    types = models_json_schema(
        [(model, "validation") for model in (*requests, *results)],
        ref_template=reference("{model}")["$ref"],
    )[1]["$defs"]
    for model in requests:
        own = types[model.__name__]
        own["required"] = ["kind", *own.get("required", [])]
    earlier = {
        "type": "object",
        "description": "The request of an earlier analysis. Other fields here override its own.",
        "properties": {"analysis": {"type": "integer"}},
        "required": ["analysis"],
    }
    extras = {"project": {"type": "integer"}, "name": {"type": "string", "maxLength": 300}}
    # Each has a name of its own, since generators stumble over objects nested in a bare union.
    submissions = {
        f"New{model.__name__}": own | {"properties": own["properties"] | extras}
        for model in requests
        for own in [types[model.__name__]]
    }
    types |= {
        "Request": _any_of(requests),
        "LifeRequest": _any_of((kind.request for kind in LIFE_KINDS.values()), earlier),
        "Result": _any_of(results, {"type": "null"}),
        "Submission": {"anyOf": [reference(name) for name in submissions]},
        **submissions,
    }
    result["components"]["schemas"] |= {_PREFIX + name: _resolved(s) for name, s in types.items()}
    return result
