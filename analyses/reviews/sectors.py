"""The first migration names the validator of a line's sectors by this module."""

from typing import Any

from analyses.sectors import check


def validate(sectors: Any) -> None:
    check(sectors)
