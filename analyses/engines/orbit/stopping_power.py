"""The electronic stopping power of protons and ions in aluminium and silicon."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analyses.engines.distributions import Array, floats

PROTON_MEV = 938.272

_BETHE_FROM_MEV = 5.0
_BETHE_MEV_CM2_PER_MOL = 0.307075
_TWICE_ELECTRON_EV = 1.022e6
# From eV for each 1e15 atoms/cm² to MeV·cm²/g, at a molar mass of 1 g.
_PER_ATOM = 602.214


class Target(NamedTuple):
    """`slow` holds A₂ to A₅ of ICRU Report 49, and `density` Sternheimer's C̄, x₀, x₁, a and k."""

    atomic_number: int
    molar_mass: float
    excitation_ev: float
    slow: tuple[float, float, float, float]
    density: tuple[float, float, float, float, float]


ALUMINIUM = Target(
    13, 26.9815, 166, (4.739, 2766, 164.5, 0.02023), (4.2395, 0.1708, 3.0127, 0.08024, 3.6345)
)
SILICON = Target(
    14, 28.0855, 173, (5.598, 3193, 232.7, 0.01419), (4.4351, 0.2014, 2.8715, 0.14921, 3.2546)
)


def of_protons(energies_mev: ArrayLike, target: Target, *, density_effect: bool = True) -> Array:
    """Return MeV·cm²/g: Bethe's formula, and below 5 MeV the fit of ICRU Report 49."""
    energies = floats(energies_mev)
    kev, (a2, a3, a4, a5) = 1000 * energies, target.slow
    low, high = a2 * kev**0.45, a3 / kev * np.log(1 + a4 / kev + a5 * kev)
    fitted = _PER_ATOM / target.molar_mass * low * high / (low + high)
    momentum2 = _momentum2(energies)
    speed2 = momentum2 / (1 + momentum2)
    bracket = np.log(_TWICE_ELECTRON_EV * momentum2 / target.excitation_ev) - speed2
    if density_effect:
        constant, start, end, a, k = target.density
        x = np.log10(momentum2) / 2
        delta = 2 * np.log(10) * x - constant + a * np.maximum(end - x, 0) ** k
        bracket -= np.where(x >= start, delta / 2, 0)
    bethe = _BETHE_MEV_CM2_PER_MOL * target.atomic_number / target.molar_mass / speed2 * bracket
    return floats(np.where(energies < _BETHE_FROM_MEV, fitted, bethe))


def of_ions(atomic_number: int, mev_per_nucleon: ArrayLike, target: Target) -> Array:
    """Return MeV·cm²/g: a proton's at the same speed, times the ion's effective charge squared."""
    protons = of_protons(mev_per_nucleon, target)
    if atomic_number == 1:
        return protons
    momentum2 = _momentum2(floats(mev_per_nucleon))
    speed = np.sqrt(momentum2 / (1 + momentum2))
    stripped = -np.expm1(-130.2 * speed * atomic_number ** (-2 / 3))
    return floats(protons * (atomic_number * stripped) ** 2)


def _momentum2(mev_per_nucleon: Array) -> Array:
    """Return (βγ)²."""
    return floats((1 + mev_per_nucleon / PROTON_MEV) ** 2 - 1)
