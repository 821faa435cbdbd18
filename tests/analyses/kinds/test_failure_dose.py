import numpy as np
import pytest
from scipy import stats

from analyses.engines.lot_tolerance import across_lots
from radlab.problems import Refusal
from tests.support import files
from tests.support.requests import analyze, codes

REQUEST = {"kind": "failure_dose", "data": "gains", "failure": {"relative_change": -0.25}}
MILD = b"".join(b"M%d,Off,0,200\nM%d,Off,150,190\n" % (n, n) for n in range(4))


def test_straight_paths_fail_at_their_known_doses_and_the_control_is_not_fitted():
    result = analyze(REQUEST, gains=files.gains())
    assert result["failure_doses"] == pytest.approx(list(files.FAILURE_DOSES.values()))
    assert (result["tested_to"], result["warnings"]) == (150, [])
    assert len(result["conditions"][0]["parts"]) == 5


def test_anneal_readings_are_not_fitted():
    annealed = files.gains() + b"1,Biased,Anneal 168h 100C,199\n"
    assert analyze(REQUEST, gains=annealed) == analyze(REQUEST, gains=files.gains())


def test_the_worst_bias_governs():
    weak = files.gains(parts={"W1": 21, "W2": 25, "W3": 30}).replace(b"Biased", b"Grounded")
    result = analyze(REQUEST | {"at": [30]}, gains=files.gains() + weak.split(b"\n", 1)[1])
    assert (result["governing_bias"], result["failure_doses"]) == (
        "Grounded",
        pytest.approx([21, 25, 30], rel=1e-5),
    )
    assert result["at"][0]["failure_probability"] > 0.8


def test_a_bias_that_the_test_shows_to_be_milder_does_not_outvote_the_failures():
    result = analyze(REQUEST | {"at": [20]}, gains=files.gains() + MILD)
    assert "milder_bias" in codes(result)
    assert result["at"] == analyze(REQUEST | {"at": [20]}, gains=files.gains())["at"]


def test_a_bias_that_was_barely_tested_keeps_its_weak_bound():
    result = analyze(REQUEST | {"at": [20]}, gains=files.gains() + MILD.replace(b",150,", b",10,"))
    assert (result["at"][0]["upper"], "no_failures" in codes(result)) == (1, True)


def test_coarse_steps_are_warned_of_with_the_other_interpolation():
    rows = [f"{n},{dose},{100 - n * dose**0.5}" for n in (4, 5, 6) for dose in (0, 10, 100)]
    result = analyze(REQUEST, gains="\n".join(["Serial,Dose (krad),Gain", *rows]).encode())
    assert "coarse_steps" in codes(result)
    assert result["log_log"]["failure_doses"] == pytest.approx([(25 / n) ** 2 for n in (6, 5, 4)])


def test_fluence_becomes_displacement_dose_by_the_niel():
    # The NIEL is that of Xapsos et al., for 50 MeV protons in GaAlAs.
    given = {"values": [1e11, 2e11], "quantity": "fluence", "niel": 4.044e-3, "at": [1e10]}
    result = analyze({"kind": "failure_dose", **given})
    assert (result["quantity"], result["failure_doses"]) == (
        "ddd",
        pytest.approx([4.044e8, 8.088e8]),
    )
    assert "extrapolated" in codes(result)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"colour": "red"}, "colour: is an unknown field"),
        ({"kind": "guess"}, "kind must be"),
        ({"failure": {"below": 1, "above": 2}}, "exactly one"),
        ({"failure": None}, "what counts as failure"),
        ({"confidence": 90}, "confidence: must be less"),
        ({"parameter": "Vth"}, 'no parameter "Vth"'),
        ({"bias": "Off"}, 'no bias condition "Off"'),
        ({"niel": 1.0}, "only to exposures given as fluence"),
    ],
)
def test_a_bad_request_names_its_cause(change, message):
    with pytest.raises(Refusal, match=message):
        analyze(REQUEST | change, gains=files.gains())


def test_parts_that_each_got_one_level_are_not_interpolated_past_the_others():
    # Counted: 4 of the 10 parts at 1 krad had failed. Lines from 0 would put the rest near 30 krad.
    levels = [(1, 70)] * 4 + [(1, 90)] * 6 + [(10, 40)] * 7 + [(10, 80)] * 3 + [(100, 10)] * 20
    rows = "".join(f"{n},0,100\n{n},{dose},{value}\n" for n, (dose, value) in enumerate(levels))
    result = analyze(REQUEST | {"at": [1]}, gains=f"Serial,Dose (krad),hFE\n{rows}".encode())
    assert "not_interpolated" in codes(result)
    assert result["at"][0]["failure_probability"] == pytest.approx(0.4, abs=0.1)
    assert result["at"][0]["upper"] > 0.4


@pytest.mark.parametrize("slip", [-25, 0.25])
def test_a_limit_in_percent_or_on_the_wrong_side_is_questioned(slip):
    result = analyze(REQUEST | {"failure": {"relative_change": slip}}, gains=files.gains())
    assert "check_limit" in codes(result)


LOTS = {"A": [41.0, 47, 52, 44], "B": [66.0, 59, 73], "C": [35.0, 39, 31, 42, 37]}


def k_factor(n):
    return stats.nct.ppf(0.9, n - 1, stats.norm.ppf(0.9) * n**0.5) / n**0.5


@pytest.mark.parametrize(("distribution", "scale"), [("lognormal", np.log), ("normal", np.array)])
def test_simulated_lots_give_the_tolerance_limit_of_cmh_17(distribution, scale):
    # The handbook's formulas, with the mean squares from scipy's analysis of variance.
    lots = [scale(lot) for lot in LOTS.values()]
    within = sum((len(lot) - 1) * lot.var(ddof=1) for lot in lots) / 9
    between, size = stats.f_oneway(*lots).statistic * within, (12 - (16 + 9 + 25) / 12) / 2
    weight = (between / (between + (size - 1) * within)) ** 0.5
    k0, k1 = k_factor(12), k_factor(3)
    factor = (k0 - k1 / size**0.5 + (k1 - k0) * weight) / (1 - size**-0.5)
    limit = np.concatenate(lots).mean() - factor * ((between + (size - 1) * within) / size) ** 0.5
    limit = float(np.exp(limit) if distribution == "lognormal" else max(limit, 0))
    request = {"kind": "failure_dose", "lots": LOTS, "distribution": distribution, "at": [limit]}
    result = analyze(request)
    assert result["k_factor"] == pytest.approx(factor)
    assert (result["tolerance_limit"] or 0) == pytest.approx(limit)
    if limit:
        assert result["at"][0]["upper"] == pytest.approx(0.1, rel=1e-3)


def test_lots_that_agree_take_the_factor_of_all_their_parts_and_one_lot_is_plain_values():
    alike = {"A": [40.0, 50, 60], "B": [41.0, 49, 60]}
    assert analyze({"kind": "failure_dose", "lots": alike})["k_factor"] == pytest.approx(
        k_factor(6)
    )
    one, plain = (
        analyze({"kind": "failure_dose"} | doses)
        for doses in ({"lots": {"A": LOTS["A"]}}, {"values": LOTS["A"]})
    )
    assert one["tolerance_limit"] == plain["tolerance_limit"]


def test_the_limit_across_lots_holds_in_nine_of_ten_simulated_tests():
    rng, truth = np.random.default_rng(0), stats.norm.ppf(0.1, scale=np.hypot(0.3, 0.15))
    tests = rng.normal(0, 0.3, (500, 4, 1)) + rng.normal(0, 0.15, (500, 4, 5))
    holds = [across_lots(list(lots), 0.9, 0.9).limit <= truth for lots in tests]
    assert np.mean(holds) == pytest.approx(0.9, abs=3 * (0.09 / 500) ** 0.5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"distribution": "weibull"}, "lognormal or the normal"),
        ({"lots": {"A": [40.0], "B": [50.0]}}, "one part to a lot"),
        ({"values": [40.0]}, "one or the other"),
    ],
)
def test_lots_that_cannot_be_analysed_are_refused(change, message):
    with pytest.raises(Refusal, match=message):
        analyze({"kind": "failure_dose", "lots": LOTS} | change)


def test_a_part_fails_at_whichever_side_of_its_limits_it_reaches():
    slopes = [1, -2, 0.5, -1.25]
    rows = [f"{n},{x},{slope * x}" for n, slope in enumerate(slopes) for x in (0, 60, 120)]
    limits = {"Vos": [{"above": 50.0}, {"below": -40.0}]}
    content = "\n".join(["Serial,Dose (krad),Vos (mV)", *rows]).encode()
    result = analyze({"kind": "failure_dose", "data": "csv", "limits": limits}, csv=content)
    # Closed form for straight paths.
    assert result["failure_doses"] == pytest.approx([40 / 2, 40 / 1.25, 50, 50 / 0.5])


def test_it_is_no_slip_that_readings_move_away_from_one_of_two_limits():
    limits = {"hFE": [{"below": 150.0}, {"above": 300.0}]}
    result = analyze(REQUEST | {"failure": None, "limits": limits}, gains=files.gains())
    assert result["failure_doses"] == pytest.approx(list(files.FAILURE_DOSES.values()))
    assert not codes(result)


def test_a_tolerance_limit_far_below_an_extrapolated_median():
    # A grid posterior under the prior 1/scale, in ln shape and in the log hazard at 1,000.
    failed, survivors, end = np.array([0.1, 0.8, 6, 48]), 80, 1000.0
    shape = np.geomspace(0.005, 2, 500)[:, None]
    log_hazard = np.linspace(-9, 0, 700)
    y = np.log(failed / end)
    total = survivors + np.exp(shape * y).sum(axis=1, keepdims=True)
    height = 3 * np.log(shape) + shape * y.sum() + 4 * log_hazard - np.exp(log_hazard) * total
    log_quantile = (np.log(-np.log(0.9)) - log_hazard) / shape
    weights = np.exp(height - height.max())
    expected = np.quantile(log_quantile, 0.1, weights=weights, method="inverted_cdf")
    request = {"values": failed.tolist(), "survived": [end] * survivors, "distribution": "weibull"}
    result = analyze({"kind": "failure_dose", **request})
    assert result["tolerance_limit"] < 1e-6 * result["median"]
    assert result["tolerance_limit"] == pytest.approx(end * np.exp(expected), rel=0.15)


@pytest.mark.parametrize("unexposed", ["U{},Off,0,{}", "U{},control,0,{}"])
def test_a_destructive_test_starts_from_its_unexposed_parts(unexposed):
    # The readings lie about 100 − 0.5 × dose, which has lost 30 % at 60 krad.
    exposed = [
        f"{dose}-{n},On,{dose},{100 - 0.5 * dose + scatter}"
        for dose in (10, 20, 40, 60, 80)
        for n, scatter in enumerate((-1.5, 0.2, 1.3))
    ]
    rows = [unexposed.format(n, value) for n, value in enumerate((98, 101, 101))]
    content = "\n".join(["Serial,Bias,Dose (krad),Strength", *rows, *exposed]).encode()
    request = {"data": "gains", "failure": {"relative_change": -0.3}}
    model = {"kind": "degradation", "process": "path", "drift": "linear"}
    result = analyze(request | model, gains=content)
    assert result["median"] == pytest.approx(60, rel=0.01)
    assert "assumed_baseline" in codes(result)
    counted = analyze(request | {"kind": "failure_dose"}, gains=content.replace(b",78.5", b",68"))
    assert {"assumed_baseline", "not_interpolated"} <= codes(counted)


def one_sample(header="Life (h)"):
    """The example of the NIST/SEMATECH e-Handbook, section 8.4.1.3."""
    failed = [f"{hours},1,1" for hours in (54, 187, 216, 240, 244, 335, 361, 373, 375, 386)]
    return "\n".join([f"{header},Failed,Count", *failed, "500,0,10"]).encode()


LIVES = {"kind": "failure_dose", "data": "lives", "distribution": "weibull"}


def test_a_table_of_lives_is_one_sample():
    result = analyze(LIVES, lives=one_sample())
    assert result["estimates"] == pytest.approx({"shape": 1.7208, "scale": 606.528}, rel=2e-3)
    assert (result["quantity"], result["conditions"][0]["counts"][-1]) == ("time", 10)
    typed = {"values": result["failure_doses"], "survived": [500] * 10, "distribution": "weibull"}
    again = analyze({"kind": "failure_dose", **typed})
    assert again["tolerance_limit"] == pytest.approx(result["tolerance_limit"])


def test_lives_in_cycles_keep_their_unit_and_are_no_dose():
    cycles = one_sample("Life (cycles)")
    assert " cycles" in analyze(LIVES, lives=cycles)["summary"]
    mission = {"kind": "distribution", "family": "step", "value": 10}
    with pytest.raises(Refusal, match="in cycles, but P_fail needs a test against dose"):
        analyze({"kind": "p_fail", "strength": LIVES, "environment": mission}, lives=cycles)


def test_listed_fluences_become_displacement_doses():
    plain = analyze(LIVES, lives=one_sample("Life (p/cm2)"))
    scaled = analyze(LIVES | {"niel": 0.004}, lives=one_sample("Life (p/cm2)"))
    assert (scaled["quantity"], scaled["median"]) == ("ddd", pytest.approx(0.004 * plain["median"]))


def test_a_large_group_of_survivors_is_fitted_as_one_row():
    # With the shape found, the likelihood peaks where Σ (x/scale)^shape is the number of failures.
    result = analyze(LIVES, lives=one_sample().replace(b",0,10", b",0,90000"))
    shape, scale = result["estimates"]["shape"], result["estimates"]["scale"]
    hazards = (np.array([*result["failure_doses"], 500]) / scale) ** shape
    assert hazards[:-1].sum() + 90000 * hazards[-1] == pytest.approx(10, rel=1e-4)


def test_lives_at_several_levels_or_in_several_modes_are_pooled_with_a_warning():
    lives = b"Temperature (C),Life (h),Mode\n85,100,open\n85,140,short\n125,30,open\n"
    assert {"levels_pooled", "modes_pooled"} <= codes(analyze(LIVES, lives=lives))


def test_a_request_answers_its_files_questions():
    coded = one_sample().replace(b"Failed", b"cens")
    with pytest.raises(Refusal, match="survivors: cens"):
        analyze(LIVES, lives=coded)
    answered = analyze(LIVES | {"answers": {"survivors: cens": "0"}}, lives=coded)
    assert answered == analyze(LIVES, lives=one_sample())
