import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from radlab.problems import Refusal
from tests.support import files
from tests.support.requests import analyze, codes


def normal(mu, sigma):
    return {"kind": "distribution", "family": "normal", "mu": mu, "sigma": sigma}


def p_fail(strength, environment, **data):
    return analyze({"kind": "p_fail", "strength": strength, "environment": environment}, **data)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(1.1, 4), st.floats(0.1, 0.5), st.floats(0.1, 0.6), st.integers(-9, 14))
def test_two_normal_distributions_in_any_unit(margin, part_spread, dose_spread, power):
    # The closed form of stress against strength.
    unit = 10.0**power
    strength = normal(margin * unit, margin * part_spread * unit)
    result = p_fail(strength, normal(unit, dose_spread * unit))
    score = (1 - margin) / math.hypot(margin * part_spread, dose_spread)
    assert result["p_fail"] == pytest.approx(stats.norm.cdf(score), rel=1e-6)


def test_a_normal_mission_dose_below_zero_fails_no_part_and_is_warned_of():
    strength = {"kind": "distribution", "family": "lognormal", "mu": 3.5, "sigma": 0.4}
    expected = integrate.quad(
        lambda x: stats.norm.pdf(x, 10, 8) * stats.lognorm.cdf(x, 0.4, scale=math.exp(3.5)), 0, 90
    )[0]
    result = p_fail(strength, normal(10, 8))
    assert result["p_fail"] == pytest.approx(expected, rel=1e-4)
    assert "below_zero" in codes(result)


@pytest.mark.parametrize("kind", ["failure_dose", "degradation", "lot_acceptance"])
def test_every_fitted_strength_takes_a_normal_mission_dose(kind):
    strength = {"kind": kind, "data": "gains", "failure": {"relative_change": -0.25}}
    low, high = (p_fail(strength, normal(mu, 8), gains=files.gains()) for mu in (10, 40))
    assert 0 < low["p_fail_upper"] < high["p_fail_upper"] <= 1


def test_normal_modes_compete():
    # The first mode ends a unit first with the probability that their difference is below 0.
    result = analyze({"kind": "competing_risk", "modes": {"a": normal(40, 7), "b": normal(50, 6)}})
    assert result["share"]["a"] == pytest.approx(stats.norm.cdf(10 / math.hypot(7, 6)), rel=1e-3)


@pytest.mark.parametrize(
    "faulty", [normal(0, 1), normal(1, 100), normal(500, 1) | {"family": "lognormal"}]
)
def test_parameters_that_do_not_suit_the_family_are_refused(faulty):
    with pytest.raises(Refusal, match="mu"):
        analyze(faulty)
