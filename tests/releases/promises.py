"""An OpenAPI document as a flat set of statements that a client may rely on."""

_PROSE = {"description", "title", "summary", "example", "examples", "info", "tags"}
_MAY_WIDEN = {"maximum", "minimum", "maxLength", "minLength", "maxItems", "minItems", "required"}

# A route whose body has gained fields, and so a schema of its own: the old name and the new.
WIDENED = {"/api/v1/missions/{id}/parts-list/": ("FileRequest", "PartsFileRequest")}


def never_worked(promise):
    """An environment needs a file, which neither JSON nor a plain form can carry."""
    return "/api/v1/environments/ post requestBody content application/" in promise


def as_widened(promised):
    """Return the promises, with all that an old schema promised now asked of the wider one too."""
    for route, (old, new) in WIDENED.items():
        promised = [one.replace(f"/{old}", f"/{new}") if route in one else one for one in promised]
        promised += [one.replace(f" {old} ", f" {new} ") for one in promised if f" {old} " in one]
    return promised


def with_submissions_in_place(document):
    """0.1.0 wrote out each kind of submission, where the document now refers to it by name."""
    schemas = document["components"]["schemas"]
    union = schemas["analysis.Submission"]
    union["anyOf"] = [schemas[one["$ref"].rpartition("/")[2]] for one in union["anyOf"]]
    return document


def is_a_cap(promise):
    """A cap on the number of entries may be raised or lifted: every old request still passes.

    So may the hash of a list of choices, which changes when one is added. Each choice is a promise.
    """
    return " maxProperties = " in promise or " x-spec-enum-id = " in promise


def promises(node, place=""):
    """Yield each route, parameter, answer, field, type and choice. Order does not count."""
    if isinstance(node, dict):
        for key, value in node.items():
            if place.endswith(" properties") or key not in _PROSE | _MAY_WIDEN:
                yield from promises(value, f"{place} {key}")
    elif isinstance(node, list):
        for item in node:
            name = item.get("name", "") if isinstance(item, dict) else ""
            yield from promises(item, f"{place} {name}".rstrip())
    else:
        yield f"{place} = {node}".strip()
