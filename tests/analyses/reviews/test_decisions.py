import pytest

from analyses.missions.models import Mission
from analyses.reviews import actions, drafts
from analyses.reviews.evidence import content_hash
from analyses.reviews.models import Categorization
from devices.models import Device, Lot
from radlab.core import records
from radlab.core.models import Notification
from radlab.problems import Refusal
from tests.support import files
from tests.support.lab import api, signed_in


def decide(actor, categorization, step="approve", comment="Checked."):
    return api(actor).post(
        f"/api/v1/categorizations/{categorization.pk}/{step}/", {"comment": comment}
    )


@pytest.mark.parametrize(("step", "status"), [("approve", "approved"), ("reject", "rejected")])
def test_a_reviewer_signs_the_hash_of_the_evidence_once(lab, step, status):
    decided = decide(lab.reviewer, lab.categorization, step).json()
    assert decided["status"] == decided["signature"]["meaning"] == status
    assert decided["signature"]["content_hash"] == content_hash(decided["evidence"])
    assert decided["evidence"]["analyses"][0]["result"] == content_hash(lab.p_fail.result)
    assert "is final" in decide(lab.admin, lab.categorization).json()["detail"]


def test_neither_the_submitter_nor_staff_nor_an_outsider_decides(lab, other_lab):
    own = actions.submit(lab.reviewer, lab.mission, lab.p_fail)
    people = lab.reviewer, lab.staff, other_lab.reviewer
    assert [decide(actor, own).status_code for actor in people] == [403, 403, 404]


def test_a_rejection_needs_a_comment(lab):
    assert decide(lab.reviewer, lab.categorization, "reject", " ").status_code == 400


def more_readings(lab):
    lab.upload(lab.campaign, files.gains(parts={"6": 21}))


def a_tighter_limit(lab):
    records.change(lab.staff, lab.mission, {"max_p_fail": 1e-9})


@pytest.mark.parametrize("change", [more_readings, a_tighter_limit])
def test_a_change_under_a_decision_leaves_it_standing_but_out_of_date(lab, change):
    waiting = actions.submit(lab.staff, lab.mission, lab.p_fail)
    assert decide(lab.reviewer, lab.categorization).json()["out_of_date"] is False
    change(lab)
    signed = api(lab.viewer).get(f"/api/v1/categorizations/{lab.categorization.pk}/").json()
    assert (signed["status"], signed["out_of_date"]) == ("approved", True)
    assert "submitted again" in decide(lab.reviewer, waiting).json()["detail"]


def test_only_data_from_the_flight_lot_spares_the_lot_test(lab):
    strict = lab.add(
        Mission(name="M", environment=lab.environment, max_p_fail=0.05, rdm_threshold=9)
    )
    lots = None, lab.add(Lot(device=lab.device, code="B2")), lab.lot
    categories = [actions.submit(lab.staff, strict, lab.p_fail, lot).category for lot in lots]
    assert categories == ["lot_test_required", "lot_test_required", "accepted"]


def test_evidence_that_does_not_answer_the_mission_is_refused(lab):
    elsewhere = lab.add(
        Mission(name="M", environment=lab.new_environment(files.doses(1)), max_p_fail=0.1)
    )
    stranger = lab.add(Lot(device=lab.add(Device(part_number="Other")), code="Z"))
    for mission, analysis, lot, message in [
        (lab.mission, lab.analyse(lab.hardness), None, "rests on a P_fail"),
        (lab.mission, lab.p_fail_behind(99), None, "it is failed"),
        (lab.mission, lab.p_fail_behind(4, confidence=0.5), None, "asks for 90 % confidence"),
        (elsewhere, lab.p_fail, None, "did not use the mission's environment"),
        (lab.mission, lab.p_fail, stranger, "another device was tested"),
    ]:
        with pytest.raises(Refusal, match=message):
            actions.submit(lab.staff, mission, analysis, lot)


def test_the_hash_survives_a_database_that_rewrites_numbers_and_key_order():
    assert content_hash({"a": 1e20, "b": [-0.0, True]}) == content_hash(
        {"b": [0, True], "a": 10**20}
    )
    assert content_hash({"a": 1}) != content_hash({"a": True})


def test_another_category_is_a_waiver_and_needs_a_justification(lab):
    risky = actions.submit(lab.staff, lab.mission, lab.p_fail_behind(1))
    client, route = api(lab.reviewer), f"/api/v1/categorizations/{risky.pk}/approve/"
    assert "is a waiver" in client.post(route, {"category": "accepted"}).json()["detail"]
    signed = client.post(route, {"category": "accepted", "comment": "A spare covers it."}).json()
    assert signed["category"] == "not_acceptable"
    assert (signed["signature"]["waiver"], signed["signature"]["category"]) == (True, "accepted")


def test_a_line_that_is_sent_back_is_superseded_and_keeps_its_signature(lab):
    line = lab.new_line()
    lab.evaluate()
    client, route = api(lab.staff), f"/api/v1/lines/{line.pk}/submit/"
    first = Categorization.objects.get(pk=client.post(route).json()["id"])
    assert decide(lab.reviewer, first, "send-back").json()["status"] == "sent_back"
    assert client.post(route).json()["supersedes"] == first.pk
    old = client.get(f"/api/v1/categorizations/{first.pk}/").json()
    assert (old["status"], old["signature"]["meaning"]) == ("superseded", "sent_back")
    assert decide(lab.reviewer, first).status_code == 400


def test_a_remark_reaches_the_others_in_the_discussion(lab):
    route = f"/api/v1/categorizations/{lab.categorization.pk}/remarks/"
    assert api(lab.viewer).post(route, {"text": "Hello"}).status_code == 403
    assert api(lab.reviewer).post(route, {"text": "Which wafer?"}).status_code == 201
    assert [told.user for told in Notification.objects.all()] == [lab.staff.user]


@pytest.mark.parametrize("change", [more_readings, a_tighter_limit])
def test_the_people_of_a_decision_are_told_once_that_it_is_out_of_date(lab, change):
    decide(lab.reviewer, lab.categorization)
    change(lab)
    records.change(lab.staff, lab.mission, {"rdm_threshold": 3})
    told = Notification.objects.filter(text__contains="out of date").order_by("user__username")
    assert [one.user for one in told] == [lab.reviewer.user, lab.staff.user]
    assert "out of date" in signed_in(lab.reviewer).get("/").text


def way_out(lab, analysis):
    return drafts.draft(lab.mission, analysis, None).categorization.way_out


def test_the_recommended_shielding_gets_the_part_accepted(lab):
    depth = float(way_out(lab, lab.p_fail_behind(1, target=0.05)).split(" mm")[0])
    analyses = [lab.p_fail_behind(depth * by) for by in (1, 0.98)]
    found = [actions.submit(lab.staff, lab.mission, one).category for one in analyses]
    assert found[0] == "accepted" != found[1]


def test_without_failures_the_way_out_counts_parts_by_the_binomial_bound(lab):
    # 45 parts with no failure show 95 % survival with 90 % confidence: 0.95**45 < 0.1 < 0.95**44.
    survivors = {"kind": "failure_dose", "values": [], "survived": [500] * 5}
    environment = {"id": lab.environment.pk, "shielding_mm": 4}
    analysis = lab.analyse({"kind": "p_fail", "strength": survivors, "environment": environment})
    assert "About 40 more parts" in way_out(lab, analysis)


def test_an_analysis_cannot_leave_out_the_missions_spread(lab):
    curve = lab.new_environment(b"Shielding (mm),Dose (krad)\n1,40\n8,5\n")
    mission = lab.add(Mission(name="M", environment=curve, max_p_fail=0.05, spread=0.4))

    def run(**more):
        place = {"id": curve.pk, "shielding_mm": 4, **more}
        return lab.analyse({"kind": "p_fail", "strength": lab.hardness, "environment": place})

    with pytest.raises(Refusal, match=r"states a spread of 0\.4"):
        actions.submit(lab.staff, mission, run())
    assert actions.submit(lab.staff, mission, run(spread=0.4)).category == "accepted"


@pytest.mark.parametrize(
    ("depth", "outcome", "told"),
    [
        (4, "cleared", "Cleared for what was assessed"),
        (1, "not_cleared", "Not cleared: not acceptable"),
    ],
)
def test_an_approval_is_told_by_what_it_comes_to(lab, depth, outcome, told):
    submitted = actions.submit(lab.staff, lab.mission, lab.p_fail_behind(depth))
    assert decide(lab.reviewer, submitted).json()["outcome"] == outcome
    assert told in Notification.objects.get().text
    for page in ("/categorizations/", submitted.get_absolute_url()):
        assert told in signed_in(lab.viewer).get(page).text


def test_the_review_shows_the_readings_as_they_were_submitted(lab):
    page = lab.categorization.get_absolute_url()
    lab.upload(lab.campaign, files.gains(parts={"Later": 21}))
    shown = signed_in(lab.viewer).get(page).text
    assert ("hFE against ionizing dose, in" in shown, "worst check" in shown) == (True, True)
    assert ("Part 5" in shown, "Part Later" in shown) == (True, False)
