"""A table that is a plain list of rows, such as heavy-ion runs, and its reader."""

from collections.abc import Mapping
from typing import Any, Protocol, Self

from radlab.charts import Chart
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.tables.row_table import RowTable
from radlab.problems import Notice


class Listed(RowTable[Any]):
    """A table that has no class of its own yet. Its rows are JSON objects."""

    def __init__(
        self,
        type: str,
        rows: list[dict[str, Any]],
        notices: list[Notice] | None = None,
        facts: dict[str, str] | None = None,
    ) -> None:
        super().__init__(rows, notices or [], facts or {})
        object.__setattr__(self, "type", type)

    def records(self) -> list[dict[str, Any]]:
        return self.rows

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

    def read(self, file: File, mapping: FileMapping) -> RowTable[Any]: ...

    def charts(self, table: Any, /) -> list[Chart]: ...
