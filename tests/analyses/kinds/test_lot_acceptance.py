import numpy as np
import pytest
from scipy import stats

from devices import actions
from radlab.problems import Refusal
from tests.support import files
from tests.support.lab import api
from tests.support.requests import analyze, codes
from tests.support.stress_parts import dead_from, outcome, rows_of

REQUEST = {"kind": "lot_acceptance", "data": "gains", "failure": {"change": -60}}
SLOPES = -50 / np.array(list(files.FAILURE_DOSES.values()))
K = stats.nct.ppf(0.9, 4, stats.norm.ppf(0.9) * 5**0.5) / 5**0.5


@pytest.mark.parametrize(
    ("failure", "scale"),
    [({"change": -60}, 1), ({"relative_change": -0.3}, 200), ({"below": 140}, 1)],
)
def test_the_limit_is_the_mean_shift_less_k_deviations(failure, scale):
    # Closed form for straight paths, with K from scipy's noncentral t.
    result = analyze(REQUEST | {"failure": failure}, gains=files.gains())
    expected = np.array(files.STEPS[1:]) * (SLOPES.mean() - K * SLOPES.std(ddof=1)) / scale
    assert [step["limit"] for step in result["steps"]] == pytest.approx(expected)
    assert (result["qualified_to"], result["level"]["letter"]) == (35, "P")


def test_a_step_that_passes_after_a_failed_one_does_not_count():
    noisy = files.gains().replace(b"1,Biased,20,175", b"1,Biased,20,100")
    assert analyze(REQUEST, gains=noisy)["qualified_to"] == 0


@pytest.mark.parametrize(("cell", "qualified_to"), [(b"FAIL", 20), (b"<150", 20), (b">150", 35)])
def test_a_dead_part_or_a_reading_that_may_be_bad_fails_its_step(cell, qualified_to):
    result = analyze(REQUEST, gains=files.gains().replace(b"35,156.25", b"35," + cell))
    assert (result["qualified_to"], len(codes(result))) == (qualified_to, 1)


def test_one_part_has_no_spread():
    with pytest.raises(Refusal, match="two parts"):
        analyze(REQUEST, gains=files.gains(parts={"1": 40}))


def test_as_evidence_it_bounds_g_up_to_the_qualified_dose():
    mission = {"kind": "distribution", "family": "lognormal", "mu": np.log(20).item(), "sigma": 0.4}
    result = analyze(
        {"kind": "p_fail", "strength": REQUEST, "environment": mission}, gains=files.gains()
    )
    within = stats.norm.cdf(np.log(35 / 20) / 0.4)
    assert (result["p_fail"], result["p_fail_upper"]) == (
        None,
        pytest.approx(0.1 * within + 1 - within, rel=1e-4),
    )


def test_every_limit_of_a_campaign_is_checked_in_one_run(lab):
    leaks = "".join(f"{n},{x},{x * (1 + n / 50)}\n" for n in range(1, 6) for x in files.STEPS)
    lab.upload(lab.campaign, f"Serial,Dose (krad),Leak (nA)\n{leaks}".encode())
    for name, limit in (("hFE", {"change": -60.0}), ("Leak", {"above": 30.0})):
        actions.change_parameter(lab.staff, lab.campaign.parameters.get(name=name), limit)
    analysis = lab.analyse({"kind": "lot_acceptance", "campaign": lab.campaign.pk})
    assert {c["parameter"]: c["qualified_to"] for c in analysis.result["checks"]} == {
        "hFE": 35,
        "Leak": 20,
    }
    assert analysis.result["governing_parameter"] == "Leak"
    assert (
        "qualified_to,20.0"
        in api(lab.viewer).get(f"/api/v1/analyses/{analysis.pk}/export/?as=csv").text
    )


def test_both_sides_of_a_limit_are_checked_and_the_far_one_is_no_slip():
    limits = {"hFE": [{"above": 300.0}, {"below": 140.0}]}
    result = analyze(REQUEST | {"failure": None, "limits": limits}, gains=files.gains())
    # Closed form for straight paths: the first step at which each side could fail.
    ends = 200 + 60 * (SLOPES.mean() + np.array([K, -K]) * SLOPES.std(ddof=1))
    assert [check["steps"][2]["level"] for check in result["checks"]] == pytest.approx(ends)
    assert [check["qualified_to"] for check in result["checks"]] == [150, 35]
    assert (result["qualified_to"], codes(result)) == (35, set())


def test_a_single_limit_that_every_reading_moves_away_from_is_questioned():
    result = analyze(REQUEST | {"failure": {"above": 300.0}}, gains=files.gains())
    assert codes(result) == {"check_limit"}


def test_5000_limits_in_one_request_all_see_a_death_in_another_column():
    names, flat = [f"P{n}" for n in range(2500)], np.array([[1.0] * 3, [1.1] * 3, [1.2] * 3])
    rows = [row for name in names for row in rows_of(flat, [0, 50, 100], name)]
    rows += dead_from(rows_of(flat, [0, 50, 100], "Works"), "1", 100)
    limits = {name: [{"above": 10.0}, {"below": -10.0}] for name in names}
    result = outcome({"kind": "lot_acceptance", "data": "rows", "limits": limits}, rows=rows).result
    assert [check.qualified_to for check in result.checks] == [50] * 5000
