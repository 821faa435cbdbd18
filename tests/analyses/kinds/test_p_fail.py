import math

import numpy as np
import pytest
from scipy import stats

from radlab.problems import Refusal
from tests.support import files
from tests.support.degradation import as_csv
from tests.support.requests import analyze, codes

FITTED = {"kind": "failure_dose", "values": list(files.FAILURE_DOSES.values())}
MEDIAN = math.prod(files.FAILURE_DOSES.values()) ** 0.2


def p_fail(strength=FITTED, doses=None, target=None, **environment):
    shielded = {"data": "doses", "shielding_mm": 3, **environment}
    request = {"kind": "p_fail", "strength": strength, "environment": shielded, "target": target}
    return analyze(request, doses=doses or files.doses())


def test_a_lognormal_table_gives_the_closed_forms():
    result = p_fail(target=1e-4)
    assert result["p_fail"] == pytest.approx(files.expected_p_fail(3), rel=1e-6)
    assert result["rdm"] == pytest.approx(MEDIAN / (40 / 3))
    assert result["rdm2_confidence"] == pytest.approx(stats.norm.cdf(math.log(2) / 0.4))
    assert files.expected_p_fail(result["required_shielding_mm"]) == pytest.approx(1e-4, rel=1e-3)
    assert result["required_shielding_upper_mm"] > result["required_shielding_mm"]
    for row in result["by_shielding"]:
        assert row["p_fail"] == pytest.approx(files.expected_p_fail(row["shielding_mm"]), rel=1e-6)


def test_a_single_curve_is_deterministic_until_it_gets_a_spread():
    curve = b"Shielding (mm),Dose (krad)\n1,40\n4,10\n"
    certain, varied = p_fail(doses=curve), p_fail(doses=curve, spread=0.4)
    assert certain["p_fail"] == pytest.approx(files.expected_p_fail(3, spread=0), rel=1e-6)
    assert varied["p_fail"] == pytest.approx(files.expected_p_fail(3), rel=1e-6)
    assert (codes(certain), codes(varied)) == ({"deterministic_environment"}, set())


def test_with_no_failure_there_is_a_bound_and_no_estimate():
    result = p_fail({"kind": "failure_dose", "survived": [100] * 5}, target=0.01)
    assert (result["p_fail"], result["rdm"], result["required_shielding_mm"]) == (None,) * 3
    assert result["p_fail_upper"] == pytest.approx(1 - 0.1**0.2, rel=1e-4)
    assert codes(result) == {"no_failures", "target_not_met"}


def test_a_guaranteed_hardness_has_no_sampling_uncertainty():
    result = p_fail({"kind": "distribution", "family": "step", "value": 30})
    expected = stats.norm.sf(math.log(30 / (40 / 3)) / 0.4)
    assert result["p_fail"] == result["p_fail_upper"] == pytest.approx(expected)


@pytest.mark.parametrize(("quantity", "message"), [("ddd", "never mix"), ("fluence", "NIEL")])
def test_other_exposures_do_not_mix_with_ionizing_dose(quantity, message):
    with pytest.raises(Refusal, match=message):
        p_fail(FITTED | {"quantity": quantity})


def test_the_tolerance_margin_is_the_90_90_limit_over_the_median_dose():
    # Closed form, with K from scipy's noncentral t.
    logs = np.log(FITTED["values"])
    k = stats.nct.ppf(0.9, 4, stats.norm.ppf(0.9) * 5**0.5) / 5**0.5
    expected = math.exp(logs.mean() - k * logs.std(ddof=1)) / (40 / 3)
    assert p_fail()["rdm_tolerance"] == pytest.approx(expected, rel=1e-4)


def test_a_given_curve_has_no_test_to_exceed_and_its_tenth_as_tolerance_dose():
    result = p_fail({"kind": "distribution", "family": "lognormal", "mu": 4.0, "sigma": 0.2})
    expected = stats.lognorm(0.2, scale=math.exp(4)).ppf(0.1) / (40 / 3)
    assert (result["rdm_tolerance"], result["beyond_test"]) == (pytest.approx(expected, 1e-4), None)


def assessed(median, **more):
    """Five simulated parts that stay flat to 100 krad, on a mission with a spread of 0.3."""
    strength = {"kind": "assessment", "data": "csv", "limits": {"Shift": [{"above": 10.0}]}}
    mission = {"kind": "distribution", "family": "lognormal", "mu": math.log(median), "sigma": 0.3}
    flat = as_csv(np.linspace(1, 2, 5)[:, None] * np.ones(3), [0, 50, 100])
    request = {"kind": "p_fail", "strength": strength, "environment": mission}
    return analyze(request | more, csv=flat)


@pytest.mark.parametrize(("median", "confidence"), [(20, 0.9), (90, 0.9), (20, 0.99)])
def test_an_assessment_counts_the_mission_beyond_its_test_as_failure(median, confidence):
    result, dose = assessed(median, confidence=confidence), stats.lognorm(0.3, scale=median)
    # The overtest bound, averaged by scipy's quadrature.
    start = stats.norm.isf((1 - confidence) ** 0.2)
    within = dose.expect(lambda x: stats.norm.cdf(start + math.log(x / 100) / 0.3), ub=100)
    assert result["p_fail_upper"] == pytest.approx(within + dose.sf(100), rel=1e-4)
    assert result["beyond_test"] == pytest.approx(dose.sf(100))
    assert (result["p_fail"], result["rdm_tolerance"]) == (0, pytest.approx(100 / median))
    assert ("beyond_test" in codes(result)) == (median == 90)
