"""Bytes → sheets of cells, whatever kind of file they are."""

from radlab.problems import Notice
from radlab.tables import cells, text


def read(content: bytes) -> tuple[list[cells.Sheet], list[Notice]]:
    decoded, notices = text.decode(content)
    return [cells.split(decoded)], notices
