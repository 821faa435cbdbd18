"""Last touches to the OpenAPI document, so that a client generated from it has every route."""

from typing import Any

from radlab.core.rest import idempotency

_MULTIPART = "multipart/form-data"
_DOWNLOADS = {"application/pdf", "application/zip"}
_IDEMPOTENCY_KEY = {
    "name": idempotency.HEADER,
    "in": "header",
    "description": "A repeat with the same key does nothing, and gets the first answer.",
    "schema": {"type": "string", "maxLength": 255},
}


def finish(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    for route in result["paths"].values():
        if "post" in route:
            route["post"].setdefault("parameters", []).append(dict(_IDEMPOTENCY_KEY))
            _files_need_multipart(route["post"], result["components"]["schemas"])
        content = route.get("get", {}).get("responses", {}).get("200", {}).get("content", {})
        # This is the only type that some generators take as a file.
        for download in _DOWNLOADS & set(content):
            content["application/octet-stream"] = dict(content[download])
    result["components"]["schemas"] = _without_titles(result["components"]["schemas"])
    return result


def _files_need_multipart(operation: dict[str, Any], schemas: dict[str, Any]) -> None:
    content = operation.get("requestBody", {}).get("content", {})
    reference = content.get(_MULTIPART, {}).get("schema", {}).get("$ref", "")
    form = schemas.get(reference.rpartition("/")[2], {})
    if any(form["properties"][name].get("format") == "binary" for name in form.get("required", [])):
        operation["requestBody"]["content"] = {_MULTIPART: content[_MULTIPART]}


def _without_titles(schema: Any) -> Any:
    """Generators name a class by its title, and drop a route where two classes share one."""
    if isinstance(schema, list):
        return [_without_titles(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    return {
        key: _without_titles(value)
        for key, value in schema.items()
        if not (key == "title" and isinstance(value, str))
    }
