"""The flux that causes single events: ions by LET and protons by energy, behind some shielding."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from scipy import special

from analyses.engines.distributions import Array, floats
from radlab import charts as draw
from radlab.formats.tables import units
from radlab.formats.tables.row_table import RowTable
from radlab.problems import Refusal
from radlab.wording import number

# SPENVIS and CREME96 give a flux per m², steradian and second.
TOOL_FLUX = 4 * math.pi * 86400 / 1e4
SHIELDING = "Shielding [mm Al]"

_CLOSE = 1.05
_DEPTHS_DRAWN = 5

RowT = TypeVar("RowT", "LetRow", "ProtonRow")


class LetRow(NamedTuple):
    let: float
    integral_flux: float
    shielding_mm: float | None = None


class ProtonRow(NamedTuple):
    energy_mev: float
    integral_flux: float
    shielding_mm: float | None = None


class Curve(NamedTuple):
    """The particles per cm² and day, from all directions, above each rising LET or energy."""

    x: Array
    flux: Array


@dataclass(frozen=True)
class FluxTable(RowTable[RowT]):
    """It holds one curve, or one for each of several depths of aluminium."""

    variable: ClassVar[str]
    title: ClassVar[str]
    headers: ClassVar[dict[str, str]]
    caption: ClassVar[str]

    def records(self) -> list[dict[str, Any]]:
        """A single curve has no field for the depth."""
        return [{k: v for k, v in row.items() if v is not None} for row in super().records()]

    @cached_property
    def curves(self) -> dict[float | None, Curve]:
        """The curve behind each rising depth, which is None where the file does not state it."""
        points: dict[float | None, list[tuple[float, float]]] = {}
        for x, flux, own_depth in self.rows:
            depth = self._stated_depth_mm if own_depth is None else own_depth
            points.setdefault(depth, []).append((x, flux))
        depths = sorted(points, key=lambda depth: depth or 0)
        return {depth: Curve(*floats(sorted(points[depth])).T) for depth in depths}

    @property
    def thinnest_mm(self) -> float | None:
        return next(iter(self.curves))

    def behind(self, depth_mm: float | None) -> Curve:
        """Interpolate linearly in depth. Outside the table's depths, return the nearest curve."""
        curves = list(self.curves.values())
        if len(curves) == 1:
            return curves[0]
        depths = floats([depth or 0 for depth in self.curves])
        if depth_mm is None:
            raise Refusal(
                f"The spectrum is given behind {number(depths[0])} to {number(depths[-1], 'mm')} "
                "of aluminium. State the part's shielding (shielding_mm)."
            )
        place = float(np.interp(depth_mm, depths, np.arange(len(depths))))
        thinner, thicker = curves[math.floor(place)], curves[math.ceil(place)]
        return Curve(thinner.x, thinner.flux + place % 1 * (thicker.flux - thinner.flux))

    def chart(self) -> draw.Chart:
        shown = draw.thinned(list(self.curves.items()), _DEPTHS_DRAWN)
        if len(shown) == 1:
            return self.chart_of({"Integral flux": shown[0][1]}, {})
        return self.chart_of({f"Behind {depth:g} mm": curve for depth, curve in shown}, {})

    @classmethod
    def chart_of(cls, curves: Mapping[str, Curve], marks: Mapping[str, float]) -> draw.Chart:
        """`marks` labels some LETs or energies."""
        first, last = next(iter(curves.values())).x[[0, -1]]
        figure = draw.figure(
            [
                draw.line(curve.x, [flux or None for flux in curve.flux], name, draw.colour(index))
                for index, (name, curve) in enumerate(curves.items())
            ],
            draw.axis(cls.headers[cls.variable], log=True),
            draw.axis(cls.headers["integral_flux"], log=True),
            [draw.mark(x, label) for label, x in marks.items() if first < x < last],
        )
        return draw.Chart(cls.type, cls.title, cls.caption, figure)

    @cached_property
    def _stated_depth_mm(self) -> float | None:
        stated = re.match(
            r"(\d[\d.]*(?:e[-+]?\d+)?) ?(\S+)", self.facts.get("Shielding", "").lower()
        )
        factor = units.depth_factor(stated[2]) if stated else None
        return units.converted(float(stated[1]), factor) if stated and factor else None


class LetSpectrum(FluxTable[LetRow]):
    type = "let_spectrum"
    row_type = LetRow
    variable = "let"
    title = "LET spectrum"
    headers: ClassVar[dict[str, str]] = {
        "shielding_mm": SHIELDING,
        "let": "LET [MeV·cm²/mg]",
        "integral_flux": "Flux above this LET [cm⁻² a day]",
    }
    caption = "The ions from all directions that exceed each LET."


class ProtonSpectrum(FluxTable[ProtonRow]):
    type = "proton_spectrum"
    row_type = ProtonRow
    variable = "energy_mev"
    title = "Proton spectrum"
    headers: ClassVar[dict[str, str]] = {
        "shielding_mm": SHIELDING,
        "energy_mev": "Energy [MeV]",
        "integral_flux": "Protons above this energy [cm⁻² a day]",
    }
    caption = "The protons from all directions that exceed each energy."


def integrated(x: Array, density: Array) -> Array:
    """Integrate from the top, as a power law between two rows that are far apart.

    Close rows are joined linearly, which keeps the area of the spike at each ion's Bragg peak.
    """
    pieces = np.diff(x) * (density[:-1] + density[1:]) / 2
    both = (density[:-1] > 0) & (density[1:] > 0) & (x[1:] > _CLOSE * x[:-1])
    low, high = (density * x)[:-1][both], (density * x)[1:][both]
    pieces[both] = np.diff(np.log(x))[both] * low * special.exprel(np.log(high) - np.log(low))
    return np.append(np.cumsum(pieces[::-1])[::-1], 0.0)


def rounded(value: float) -> float:
    return float(f"{value:.7g}")


def by_depth(depths: list[float] | None, rows: int) -> dict[float | None, list[int]]:
    """Return the places of the rows behind each depth."""
    places: dict[float | None, list[int]] = {}
    for place in range(rows):
        places.setdefault(depths[place] if depths else None, []).append(place)
    return places


def require_one_grid(table: FluxTable[Any]) -> None:
    first, *others = table.curves.values()
    if not all(np.array_equal(first.x, other.x) for other in others):
        raise Refusal("The curves behind the depths differ in their rows. Give all the same ones.")
