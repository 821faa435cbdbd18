"""A table that is a plain list of rows, such as lives, heavy-ion runs or a spectrum."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Protocol, Self

from radlab.charts import Chart
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.problems import Notice


@dataclass(frozen=True)
class Listed:
    """`rows` hold JSON values in radlab's own units. `facts` is what the file says of itself."""

    type: str
    rows: list[dict[str, Any]]
    notices: list[Notice] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)

    def describe(self) -> dict[str, Any]:
        """Return what `radlab read` prints, which is also how it is stored."""
        warnings = [asdict(notice) for notice in self.notices]
        return {"type": self.type, "facts": self.facts, "rows": self.rows, "warnings": warnings}

    def to_json(self) -> bytes:
        return json.dumps(self.describe(), separators=(",", ":"), allow_nan=False).encode()

    @classmethod
    def described(cls, table: Mapping[str, Any]) -> Self:
        notices = [Notice(**warning) for warning in table["warnings"]]
        return cls(table["type"], table["rows"], notices, table["facts"])


class Reader(Protocol):
    """A module that reads one type of list. `HEADERS` titles the fields of a row, with units."""

    TYPE: str
    TITLE: str
    HEADERS: dict[str, str]

    def recognises(self, file: File, mapping: FileMapping) -> bool:
        """Tell whether the file means to be of this type, even if it has faults."""

    def read(self, file: File, mapping: FileMapping) -> Listed: ...

    def charts(self, listed: Listed) -> list[Chart]: ...
