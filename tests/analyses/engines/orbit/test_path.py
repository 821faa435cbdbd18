import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyses.engines.orbit.path import EARTH_RADIUS_KM, Orbit
from radlab.problems import Refusal


@given(st.floats(100, 30_000), st.floats(0, 100_000), st.floats(0, 180))
def test_time_averages_are_keplers(perigee, rise, inclination):
    # Closed forms: the mean of r is a(1 + e²/2), and of sin²(latitude) it is sin²(i)/2.
    orbit = Orbit(perigee, perigee + rise, inclination)
    positions, weights = orbit.samples(6765)
    radii = np.linalg.norm(positions, axis=1)
    assert weights @ radii == pytest.approx(orbit.axis_km * (1 + orbit.eccentricity**2 / 2), 1e-3)
    tilt = math.sin(math.radians(inclination)) ** 2 / 2
    assert weights @ (positions[:, 2] / radii) ** 2 == pytest.approx(tilt, abs=2e-3)
    assert radii.min() == pytest.approx(EARTH_RADIUS_KM + perigee, rel=1e-4)


def test_the_earth_turns_under_all_but_a_synchronous_orbit():
    def longitudes(orbit):
        x, y, _ = orbit.samples(1000).positions_km.T
        return np.degrees(np.arctan2(y, x))

    assert np.histogram(longitudes(Orbit(500, 500, 0)), 10)[0] == pytest.approx(100, abs=3)
    assert longitudes(Orbit(35_786, 35_786, 0, 75)) == pytest.approx(75)
    # Closed form: the figure of eight is ±asin(tan²(i/2)) wide.
    wide = math.degrees(math.asin(math.tan(math.radians(30)) ** 2))
    assert longitudes(Orbit(35_786, 35_786, 60, 75)).max() == pytest.approx(75 + wide, abs=0.01)


def test_a_molniya_orbit_keeps_its_apogee_in_the_north():
    orbit = Orbit(600, 39_750, 63.435, perigee_argument_deg=270)
    positions, weights = orbit.samples(4000)
    # Kepler's equation between the nodes, at true anomalies of ±90°.
    e = orbit.eccentricity
    south = (math.acos(e) - e * math.sqrt(1 - e**2)) / math.pi
    assert weights @ (positions[:, 2] < 0) == pytest.approx(south, rel=1e-3)
    assert orbit.perigee_turns(10) < 1e-3


@pytest.mark.parametrize(
    ("elements", "cause"),
    [
        ((-50, 500, 51), "perigee of −50 km lies inside the Earth"),
        ((60, 500, 51), "in the atmosphere"),
        ((800, 500, 51), "apogee of 500 km is below"),
        ((800, 2e6, 51), "interplanetary"),
        ((800, 800, 181), "inclination"),
        ((800, 800, 0, 20), "Only a geosynchronous"),
    ],
)
def test_an_impossible_orbit_is_refused(elements, cause):
    with pytest.raises(Refusal, match=cause):
        Orbit(*elements)
