import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.degradation import DOSES, ZHOU, as_csv, simulate
from tests.support.requests import analyze

TRUTHS = {
    "wiener": ZHOU | {"sigma_a": 12, "sigma_e": 10},
    "gamma": {"a": 10, "b": 0.72, "scale": 11},
    "path": ZHOU | {"sigma_a": 12},
}
processes = st.sampled_from(list(TRUTHS))
drifts = st.sampled_from(["linear", "power", "exponential", "logarithmic"])


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


def fitted(process, drift, seed, value=1.0, dose=1.0, offset=0.0):
    readings = simulate(np.random.default_rng(seed), 5, process, "power", TRUTHS[process])
    request = {
        "kind": "degradation",
        "data": "csv",
        "process": process,
        "drift": drift,
        "unit_variation": process != "gamma",
        "measurement_error": False,
        "failure": {"change": 1350 * value},
        "at": [24 * dose],
    }
    return analyze(request, csv=as_csv(value * (readings + offset), dose * DOSES))


@settings(max_examples=8, deadline=None, derandomize=True)
@given(processes, drifts, st.integers(0, 999), decades(-15, 9), decades(-3, 13), st.booleans())
def test_units_sign_and_offset_change_nothing(process, drift, seed, value, dose, falls):
    plain = fitted(process, drift, seed)
    other = fitted(process, drift, seed, -value if falls else value, dose, offset=700)
    assert other["median"] == pytest.approx(dose * plain["median"], rel=1e-4)
    assert other["log_likelihood"] == pytest.approx(
        plain["log_likelihood"] - 40 * np.log(value), abs=1e-4
    )
    for name in ("failure_probability", "upper"):
        assert other["at"][0][name] == pytest.approx(plain["at"][0][name], rel=0.01, abs=0)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(processes, drifts, st.integers(0, 999))
def test_a_curve_and_its_bounds_rise_and_stay_in_order(process, drift, seed):
    curve = fitted(process, drift, seed)["curves"][0]
    rows = np.array([curve["lower"], curve["failure_probability"], curve["upper"]])
    assert (np.diff(rows, axis=1) >= 0).all()
    assert (np.diff(rows, axis=0) >= 0).all()
    assert (rows[2] > rows[1]).any()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(processes, drifts, decades(-1, 1), decades(-4, 1), decades(-1, 0.7), st.booleans())
def test_a_further_limit_is_never_reached_sooner(process, drift, a, noise, b, varies):
    estimates = {"a": a, "scale" if process == "gamma" else "sigma": noise}
    estimates |= {} if drift == "linear" else {"b": -b if drift == "exponential" else b}
    estimates |= {"sigma_a": a / 5} if varies and process != "gamma" else {}
    request = {"kind": "degradation", "process": process, "drift": drift, "estimates": estimates}
    request["at"] = np.geomspace(0.01, 100, 25).tolist()
    results = [analyze(request | {"failure": {"change": limit}}) for limit in (1, 1.3)]
    near, far = (np.array([at["failure_probability"] for at in one["at"]]) for one in results)
    assert (np.diff(near) >= 0).all()
    # Each is right to 0.5 %, down to 1e-10.
    assert (far <= 1.01 * near + 1e-10).all()
