"""What the readers of particle spectra share: their table, the sources, and the units."""

import math
import re
from typing import NamedTuple

from radlab.formats.tables import heavy_ions
from radlab.formats.tables.row_table import RowTable
from radlab.problems import Notice, Refusal

PROTONS, ELECTRONS, SOLAR = SOURCES = ("trapped_protons", "trapped_electrons", "solar_protons")
MOST_POINTS = 20_000
ONE_EVENT = re.compile(
    r"(?:worst|single|one|largest)[\w -]{0,20}(?:event|flare|week|day|minutes?)\b"
    r"|1[- ]in[- ]\w+[- ]year",
    re.IGNORECASE,
)
PERCENTILE_OF_MAP = Notice(
    "percentile_of_map",
    "This seems to be a percentile of the flux map, not of Monte Carlo or perturbed runs. "
    "Summed over a mission, it is no percentile of the fluence.",
)

_MEV = {"ev": 1e-6, "kev": 1e-3, "mev": 1.0, "gev": 1e3}
_UNIT = re.compile(
    r"(?:1|[pe]|particles|protons|electrons)?(?P<early>[kmg]?ev1?)?(?P<area>c?m2)"
    r"(?P<rest>(?:(?:sr|sec|s|[kmg]?ev)1?)*)"
)


class Point(NamedTuple):
    """Fluences are per cm², from all directions, over the whole mission."""

    source: str
    energy_mev: float
    percentile: float | None
    integral_fluence: float | None
    differential_fluence: float | None


class ParticleSpectra(RowTable[Point]):
    type = "spectrum"
    row_type = Point

    @property
    def curves(self) -> dict[tuple[str, float | None], list[Point]]:
        """The points of each source and percentile, by rising energy."""
        found: dict[tuple[str, float | None], list[Point]] = {}
        for point in dict.fromkeys(self.rows):
            found.setdefault((point.source, point.percentile), []).append(point)
        return {key: sorted(curve, key=lambda p: p.energy_mev) for key, curve in found.items()}

    @property
    def days(self) -> float | None:
        """How long the fluences took to accumulate, if the file says."""
        match = re.fullmatch(r"(\S+) days", self.facts.get("Duration", ""))
        return float(match[1].replace(",", "")) if match else None


class Unit(NamedTuple):
    """`factor` leads to cm⁻² from all directions, and to MeV⁻¹ if it is `differential`."""

    factor: float
    differential: bool
    per_second: bool


def label(source: str, percentile: float | None = None) -> str:
    name = source.replace("_", " ")
    return name if percentile is None else f"{name} at percentile {percentile:g}"


def mev_in(unit: str, where: str) -> float:
    if factor := _MEV.get(heavy_ions.compact(unit)):
        return factor
    raise Refusal(f'{where} has no known unit of energy. Write MeV or keV, as in "Energy (MeV)".')


def is_unit(unit: str) -> bool:
    return _UNIT.fullmatch(heavy_ions.compact(unit)) is not None


def unit_of(unit: str, where: str) -> Unit:
    match = _UNIT.fullmatch(heavy_ions.compact(unit))
    if match is None:
        raise Refusal(
            f"{where} has no known unit of fluence. Write cm-2 for the fluence above each energy, "
            "or cm-2 MeV-1 for a differential fluence."
        )
    per = re.findall(r"sr|sec|s|[kmg]?ev", f"{match['early'] or ''} {match['rest']}")
    energy = next((_MEV[word] for word in per if word in _MEV), None)
    factor = (1 if match["area"] == "cm2" else 1e-4) * (4 * math.pi if "sr" in per else 1)
    return Unit(factor / (energy or 1), energy is not None, bool({"s", "sec"} & set(per)))
