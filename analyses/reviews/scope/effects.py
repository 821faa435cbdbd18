"""The effects that a family of parts is open to, after ECSS-Q-ST-60-15, clauses 5.1 and 5.2."""

import math

from analyses.engines.distributions import Distribution
from analyses.missions.models import Mission
from analyses.reviews.judging.effects import SECONDS_PER_HOUR
from devices.families import BIPOLAR, OPTOELECTRONIC, Family

# In MeV·cm²/g, in silicon. Huhtinen and Aarnio, "Pion Induced Displacement Damage in Silicon
# Devices".
NIEL_OF_50_MEV_PROTONS = 3.7e-3


def tested_above(family: str, effect: str, mission: Mission) -> float:
    """Return the dose above which such a part needs a test. With no family, any dose does."""
    if not family:
        return 0.0
    if effect == "ddd":
        if family in OPTOELECTRONIC:
            return 0.0
        bipolar = mission.bipolar_tested_above_protons * NIEL_OF_50_MEV_PROTONS
        return bipolar if family in BIPOLAR else math.inf
    thresholds: dict[str, float] = {
        Family.PASSIVE: math.inf,
        Family.REFERENCE_ZENER: mission.zener_tested_above_krad,
        Family.DIODE: mission.diode_tested_above_krad,
    }
    return thresholds.get(family, 0.0)


def needs_test(family: str, effect: str, mission: Mission, dose: Distribution) -> bool:
    """A part needs none if the mission exceeds its threshold no oftener than a part may fail."""
    threshold = tested_above(family, effect, mission)
    if threshold in (0, math.inf):
        return threshold == 0
    return float(dose.survival(threshold)) > mission.max_p_fail


def low_dose_rate(family: str, effect: str, mission: Mission) -> float | None:
    """Return the rate in rad(Si)/s that a test must stay below, if there is one."""
    applies = effect == "tid" and family in BIPOLAR
    return mission.low_dose_rate_rad_h / SECONDS_PER_HOUR if applies else None
