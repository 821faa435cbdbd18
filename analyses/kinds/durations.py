"""Results whose lives are times, or else cycles or distances, more often than doses."""

from pydantic import Field

from analyses.kinds.lives import LifeResult
from radlab.formats.campaigns.life_table import HOURS_PER_YEAR
from radlab.formats.tables.units import AXES, Axis
from radlab.wording import number

FAMILY_NAMES = {"lognormal": "lognormal", "weibull": "Weibull"}


class DurationResult(LifeResult):
    life_unit: str = Field(description="Of every life here. Empty where the data states none.")

    @property
    def axis(self) -> Axis:
        return AXES[self.quantity] if self.quantity else Axis("life", self.life_unit)


def duration(life: float | None, unit: str) -> str:
    """Return a life as people say it: many hours are years."""
    if life is not None and unit == "h" and life >= 2 * HOURS_PER_YEAR:
        return number(life / HOURS_PER_YEAR, "years")
    return number(life, unit)
