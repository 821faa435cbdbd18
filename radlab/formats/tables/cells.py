"""Text → rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from radlab.formats.tables.numbers import is_blank, is_number
from radlab.problems import Refusal

SPACES = " "

# In order of trust: a comma may be a decimal mark, and a space part of a name.
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|(\S+(?: ?[(\[][^)\]]*[)\]]+)*)')
_TWO_NUMBERS = re.compile(r"\S*\d(?: [-+<>−]?\d\S*)+")
_PHRASE = re.compile(r"\S+(?: \S+)*")
_DECIMAL_COMMA = re.compile(r"(?<!\S)[^\w\s,]{0,2}[\d.]+,\d[^\s,]*(?!\S)")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, with their cells trimmed.

    Of a block that was cut from a sheet, `source_columns` says where each column stood.
    """

    rows: list[Row]
    delimiter: str
    ends_in_newline: bool = True
    name: str = ""
    source_columns: tuple[int, ...] = ()

    def start(self, rows: int) -> "Sheet":
        if len(self.rows) <= rows:
            return self
        return replace(self, rows=self.rows[:rows], ends_in_newline=True)


def split(text: str) -> Sheet:
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() - 1 :], declared[1]
    else:
        delimiter = _guess_delimiter(text)
    ends_in_newline = text.rstrip(" ").endswith("\n")
    if delimiter == SPACES and (aligned := _aligned(text)):
        return Sheet(aligned, SPACES, ends_in_newline)
    rows = list(_rows(text, delimiter))
    return Sheet(
        _with_whole_notes(rows) if delimiter == SPACES else rows, delimiter, ends_in_newline
    )


def _is_prose(words: list[str]) -> bool:
    return 2 * sum(is_number(word) or is_blank(word) for word in words) < len(words)


def _with_whole_notes(rows: list[Row]) -> list[Row]:
    """Put together again the sentences that stand under the table, after an empty line."""
    start = len(rows)
    for at in range(len(rows) - 1, 1, -1):
        cells = rows[at].cells
        if not _is_prose(cells) or sum(cell.isalpha() and cell.islower() for cell in cells) < 2:
            break
        if rows[at].line > rows[at - 1].line + 1:
            start = at
    # Where the rows above are mostly words too, these may be more of them.
    if start == len(rows) or (
        _is_prose(rows[start - 1].cells) and len(rows[start].cells) == len(rows[start - 1].cells)
    ):
        return rows
    return rows[:start] + [Row(row.line, [" ".join(row.cells)]) for row in rows[start:]]


def _guess_delimiter(text: str) -> str:
    """Return the most trusted delimiter that splits about as many rows evenly as any does."""

    def even_rows(delimiter: str) -> tuple[int, int]:
        """Count those with numbers, which long notes must not outvote, and all of them."""
        try:
            found = islice(_rows(text[:200_000], delimiter), 200)
            rows = [row.cells for row in found if len(row.cells) > 1]
        except Refusal:
            return 0, 0
        # Any sentence may hold a number between spaces.
        share = 0.3 if delimiter == SPACES else 0
        numeric = [
            cells for cells in rows if sum(map(is_number, cells[:50])) > share * len(cells[:50])
        ]
        return _most_alike(numeric), _most_alike(rows)

    scores = {delimiter: even_rows(delimiter) for delimiter in _DELIMITERS}
    if _commas_are_decimal(text[:20_000]):
        scores[","] = 0, 0
    most_numeric, most = map(max, zip(*scores.values(), strict=True))
    for delimiter, (numeric, even) in scores.items():
        # Semicolons inside the cells of a comma file split off no numbers, and not the header.
        if not numeric and delimiter != "," and min(scores[","]) > 1 and scores[","][1] > even:
            continue
        if even and (even >= 0.5 * most or numeric >= max(2, 0.5 * most_numeric)):
            return delimiter
    return ","


def _most_alike(rows: list[list[str]]) -> int:
    return max(Counter(map(len, rows)).values(), default=0)


def _commas_are_decimal(text: str) -> bool:
    """Tell whether most lines with a comma have it only inside numbers that spaces set apart."""
    votes = [
        " " in line.strip() and "," not in _DECIMAL_COMMA.sub("", line)
        for line in text.split("\n")
        if "," in line
    ]
    return 2 * sum(votes) > len(votes)


def _aligned(text: str) -> list[Row] | None:
    """Return the rows of columns set apart by two or more spaces, if that is what they are.

    A cell may then hold single spaces, as "Serial No." does, and an empty cell shows by its place.
    """
    found = [
        (line, phrases)
        for line, content in enumerate(text.split("\n"), start=1)
        if (phrases := list(_PHRASE.finditer(content)))
    ]
    widths = Counter(len(phrases) for _, phrases in found[:200] if len(phrases) > 1)
    width = max(widths, key=lambda n: (n * widths[n], n), default=0)
    full = [phrases for _, phrases in found if len(phrases) == width]
    # Titles and notes have no wide gap, and say nothing on how the table is to be split.
    remarks = {
        line for line, phrases in found if len(phrases) == 1 and _is_prose(phrases[0][0].split())
    }
    words = Counter(
        len(cells) for line, cells in islice(_words(text), 200) if cells and line not in remarks
    )
    rival = max((rows for cells, rows in words.items() if cells != width), default=0)
    if len(full) < 2 or widths[width] <= rival or widths[width] < words[width] or '"' in text:
        return None
    # A wide number may leave a single space before the next one.
    if any(_TWO_NUMBERS.fullmatch(cell[0]) for phrases in full for cell in phrases):
        return None
    spans = [
        (min(row[at].start() for row in full), max(row[at].end() for row in full))
        for at in range(width)
    ]
    # A last line with no line end may have been cut short, so its gaps are not filled.
    unended = text.count("\n") + 1
    return [Row(line, _placed(row, spans if line < unended else [])) for line, row in found]


def _placed(phrases: list[re.Match[str]], spans: list[tuple[int, int]]) -> list[str]:
    """Put each cell of a short row in the column that it stands in, if that leaves no doubt."""
    cells = [phrase[0] for phrase in phrases]
    if len(cells) >= len(spans):
        return cells
    placed = [""] * len(spans)
    for phrase in phrases:
        under = [at for at, (a, b) in enumerate(spans) if phrase.start() < b and a < phrase.end()]
        if len(under) != 1 or placed[under[0]]:
            return cells
        placed[under[0]] = phrase[0]
    return placed


class _Trimmed(dict[str, str]):
    """Serials and steps recur on most rows, so they are trimmed once and share their memory."""

    def __missing__(self, cell: str) -> str:
        trimmed = " ".join(cell.split())
        if len(self) < 200_000:
            self[cell] = trimmed
        return trimmed


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    trimmed, new = _Trimmed().__getitem__, tuple.__new__
    for line, raw in _words(text) if delimiter == SPACES else _records(text, delimiter):
        cells = list(map(trimmed, raw))
        if any(cells):
            # This spares each row the call of a constructor in Python.
            yield new(Row, (line, cells))


def _words(text: str) -> Iterator[tuple[int, list[str]]]:
    for line, content in enumerate(text.split("\n"), start=1):
        yield line, [quoted or plain for quoted, plain in _WORD.findall(content)]


def _has_swallowed(cell: str, delimiter: str) -> bool:
    wraps = cell.count("\n")
    return wraps > 5 or (wraps > 2 and delimiter in cell)


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A cell may wrap a few times. More is a stray quote that swallowed rows.
            if reader.line_num - line > 2 and any(_has_swallowed(c, delimiter) for c in cells):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise Refusal(
            f"Line {line}: a cell does not end. Look for a quotation mark that is not closed."
        ) from None
