import math

import numpy as np
import pytest
from scipy import stats

from radlab.problems import Refusal
from tests.support import ageing
from tests.support.ageing import csv
from tests.support.requests import analyze, codes

CHEN = {"model": "arrhenius3", "use": 20, "confidence": 0.75}
RISE = {"failure": {"relative_change": 0.1}, "use": 20}


def run(content, **request):
    return analyze({"kind": "acceleration", "data": "file", **request}, file=content)


def lives(*rows, header="Temperature (C),Life (h),Failed"):
    return csv(header, rows)


def test_chens_table_5_and_equation_22():
    # Chen adds 273 to °C, which a shift of 0.15 K imitates.
    result = run(ageing.chen_lives(-0.15), **CHEN | {"use": 19.85})
    years = [result["life"][name] / 8760 for name in ("median", "lower")]
    assert years == pytest.approx([61.97, 17.85], abs=0.005)
    found = [result["estimates"][name] for name in ("intercept", "slope", "exponent")]
    assert found == pytest.approx([941.445, -38645.040, -140.197], rel=1e-5)
    assert result["estimates"]["sigma"] ** 2 == pytest.approx(0.5541, abs=5e-5)


def test_chens_table_4_is_the_hold_out_check():
    # Its "75 %" is two-sided, and all three parts lie inside.
    held = {"confidence": 0.875, "hold_out": ["60-6", "60-7", "60-8"]}
    checked = run(ageing.chen_lives(-0.15), **CHEN | held)["hold_out"]
    expected = {"median": 56765.9, "lower": 20436.1, "upper": 157679.9}
    assert [part["predicted"] for part in checked] == [pytest.approx(expected, rel=1e-5)] * 3
    assert [part["inside"] for part in checked] == [True] * 3


def test_plain_arrhenius_stands_beside_the_chosen_model():
    # scipy's straight line through the same lives.
    result = run(ageing.chen_lives(), **CHEN)
    pairs = [(1 / (t + 273.15), math.log(x)) for t in ageing.CHEN for x in ageing.CHEN[t]]
    line = stats.linregress(*zip(*pairs, strict=True))
    other = result["models"][1]
    assert other["life"]["median"] == pytest.approx(math.exp(line.intercept + line.slope / 293.15))
    assert "models_disagree" in codes(result)

    plain = run(ageing.chen_lives(), use=20)
    margin = stats.t.ppf(0.9, len(pairs) - 2) * line.stderr
    energies = [8.617333e-5 * (line.slope + side * margin) for side in (-1, 1)]
    assert list(plain["energy_bounds"].values()) == pytest.approx(energies)
    factor = math.exp(line.slope * (1 / 293.15 - 1 / 413.15))
    assert plain["levels"][-1]["acceleration_factor"] == pytest.approx(factor)


@pytest.mark.parametrize(("use", "warned"), [(20, False), (3, False), (2, True), (-10, True)])
def test_the_turning_point_is_warned_of(use, warned):
    # Equation 22 turns at 38645/140.197 K, which is 2.6 °C.
    assert ("non_monotonic" in codes(run(ageing.chen_lives(), **CHEN | {"use": use}))) == warned


def test_a_use_temperature_typed_in_kelvin_is_warned_of():
    assert "use_beyond_test" in codes(run(ageing.chen_lives(), use=293.15))


def test_heat_that_lengthens_life_is_warned_of():
    result = run(lives((60, 10, 1), (60, 12, 1), (90, 50, 1), (90, 70, 1)), use=20)
    assert "non_monotonic" in codes(result)


def test_a_level_that_the_others_do_not_predict_fails_the_hold_out_check():
    rows = [(t, x * k, 1) for t, x in ((60, 300), (85, 1000), (110, 100)) for k in (0.9, 1, 1.1)]
    assert "hold_out_failed" in codes(run(lives(*rows), use=20))


def test_online_readings_give_the_simulated_lives():
    result = run(ageing.resistances(), **RISE)
    found = {part["serial"]: part["life"] for part in result["pseudo_lives"]}
    assert found == pytest.approx({serial: x for serial, (_, x) in ageing.LIVES.items()})
    assert (result["tested_to"], codes(result) - {"models_disagree"}) == (240, {"extrapolated"})


def test_the_worse_bias_governs():
    # The second set of parts has a tenth of the lives of the first.
    first = ageing.resistances().splitlines()
    weak = ageing.resistances({f"W{s}": (t, x / 10) for s, (t, x) in ageing.LIVES.items()})
    rows = [b"Bias," + first[0], *(b"Off," + line for line in first[1:])]
    rows += [b"On," + line for line in weak.splitlines()[1:]]
    result = run(b"\n".join([*rows, b""]), **RISE)
    assert result["governing_bias"] == "On"
    assert result["life"]["median"] == pytest.approx(result["by_bias"]["Off"]["median"] / 10)


def test_readings_that_are_changes_need_no_reading_at_time_0():
    # The drift is k·t, so the life is 5/k.
    rates = {"a": (60, 0.01), "b": (60, 0.02), "c": (90, 0.1), "d": (90, 0.25)}
    rows = [(s, celsius, t, k * t) for s, (celsius, k) in rates.items() for t in (1, 2, 4)]
    request = {"failure": {"above": 5}, "use": 20}
    result = run(csv("Serial,Temp (C),Time (h),Drift (%)", rows), **request)
    assert [p["life"] for p in result["pseudo_lives"]] == pytest.approx([500, 250, 50, 20])
    unnamed = csv("Serial,Temp (C),Time (h),R", rows)
    with pytest.raises(Refusal, match="starting value"):
        run(unnamed, **request)
    assert run(unnamed, **request, baseline=0)["life"] == result["life"]


def test_a_group_with_no_failures_counts_as_survivors():
    failing = [(80, 90, 1), (80, 200, 1), (80, 400, 1), (100, 70, 1), (100, 150, 1)]
    without = run(lives(*failing), use=20, method="mle")
    result = run(lives(*failing, *[(60, 2000, 0)] * 5), use=20)
    assert result["life"]["median"] > 10 * without["life"]["median"]
    assert (result["method"], "level_without_failures" in codes(result)) == ("mle", True)


def test_the_inverse_power_law_keeps_a_unit_that_is_no_time():
    # The geometric means fall by 8 when the stress doubles: an exponent of −3.
    content = csv("Load (N),Cycles to failure", [(10, 400), (10, 1600), (20, 50), (20, 200)])
    result = run(content, use=5)
    assert result["estimates"]["exponent"] == pytest.approx(-3)
    assert result["summary"].startswith("At 5 N the median life is 6,400 cycles")


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Stress (V)", {}),
        ("Bias (V)", {"model": "inverse_power"}),
        ("Gate (V)", {"columns": {"stress": "Gate (V)"}}),
    ],
)
def test_paths_at_several_stresses_follow_the_inverse_power_law(header, options):
    # The shift is k·V·√t, so the life is (1/kV)², with a geometric mean of 1e6/V².
    parts = [(f"{volts}-{k}", volts, k) for volts in (10, 20) for k in (5e-4, 2e-3)]
    rows = [(s, v, t, 2 + k * v * t**0.5) for s, v, k in parts for t in (0, 4, 25, 100)]
    content = csv(f"Serial,{header},Time (h),Vth (V)", rows)
    result = run(content, use=5, failure={"change": 1}, **options)
    assert result["estimates"]["exponent"] == pytest.approx(-2)
    assert (result["life"]["median"], result["level_unit"]) == (pytest.approx(4e4), "V")


def test_failures_between_readouts_against_scipy():
    # The hotter oven has the same counts at a tenth of the times, so one sample gives the fit.
    spans = [(0, 100, 2), (100, 200, 5), (200, 400, 3)]
    rows = [(t, a / k, b / k, n) for t, k in ((60, 1), (90, 10)) for a, b, n in spans]
    result = run(lives(*rows, header="Temp (C),Last good (h),Life (h),Count"), use=60)
    sample = stats.CensoredData(interval=[(a, b) for a, b, n in spans for _ in range(n)])
    sigma, _, median = stats.lognorm.fit(sample, floc=0)
    found = result["estimates"]["sigma"], result["median"]
    assert found == pytest.approx((sigma, median), rel=1e-3)


GOOD = [(60, 900, 1), (60, 1200, 1), (90, 100, 1), (90, 130, 1)]


@pytest.mark.parametrize(
    ("rows", "request_", "cause"),
    [
        (GOOD[:2], {}, "at least 2 temperatures"),
        (GOOD, {"model": "arrhenius3"}, "at least 3 temperatures"),
        ([(t, x, 0) for t, x, _ in GOOD], {}, "every life is censored"),
        ([(60, 900, 0), *GOOD[2:]], {}, "only at 1 temperature"),
        (GOOD[1:3], {}, "at least 3 failures"),
        ([(60, 900, 1), (90, 100, 1)] * 3, {}, "tied"),
        ([(-300, 900, 1), *GOOD], {}, "absolute zero"),
        (GOOD, {"use": -280}, "absolute zero"),
        (GOOD, {"use": -273}, "so far"),
        (GOOD, {"model": "inverse_power"}, "no stress"),
        ([*GOOD, (60, 2000, 0)], {"method": "least_squares"}, "censored"),
        (GOOD, {"method": "least_squares", "distribution": "weibull"}, "lognormal"),
        (GOOD, {"hold_out": ["X"]}, "no part X"),
    ],
)
def test_refusals_name_their_cause(rows, request_, cause):
    with pytest.raises(Refusal, match=cause):
        run(lives(*rows), **{"use": 20} | request_)


def test_readings_with_no_limit_or_a_changing_temperature_are_refused():
    with pytest.raises(Refusal, match="what counts as failure"):
        run(ageing.resistances(), use=20)
    with pytest.raises(Refusal, match="A1 has no stress"):
        run(ageing.resistances(), **RISE, model="inverse_power")
    with pytest.raises(Refusal, match="A1 aged at temperatures from 60 to 90"):
        run(ageing.resistances().replace(b"A1,60,110,", b"A1,90,110,"), **RISE)


@pytest.mark.parametrize("seed", range(20))
def test_any_small_test_gives_ordered_bounds_or_a_refusal(seed):
    rng = np.random.default_rng(seed)
    rows = [
        (rng.choice([60, 61, 125, 300]), round(10 ** rng.uniform(0.1, 6)), int(rng.random() < 0.8))
        for _ in range(rng.integers(4, 10))
    ]
    options = {"model": ["arrhenius", "arrhenius3"][seed % 2], "at": [0, 100], "use": 25}
    try:
        result = run(lives(*rows), **options, distribution=["weibull", "lognormal"][seed // 2 % 2])
    except Refusal:
        return
    life = result["life"]
    assert (life["lower"] or 0) < life["median"] < (life["upper"] or math.inf)
    assert all(at["failure_probability"] <= at["upper"] for at in result["at"])


def test_levels_that_contradict_the_model_are_warned_of():
    def power_law(highest):
        medians = {100: 1000, 200: 250, 400: highest}
        rows = [(volts, x * f) for volts, x in medians.items() for f in (0.8, 0.95, 1.05, 1.25)]
        return run(lives(*rows, header="Stress (V),Life (h)"), use=50)

    assert "poor_fit" not in codes(power_law(62.5))
    assert "poor_fit" in codes(power_law(20))


def outputs(name, currents=(30, 45)):
    rows = [
        (f"{oven}-{n}", oven, currents[n % 2], t, 1 - (oven + n) * 1e-5 * t**0.7)
        for oven in (70, 100)
        for n in range(4)
        for t in (100, 300, 900)
    ]
    return csv(f"Serial,Temperature (C),Current (mA),Time (h),{name}", rows)


def test_a_column_that_stays_put_on_each_part_is_a_second_stress():
    request = {"use": 40, "failure": {"below": 0.6}, "baseline": 1}
    (warning,) = (
        one for one in run(outputs("Output"), **request)["warnings"] if "second" in one["code"]
    )
    assert "Current varies too" in warning["message"]
    assert "second_stress" not in codes(run(outputs("Output", (30, 30)), **request))


@pytest.mark.parametrize("failure", [{"below": 0.6}, {"relative_change": -0.4}, {"change": -0.4}])
def test_a_refusal_names_the_start_that_was_assumed(failure):
    with pytest.raises(Refusal, match="taken to start at 0"):
        run(outputs("Relative change"), use=40, failure=failure)
