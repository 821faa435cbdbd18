"""The `assessment` kind on simulated readings, against closed forms and a plain implementation."""

import json
import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from analyses.kinds import table
from radlab.problems import Refusal
from tests.support import stress_parts
from tests.support.degradation import as_csv
from tests.support.requests import analyze, codes
from tests.support.stress_parts import STEPS, annealed, dead_from, outcome, rows_of

LIMITS = {"Shift": [{"above": 10.0}]}
RATES = np.array([0.9, 1.0, 1.05, 1.15, 0.95])[:, None]
FLAT = np.linspace(0.9, 1.1, 5)[:, None] + 0 * STEPS
K = stats.nct.ppf(0.9, 4, stats.norm.ppf(0.9) * 5**0.5) / 5**0.5


def assess(rows, at=(), limits=LIMITS, **more):
    request = {"kind": "assessment", "data": "rows", "limits": limits, "at": list(map(float, at))}
    result = outcome(request | more, rows=rows).result.model_dump(mode="json")
    json.dumps(result, allow_nan=False)
    return result


def upper(result):
    return np.array([at["upper"] for at in result["at"]])


def estimate(result):
    return np.array([at["failure_probability"] for at in result["at"]])


def overtest(x, survived=100, parts=5, spread=0.3, confidence=0.9):
    """Namenson's closed form."""
    start = stats.norm.ppf(1 - (1 - confidence) ** (1 / parts))
    return stats.norm.cdf(start + np.log(np.minimum(np.divide(x, survived), 1)) / spread)


def by_noncentral_t(margins):
    """Solve scipy's noncentral t for the bound on the share of margins below zero."""
    root = math.sqrt(len(margins))
    t = margins.mean() / margins.std(ddof=1) * root
    shift = optimize.brentq(lambda d: special.nctdtrit(len(margins) - 1, d, 0.9) - t, -12, 30)
    return stats.norm.sf(shift / root)


def interpolated(margins, x, steps=STEPS):
    return np.array(
        [min(np.interp(x, steps, own), np.interp(x**0.5, steps**0.5, own)) for own in margins]
    )


@pytest.mark.parametrize(("spread", "confidence"), [(0.3, 0.9), (0.5, 0.99)])
def test_flat_parts_have_the_overtest_bound_and_1_beyond_the_test(spread, confidence):
    x = [3, 20, 61, 100]
    result = assess(rows_of(FLAT), [*x, 100.001], max_spread=spread, confidence=confidence)
    expected = [*overtest(x, spread=spread, confidence=confidence), 1]
    assert upper(result) == pytest.approx(expected, rel=1e-6, abs=0)
    assert not estimate(result).any()
    assert (result["tolerance_dose"], result["first_failure"]) == (100, None)
    assert [check["status"] for check in result["checks"]] == ["stable"]


def test_a_drifting_check_has_the_bound_of_the_noncentral_t_at_and_between_steps():
    readings, x = 1 + 0.075 * STEPS * RATES, [75, 83, 92, 100]
    result = assess(rows_of(readings), x, max_spread=0.01)
    margins = [interpolated(10 - readings, dose) for dose in x]
    expected = np.maximum([by_noncentral_t(own) for own in margins], overtest(x, spread=0.01))
    assert upper(result) == pytest.approx(expected, rel=5e-3)
    shares = [stats.norm.cdf(0, own.mean(), own.std(ddof=1)) for own in margins]
    assert estimate(result) == pytest.approx(shares, rel=0.02)


def test_a_lower_limit_on_positive_readings_takes_the_logarithm():
    gains = 200 / (1 + 0.02 * STEPS * RATES**2)
    result = assess(rows_of(gains), [75], {"Shift": [{"below": 50.0}]}, max_spread=0.01)
    assert upper(result) == pytest.approx([by_noncentral_t(np.log(gains[:, -2] / 50))], rel=1e-3)


def test_a_change_counts_from_each_parts_own_first_reading():
    shifts, limits = 0.075 * STEPS * RATES, {"Shift": [{"change": 9.0}]}
    scattered = assess(rows_of(shifts + 50 * FLAT), [75, 90], limits)
    assert upper(scattered) == pytest.approx(upper(assess(rows_of(1 + shifts), [75, 90])))


def test_the_checks_of_a_bias_are_summed_and_the_worst_bias_governs():
    readings = 1 + 0.075 * STEPS * RATES
    one, limits = by_noncentral_t(10 - readings[:, -2]), LIMITS | {"Twin": LIMITS["Shift"]}
    twins = rows_of(readings) + rows_of(readings, parameter="Twin")
    other = rows_of(readings, bias="Off", prefix="off")
    result = assess(other + twins, [75], limits, max_spread=0.01)
    assert upper(result) == pytest.approx([2 * one], rel=1e-3)


def test_the_tolerance_dose_is_where_the_90_90_limit_leaves_the_limit():
    # Closed form: for paths that are straight in √x, both interpolations give way to the true one.
    readings = 1 + 0.75 * STEPS**0.5 * RATES
    rows = rows_of(readings) + rows_of(FLAT, bias="Off", prefix="off")
    result = assess(rows)
    expected = (9 / (0.75 * (RATES.mean() + K * RATES.std(ddof=1)))) ** 2
    assert result["tolerance_dose"] == pytest.approx(expected, rel=1e-3)
    assert result["governing"] == {"parameter": "Shift", "bias": "On", "anneal": None}
    stable_to = result["checks"][0]["stable_to"]
    assert stable_to == pytest.approx(0.3**2 * expected, rel=1e-3)


def test_a_stable_check_adds_only_the_rise_of_its_estimate():
    first = np.array([2.0, 4, 5, 6, 8])
    readings = first[:, None] + 0.01 * STEPS
    result = assess(rows_of(readings), [50])
    # Closed form: every margin has fallen by 0.5, and their deviation has stayed.
    rise = np.diff(stats.norm.sf([10, 9.5], first.mean(), first.std(ddof=1)))
    assert (estimate(result), upper(result)) == (pytest.approx(rise), pytest.approx(rise))
    assert result["checks"][0]["status"] == "stable"


def test_a_part_that_recovers_stays_failed():
    readings = FLAT.copy()
    readings[0, STEPS == 35] = 19.1
    result = assess(rows_of(readings), [100])
    # Closed form: half way from 20 to 35 in √x.
    assert result["first_failure"] == pytest.approx(((20**0.5 + 35**0.5) / 2) ** 2)
    assert estimate(result) >= 0.2
    assert upper(result) >= stats.beta.ppf(0.9, 2, 4)


def test_a_missing_reading_is_interpolated():
    readings = 1 + 0.75 * STEPS**0.5 * RATES
    gapped = np.where((STEPS == 75) & (RATES > 1), np.nan, readings)
    whole = upper(assess(rows_of(readings), [60, 75, 90]))
    assert upper(assess(rows_of(gapped), [60, 75, 90])) == pytest.approx(whole)


def test_the_test_ends_with_the_bias_that_was_read_least_far():
    short = rows_of(FLAT[:, :6], STEPS[:6], bias="Off", prefix="off")
    result = assess(rows_of(FLAT) + short, [40, 51])
    assert result["tested_to"] == result["tolerance_dose"] == 50
    assert upper(result) == pytest.approx([overtest(40, 50), 1])


def test_the_overtest_bound_counts_only_parts_that_were_read_for_every_limit():
    many, few = rows_of(np.tile(FLAT, (4, 1))), rows_of(FLAT[:3], parameter="Leak")
    result = assess(many + few, [60], LIMITS | {"Leak": LIMITS["Shift"]})
    assert upper(result) == pytest.approx([overtest(60, parts=3)])


def test_parameters_that_were_read_on_parts_of_their_own_do_not_pool_their_parts():
    rows = rows_of(FLAT) + rows_of(FLAT, parameter="Leak", prefix="other")
    result = assess(rows, [60], LIMITS | {"Leak": LIMITS["Shift"]})
    assert upper(result) == pytest.approx([overtest(60, parts=5)])


def over_range(rows, serials, dose):
    return [
        row._replace(value=20.0, censored="above")
        if row.serial in serials and row.exposure >= dose
        else row
        for row in rows
    ]


@pytest.mark.parametrize(("found_at", "last_good"), [(50, 35), (5, 0)])
def test_a_reading_over_the_range_fails_its_part_right_after_its_last_good_step(
    found_at, last_good
):
    result = assess(over_range(rows_of(FLAT), "012", found_at), [last_good + 0.01])
    assert result["first_failure"] == last_good
    assert estimate(result) >= 0.6
    assert upper(result) >= stats.beta.ppf(0.9, 4, 2) - 1e-9
    assert "censored_readings" in codes(result)


def test_a_reading_over_the_range_that_may_be_inside_the_limit_is_missing():
    result = assess(over_range(rows_of(FLAT), "01", 100), [100], {"Shift": [{"above": 30.0}]})
    assert (result["first_failure"], upper(result)) == (
        None,
        pytest.approx([overtest(100, 100, 3)]),
    )


def test_a_functional_failure_in_a_column_with_no_limit_fails_every_check():
    rows = rows_of(FLAT) + dead_from(rows_of(FLAT, parameter="Works"), "2", 50)
    result = assess(rows, [20, 35, 35.01], {"Shift": [{"above": 10.0}, {"below": 0.1}]})
    assert [(c["status"], c["first_failure"]) for c in result["checks"]] == [("failed", 35)] * 2
    assert estimate(result) == pytest.approx([0, 0, 0.2])
    assert upper(result) == pytest.approx([*overtest([20, 35], 35), stats.beta.ppf(0.9, 2, 4)])
    assert (result["tolerance_dose"], result["unassessed"]) == (35, ["Works"])


def test_a_part_that_dies_under_a_bias_with_no_limit_counts():
    other = dead_from(rows_of(FLAT, parameter="Works", bias="Off", prefix="off"), "off0", 20)
    result = assess(rows_of(FLAT) + other, [11])
    assert (result["first_failure"], estimate(result)) == (10, pytest.approx([0.2]))


def test_an_anneal_takes_its_further_loss_off_the_path_by_the_root_of_the_dose():
    # The margin first grows, as a threshold's does before it rebounds.
    steps, x = np.array([0, 100.0]), [36, 64]
    readings = 1 - 0.05 * steps * RATES
    after = readings[:, -1] + 11 * RATES[::-1, 0]
    result = assess(rows_of(readings, steps) + annealed(after), x, max_spread=0.01)
    loss = after - readings[:, -1]
    margins = [interpolated(10 - readings, dose, steps) - (dose / 100) ** 0.5 * loss for dose in x]
    assert upper(result) == pytest.approx([by_noncentral_t(own) for own in margins], rel=0.01)
    assert result["governing"]["anneal"] == "anneal of 168 h at 100 °C"


def test_parts_past_the_limit_after_an_anneal_have_failed():
    result = assess(rows_of(FLAT) + annealed(FLAT[:, 0] + 18), [30])
    # Closed form: the part with a margin of 8.9 loses 18·√(x/100).
    assert result["first_failure"] == pytest.approx(100 * (8.9 / 18) ** 2)
    assert estimate(result) == upper(result) == 1


def test_recovery_in_an_anneal_earns_no_credit():
    rows, x = rows_of(1 + 0.1 * STEPS * RATES), [40, 70, 90]
    assert assess(rows + annealed(FLAT[:, 0]), x)["at"] == assess(rows, x)["at"]


def test_a_parameter_that_failed_and_was_not_read_after_the_anneal_makes_no_check_of_it():
    rows = rows_of(FLAT) + rows_of(1 + 0.08 * STEPS * RATES, parameter="Leak")
    x, limits = [40, 70, 100], LIMITS | {"Leak": LIMITS["Shift"]}
    result = assess(rows + annealed(FLAT[:, 0]), x, limits)
    assert (result["at"], result["tested_to"]) == (assess(rows, x, limits)["at"], 100)
    assert (len(result["checks"]), "not_read" in codes(result)) == (3, True)


def test_a_part_that_dies_in_an_anneal_leaves_no_dose_shown():
    after = dead_from(annealed(FLAT[:, 0]), "0", 0)
    result = assess(rows_of(FLAT) + after, [1, 100])
    assert upper(result) == pytest.approx([stats.beta.ppf(0.9, 2, 4)] * 2)
    assert (result["tolerance_dose"], estimate(result)[1]) == (0, pytest.approx(0.2))


def test_a_part_outside_its_limit_when_new_leaves_the_check_and_is_an_open_point():
    result = assess(rows_of(np.vstack([FLAT, 11 + 0 * STEPS])), [60])
    assert upper(result) == pytest.approx([overtest(60)])
    assert "outside_before_irradiation" in codes(result)
    assert "Part 5" in result["open_points"][0]


def test_one_part_has_only_the_overtest_bound_and_is_an_open_point():
    result = assess(rows_of([1 + 0.08 * STEPS]), [60])
    assert upper(result) == pytest.approx([overtest(60, parts=1)])
    assert "Only one part" in result["open_points"][0]


def test_the_spread_between_lots_smears_the_bound_as_a_simulation_does():
    rng = np.random.default_rng(0)
    doses = 40 * rng.lognormal(0, 0.3, 400_000) / rng.lognormal(0, 0.3, 400_000)
    simulated = np.where(doses > 100, 1, overtest(doses)).mean()
    assert upper(assess(rows_of(FLAT), [40], lot_spread=0.3)) == pytest.approx([simulated], 0.02)


def test_a_part_that_stands_out_and_a_spread_above_the_assumed_are_warned_of():
    maverick = 1 + 0.02 * STEPS * np.vstack([RATES, 4])
    assert "outlier" in codes(assess(rows_of(maverick)))
    assert "spread_exceeded" in codes(assess(rows_of(1 + 0.5 * STEPS * RATES**6)))
    assert not codes(assess(rows_of(1 + 0.5 * STEPS * RATES)))


def test_5000_limits_in_one_request():
    names = [f"P{n}" for n in range(2500)]
    steps, flat = STEPS[[0, 5, 7]], FLAT[:, :3]
    rows = [row for name in names[1:] for row in rows_of(flat, steps, parameter=name)]
    drifting = rows_of(1 + 0.075 * steps * RATES, steps, parameter="P0")
    both = [{"above": 10.0}, {"below": -10.0}]
    result = assess(rows + drifting, [50, 80], dict.fromkeys(names, both))
    assert (len(result["checks"]), result["governing_parameter"]) == (5000, "P0")
    assert upper(result) == pytest.approx(upper(assess(drifting, [50, 80], {"P0": both})))


def test_a_file_gives_a_page_with_a_fitted_model_beside_the_bound():
    noise = np.random.default_rng(0).normal(0, 0.02, FLAT.shape)
    request = {"kind": "assessment", "data": "csv", "limits": LIMITS}
    result = analyze(request, csv=as_csv(1 + 0.1 * STEPS * RATES + noise, STEPS))
    assert result["fitted_model"]["name"].startswith("Shift, by the path model")
    assert table.present(result).facts[1].value == "Shift"


@pytest.mark.parametrize(
    ("rows", "limits", "message"),
    [
        (rows_of(FLAT), None, "no limit"),
        (rows_of(FLAT), {"Gain": [{"below": 1.0}]}, 'no parameter "Gain"'),
        (rows_of(FLAT[:, :1], [0]), LIMITS, "Nothing can be assessed"),
        (rows_of(FLAT + 20), LIMITS, "before irradiation"),
    ],
)
def test_what_cannot_be_assessed_is_refused(rows, limits, message):
    with pytest.raises(Refusal, match=message):
        assess(rows, limits=limits)


@st.composite
def campaigns(draw):
    """Drift of any shape, with gaps, deaths, readings over the range and anneals."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    rows = []
    for bias in draw(st.sampled_from([["On"], ["On", "Off"]])):
        parts, steps = rng.integers(1, 8), STEPS[: rng.integers(2, 9)]
        for parameter in ("Shift", "Gain"):
            names = {"parameter": parameter, "bias": bias, "prefix": bias}
            drift = rng.choice([0, 2, 6, 15, -4]) * (steps / 100) ** rng.uniform(0.3, 3)
            readings = rng.normal(5, 0.1, (parts, len(steps)))
            readings += drift * rng.lognormal(0, 0.3, (parts, 1))
            if rng.random() < 0.3:
                rows += annealed(readings[:, -1] + rng.normal(0, 2, parts), steps[-1], **names)
            readings[1:][rng.random(readings[1:].shape) < 0.1] = np.nan
            rows += rows_of(readings, steps, **names)
        if rng.random() < 0.3:
            rows = over_range(rows, [f"{bias}1"], rng.choice(steps[1:]))
        if rng.random() < 0.3:
            rows = dead_from(rows, f"{bias}0", rng.choice(steps[1:]))
    return rows


TWO_SIDED = {
    "Shift": [{"above": 10.0}, {"below": 1.0}],
    "Gain": [{"change": 5.0}, {"relative_change": -0.7}],
}
DOSES = np.geomspace(0.01, 300, 150)


@given(campaigns(), st.sampled_from([0.0, 0.3]))
def test_the_bound_rises_is_at_least_the_estimate_and_is_1_beyond_the_test(rows, lot_spread):
    request = {"kind": "assessment", "data": "rows", "limits": TWO_SIDED, "lot_spread": lot_spread}
    found = outcome(request, rows=rows)
    assert found.result.tolerance_dose <= found.result.tested_to
    for life in found.hardness.conditions.values():
        bound, share = life.uncertainty.limit(DOSES, 0.9), life.estimate.cdf(DOSES)
        assert (np.diff(bound) >= 0).all()
        assert (np.diff(share) >= 0).all()
        assert (bound >= share * (1 - 1e-9)).all()
        assert (bound[np.greater(DOSES, found.result.tested_to)] == 1).all()


@given(campaigns(), st.integers(0, 9))
def test_the_order_of_rows_does_not_matter(rows, seed):
    first = assess(rows, DOSES, TWO_SIDED)
    second = assess(random.Random(seed).sample(rows, len(rows)), DOSES, TWO_SIDED)
    assert upper(second) == pytest.approx(upper(first))
    assert estimate(second) == pytest.approx(estimate(first))
    assert second["tolerance_dose"] == pytest.approx(first["tolerance_dose"])


@given(campaigns(), st.sampled_from([1e-9, 1e6]))
def test_the_units_of_readings_and_of_doses_do_not_matter(rows, scale):
    # The curves are tabulated at whole powers of e^0.1, so a like factor gives the same knots.
    factor = math.exp(7)
    limits = {
        "Shift": [{"above": 10.0 * scale}, {"below": 1.0 * scale}],
        "Gain": [{"change": 5.0 * scale}, {"relative_change": -0.7}],
    }
    scaled = [
        row._replace(exposure=row.exposure * factor, value=row.value and row.value * scale)
        for row in rows
    ]
    first, second = assess(rows, DOSES, TWO_SIDED), assess(scaled, DOSES * factor, limits)
    assert upper(second) == pytest.approx(upper(first))
    assert second["tolerance_dose"] == pytest.approx(first["tolerance_dose"] * factor)


@pytest.mark.parametrize(
    "name",
    [
        "Speed up with dose",
        "Start to leak within the test",
        "Start to leak after the test",
        "Saturate",
        "Are read in coarse units",
        "Die with no drift",
    ],
)
def test_the_bound_holds_on_simulated_parts_that_follow_no_model(name):
    # A bound that holds in 90 % of all tests holds in 7 or more of 10, but for a chance of 1.3 %.
    found = stress_parts.measure(stress_parts.POPULATIONS[name], trials=10)
    assert found.holds >= 0.7
    assert (found.accepted_unsafe, found.accepted_safe) == (0, 1)
    assert found.price < 2


def test_simulated_parts_that_never_drift_are_accepted_as_far_as_the_overtest_bound_allows():
    found = stress_parts.measure(stress_parts.POPULATIONS["Never drift"], trials=3)
    doses = stats.lognorm(0.3, scale=stress_parts.WITHIN_TEST / found.price)
    # By scipy's quadrature, the largest accepted mission has a bound of 1 %.
    assert doses.expect(overtest, ub=100) + doses.sf(100) == pytest.approx(0.01, rel=0.01)
