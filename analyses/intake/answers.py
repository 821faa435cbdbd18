"""What a user confirms or adds to what the files say."""

from dataclasses import dataclass, field
from typing import Any

from analyses.missions.models import Mission

USUAL_MAX_P_FAIL = 0.01


@dataclass(frozen=True)
class Answers:
    """The mission is an existing one, a new one in an `orbit`, or else that of the dose file.

    With no `shielding_mm`, only the test is recorded.
    """

    part_number: str
    lot: str
    manufacturer: str = ""
    family: str = ""
    is_flight_lot: bool = False
    campaign: str = ""
    source: str = ""
    dose_rate: float | None = None
    niel: float | None = None
    limits: dict[str, dict[str, Any]] = field(default_factory=dict)
    mission: Mission | None = None
    orbit: str = ""
    years: float | None = None
    mission_name: str = ""
    max_p_fail: float = USUAL_MAX_P_FAIL
    spread: float | None = None
    shielding_mm: float | None = None
