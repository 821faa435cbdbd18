import pytest

from analyses.reviews import actions
from analyses.reviews.models import State
from analyses.reviews.reports import verify
from devices import actions as campaigns
from radlab.problems import Refusal
from tests.support import drifting
from tests.support.drifting import NEVER
from tests.support.lab import api, signed_in


@pytest.fixture
def line(lab):
    """Its Ib fails near 8 krad when grounded, and the mission brings 10."""
    drifting.campaign(lab, {"Ib": NEVER, "Vos": NEVER}, biases=("Biased", "Grounded"))
    weak = {"Ib": {"Grounded": 8}, "Vos": NEVER}
    lab.weak = drifting.campaign(lab, weak, biases=("Biased", "Grounded"))
    return lab.new_line(evidence=[], flight_lot=lab.lot)


def post(lab, line, **given):
    return api(lab.staff).post("/api/v1/exceptions/", {"line": line.pk, "reason": "Unused"} | given)


@pytest.mark.parametrize(
    "given",
    [
        {"parameter": "Ib", "above": 5000},
        {"parameter": "Ib"},
        {"bias": "Grounded"},
        {"campaign": 2},
        {"effect": "tid"},
    ],
)
def test_what_only_an_exception_makes_acceptable_is_a_waiver(lab, line, given):
    assert post(lab, line, **given).status_code == 201
    verdict = lab.verdict(line)
    assert (verdict.category, verdict.category_without_exceptions) == ("accepted", "not_acceptable")
    assert [(one.by, one.reason) for one in verdict.exceptions] == [(str(lab.staff.user), "Unused")]
    submitted = actions.submit_line(lab.staff, line)
    assert "No accepted line" in signed_in(lab.reviewer).get("/missions/1/sign/").text
    with pytest.raises(Refusal, match="is a waiver"):
        actions.decide(lab.reviewer, submitted, State.APPROVED, "")
    route = f"/api/v1/categorizations/{submitted.pk}/approve/"
    assert api(lab.reviewer).post(route, {"comment": "Agreed."}).json()["signature"]["waiver"]


def test_an_exception_that_changes_nothing_is_listed_and_no_waiver(lab):
    drifting.campaign(lab, {"Ib": NEVER, "Vos": NEVER})
    line = lab.new_line(evidence=[])
    post(lab, line, parameter="Vos")
    verdict = lab.verdict(line)
    assert (len(verdict.exceptions), verdict.rests_on_exceptions) == (1, False)


def test_an_own_limit_leaves_the_other_side_in_force_and_may_be_tighter(lab, line):
    post(lab, line, parameter="Ib", below=0)
    assert lab.verdict(line).category == "not_acceptable"
    post(lab, line, bias="Grounded")
    post(lab, line, parameter="Vos", above=101.5)
    assert "failed Vos before irradiation" in lab.verdict(line).reason


def test_an_exception_holds_for_its_own_line_until_it_is_withdrawn(lab, line):
    made = post(lab, line, parameter="Ib").json()
    assert lab.verdict_behind(4).category == "not_acceptable"
    submitted = actions.submit_line(lab.staff, line)
    route = f"/api/v1/exceptions/{made['id']}/withdraw/"
    assert [api(lab.staff).post(route).status_code for _ in range(2)] == [200, 400]
    assert api(lab.viewer).get(f"/api/v1/categorizations/{submitted.pk}/").json()["out_of_date"]
    assert lab.verdict(line).category == "not_acceptable"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "Choose one"),
        ({"parameter": "Ib", "bias": "Biased"}, "Choose one"),
        ({"parameter": "Iq"}, "It has Ib and Vos"),
        ({"bias": "Floating"}, "It has Biased and Grounded"),
        ({"bias": "Biased", "above": 1}, "needs its parameter"),
        ({"parameter": "Ib", "below": 2, "above": 1}, "Swap them"),
        ({"parameter": "Ib", "reason": " "}, "may not be blank"),
    ],
)
def test_a_faulty_exception_is_refused_with_its_cause(lab, line, given, message):
    answer = post(lab, line, **given)
    assert (answer.status_code, message in answer.text) == (400, True)


def exclude_the_part(lab, tested):
    campaigns.change_sample(lab.staff, tested.samples.get(serial="X"), {"exclusion": "Looks odd"})


def call_it_a_control(lab, tested):
    campaigns.change_sample(
        lab.staff, tested.samples.get(serial="X"), {"control": True}, "Looks odd"
    )


def exclude_its_reading(lab, tested):
    campaigns.exclude(lab.staff, tested.uploads.first().readings.get(value=900), "Looks odd")


@pytest.mark.parametrize("hide", [exclude_the_part, call_it_a_control, exclude_its_reading])
def test_a_failing_part_cannot_be_hidden_by_the_lab(lab, hide, tmp_path):
    tested = drifting.campaign(lab, {"Ib": NEVER})
    lab.upload(tested, b"Serial,Bias,Dose (krad),Ib\nX,Biased,0,100\nX,Biased,10,900\n")
    hide(lab, tested)
    line = lab.new_line(evidence=[], flight_lot=lab.lot)
    verdict = lab.verdict(line)
    assert (verdict.category, verdict.category_without_exceptions) == ("accepted", "not_acceptable")
    assert [(e.by, e.reason) for e in verdict.exceptions] == [(str(lab.staff.user), "Looks odd")]
    route = f"/api/v1/categorizations/{actions.submit_line(lab.staff, line).pk}/bundle/"
    (tmp_path / "bundle.zip").write_bytes(api(lab.viewer).get(route).content)
    assert "The bundle holds" in verify.verify(tmp_path / "bundle.zip")[-1]


def test_a_failing_part_that_its_file_calls_a_control_is_listed_too(lab):
    tested = drifting.campaign(lab, {"Ib": NEVER})
    lab.upload(tested, b"Serial,Bias,Dose (krad),Ib\nX,Control,0,100\nX,Control,10,900\n")
    verdict = lab.verdict_behind(4)
    assert (
        "Part X went past a limit" in verdict.exceptions[0].what,
        verdict.rests_on_exceptions,
    ) == (
        True,
        True,
    )
