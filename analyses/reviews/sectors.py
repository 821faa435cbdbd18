"""A line's sectors. The first migration names `validate` by this module."""

from typing import Any

from analyses.sectors import as_text, check, parse, shielding

__all__ = ["as_text", "parse", "shielding", "validate"]


def validate(sectors: Any) -> None:
    check(sectors)
