import pytest

from analyses.kinds import table
from radlab.problems import Refusal
from tests.support import files
from tests.support.requests import analyze
from tests.support.systems import bus, system

SQUARE = {"x": (0, 1), "z": (0, 1)}
GIVEN = {"part": {"kind": "distribution", "family": "exponential", "rate": 1}}
CELL = {"kind": "degradation", "failure": {"change": 1}, "estimates": {"a": 1, "sigma": 0.1}}


@pytest.mark.parametrize(
    ("formula", "point"),
    [
        ("1 / x", "x = 0\\."),
        ("z / (x - 0.3)", "x = 0.3 and z"),
        ("1 / (3 * x - 1)^2", "x = 0.333333"),
        ("ln(abs(x^2 - 0.5))", "x = 0.707107"),
        ("(x - 0.123)^-2", "x = 0.123"),
        ("1 / ((x - 0.2)^2 + (z - 0.7)^2)", "x = 0.2 and z = 0.7"),
        ("sqrt((x - 0.3)^2 + (z - 0.6)^2 - 1e-9)", "x = 0.(3|29).* and z = 0.(6|59)"),
        ("tan(2 * x)", "x = 0.785398"),
        ("if(z > 0.9, 1 / (x - 0.3), 0)", "x = 0.3 and z = (0.9|1)"),
        ("1 / (t - 2.7)", "t = 2.7"),
        ("exp(1000 * x)", "x = "),
        ("sqrt(x - 2)^0", "x = "),
        ("asin(1.000001 * exp(-(x - 0.3)^2))", "x = 0.(3|29)"),
        ("1 / 0", "everywhere"),
    ],
)
def test_an_undefined_output_is_refused_with_its_point(formula, point):
    with pytest.raises(Refusal, match=f'output "y" is undefined.* {point}'):
        analyze(system(formula, SQUARE, years=5))


@pytest.mark.parametrize(
    "formula",
    [
        "if(x > 0.5, 1 / (x - 0.3), 0)",
        "if(x == 0.3, 1, sin(x - 0.3) / (x - 0.3))",
        "if(x > 0, x * ln(x), 0)",
        "sqrt(x - x^2) + x^z",
        "1 / (1 + exp(200 * (x - 0.5)))",
        "1 / (x + 1e-15)",
        "1 / ((x - 0.3)^2 + 1e-9)",
    ],
)
def test_an_output_that_only_comes_close_is_not(formula):
    assert analyze(system(formula, SQUARE))["outputs"]["y"]["diameter"] > 0


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (system("__import__('math').pi", SQUARE), 'formula of the output "y", at character 12'),
        (system("a", SQUARE, quantities={"a": "b + x", "b": "2 * a"}), "itself: a → b → a"),
        (system("x", SQUARE, quantities={"x": "z"}), "taken twice"),
        (system("x * t", SQUARE), "state the mission's years"),
        (system("t", {"t": (0, 1)}, years=3), '"t" is the time'),
        (system("x", {"x": (2, 1)}), "lower end first"),
        (system("x", {"x": {"range": [0, 1], "values": [1]}}), "exactly one"),
        (system("x", SQUARE, (None, None)), "give a lower limit"),
        (system("x", SQUARE, (3, [5, 2])), "must be below"),
        (system("exp(-1e7 * (t - 9 * x)^2)", SQUARE, years=9), "too quickly"),
        (system("ln(x)", {"x": (1, 2)}, scenarios={"s": {"inputs": {"x": 0}}}), 'scenario "s"'),
        (system("x", SQUARE, scenarios={"s": {"inputs": {"w": 0}}}), '"w", which is not an input'),
        (system("p(3)", {"p": GIVEN}), 'input "p": Only a degradation model'),
        (system("p(x - 0.5)", {"p": {"part": CELL}, "x": (0, 1)}), "undefined"),
        (system(None, {}), "needs a formula, or a column of samples"),
        (system(None, {}, samples={"columns": {"y": [1, 2]}}), "at least 20"),
        (system("x", {"x": {"values": [1]}}, design={"input": "x"}), "give the range"),
        (system("t", {}, years=2, test_data={"columns": {"y": [1, 2]}}), 'needs a column "t"'),
        (bus(output={"model_error": 0.1}), "state the number of tests"),
        (bus(test_data={"columns": {"y": [28, 29], "shield": [1]}}), "differ in length"),
        (bus(test_data={"columns": {"y": [28]}}), "2 to 1,000 rows"),
        (bus(output={"bias": 1}, test_data={"columns": {"y": [28, 29]}}), "Leave it out"),
    ],
)
def test_a_system_that_cannot_be_answered_says_why(asked, words):
    with pytest.raises(Refusal, match=words):
        analyze(asked)


def test_a_displacement_model_takes_no_ionizing_dose():
    inputs = {"p": {"part": CELL | {"quantity": "ddd"}}}
    inputs["d"] = {"dose": {"data": "doses", "shielding_mm": 4}}
    with pytest.raises(Refusal, match="never mix"):
        analyze(system("p(d / 2)", inputs), doses=files.doses())


def test_a_system_that_costs_too_much_is_refused_before_it_is_simulated():
    formula = " + ".join(f"sin({n}*x+t/99)" for n in range(100))
    request, stages = table.parse(system(formula, {"x": (0, 1)}, years=20, simulations=2**20)), []
    with pytest.raises(Refusal, match="too much computing"):
        table.run(request, None, stages.append)
    assert "Simulating the margins" not in stages


def test_the_search_can_be_cancelled():
    def progress(stage):
        if "diameter" in stage:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        table.run(table.parse(bus()), None, progress)
