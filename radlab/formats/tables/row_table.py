"""What the tables that are stored as a plain list of rows have in common."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from radlab.problems import Notice

RowT = TypeVar("RowT", bound=NamedTuple)


@dataclass(frozen=True)
class RowTable(Generic[RowT]):
    """`rows` are in radlab's own units. `facts` is what the file says of itself.

    Each type of table is a subclass, which names its stored `type` and its `row_type`.
    """

    type: ClassVar[str]
    row_type: ClassVar[Any]

    rows: list[RowT]
    notices: list[Notice] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)

    def records(self) -> list[dict[str, Any]]:
        """Return the rows as JSON objects."""
        return [row._asdict() for row in self.rows]

    def describe(self) -> dict[str, Any]:
        """Return what `radlab read` prints, which is also how it is stored."""
        warnings = [asdict(notice) for notice in self.notices]
        rows = self.records()
        return {"type": self.type, "facts": self.facts, "rows": rows, "warnings": warnings}

    def to_json(self) -> bytes:
        return json.dumps(self.describe(), separators=(",", ":"), allow_nan=False).encode()

    @classmethod
    def described(cls, table: Mapping[str, Any]) -> Self:
        notices = [Notice(**warning) for warning in table["warnings"]]
        return cls([cls.row_type(**row) for row in table["rows"]], notices, table["facts"])
