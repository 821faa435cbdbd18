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
    max_hours_to_measurement: float | None = None
    max_hours_to_next_exposure: float | None = None


STANDARD_RATE = "MIL-STD-883 TM 1019, condition A"
LOW_RATE = "MIL-STD-883 TM 1019, condition D"

# 168 ± 12 h at 100 ± 5 °C.
_TM_1019 = Settings(
    min_anneal_hours=156, max_anneal_hours=180, min_anneal_celsius=95, max_anneal_celsius=105
)

STANDARDS = {
    STANDARD_RATE: _TM_1019._replace(
        min_dose_rate=50,
        max_dose_rate=300,
        max_hours_to_measurement=1,
        max_hours_to_next_exposure=2,
    ),
    LOW_RATE: _TM_1019._replace(
        max_dose_rate=0.01, max_hours_to_measurement=72, max_hours_to_next_exposure=120
    ),
    "Another standard": Settings(),
}
