import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from analyses.engines.cross_section.curves import WeibullCurve
from analyses.engines.cross_section.rate import Box, Spectrum, longer_chords, rate

LETS = np.geomspace(1e-3, 100, 11)
SPECTRUM = Spectrum(LETS, 10 / LETS**2)


def traced_chords(side, n=400_000):
    """Simulation: rays enter each face by its area, with the cosine law of an isotropic flux."""
    rng, size = np.random.default_rng(1), np.array([side, side, 1.0])
    face = rng.choice(3, n, p=(1 / size) / (1 / size).sum())
    start, way = rng.random((n, 3)) * size, rng.standard_normal((n, 3))
    start[np.arange(n), face] = way[np.arange(n), face] = 0
    inward = np.sqrt(rng.random(n))
    way *= (np.sqrt(1 - inward**2) / np.linalg.norm(way, axis=1))[:, None]
    way[np.arange(n), face] = inward
    return (np.where(way > 0, size - start, -start) / way).min(axis=1)


@pytest.mark.parametrize("side", [0.2, 1, 45])
def test_chords_match_traced_rays(side):
    chords = traced_chords(side)
    lengths = np.quantile(chords, [0.01, 0.2, 0.5, 0.9, 0.99])
    assert longer_chords(side, lengths) == pytest.approx([0.99, 0.8, 0.5, 0.1, 0.01], abs=2e-3)


@given(st.floats(-2, 4))
def test_the_mean_chord_is_four_volumes_over_the_surface(exponent):
    # Cauchy's theorem.
    side = 10**exponent
    lengths = np.geomspace(1e-7, math.hypot(side, side, 1), 1500)
    mean = integrate.trapezoid(longer_chords(side, lengths), lengths)
    assert mean == pytest.approx(4 * side**2 / (2 * side**2 + 4 * side), rel=1e-3)


def test_the_rate_is_the_average_over_traced_rays():
    curve, side = WeibullCurve(10, 30, 1.5, 4e-6), 10
    rng, chords = np.random.default_rng(2), traced_chords(side)
    # A ray causes an event if its LET × chord exceeds a threshold drawn from the curve.
    needed = (10 + 30 * rng.weibull(1.5, len(chords))) / chords
    expected = 4e-6 * (0.5 + 1 / side) * np.where(needed < 100, 10 / needed**2, 0).mean()
    effective = Box(4e-6, 2).effective_spectrum(SPECTRUM)
    assert rate(curve.at, effective) == pytest.approx(expected, rel=0.01)


def test_with_no_threshold_every_ion_through_the_box_counts():
    # A convex body in an isotropic flux is crossed at the flux times a quarter of its surface.
    surface_cm2 = 2 * 1e-6 + 4 * 1e-3 * 5e-4
    effective = Box(1e-6, 5).effective_spectrum(SPECTRUM)
    found = rate(lambda let: np.full_like(let, 1e-6), effective)
    assert found == pytest.approx(SPECTRUM.flux[0] * surface_cm2 / 4, rel=1e-9)


def test_no_chord_is_longer_than_the_diagonal():
    effective = Box(1e-8, 1).effective_spectrum(SPECTRUM)
    assert rate(WeibullCurve(100 * math.sqrt(3) * 1.02, 1, 1, 1e-8).at, effective) == 0
    assert rate(WeibullCurve(100 * math.sqrt(3) * 0.9, 1, 1, 1e-8).at, effective) > 0
