"""The refined analysis: diameters, the bound and the verdict."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from analyses.engines.qmu.bound import Certification
from tests.support.requests import analyze, codes
from tests.support.systems import bus, system

UNIT = (0, 1)


def bound_of_bus(error, tests, bias=0.0):
    """You and Jin's 6, written out for the two limits of the bus."""
    alpha = error * math.sqrt(math.log(2 / 0.1) / (2 * tests))
    margins = (0.99 + bias - alpha, 1.01 - bias - alpha)
    return sum(math.exp(-2 * (max(m, 0) / (math.sqrt(0.2) + error)) ** 2) for m in margins)


@pytest.mark.parametrize(("error", "bias"), [(0, 0), (0.15, 0), (0.15, -0.2), (0.45, 0.1)])
def test_the_bound_and_the_discriminant_in_closed_form(error, bias):
    result = analyze(bus(output={"model_error": error, "bias": bias}, tests=7))
    bound = bound_of_bus(error, 7, bias)
    discriminant = (math.sqrt(-math.log(bound)) - math.sqrt(-math.log(0.05))) / math.sqrt(2)
    assert result["failure_bound"] == pytest.approx(bound, rel=1e-4)
    assert result["discriminant"] == pytest.approx(discriminant, abs=1e-4)
    assert result["certified"] is (bound < 0.05)
    assert result["outputs"]["y"]["diameter_parts"] == pytest.approx(
        {"shield": 0.4, "coverage": 0.2}
    )


def test_the_tests_needed_and_the_model_error_allowed_solve_the_closed_form():
    result = analyze(bus(output={"model_error": 0.25}, tests=3))
    needed = next(m for m in range(1, 999) if bound_of_bus(0.25, m) < 0.05)
    allowed = optimize.brentq(lambda error: bound_of_bus(error, 3) - 0.05, 0, 1)
    assert (result["certified"], result["tests_needed"]) == (False, needed)
    assert result["outputs"]["y"]["model_error_allowed"] == pytest.approx(allowed, rel=1e-4)


def test_no_test_certifies_nothing_and_a_poor_model_never_does():
    planned = analyze(bus(output={"model_error": 0.01}, tests=0))
    assert (planned["certified"], planned["tests_needed"]) == (False, 1)
    assert analyze(bus(output={"model_error": 0.45}, tests=7))["tests_needed"] is None


@pytest.mark.parametrize(
    ("formula", "inputs", "parts"),  # Each by calculus.
    [
        ("4 * x * (1 - x) * z", {"x": UNIT, "z": (1, 2)}, [2, 1]),
        ("sin(37 * x) * cos(23 * z)", {"x": UNIT, "z": UNIT}, [2, 2]),
        ("x * exp(-50 * abs(z - w) - (z + w - 0.7)^2)", dict.fromkeys("wxz", UNIT), [1, 1, 1]),
        ("exp(-1e7 * (x - 0.3137)^2)", {"x": UNIT}, [1]),
        ("x + if(abs(x - 0.3) < 1e-7, 50, 0)", {"x": UNIT}, [50.3]),
        ("if(x > 0.3 and x < 0.3000001 and z > 0.5, 5, 0)", {"x": UNIT, "z": UNIT}, [5, 5]),
        ("if(x > 0.999 and z < 0.001, 5, 0)", {"x": UNIT, "z": UNIT}, [5, 5]),
        ("1e-12 * x / 1e9 * exp(-x / 1e9)", {"x": (1e3, 1e15)}, [1e-12 / math.e]),
        ("sin(pi * x)", {"x": {"values": [0, 1 / 6, 1, 2]}}, [0.5]),
        ("*".join(f"4*{n}*(1-{n})" for n in "abcdfghi"), dict.fromkeys("abcdfghi", UNIT), [1] * 8),
    ],
)
def test_the_search_finds_the_supremum(formula, inputs, parts):
    output = analyze(system(formula, inputs))["outputs"]["y"]
    assert output["diameter"] == pytest.approx(math.hypot(*parts), rel=1e-3, abs=0)


@pytest.mark.parametrize(("level", "certified"), [(28.1, True), (27.5, False), (31, False)])
def test_a_constant_is_certified_only_inside_its_limits(level, certified):
    result = analyze(system(f"{level} + 0 * x", {"x": UNIT}, (27.5, 29.5)))
    assert (result["certified"], result["failure_bound"]) == (certified, 0 if certified else 1)
    assert result["outputs"]["y"]["cf1"] is result["figure_of_merit"] is None


def test_a_bound_that_underflows_is_not_called_zero():
    assert "at most 1e−15" in analyze(system("x", {"x": UNIT}))["summary"]


def test_the_tightest_of_uncertain_limits_governs():
    listed = analyze(bus(output={"lower": [20, 27.5], "upper": [40, 29.5, 31]}))
    assert listed["failure_bound"] == pytest.approx(bound_of_bus(0, 1), rel=1e-4)


_SHAPES = {
    "{}": lambda x: x,
    "{}^6": lambda x: x**6,
    "sin(9 * {})": lambda x: np.sin(9 * x),
    "if({} > 0.9, 1, 0)": lambda x: 1.0 * (x > 0.9),
    "abs({} - 0.5)": lambda x: np.abs(x - 0.5),
}
_TERMS = st.lists(st.tuples(st.sampled_from(list(_SHAPES)), st.booleans()), min_size=1, max_size=4)


@given(_TERMS, st.floats(-2, 2), st.sampled_from([0.001, 0.02, 0.1, 0.3]), st.booleans())
def test_the_bound_is_never_below_the_simulated_failure_rate(terms, coupling, tail, upper):
    # The rate comes from numpy alone. The limit is put in the tail, so that the system does fail.
    rng, levels = np.random.default_rng(1), [0, 0, 0, 1]
    x = [rng.choice(levels, 40_000) if coarse else rng.random(40_000) for _, coarse in terms]
    y = sum(_SHAPES[shape](one) for (shape, _), one in zip(terms, x, strict=True))
    y = y + coupling * x[0] * x[-1]
    limit = float(np.quantile(y, 1 - tail)) - 1e-9 if upper else float(np.quantile(y, tail)) + 1e-9
    rate = np.mean(y >= limit if upper else y <= limit)

    text = " + ".join(shape.format(f"x{i}") for i, (shape, _) in enumerate(terms))
    text += f" + {coupling!r} * x0 * x{len(terms) - 1}"
    inputs = {f"x{i}": {"values": levels} if term[1] else UNIT for i, term in enumerate(terms)}
    result = analyze(system(text, inputs, (None, limit) if upper else (limit, None)))
    assert 0 < rate <= result["failure_bound"]


@given(st.floats(0.01, 0.99), st.integers(1, 200), st.sampled_from([0.8, 0.9, 0.99]))
def test_the_bound_holds_with_its_confidence_however_the_tests_fall(rate, tests, confidence):
    # The model says 0. The real system jumps to its limit of 1 at `rate`, so that the number of
    # tests that see the jump is binomial.
    seen = np.arange(tests + 1)
    distances, one = 1 - seen[:, None] / tests, np.ones(1)
    bounds = Certification(distances, 0 * one, one, tests * one, confidence, 0.05).log_bound
    assert stats.binom.pmf(seen, tests, rate)[np.exp(bounds) < rate].sum() <= 1 - confidence


def test_tests_give_the_bias_and_an_estimate_of_the_model_error():
    # The model gives 28.58 and 28.18 here, so the residuals are 0.12, −0.03 and 0.03.
    columns = {"shield": [1.5, 1, 1], "coverage": [1, 0.95, 0.95], "y": [28.7, 28.15, 28.21]}
    result = analyze(bus(test_data={"columns": columns}))
    assert result["failure_bound"] == pytest.approx(bound_of_bus(0.15, 3, 0.04), rel=1e-4)
    assert codes(result) == {"diameter_estimated"}

    defended = analyze(bus(output={"model_error": 0.2}, test_data={"columns": columns}))
    assert defended["failure_bound"] == pytest.approx(bound_of_bus(0.2, 3, 0.04), rel=1e-4)
    assert not codes(defended)

    refuted = analyze(bus(output={"model_error": 0.05}, test_data={"columns": columns}))
    assert refuted["failure_bound"] == result["failure_bound"]
    assert "model_error_exceeded" in codes(refuted)


def test_an_input_that_the_tests_lack_is_averaged_out():
    # At a shield of 3, and the mean coverage of 0.9775, the model gives 29.09.
    result = analyze(bus(test_data={"columns": {"shield": [3, 3], "y": [29.0, 29.1]}}))
    assert result["outputs"]["y"]["bias"] == pytest.approx(-0.04, abs=1e-4)
    assert "tests_beyond_ranges" in codes(result)


def test_a_verdict_says_when_it_rests_on_the_model_alone_or_on_a_hair():
    result = analyze(bus(tolerance=1.01 * bound_of_bus(0, 1)))
    assert result["summary"].startswith("Certified on the model alone")
    assert codes(result) == {"model_unchecked", "narrow_verdict"}
