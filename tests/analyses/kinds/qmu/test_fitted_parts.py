"""The pre-analysis: part models that are fitted to readings, as the inputs of a system."""

import numpy as np
import pytest

from radlab.problems import Refusal
from tests.support import degradation, power
from tests.support.requests import analyze, codes
from tests.support.systems import system

FIT = {"kind": "degradation", "data": "parts", "failure": {"change": 1350}, "drift": "power"}
WIDE = [1e-6, 1 - 1e-6]


def readings(process="wiener", **truth):
    rng = np.random.default_rng(4)
    return degradation.simulate(rng, 8, process, truth=degradation.ZHOU | truth)


def share_failed(formula, fit, parts):
    request = system(formula, {"p": {"part": fit, "quantiles": WIDE}}, (0, None))
    return analyze(request, parts=parts)["outputs"]["y"]["share_outside"]


@pytest.mark.parametrize(
    ("process", "truth"), [("gamma", {"a": 30, "scale": 3.8}), ("path", {"sigma_a": 10})]
)
def test_a_fitted_part_fails_as_often_as_its_own_analysis_says(process, truth):
    # These paths never turn back, so to have failed is to be beyond the limit.
    parts = degradation.as_csv(readings(process, **truth))
    fit = FIT | {"process": process, "unit_variation": "sigma_a" in truth}
    expected = analyze(fit | {"at": [28]}, parts=parts)["at"][0]["failure_probability"]
    assert 0.02 < expected < 0.5
    assert share_failed("1350 - p(28)", fit, parts) == pytest.approx(expected, rel=5e-3)
    assert share_failed("p - 28", fit, parts) == pytest.approx(expected, rel=5e-3)


def test_the_scatter_of_parts_that_were_read_once_counts_as_variation():
    rng, doses = np.random.default_rng(5), np.repeat([5.0, 10, 20, 40], 8)
    shifts = rng.normal(45, 3, 32) * doses + rng.normal(0, 150, 32)
    lines = [f"{n},{doses[n]},{shifts[n]}" for n in range(32)]
    parts = "\n".join(["Serial,Dose (krad),Shift (mV)", *lines]).encode()
    fit = FIT | {"process": "path", "drift": "linear", "unit_variation": True, "baseline": 0}
    expected = analyze(fit | {"at": [25]}, parts=parts)["at"][0]["failure_probability"]
    assert share_failed("1350 - p(25)", fit, parts) == pytest.approx(expected, rel=5e-3)


def test_a_verdict_says_what_it_leaves_out_of_a_fitted_model():
    parts = degradation.as_csv({"On": readings(), "Off": readings(a=40)})
    fit = FIT | {"process": "wiener", "unit_variation": False, "measurement_error": False}
    result = analyze(system("p(300)", {"p": {"part": fit}}), parts=parts)
    said = {"part_model_estimated", "wiener_smoothed", "worst_bias", "extrapolated"}
    assert said <= codes(result)
    # The mean change is a·x^b of the worse bias.
    on = analyze(fit | {"bias": "On"}, parts=parts)["estimates"]
    mean = result["outputs"]["y"]["limits"][0]["mean"]
    assert mean == pytest.approx(on["a"] * 300 ** on["b"], rel=1e-4)


def test_the_survivors_of_a_test_do_not_stand_for_their_lot():
    parts = degradation.as_csv(readings(), more=["dead,Biased,0,0", "dead,Biased,3,FAIL"])
    fit = FIT | {"process": "wiener", "unit_variation": False, "measurement_error": False}
    request = system("p(10)", {"p": {"part": fit, "quantiles": [0.01, 0.99]}})
    with pytest.raises(Refusal, match="died outright"):
        analyze(request, parts=parts)
    request["outputs"]["alive"] = {"formula": "p - 10", "lower": 0}
    assert analyze(request, parts=parts)["outputs"]["alive"]["share_outside"] > 0.05


def test_the_demo_agrees_with_its_model_written_out_in_numpy():
    result = analyze(power.request() | {"scenarios": {}, "design": None}, **power.files())
    drawn = power.draw(100_000, np.random.default_rng(0))
    # Each output only rises or only falls, so its extremes are at launch and at the end.
    first, last = (power.outputs(drawn | {"t": t}) for t in (1e-12, 8))
    for name, output in result["outputs"].items():
        ends = np.sort([first[name], last[name]], axis=0)
        means = [limit["mean"] for limit in output["limits"]]
        assert means == pytest.approx(ends.mean(axis=1), abs=0.02 * last[name].std()), name
