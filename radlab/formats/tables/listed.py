"""The module that reads and draws a table that is a plain list of rows."""

from typing import Any, Protocol

from radlab.charts import Chart
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.tables.row_table import RowTable


class Reader(Protocol):
    """A module that reads one type of list. `HEADERS` titles the fields of a row, with units."""

    TYPE: str
    TITLE: str
    HEADERS: dict[str, str]

    def recognises(self, file: File, mapping: FileMapping) -> bool:
        """Tell whether the file means to be of this type, even if it has faults."""

    def read(self, file: File, mapping: FileMapping) -> RowTable[Any]: ...

    def charts(self, table: Any, /) -> list[Chart]: ...
