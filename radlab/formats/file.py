"""A user's file, which is decoded and split into sheets once, however many formats look at it."""

from functools import cached_property

from radlab.formats.account import Account
from radlab.formats.tables import sheets, text
from radlab.formats.tables.cells import Sheet
from radlab.problems import Notice, Refusal


class File:
    """`content` is in UTF-8 if an `encoding` was needed. `account` is that of the last reading.

    All formats share the sheets, so none may change them.
    """

    def __init__(self, content: bytes, name: str = "", encoding: text.CodePage | None = None):
        text.check_size(len(content))
        self.content = text.recoded(content, encoding)
        self.name = name
        self.account = Account()

    @property
    def is_workbook(self) -> bool:
        return sheets.is_workbook(self.content)

    @cached_property
    def tool(self) -> str | None:
        """The environment tool that wrote the file, if one did."""
        return None if self.is_workbook else text.tool_of(self.content)

    @property
    def text(self) -> str:
        """The text, with plain line ends. It refuses a file that is no text."""
        return self._decoded[0]

    @property
    def sheets(self) -> list[Sheet]:
        """The sheets that are neither empty nor hidden. It refuses a file that has none."""
        if isinstance(self._split, Refusal):
            raise self._split
        return self._split[0]

    @property
    def notices(self) -> list[Notice]:
        """A new list of what there is to say of the sheets, such as a guess at the encoding."""
        return [] if isinstance(self._split, Refusal) else list(self._split[1])

    def glance(self, rows: int = 200) -> list[Sheet]:
        """Return the first rows of each sheet, to tell the format by. It never refuses."""
        if isinstance(self._split, Refusal) or self.tool:
            return []
        return [sheet.start(rows) for sheet in self.sheets]

    @cached_property
    def _decoded(self) -> tuple[str, list[Notice]]:
        return text.decode(self.content)

    @cached_property
    def _split(self) -> tuple[list[Sheet], list[Notice]] | Refusal:
        try:
            if self.is_workbook:
                return sheets.of_workbook(self.content)
            return [sheets.of_text(self.text)], self._decoded[1]
        except Refusal as refusal:
            return refusal
