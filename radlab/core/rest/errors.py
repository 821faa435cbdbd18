from itertools import islice
from typing import Any

from rest_framework.response import Response
from rest_framework.views import exception_handler

from radlab.problems import Forbidden, Refusal

_MOST_FIELDS = 50
_MOST_CHARACTERS = 2000


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal):
        status = 403 if isinstance(error, Forbidden) else 400
        return Response({"detail": _shortened(str(error))}, status=status)
    response = exception_handler(error, context)
    if response is not None:
        response.data = _shortened(response.data)
    return response


def _shortened(errors: Any) -> Any:
    """An error repeats what was sent, and so could be larger than its request."""
    if isinstance(errors, str):
        return "\n".join(_line(line) for line in errors.split("\n", 2 * _MOST_FIELDS))
    if not isinstance(errors, dict | list):
        return errors
    left_out = len(errors) - _MOST_FIELDS
    more = f"There are {left_out:,} more problems."
    if isinstance(errors, list):
        return [*map(_shortened, errors[:_MOST_FIELDS]), *([more] if left_out > 0 else [])]
    first = {_line(str(k), 200): _shortened(v) for k, v in islice(errors.items(), _MOST_FIELDS)}
    return first | ({"detail": more} if left_out > 0 else {})


def _line(text: str, most: int = _MOST_CHARACTERS) -> str:
    """Keep both ends, since a message names its subject first and its cause last."""
    return text if len(text) <= most else f"{text[: most // 2]} … {text[-most // 2 :]}"
