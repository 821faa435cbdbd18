import pytest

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
