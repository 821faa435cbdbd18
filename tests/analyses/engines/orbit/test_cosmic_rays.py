import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from analyses.engines.cross_section.curves import WeibullCurve
from analyses.engines.orbit import cosmic_rays, stopping_power
from analyses.engines.orbit.path import Orbit
from tests.support.orbit import needs_models
from tests.support.requests import analyze, codes

OPEN_SKY = np.ones_like(cosmic_rays.RIGIDITIES_GV)
POLAR = {"perigee_km": 800, "apogee_km": 800, "inclination_deg": 90}


def test_hydrogen_in_free_space():
    # The DLR model as CosRayModifiedISO computes it.
    assert cosmic_rays.free_space(1, np.array([945.2]), 19.25) == pytest.approx(1.2419, rel=1e-4)


@pytest.mark.parametrize(
    ("element", "energy", "srim"), [(26, 10, 17.88), (26, 100, 3.851), (36, 10, 31.25)]
)
def test_let_in_silicon_against_srim(element, energy, srim):
    let = stopping_power.of_ions(element, energy, stopping_power.SILICON) / 1000
    assert let == pytest.approx(srim, rel=0.06)


def test_with_no_shield_every_proton_is_counted():
    def density(log_energy):
        return math.exp(log_energy) * cosmic_rays.free_space(1, np.exp([log_energy]))[0]

    expected = 4 * math.pi * 8.64 * integrate.quad(density, math.log(100), math.log(1e5))[0]
    found = cosmic_rays.proton_spectra(OPEN_SKY, np.zeros(1), np.array([100.0]))
    assert found.item() == pytest.approx(expected, rel=1e-3)


def test_the_cutoff_at_the_equator_runs_from_west_to_east():
    # Størmer: from 4/(1 + √2)² to 4 times the vertical cut-off, which at L = 2 is 3.625 GV.
    path = Orbit(6378.137, 6378.137, 0).samples(4)
    shares = cosmic_rays.transmission(path, np.full(4, 2.0))
    sky = (1 + math.cos(math.radians(30))) / 2
    at = np.interp([2.4, 3.7, 15], cosmic_rays.RIGIDITIES_GV, shares)
    assert at == pytest.approx([0, sky / 2, sky], abs=0.06)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(0, 100), st.floats(0, 200))
def test_a_shield_and_the_sun_only_take_ions_away(depth_mm, modulation):
    lets = np.geomspace(1e-3, 100, 20)
    free = cosmic_rays.let_spectra(OPEN_SKY, np.zeros(1), lets)[0]
    behind = cosmic_rays.let_spectra(OPEN_SKY, np.array([depth_mm]), lets, modulation)[0]
    assert (np.diff(behind) <= 0).all()
    assert 0 < behind[0] <= free[0] * (1 + 1e-9)


@needs_models
def test_rates_from_the_orbit_alone_against_creme96():
    request = {"kind": "environment", "orbit": POLAR, "years": 1, "depths_mm": [2.54]}
    flown = analyze(request | {"cosmic_rays": True})
    assert "deep_in_the_field" not in codes(flown)
    flux = flown["shielded_flux"]

    def rate(header, curves, curve, **more):
        rows = zip(curves["x"], curves["integral_flux"][0], strict=True)
        table = "\n".join([header, *(f"{x},{above}" for x, above in rows), ""]).encode()
        asked = {"kind": "cross_section", "estimates": vars(curve), "spectrum": "flux", **more}
        return analyze(asked, flux=table)["rate_per_day"]

    ions = "LET (MeV cm2/mg),Integral flux (cm-2 day-1)", flux["ions"]
    protons = "Energy (MeV),Proton flux (cm-2 day-1)", flux["protons"]
    # CREME96 at solar minimum, for 800 km at 90° behind 100 mils: two heavy-ion reports and a
    # proton report, per bit and day.
    ratios = [
        rate(*ions, WeibullCurve(0.5, 30, 1, 2e-5)) / 8.69132e-5,
        rate(*ions, WeibullCurve(10, 120, 1.5, 5e-5)) / 2.19981e-6,
        rate(*protons, WeibullCurve(30, 10, 1, 1e-11), particle="proton") / 9.55271e-5,
    ]
    assert all(0.8 < ratio < 1.4 for ratio in ratios), ratios


@needs_models
def test_a_low_orbit_over_the_equator_is_warned_of():
    orbit = POLAR | {"inclination_deg": 0}
    request = {"kind": "environment", "orbit": orbit, "years": 1, "depths_mm": [1]}
    assert "deep_in_the_field" in codes(analyze(request | {"cosmic_rays": True}))
