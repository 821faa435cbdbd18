"""Grouped reference designators, such as "U1, U2, U5-U7"."""

import re
from collections.abc import Iterator, Sequence

MOST = 10_000

_ONE = re.compile(r"[\w./-]*[A-Za-z]\d+\w*|[A-Za-z]+\?")
_RANGE = re.compile(r"([A-Za-z_]+)(\d{1,6})(?:-|–|\.\.)\1(\d{1,6})")


def expand(reference: str) -> list[str]:
    """Return each designator of a group. Any other text, such as "Spare, side B", is one name."""
    found: list[str] = []
    for word in re.split(r"[,; ]+", re.sub(r" (-|–|\.\.) ", r"\1", reference.strip(",; "))):
        span = _RANGE.fullmatch(word)
        if span and 0 < int(span[3]) - int(span[2]) < MOST - len(found):
            numbers = range(int(span[2]), int(span[3]) + 1)
            found += [f"{span[1]}{number:0{len(span[2])}}" for number in numbers]
        elif len(word) <= 40 and _ONE.fullmatch(word):
            found.append(word)
        else:
            return [reference] if reference else []
    return found


def in_groups(designators: Sequence[str], longest: int) -> Iterator[list[str]]:
    """Split designators into groups that are at most `longest` when joined by commas."""
    group: list[str] = []
    for designator in designators:
        if group and len(",".join([*group, designator])) > longest:
            yield group
            group = []
        group.append(designator)
    yield group
