"""The initial analysis, the kinds of input, and the design question."""

import math

import numpy as np
import pytest
from scipy import stats

from analyses.kinds import table
from tests.support import files
from tests.support.requests import analyze, codes
from tests.support.systems import bus, system

UNIT = (0, 1)
WIENER = {
    "kind": "degradation",
    "failure": {"change": -30},
    "estimates": {"a": 2, "sigma": 0.5},
    "quantity": "tid",
}


def test_the_confidence_factors_of_a_skewed_margin():
    # The margin 1 + x² has the mean 4/3, the median 1.25 and the 5 % quantile 1.0025.
    output = analyze(system("x^2", {"x": UNIT}, (-1, None)))["outputs"]["y"]
    assert output["cf1"] == pytest.approx((4 / 3) / (4 / 3 - 1.0025), rel=1e-4)
    assert output["cf2"] == pytest.approx(1.25 / 0.2475, rel=1e-4)
    assert output["figure_of_merit"] == output["cf1"]


def test_each_year_and_each_limit_take_the_worst_of_the_mission_so_far():
    # Up to year T the margin is 10 − x·T: CF = (10 − T/2)/(0.45·T). The highest value is always 10.
    result = analyze(system("10 - x * t", {"x": UNIT}, (0, 99), years=4.5))
    output = result["outputs"]["y"]
    assert result["years"] == [1, 2, 3, 4, 4.5]
    expected = [(10 - year / 2) / (0.45 * year) for year in result["years"]]
    assert [year["cf1"] for year in output["by_year"]] == pytest.approx(expected, rel=1e-4)
    assert [limit["diameter"] for limit in output["limits"]] == [4.5, 0]


def test_a_swing_between_the_years_is_not_missed():
    # It is 0 at every whole year, and reaches −x and x within each.
    result = analyze(system("x * sin(2 * pi * t)", {"x": UNIT}, (-0.9, 0.9), years=5))
    assert result["outputs"]["y"]["share_outside"] == pytest.approx(0.1, abs=1e-3)
    assert not result["certified"]


@pytest.mark.parametrize(
    ("pulse", "peak"),  # The last peaks ln(10)/9e4 years after its start, by calculus.
    [
        ("if(t > 3.3 and t < 3.30001, 1, 0)", 1),
        ("exp(-((t - 3.3) * 8766)^2)", 1),
        ("if(t > 3, exp(-1e4 * (t - 3)) - exp(-1e5 * (t - 3)), 0)", 0.9 * 10 ** (-1 / 9)),
    ],
)
def test_a_flare_of_an_hour_in_eight_years_is_not_missed(pulse, peak):
    result = analyze(system(f"x + 50 * {pulse}", {"x": UNIT}, (None, 4), years=8))
    (limit,) = result["outputs"]["y"]["limits"]
    assert limit["mean"] == pytest.approx(0.5 + 50 * peak, rel=0.01)
    assert not result["certified"]


def test_a_scenario_that_always_fails_is_ranked_first_and_drawn():
    result = analyze(system("x", {"x": UNIT}, (-3, 4), scenarios={"dead": {"inputs": {"x": 9}}}))
    assert [case["name"] for case in result["scenarios"]] == ["dead", None]
    chart = next(chart for chart in table.present(result).charts if chart.name == "scenarios")
    assert chart.figure["data"][-1]["text"] == ["dead"]


def test_scenarios_override_inputs_through_the_quantities_and_are_ranked():
    # The margin is uniform from `level` on: CF = (level + ½)/0.45.
    scenarios = {
        "worn": {"inputs": {"level": 1}},
        "dead": {"inputs": {"x": {"range": [-4, -2]}}},
        "spare": {"inputs": {"level": {"values": [5]}}},
    }
    quantities = {"outer": "inner + level", "inner": "x"}
    inputs = {"x": UNIT, "level": {"values": [3]}}
    result = analyze(system("outer", inputs, (0, None), quantities=quantities, scenarios=scenarios))
    ranked = {case["name"]: case["figure_of_merit"] for case in result["scenarios"]}
    assert list(ranked) == ["dead", "worn", None, "spare"]
    assert list(ranked.values()) == pytest.approx([0, 1.5 / 0.45, 3.5 / 0.45, 5.5 / 0.45], abs=1e-3)
    assert result["certified"]
    assert "scenario_outside_limits" in codes(result)


def test_the_order_of_the_names_does_not_change_the_result():
    request = bus()
    assert analyze(request) == analyze(bus(inputs=dict(reversed(request["inputs"].items()))))


def test_a_missions_dose_is_cut_off_and_the_cut_joins_the_bound():
    # Behind 4 mm the dose is lognormal, with a median of 10 and a spread of 0.4.
    dose = {"dose": {"data": "doses", "shielding_mm": 4}, "quantiles": [0.01, 0.98]}
    result = analyze(system("ln(d)", {"d": dose}, (None, 100)), doses=files.doses())
    low, high = stats.norm.ppf([0.01, 0.98])
    (limit,) = result["outputs"]["y"]["limits"]
    assert limit["diameter"] == pytest.approx(0.4 * (high - low))
    assert limit["mean"] == pytest.approx(
        math.log(10) + 0.4 * stats.truncnorm.mean(low, high), 1e-5
    )
    assert result["failure_bound"] == pytest.approx(0.03)


def test_a_dose_behind_sectors_is_their_weighted_sum():
    # The median is ¼·40/2 + ¾·40/8 = 8.75, and the cut leaves ln dose symmetric about it.
    sectors = [{"fraction": 0.25, "shielding_mm": 2}, {"fraction": 0.75, "shielding_mm": 8}]
    dose = {"dose": {"data": "doses", "sectors": sectors}}
    result = analyze(system("ln(d)", {"d": dose}, (None, 100)), doses=files.doses())
    assert result["outputs"]["y"]["limits"][0]["mean"] == pytest.approx(math.log(8.75), rel=1e-5)


def test_a_part_stands_for_its_failure_dose():
    # P(dose ≤ 20) of a lognormal, renormalised to the 99.8 % that is kept.
    part = {"part": {"kind": "distribution", "family": "lognormal", "mu": 3.5, "sigma": 0.5}}
    output = analyze(system("p", {"p": part}, (20, None)))["outputs"]["y"]
    failed = stats.norm.cdf(math.log(20), 3.5, 0.5)
    assert output["share_outside"] == pytest.approx((failed - 0.001) / 0.998, rel=1e-3)


def test_a_degradation_model_gives_the_change_at_a_dose():
    # At 16 krad the change is normal, with the mean 2·16 and the deviation 0.5·√16.
    (limit,) = analyze(system("p(16)", {"p": {"part": WIENER}}, (0, None)))["outputs"]["y"][
        "limits"
    ]
    assert limit["mean"] == pytest.approx(32, rel=1e-5)
    assert limit["diameter"] == pytest.approx(2 * 2 * stats.norm.ppf(0.999))


def test_samples_give_factors_and_no_verdict():
    values = np.random.default_rng(3).normal(5, 1, 300)
    output = {"y": {"lower": 0}}
    result = analyze(
        {"kind": "qmu", "outputs": output, "samples": {"columns": {"y": values.tolist()}}}
    )
    found = result["outputs"]["y"]
    # By numpy's quantile, and by the binomial limit for no failure in 300.
    assert found["cf1"] == pytest.approx(
        values.mean() / (values.mean() - np.quantile(values, 0.05))
    )
    assert found["share_outside_upper"] == pytest.approx(1 - 0.1 ** (1 / 300))
    assert (
        result["certified"] is result["failure_bound"] is found["diameter"] is found["cf"] is None
    )
    assert codes(result) == {"samples_only", "few_samples"}


def test_one_sampled_output_withholds_the_verdict_but_not_the_others_diameter():
    request = bus(samples={"columns": {"ripple": [0.1, 0.2] * 10}})
    request["outputs"]["ripple"] = {"upper": 1}
    result = analyze(request)
    assert result["certified"] is None
    assert result["outputs"]["y"]["diameter"] == pytest.approx(math.sqrt(0.2))


@pytest.mark.parametrize(
    ("formula", "searched", "allowed"),  # Solved by hand for 0 < y < 4, with z anywhere in 0 to 1.
    [
        ("x + z", [-9, 9], [[0, 3]]),
        ("x + z", None, [[1, 2]]),
        ("x^2 - 1 + 4 * z * (1 - z)", [-9, 9], [[-2, -1], [1, 2]]),
        ("sqrt(x - z) + 1", [-9, 90], [[1, 9]]),
        ("x + 3.99 * z", [-900, 1000], [[0, 0.01]]),
        ("8e-6 / (1e-6 + (x - 1.3)^2)", None, [[1, 1.299], [1.301, 2]]),
        ("x + 5 * z", [-9, 9], []),
        ("1 + x * exp(-99 * (z - x / 7)^2)", [0, 6], [[0, 3]]),
    ],
)
def test_the_range_of_one_input_that_keeps_the_limits(formula, searched, allowed):
    design = {"input": "x", "range": searched}
    result = analyze(system(formula, {"x": (1, 2), "z": UNIT}, (0, 4), design=design))
    assert np.array(result["design"]["allowed"]) == pytest.approx(np.array(allowed), abs=1e-4)


def test_the_design_of_a_discrete_input_leaves_room_for_the_model_error():
    # The lowest bus is 28.3 + 4·(coverage − 0.98), and must stay above 27.5 + 0.8.
    request = bus(output={"model_error": 0.8, "upper": None}, tests=9, design={"input": "coverage"})
    assert analyze(request)["design"]["allowed"] == [[0.99, 0.99], [1, 1]]
