"""A fluence spectrum, held as the number of particles above each energy."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from analyses.engines.distributions import Array, floats

_STEPS = 16


@dataclass(frozen=True)
class Spectrum:
    """`integral` is per cm², from all directions, and never rises with the energy.

    Below the first energy there are no further particles. Those above the last one are spread
    out by continuing the last interval as an exponential.
    """

    energies_mev: Array
    integral: Array

    @classmethod
    def of_differential(cls, energies: Array, fluence: Array, beyond: float | None = None) -> Self:
        """`beyond` is what lies above the last energy, if that is known."""
        steps = np.geomspace(energies[:-1], energies[1:], _STEPS, endpoint=False, axis=1)
        fine = np.append(steps, energies[-1])
        density = _interpolated(energies, fluence, fine)
        if beyond is None:
            beyond = float(fluence[-1] * _falloff_mev(energies, fluence))
        parts = np.diff(np.log(fine)) * ((fine * density)[:-1] + (fine * density)[1:]) / 2
        return cls(fine, beyond + np.append(np.cumsum(parts[::-1])[::-1], 0))

    def within_table(self) -> "Spectrum":
        """Return the spectrum without the particles above its last energy."""
        energies = np.geomspace(self.energies_mev[0], self.energies_mev[-1], 300)
        return Spectrum(energies, np.append(self.above(energies[:-1]) - self.integral[-1], 0))

    def above(self, energies_mev: ArrayLike) -> Array:
        known, energies = self.energies_mev, floats(energies_mev)
        fluence = _interpolated(known, self.integral, energies)
        past = np.maximum(energies - known[-1], 0)
        return floats(fluence * np.exp(-past / _falloff_mev(known, self.integral)))

    def density(self, grid_mev: Array) -> Array:
        """Return the fluence per MeV on a logarithmic grid, as the mean around each point."""
        half = np.sqrt(grid_mev[1] / grid_mev[0])
        edges = np.append(grid_mev / half, grid_mev[-1] * half)
        return floats(np.maximum(-np.diff(self.above(edges)), 0) / np.diff(edges))


def _interpolated(energies: Array, values: Array, wanted: Array) -> Array:
    """A monotone cubic, log against log, and a straight line next to a value of 0.

    Straight lines in log against log would cut 4 % off an exponential on the usual energies.
    """
    found, some = floats(np.interp(wanted, energies, values)), values > 0
    if some.sum() > 1:
        curve = PchipInterpolator(np.log(energies[some]), np.log(values[some]))
        inside = np.interp(wanted, energies, ~some, left=1, right=1) == 0
        found[inside] = np.exp(curve(np.log(wanted[inside])))
    return found


def _falloff_mev(energies: Array, values: Array) -> float:
    """Return the e-folding energy of the last interval, but no more than the last energy."""
    if not 0 < values[-1] < values[-2]:
        return float(energies[-1])
    return float(min((energies[-1] - energies[-2]) / np.log(values[-2] / values[-1]), energies[-1]))
