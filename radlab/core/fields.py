import json
from typing import Any

from django.db import models


class ExactJSON(models.JSONField[Any, Any]):
    """JSON kept as text, so it cannot be searched by key.

    PostgreSQL's own type sorts keys and rewrites numbers. The order of a request's modes or inputs
    is the user's, and it decides which random numbers each of them draws.
    """

    def db_type(self, connection: Any) -> str:
        return "text"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> str:
        return json.dumps(value, allow_nan=False)
