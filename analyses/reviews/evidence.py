"""What a reviewer is shown, as one JSON value with one hash."""

import hashlib
import json
from typing import Any


def content_hash(content: Any) -> str:
    """Return the SHA-256 of `content` as compact JSON with sorted keys.

    Every number is written as a float, since a database may return 1e+20 as an integer.
    """
    text = json.dumps(_canonical(content), sort_keys=True, separators=(",", ":"), allow_nan=False)
    return hashlib.sha256(text.encode()).hexdigest()


def _canonical(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    return value + 0.0 if type(value) in (int, float) else value
