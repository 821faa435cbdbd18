"""The cross section of several effects and conditions, of protons, and of power devices."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from analyses.engines.cross_section.safe_area import SafeArea, Trial
from analyses.kinds import table
from radlab.problems import Refusal
from tests.support import heavy_ions as ions
from tests.support.requests import InMemory, analyze, codes

LET = "LET (MeV cm2/mg)"
ENERGIES = (25, 40, 70, 120, 200)


def fit(runs=None, **request):
    request = {"kind": "cross_section", **({"data": "runs"} if runs else {}), **request}
    spectra = {
        "orbit": ions.spectrum(),
        "flare": ions.spectrum().replace(b"day", b"h"),
        "protons": ions.protons(),
        "outside": ions.protons(depth_mm=0),
    }
    return analyze(request, runs=runs, **spectra)


def bendel(energy, a=18, b=24):
    y = max(energy - a, 0) * math.sqrt(18 / a)
    return 1e-12 * (b / a) ** 14 * (1 - math.exp(-0.18 * math.sqrt(y))) ** 4


def proton_runs(events, fluence=1e14):
    rows = [(energy, fluence, n) for energy, n in events.items()]
    return ions.csv("Energy (MeV),Fluence (cm-2),Upsets", rows)


def values(by_let, header=f"{LET},Cross section (cm2)"):
    return ions.csv(header, by_let.items())


def log_of_two_effects():
    rows = [
        (let, 1e7, volts, round(scale * 1e7 * ions.true_cross_section(let)), 50 * let)
        for let in ions.LETS
        for volts, scale in ((3.6, 2), (3.0, 1), (2.7, 0))
    ]
    return ions.csv(f"{LET},Fluence,VDD (V),SEL,SEU", rows)


def test_each_effect_and_condition_is_fitted_apart_and_the_worst_governs():
    found = fit(log_of_two_effects(), spectrum="orbit")
    assert (found["effect"], found["condition"]) == ("SEL", "3.6 V")
    assert found["estimates"] == pytest.approx(ions.CURVE | {"saturation": 2e-4}, rel=0.01)
    assert {"mixed_conditions", "several_effects"} <= codes(found)
    assert [one["effect"] for one in found["groups"]] == ["SEL"] * 3 + ["SEU"] * 3
    assert (found["groups"][0]["no_events_to"], found["groups"][0]["first_events_at"]) == (5, 10)
    assert fit(log_of_two_effects(), effect="upsets")["points"][0]["events"] == 250


def test_the_dose_from_the_beam_counts_a_run_once_whatever_its_tilt():
    log = f"DUT,{LET},Tilt,Fluence,SEL,SEU\nA,60,0,1e7,0,9\nA,60,0,1e7,0,9\nB,60,60,1e7,0,9\n"
    doses = {one["serial"]: one["dose_krad"] for one in fit(log.encode())["beam_doses"]}
    # 1 MeV/mg is 1.602e-5 rad.
    assert doses == pytest.approx({"A": 2 * 9.612, "B": 9.612})


def test_a_weibull_curve_through_cross_sections_with_zeros_below_the_onset():
    table_of_values = values({let: ions.true_cross_section(let) for let in (2, *ions.LETS)})
    found = fit(table_of_values, spectrum="orbit")
    true = fit(estimates=ions.CURVE, spectrum="orbit")["rate_per_day"]
    assert found["estimates"] == pytest.approx(ions.CURVE, rel=1e-3)
    assert found["rate_per_day"] == pytest.approx(true, rel=1e-3)
    assert found["rate_per_day_lower"] < true < found["rate_per_day_upper"]


def test_values_on_a_power_law_and_old_bundles_keep_the_power_law():
    scatter = (1.1, 0.9, 1.05, 0.95, 1.1, 0.92)
    straight = {let: 1e-8 * let**2 * k for let, k in zip(ions.LETS[1:], scatter, strict=True)}
    assert fit(values(straight))["curve"] == "power"
    bent = values({let: ions.true_cross_section(let) for let in ions.LETS[1:]})
    assert fit(bent)["curve"] == "weibull"
    then = table.context_for(InMemory(None, {"runs": bent}), edition=1)
    request = table.parse({"kind": "cross_section", "data": "runs"})
    assert table.run_in(then, request)["curve"] == "power"


def test_cross_sections_per_bit_give_the_devices_rate_with_its_bits():
    per_bit = {let: 1e-4 * ions.true_cross_section(let) for let in ions.LETS}
    runs = values(per_bit, f"{LET},Cross section per bit (cm2)")
    one, device = fit(runs, spectrum="orbit"), fit(runs, spectrum="orbit", bits=2**20)
    assert (one["per_bit"], device["per_bit"]) == (True, False)
    assert device["rate_per_day"] == pytest.approx(2**20 * one["rate_per_day"], rel=1e-3)


def test_a_solar_event_has_a_rate_of_its_own():
    found = fit(estimates=ions.CURVE, spectrum="orbit", solar_event_spectrum="flare")
    assert found["solar_event_rate_per_day"] == pytest.approx(24 * found["rate_per_day"])


def test_a_proton_rate_is_the_integral_over_the_spectrum():
    found = fit(curve="bendel", estimates={"a": 18, "b": 24}, spectrum="protons")
    # Quadrature, with the 1,000 protons above the table's last energy counted there.
    expected = integrate.quad(lambda e: bendel(e) * 1e6 / e**2, 18, 1000)[0] + 1e3 * bendel(1000)
    assert found["rate_per_day"] == pytest.approx(expected, rel=2e-3)


def test_protons_outside_the_shield_are_slowed_down_by_it():
    step = {"onset": 0, "width": 1e-3, "power": 1, "saturation": 1e-6}
    given_curve = {"particle": "proton", "estimates": step, "spectrum": "outside"}
    assert "unshielded" in codes(fit(**given_curve))
    # NIST's PSTAR: a proton of 50 MeV has a range of 2.928 g/cm² in aluminium.
    found = fit(**given_curve, shielding_mm=2.928 / 0.27)
    assert found["rate_per_day"] == pytest.approx(1 / 50, rel=0.02)


def test_both_curves_are_recovered_from_proton_runs():
    runs = proton_runs({energy: round(1e14 * bendel(energy)) for energy in ENERGIES})
    found = fit(runs, curve="bendel", spectrum="protons")
    assert found["estimates"] == pytest.approx({"a": 18, "b": 24}, rel=0.01)
    assert found["intervals"]["a"]["lower"] < 18 < found["intervals"]["a"]["upper"]
    weibull = fit(runs, spectrum="protons")
    assert (weibull["curve"], weibull["points"][0]["energy_mev"]) == ("weibull", 25)
    assert weibull["rate_per_day"] == pytest.approx(found["rate_per_day"], rel=0.1)
    bare = values({energy: bendel(energy) for energy in ENERGIES[::2]}, "Energy (MeV),XS (cm2)")
    assert fit(bare)["estimates"] == pytest.approx({"a": 18, "b": 24}, rel=1e-3)


def test_protons_without_events_have_a_bound():
    found = fit(proton_runs({200: 0}, 1e10), spectrum="protons")
    assert found["rate_per_day"] is None
    # Poisson: 2.303 events in 1e10, for all of the 1e6 protons a day.
    assert found["rate_per_day_upper"] == pytest.approx(2.303e-4, rel=0.01)
    assert {"no_failures", "growth_assumed"} <= codes(found)


def test_the_safe_operating_area():
    log = (
        f"{LET},Tilt,Fluence,VDS (V),SEB,SEGR\n"
        "30,0,1e6,150,0,0\n30,0,1e4,175,1,0\n"
        "60,0,3e5,100,0,0\n60,0,3e5,110,0,0\n60,0,1e4,125,0,1\n60,45,1e6,120,0,0\n"
    )
    found = fit(log.encode())
    # At LET 60 neither run has 5e5 ions/cm², but together they have at 100 V.
    assert found["safe_area"]["by_let"] == [
        {"let": 30, "survived_v": 150, "failed_v": 175},
        {"let": 60, "survived_v": 100, "failed_v": 125},
    ]
    assert (found["curve"], "tilted_passes" in codes(found)) == ("safe_area", True)


trials = st.builds(
    Trial,
    st.sampled_from([30, 60, 80]),
    st.sampled_from([50, 100, 150]),
    st.sampled_from([3e5, 1e6]),
    st.booleans(),
    st.booleans(),
)


@settings(derandomize=True)
@given(st.lists(trials, max_size=8), trials, st.sampled_from([20, 60, 80]))
def test_a_failure_never_widens_the_safe_area_and_never_lies_in_it(known, further, let):
    before, after = SafeArea(known), SafeArea([*known, further._replace(failed=True)])
    assert (after.survived(let) or 0) <= (before.survived(let) or 0)
    assert (after.survived(let) or 0) < (after.failed(let) or math.inf)


MIXED = f"Ion,Energy (MeV),{LET},Fluence,SEU\nKr,768,32,1e6,9\np,200,,1e10,4\n".encode()


@pytest.mark.parametrize(
    ("runs", "options", "cause"),
    [
        (MIXED, {}, "both heavy ions and protons"),
        (ions.runs(), {"particle": "proton"}, "the runs are of heavy ions"),
        (ions.runs(), {"curve": "bendel"}, "Bendel curve is for protons"),
        (ions.runs(), {"spectrum": "protons"}, "heavy ions needs a LET spectrum"),
        (proton_runs({60: 5, 200: 9}), {"spectrum": "orbit"}, "protons needs a proton spectrum"),
        (proton_runs({1: 900, 30: 20, 200: 45}), {}, "falls with energy.*direct ionization"),
        (values({1: 1e-6, 30: 1e-9}, "Energy (MeV),XS (cm2)"), {}, "falls with energy"),
        (values({10: 0, 60: 0}), {}, "there were no events"),
        (log_of_two_effects(), {"effect": "SET"}, 'no effect "SET"'),
        (None, {"curve": "bendel", "estimates": {"a": -9, "b": 2}}, "Bendel curve has only"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(runs, options, cause):
    with pytest.raises(Refusal, match=cause):
        fit(runs, **options)


def test_either_particle_of_a_mixed_table_can_be_chosen():
    assert [p["let"] for p in fit(MIXED, particle="ion")["points"]] == [32]
    assert [p["energy_mev"] for p in fit(MIXED, particle="proton")["points"]] == [200]
