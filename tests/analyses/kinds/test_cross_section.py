import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from radlab.problems import Refusal
from tests.support import heavy_ions as ions
from tests.support.requests import analyze, codes

LAW = {"a": -9.0, "b": 1.5, "sigma": 0.2}
BEAM = {"let": 20, "flux_per_day": 0.24}
QUIET = ions.counted({40: 0, 60: 0})


def fit(runs=None, **request):
    request = {"kind": "cross_section", **({"data": "runs"} if runs else {}), **request}
    return analyze(request, runs=runs, orbit=ions.spectrum(), late=ions.spectrum((10, 100)))


def test_li_table_2():
    found = fit(ions.cross_sections())
    assert (found["curve"], found["method"]) == ("power", "blue")
    # An independent computation of equations 23 to 27.
    assert found["estimates"] == pytest.approx({"a": -9.273932, "b": 1.502078, "sigma": 0.1703975})
    # Li's table 3, where a has lost its sign.
    for name, printed, near in (("a", -9.2397, 0.005), ("b", 1.4952, 0.005), ("sigma", 0.18, 0.06)):
        assert found["estimates"][name] == pytest.approx(printed, rel=near)
        assert found["intervals"][name]["lower"] < printed < found["intervals"][name]["upper"]


def test_li_table_2_by_maximum_likelihood():
    # An independent computation.
    expected = {"a": -9.13948, "b": 1.475425, "sigma": 0.2241237}
    assert fit(ions.cross_sections(), method="mle")["estimates"] == pytest.approx(expected, 1e-5)


def test_expected_counts_give_back_their_curve_and_its_rate():
    found = fit(ions.runs(1e9), spectrum="orbit", depth_um=2)
    assert found["estimates"] == pytest.approx(ions.CURVE, rel=2e-3)
    truth = fit(estimates=ions.CURVE, spectrum="orbit", depth_um=2)["rate_per_day"]
    assert found["rate_per_day_lower"] < truth < found["rate_per_day_upper"] < 1.02 * truth
    assert sum(band["rate_per_day"] for band in found["by_let"]) == pytest.approx(truth, rel=2e-3)
    assert found["median"] == pytest.approx(24 * math.log(2) / found["rate_per_day"])
    assert not found["warnings"]


def test_runs_that_may_go_on_rising_set_no_limit_to_the_saturation():
    few, many = (fit(ions.runs(fluence))["intervals"] for fluence in (1e5, 1e7))
    assert (few["width"]["upper"], few["saturation"]["upper"]) == (None, None)
    for name, truth in ions.CURVE.items():
        assert many[name]["lower"] < truth < many[name]["upper"]


def test_a_tilt_raises_the_let_and_lowers_the_fluence():
    runs = b"LET (MeV cm2/mg),Tilt,Fluence,Events\n30,60,1e7,10\n8,0,1e7,0\n"
    tilted, quiet = fit(runs, confidence=0.975)["points"]
    assert (tilted["let"], tilted["cross_section"]) == (60, pytest.approx(2e-6))
    # The printed Poisson limits at 95 %, two-sided: 4.795 to 18.39 for 10, and 3.689 for 0.
    limits = [tilted["lower"] * 5e6, tilted["upper"] * 5e6, quiet["lower"], quiet["upper"] * 1e7]
    assert limits == pytest.approx([4.795, 18.39, 0, 3.689], rel=2e-4)


def test_with_no_flux_there_is_no_life():
    found = fit(estimates=ions.CURVE)
    assert (found["rate_per_day"], found["median"], found["curves"]) == (None, None, [])
    for entry in found["by_let"]:
        area = ions.true_cross_section(entry["let"])
        assert entry["survival"][60] == pytest.approx(math.exp(-area * entry["x"][60]))


def test_one_let_gives_an_exponential_life_in_hours():
    found = fit(estimates=ions.CURVE, at=[1e4], **BEAM)
    rate = 0.24 * ions.true_cross_section(20)
    assert (found["quantity"], found["rate_per_day"]) == ("time", pytest.approx(rate))
    assert found["at"][0]["failure_probability"] == pytest.approx(-math.expm1(-rate * 1e4 / 24))


def test_lis_time_form_is_a_weibull_life_with_a_warning():
    hazard = 0.01 * math.exp(-9) * 20**1.5 * 100
    usual = fit(estimates=LAW, at=[100], **BEAM)
    li = fit(estimates=LAW, at=[100], time_model="li", **BEAM)
    assert usual["at"][0]["upper"] == pytest.approx(hazard * math.gamma(1.2), rel=0.01)
    assert li["at"][0]["upper"] == pytest.approx(hazard**5, rel=1e-6, abs=0)
    assert (codes(usual), codes(li)) == (set(), {"li_time_model"})


@pytest.mark.parametrize("curve", ["auto", "weibull", "power"])
def test_no_events_give_a_bound_and_no_estimate(curve):
    found = fit(QUIET, curve=curve, at=[1e6], **BEAM)
    # Both runs bound a lower LET: −ln(0.1) events in 2e7 ions/cm².
    bound = 0.24 * math.log(10) / 2e7
    assert (found["rate_per_day"], found["rate_per_day_upper"]) == (None, pytest.approx(bound))
    assert found["at"][0]["failure_probability"] is None
    assert found["at"][0]["upper"] == pytest.approx(-math.expm1(-bound * 1e6 / 24))
    assert codes(found) == {"no_failures"}


def test_beyond_the_highest_let_only_the_die_bounds_the_rate():
    assert fit(QUIET, let=61, flux_per_day=2, die_area_cm2=0.1)["rate_per_day_upper"] == 0.2
    assert "die_area_assumed" in codes(fit(QUIET, spectrum="orbit"))


def test_the_bound_in_orbit_is_that_of_the_worst_curve_that_would_pass():
    flown = {"spectrum": "orbit", "depth_um": 2, "die_area_cm2": 0.01}
    step = {"onset": 60, "width": 1e-3, "power": 1, "saturation": 0.01}
    worst = fit(estimates=step, **flown)["rate_per_day"]
    bound = fit(QUIET, threshold_let=5, **flown)["rate_per_day_upper"]
    assert bound == pytest.approx(worst, rel=0.02)


def test_a_power_law_is_capped_by_the_die():
    capped = fit(estimates=LAW, let=80, flux_per_day=1, die_area_cm2=0.01)
    assert capped["rate_per_day"] == 0.01


def test_below_the_onset_nothing_happens():
    found = fit(estimates=ions.CURVE, let=5, flux_per_day=1, at=[1e9])
    assert (found["rate_per_day"], found["median"], found["at"][0]["upper"]) == (0, None, 0)
    assert codes(found) == {"no_rate"}


@pytest.mark.parametrize(
    ("runs", "options", "code"),
    [
        (ions.cross_sections(), {"spectrum": "orbit", "die_area_cm2": 1}, "extrapolated"),
        (ions.cross_sections(), {"let": 2, "flux_per_day": 1}, "extrapolated"),
        (ions.cross_sections({10: [3, 4], 20: [1, 2]}), {}, "not_rising"),
        (ions.counted({10: 0, 60: 5}), {}, "no_curve"),
        (ions.counted({5: 0, 20: 40, 40: 90, 60: 100}), {}, "weakly_determined"),
        (ions.counted({8: 0, 30: 9, 45: 40, 60: 38, 80: 45}), {}, "weakly_determined"),
        (ions.counted({10: 100, 20: 290, 30: 460, 40: 600, 50: 710}), {}, "not_saturated"),
        (ions.runs() + b"60,1e7,500\n80,1e7,1500\n", {}, "overdispersed"),
        (QUIET, {"spectrum": "orbit", "threshold_let": 1}, "worst_case_beyond_test"),
        (None, {"estimates": ions.CURVE, "spectrum": "late"}, "spectrum_starts_late"),
        (None, {"estimates": ions.CURVE, "spectrum": "orbit"}, "depth_assumed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_warnings(runs, options, code):
    assert code in codes(fit(runs, **options))


@pytest.mark.parametrize(
    "levels",
    [
        {10: [1], 20: [3], 40: [7]},
        {10: [1, 1], 20: [3, 3], 40: [7, 7]},
        {10: ["1+", 2, 3], 40: [7, 9]},
        {5: ["<1"], 10: [2, 3], 40: [7, 9]},
    ],
)
def test_where_order_statistics_do_not_serve_the_likelihood_does(levels):
    assert fit(ions.cross_sections(levels))["method"] == "mle"
    with pytest.raises(Refusal, match="Use maximum likelihood"):
        fit(ions.cross_sections(levels), method="blue")


WEIBULL = {"curve": "weibull"}


@pytest.mark.parametrize(
    ("runs", "options", "cause"),
    [
        (ions.cross_sections({10: [1, 2, 3]}), {}, "too few LET levels"),
        (ions.cross_sections({10: ["1+", "2+"], 20: ["3+"]}), {}, "All the cross sections are"),
        (ions.cross_sections({10: [1, 2, 3], 20: ["3+"]}), {}, "Too few cross sections"),
        (ions.cross_sections({10: [1, 1], 20: [3, 3]}), {}, "tied"),
        (ions.cross_sections({10: [1, 1], 20: [3, "2+"]}), {}, "tied"),
        (ions.cross_sections(), WEIBULL, "too few measured cross sections"),
        (ions.cross_sections(), {"curve": "bound"}, "counted events"),
        (ions.cross_sections(), {"spectrum": "orbit"}, "die area"),
        (ions.cross_sections(), {"die_area_cm2": 0.01}, "smaller than a cross section"),
        (ions.cross_sections(), {"threshold_let": 20}, "had events at 12.6"),
        (ions.counted({10: 0, 20: 5, 60: 9}), WEIBULL, "too few LET levels"),
        (ions.counted({x: x * x for x in (10, 20, 40, 80)}), WEIBULL, "no sign of saturation"),
        (ions.counted({5: 0, 20: 104, 40: 99, 60: 100}), WEIBULL, "do not show how"),
        (ions.counted({5: 0, 20: 95, 40: 99, 60: 104}), WEIBULL, "do not show how"),
        (None, {}, "one or the other"),
        (None, {"estimates": {"onset": 1, "b": 2}}, "give onset, width"),
        (None, {"estimates": {"a": 1}}, "estimates.b: is required"),
        (None, {"estimates": LAW, **WEIBULL}, "belong to the curve"),
        (None, {"estimates": LAW, "let": 5}, "together"),
        (None, {"estimates": LAW, "spectrum": "orbit", **BEAM}, "not both"),
        (None, {"estimates": LAW, "at": [1]}, "needs a spectrum"),
        (None, {"estimates": ions.CURVE, "time_model": "li", **BEAM}, "scatter of a power law"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(runs, options, cause):
    with pytest.raises(Refusal, match=cause):
        fit(runs, **options)


def test_the_same_request_gives_the_same_result():
    assert fit(ions.runs(), **BEAM) == fit(ions.runs(), **BEAM)


@settings(max_examples=12)
@given(
    st.dictionaries(st.integers(1, 120), st.integers(0, 300), min_size=1, max_size=7),
    st.sampled_from(["auto", "power"]),
)
def test_any_counts_give_ordered_bounds_or_a_refusal(events, curve):
    try:
        found = fit(ions.counted(events), curve=curve, at=[0, 1e3, 1e9], **BEAM)
    except Refusal:
        assert curve == "power"
        return
    assert (found["rate_per_day"] or 0) <= found["rate_per_day_upper"]
    assert [at["upper"] for at in found["at"]] == sorted(at["upper"] for at in found["at"])
