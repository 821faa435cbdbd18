"""Rows such as "Biased parts" or "Controls" that head the parts under them."""

import re
from bisect import bisect
from collections.abc import Iterator
from dataclasses import replace

from radlab.formats.campaigns import roles, steps
from radlab.formats.tables.cells import Row
from radlab.formats.tables.numbers import is_number
from radlab.formats.tables.table import SUMMARY, Column, Table, key
from radlab.problems import Notice
from radlab.wording import names

_STATED = r"^bias(?: condition)? ?[:=] ?"
_TRIMMINGS = re.compile(rf"{_STATED}|(?: (?:parts|samples|devices|units|duts|group))?:?$", re.I)


def with_sections(table: Table, columns: dict[str, Column]) -> tuple[Table, dict[str, Column]]:
    """Turn the headings into a column of biases or, where there is one, into one of controls."""
    title = table.above[-1].line if table.above else 0
    found = dict(_headings(table, title))
    known = [line for line, text in found.items() if _is_condition(text)]
    role = next((role for role in ("bias", "control") if role not in columns), None)
    # A line above the header, with no other like it, is a title: "Reference" may be the device.
    if not role or not any(line != title for line in known):
        return table, columns
    if len(known) == 1 and _name(only := found[known[0]]) == only:
        message = (
            f'Line {known[0]} holds only "{only}", and was taken for a part with no readings. '
            f'If it heads the parts below it, write "{only} parts".'
        )
        table.notices.append(Notice("section_in_doubt", message))
        return table, columns
    cells = ["", *map(_name, found.values())]
    if role == "control":
        cells = ["yes" if roles.CONTROL.fullmatch(key(cell)) else "" for cell in cells]
    if not any(cells):
        return table, columns
    starts, width = list(found), table.columns[-1].index + 1
    rows = [
        Row(line, [*own[:width], cells[bisect(starts, line)]])
        for line, own in table.rows
        if line not in found
    ]
    table.unskip(found)
    headings = names(f'"{text}" on line {line}' for line, text in found.items())
    table.notices.append(Notice("sections", f"Each of these heads the parts below it: {headings}."))
    return replace(table, rows=rows), columns | {role: Column(width, "Section", "Section", "")}


def _headings(table: Table, title: int) -> Iterator[tuple[int, str]]:
    """Yield each row of one cell that has readings below it, and is no serial, step or title.

    One that cannot be a serial, as "Control samples" cannot, may have remarks beside it.
    """
    leads = {row.cells[0] for row in table.sheet.rows}
    evident = {t for t in leads if t[:1].isalpha() and _name(t) != t and _is_condition(t)}
    for line, cells in table.sheet.rows:
        is_alone = cells.count("") == len(cells) - 1
        is_remarked = cells[0] in evident and not any(map(is_number, cells))
        if (is_alone or is_remarked) and title <= line < table.rows[-1].line:
            text = next(filter(None, cells))
            if _is_condition(text) or (line != title and _is_phrase(text)):
                yield line, text


def _is_phrase(text: str) -> bool:
    is_words = re.search(r"[^\W\d]{3}", text) and (" " in text or not re.search(r"\d", text))
    is_part = roles.CONTROL.fullmatch(key(text))
    return bool(is_words) and not (is_part or SUMMARY.fullmatch(text) or steps.is_step(text))


def _name(heading: str) -> str:
    """Return the bias that a heading stands for. One that could be a serial comes back as it is."""
    name = _TRIMMINGS.sub("", heading)
    is_plain = name.isalpha() and roles.CONTROL.fullmatch(key(name))
    return "Control" if roles.CONTROLS_HEADING.fullmatch(key(name)) and not is_plain else name


def _is_condition(heading: str) -> bool:
    name = key(_name(heading))
    is_stated = re.match(_STATED, heading, re.I)
    return bool(is_stated or roles.CONTROLS_HEADING.fullmatch(name) or roles.BIAS.fullmatch(name))
