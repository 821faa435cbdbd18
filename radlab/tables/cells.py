"""Text → rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from radlab.problems import Refusal

SPACES = " "

# In order of trust: a comma may be a decimal mark, and a space part of a name.
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|(\S+(?: ?[(\[][^)\]]*[)\]]+)*)')


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, with their cells trimmed."""

    rows: list[Row]
    delimiter: str
    ends_in_newline: bool = True
    name: str = ""


def split(text: str) -> Sheet:
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() - 1 :], declared[1]
    else:
        delimiter = _guess_delimiter(text)
    return Sheet(list(_rows(text, delimiter)), delimiter, text.rstrip(" ").endswith("\n"))


def _guess_delimiter(text: str) -> str:
    """Return the most trusted delimiter that splits about as many rows evenly as any does."""

    def even_rows(delimiter: str) -> int:
        try:
            rows = islice(_rows(text[:200_000], delimiter), 200)
            widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
        except Refusal:
            return 0
        return max(widths.values(), default=0)

    scores = {delimiter: even_rows(delimiter) for delimiter in _DELIMITERS}
    best = max(scores.values())
    return next(d for d, score in scores.items() if score >= 0.5 * best) if best else ","


class _Trimmed(dict[str, str]):
    """Serials and steps recur on most rows, so they are trimmed once and share their memory."""

    def __missing__(self, cell: str) -> str:
        trimmed = " ".join(cell.split())
        if len(self) < 200_000:
            self[cell] = trimmed
        return trimmed


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    trimmed = _Trimmed().__getitem__
    for line, raw in _words(text) if delimiter == SPACES else _records(text, delimiter):
        cells = list(map(trimmed, raw))
        if any(cells):
            yield Row(line, cells)


def _words(text: str) -> Iterator[tuple[int, list[str]]]:
    for line, content in enumerate(text.split("\n"), start=1):
        yield line, [quoted or plain for quoted, plain in _WORD.findall(content)]


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A header may wrap once or twice. More is a stray quote that swallowed rows.
            if reader.line_num - line > 2:
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise Refusal(
            f"Line {line}: a cell does not end. Look for a quotation mark that is not closed."
        ) from None
