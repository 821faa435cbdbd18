"""What a test standard asks for. These are defaults from excerpts, not a claim of compliance."""

from typing import NamedTuple


class Settings(NamedTuple):
    """Each is a field of the campaign too, which overrides it."""

    min_dose_rate: float | None = None
    max_dose_rate: float | None = None
    min_anneal_hours: float | None = None
    max_anneal_hours: float | None = None
    min_anneal_celsius: float | None = None
    max_anneal_celsius: float | None = None
    min_parts: float | None = 5


STANDARD_RATE = "MIL-STD-883 TM 1019, condition A"
LOW_RATE = "MIL-STD-883 TM 1019, condition D"

STANDARDS = {
    STANDARD_RATE: Settings(50, 300, 156, 180, 95, 105),
    LOW_RATE: Settings(None, 0.01, 156, 180, 95, 105),
    "Another standard": Settings(),
}
