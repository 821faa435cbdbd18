"""The `device_assessment` kind on simulated campaigns, against closed forms and its own rules."""

import json
import math
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from analyses.kinds import table
from tests.support.requests import codes
from tests.support.stress_parts import STEPS, annealed, dead_from, outcome, rows_of

RATES = np.array([0.9, 1.0, 1.05, 1.15, 0.95])[:, None]
ONE_OF_FIVE = stats.beta.ppf(0.9, 2, 4)  # Clopper and Pearson's bound.


def flat(to=100, parts=5, **names):
    steps = STEPS * to / 100
    return rows_of(np.linspace(0.9, 1.1, parts)[:, None] + 0 * steps, steps, **names)


def drifting(fail_at, **names):
    return rows_of(1 + 9 * STEPS / fail_at * RATES, **names)


def flight(rows, dose_rate=1.0):
    return rows, {"lot": "F", "flight_lot": True, "dose_rate": dose_rate}


def other(rows, lot="A", dose_rate=1.0):
    return rows, {"lot": lot, "dose_rate": dose_rate}


def joined(campaigns, at=(), **more):
    rows = {f"Test {n}": own for n, (own, _) in enumerate(campaigns)}
    parameters = dict.fromkeys(row.parameter for own in rows.values() for row in own)
    request = {
        "kind": "device_assessment",
        "campaigns": [
            {"name": name, "data": name, **origin}
            for name, (_, origin) in zip(rows, campaigns, strict=True)
        ],
        "limits": [
            {"parameter": name, "unit": "mV", "failure": {"above": 10.0}} for name in parameters
        ],
        "at": list(map(float, at)),
    }
    return outcome(request | more, **rows).result.model_dump(mode="json")


def upper(campaigns, at, **more):
    return np.array([one["upper"] for one in joined(campaigns, at, **more)["at"]])


def overtest(x, survived=100, parts=5):
    """Namenson's closed form, and 1 beyond the test."""
    score = stats.norm.ppf(1 - 0.1 ** (1 / parts)) + np.log(np.divide(x, survived)) / 0.3
    return np.where(np.array(x) > survived, 1, stats.norm.cdf(score))[()]


def for_another_lot(x, survived=100, spread=0.3):
    """Average the overtest bound over the difference of two lots, by scipy's quadrature."""
    dose = stats.lognorm(math.sqrt(2) * spread, scale=x)
    return dose.expect(lambda own: overtest(own, survived), ub=survived) + dose.sf(survived)


@pytest.mark.parametrize("rows", [flat(), drifting(80), dead_from(drifting(200), "1", 50)])
def test_one_campaign_of_the_flight_lot_gives_its_own_assessment(rows):
    x = [10.0, 36.0, 55.0, 70.0, 100.0, 101.0]
    alone = {"kind": "assessment", "data": "rows", "limits": {"Shift": [{"above": 10.0}]}, "at": x}
    expected, result = outcome(alone, rows=rows).result, joined([flight(rows)], x)
    assert [at["upper"] for at in result["at"]] == pytest.approx([at.upper for at in expected.at])
    assert (result["tolerance_dose"], result["lot_spread"]) == (expected.tolerance_dose, 0)
    json.dumps([result, asdict(table.present(result))], allow_nan=False)


def test_another_lot_gets_the_spread_between_lots():
    assert upper([other(flat())], [30]) == pytest.approx([for_another_lot(30)], rel=0.01)


def test_beyond_the_flight_lots_test_another_lot_counts_with_its_spread():
    campaigns = [flight(flat()), other(flat(200))]
    expected = [overtest(20), for_another_lot(120, 200)]
    assert upper(campaigns, [20, 120]) == pytest.approx(expected, rel=0.01)


def test_a_short_stable_test_of_the_flight_lot_does_not_undo_a_long_one_of_another():
    campaigns = [flight(flat(30)), other(flat(200))]
    assert upper(campaigns, [25]) == pytest.approx([for_another_lot(25, 200)], rel=0.01)


def test_a_flight_lot_that_drifts_is_not_helped_by_a_harder_lot():
    own, x = flight(drifting(110)), [70, 85, 100]
    assert upper([own, other(flat(1000))], x) == pytest.approx(upper([own], x), rel=0.01)


def test_within_a_lot_the_smallest_bound_counts():
    campaigns = [flight(flat(parts=2)), flight(flat(parts=22))]
    assert upper(campaigns, [60]) == pytest.approx(overtest([60], parts=22))


def test_within_a_lot_a_failure_always_counts():
    campaigns = [flight(dead_from(flat(), "0", 50)), flight(flat(1000, parts=22))]
    assert upper(campaigns, [20, 36]) == pytest.approx([overtest(20, 35), ONE_OF_FIVE])
    assert joined(campaigns)["tolerance_dose"] == 35


@pytest.mark.parametrize(
    ("flight_rate", "counts"), [(0.01, False), (1.0, False), (50.0, True), (None, True)]
)
def test_another_lots_failure_counts_unless_the_flight_lot_passed_at_no_higher_a_rate(
    flight_rate, counts
):
    campaigns = [flight(flat(), flight_rate), other(dead_from(flat(), "0", 50))]
    assert upper(campaigns, [60]) == pytest.approx([ONE_OF_FIVE if counts else overtest(60)])


def test_another_lots_failure_counts_beyond_the_dose_that_the_flight_lot_passed():
    campaigns = [flight(flat(40)), other(dead_from(flat(), "0", 50)), other(flat(1000), "B")]
    assert upper(campaigns, [41])[0] >= ONE_OF_FIVE


def test_another_lots_failure_counts_under_a_bias_that_the_flight_lot_lacks():
    campaigns = [flight(flat()), other(dead_from(flat(bias="Off"), "0", 50))]
    assert upper(campaigns, [60])[0] >= ONE_OF_FIVE


@pytest.mark.parametrize(("before", "after"), [(1.0, 12.0), (9.9, 10.1)])
def test_a_failure_in_an_anneal_is_answered_only_by_an_anneal(before, after):
    path = 1 + (before - 1) * (STEPS / 100) ** 0.5
    ends = [after, 1, 1, 1, 1]
    failed = other(rows_of([path, *np.ones((4, len(STEPS)))]) + annealed(ends))
    assert upper([flight(flat(1000)), failed], [100])[0] >= ONE_OF_FIVE
    passed = flight(flat() + annealed(np.ones(5)))
    assert upper([passed, failed], [100]) == pytest.approx(overtest([100]))


@pytest.mark.parametrize("rate", [50.0, None])
def test_where_the_rate_must_be_low_no_other_lowers_the_bound_but_its_failures_count(rate):
    slow, low = flight(flat(50), 0.01), {"low_dose_rate": 0.1}
    assert upper([flight(flat(), rate)], [1], **low) == 1
    fast = flight(flat(300), rate)
    assert upper([slow, fast], [30, 60], **low) == pytest.approx(overtest([30, 60], 50))
    failed = flight(dead_from(flat(), "0", 20), rate)
    assert upper([slow, failed], [11], **low) == pytest.approx([ONE_OF_FIVE])


def test_a_guarantee_counts_unless_a_failure_contradicts_it():
    assert upper([], [49, 51], guarantee=50.0).tolist() == [0, 1]
    assert upper([flight(flat(20, parts=2))], [49, 51], guarantee=50.0).tolist() == [0, 1]
    result = joined([other(dead_from(flat(), "0", 35))], [30], guarantee=50.0)
    assert result["at"][0]["upper"] >= ONE_OF_FIVE
    assert (result["tolerance_dose"], "guarantee_contradicted" in codes(result)) == (20, True)


def test_with_no_evidence_nothing_is_shown():
    result = joined([], [1e-6])
    assert (result["at"][0]["upper"], result["tolerance_dose"]) == (1, 0)


def test_one_part_lowers_no_bound():
    assert upper([flight(flat(parts=1))], [1]) == 1


def test_from_three_lots_on_their_spread_is_measured():
    medians = {"A": 50, "B": 60, "C": 80}
    campaigns = [
        other(rows_of(1 + 9 * (STEPS / median) ** 0.5 * RATES), lot)
        for lot, median in medians.items()
    ]
    # Closed form: the χ² bound of the deviation of the three ln doses.
    expected = np.log(list(medians.values())).std(ddof=1) * math.sqrt(2 / stats.chi2.ppf(0.1, 2))
    three, two = joined(campaigns), joined(campaigns[:2])
    assert (three["lots_measured"], three["lot_spread"]) == (3, pytest.approx(expected, rel=1e-3))
    assert (two["lots_measured"], two["lot_spread"]) == (0, 0.3)


def test_a_limit_is_converted_to_each_campaigns_unit():
    rows = drifting(80)
    in_volts = [row._replace(value=row.value / 1000, unit="V") for row in rows]
    assert upper([flight(in_volts)], [50, 60]) == pytest.approx(upper([flight(rows)], [50, 60]))
    in_amperes = [row._replace(unit="A") for row in rows]
    assert "cannot be applied" in joined([flight(in_amperes)])["open_points"][0]


def test_what_is_set_aside_does_not_count():
    rows = flat() + drifting(30, parameter="Leak") + drifting(30, bias="Off", prefix="off")
    aside = {"set_aside_parameters": ["leak"], "set_aside_biases": ["Off"]}
    assert upper([flight(rows)], [60], **aside) == pytest.approx(overtest([60]))


def test_a_check_that_was_not_made_as_far_as_the_bound_reaches_is_named():
    result = joined([flight(flat(20) + flat(20, parameter="Leak")), flight(flat())], [60])
    assert "not_tested_as_far" in codes(result)
    assert "Leak under On (20 krad" in result["warnings"][-1]["message"]


def simulated(rng, is_stable):
    steps = STEPS[: rng.integers(3, 9)] * rng.choice([0.5, 1, 3])
    parts, rows = rng.integers(2, 7), []
    for bias in rng.choice(["On", "Off"], rng.integers(1, 3), replace=False):
        for parameter in rng.choice(["Shift", "Leak"], rng.integers(1, 3), replace=False):
            names = {"parameter": str(parameter), "bias": str(bias), "prefix": str(bias)}
            drift = rng.choice([0, 0.3] if is_stable else [0, 4, 8, 14])
            readings = rng.normal(1, 0.01, (parts, len(steps)))
            readings += drift * steps / steps[-1] * rng.uniform(0.85, 1.15, (parts, 1))
            rows += rows_of(readings, steps, **names)
            if rng.random() < 0.25:
                rebound = rng.choice([0, 1] if is_stable else [0, 1, 4])
                rows += annealed(readings[:, -1] + rebound, steps[-1], **names)
    rate = [0.01, 50.0, None][rng.integers(3)]
    return flight(rows, rate) if rng.random() < 0.4 else other(rows, "ABC"[rng.integers(3)], rate)


@st.composite
def devices(draw):
    """Return a generator for more, some campaigns, and the settings."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    campaigns = [simulated(rng, rng.random() < 0.4) for _ in range(rng.integers(1, 5))]
    settings = {"low_dose_rate": 0.1} if rng.random() < 0.2 else {}
    return rng, campaigns, settings | ({"guarantee": 15.0} if rng.random() < 0.2 else {})


DOSES = np.geomspace(1, 400, 120)
# The joined curves are tabulated 2.5 % apart, so they are compared a knot apart.
KNOT = math.exp(0.025)


@given(devices())
def test_the_bound_rises_and_the_order_of_campaigns_does_not_matter(device):
    _, campaigns, settings = device
    bound = upper(campaigns, DOSES, **settings)
    assert (np.diff(bound) >= 0).all()
    assert bound[-1] == 1
    assert upper(campaigns[::-1], DOSES, **settings) == pytest.approx(bound)


@given(devices())
def test_a_failure_added_to_the_evidence_never_lowers_the_bound(device):
    rng, campaigns, settings = device
    (rows, origin), *rest = campaigns
    victim = rng.choice([n for n, row in enumerate(rows) if row.exposure])
    death = rows[victim]._replace(parameter="Works", value=None, failed=True)
    limits = [{"parameter": name, "failure": {"above": 10.0}} for name in ("Shift", "Leak")]
    before = joined(campaigns, DOSES, limits=limits, **settings)
    after = joined([([*rows, death], origin), *rest], DOSES * KNOT, limits=limits, **settings)
    # A third lot that is not stable lets the spread be measured, and that may well be smaller.
    assume(after["lot_spread"] == before["lot_spread"])
    for old, new in zip(before["at"], after["at"], strict=True):
        assert new["upper"] >= old["upper"] * (1 - 1e-9)
    assert after["tolerance_dose"] <= before["tolerance_dose"]


@given(devices())
def test_a_further_campaign_that_is_all_stable_never_raises_the_bound(device):
    rng, campaigns, settings = device
    before = joined(campaigns, DOSES * KNOT, **settings)
    after = joined([*campaigns, simulated(rng, is_stable=True)], DOSES, **settings)
    assert after["campaigns"][-1]["worst"]["status"] == "stable"
    for old, new in zip(before["at"], after["at"], strict=True):
        assert new["upper"] <= old["upper"] * (1 + 1e-9)
    assert after["tolerance_dose"] >= before["tolerance_dose"]
