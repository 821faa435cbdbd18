import pytest

from analyses import actions as analyses
from analyses.missions import actions as missions
from analyses.missions.models import Environment, Mission
from analyses.reviews import actions, exceptions, lines
from analyses.reviews.models import Categorization, ScopeException, Signature, State
from devices import actions as campaigns
from devices import corrections, uploads
from devices.models import Device, Lot, Reading
from radlab.core import records
from radlab.core.models import Role
from tests.support import files
from tests.support.lab import api, signed_in, work


def upload(lab, line, by):
    uploads.upload(by, lab.campaign, "more.csv", files.gains(parts={"6": 21}), {})


def exclude_a_part(lab, line, by):
    campaigns.change_sample(by, lab.campaign.samples.first(), {"exclusion": "It failed"})


def exclude_a_reading(lab, line, by):
    campaigns.exclude(by, Reading.objects.last(), "It failed")


def withdraw_an_upload(lab, line, by):
    campaigns.withdraw(by, lab.upload(lab.campaign, files.gains(parts={"6": 21})), "It failed")


def loosen_a_limit(lab, line, by):
    campaigns.change_parameter(by, lab.campaign.parameters.get(), {"below": 120})


def archive_a_campaign(lab, line, by):
    campaigns.change_campaign(by, lab.new_campaign(files.gains(), name="B"), {"archived": True})


def move_a_campaign_away(lab, line, by):
    elsewhere = lab.add(Lot(device=lab.add(Device(part_number="Other")), code="B"))
    corrections.move(by, lab.new_campaign(files.gains(), name="B"), elsewhere, "It failed")


def make_an_exception(lab, line, by):
    exceptions.add(by, ScopeException(line=line, parameter="hFE", below=100, reason="Margin"))


def thicken_the_shielding(lab, line, by):
    lines.change(by, line, {"shielding_mm": 5})


def supply_the_environment(lab, line, by):
    milder = missions.add_environment(by, Environment(name="Mild"), "mild.csv", files.doses())
    Mission.objects.update(environment=milder)
    lab.mission.refresh_from_db()


def name_an_analysis(lab, line, by):
    lines.change(lab.staff, line, {"evidence": [work(analyses.submit(by, lab.hardness)).pk]})


@pytest.fixture
def line(lab):
    lab.limit(lab.campaign, "hFE", below=150)
    return lab.new_line(evidence=[], flight_lot=lab.lot)


def submitted(lab, line):
    lab.evaluate()
    return actions.submit_line(lab.staff, line)


def decide(by, categorization, step="approve"):
    route = f"/api/v1/categorizations/{categorization.pk}/{step}/"
    return api(by).post(route, {"comment": "Cracked die."})


@pytest.mark.parametrize(
    "shape",
    [
        *(upload, exclude_a_part, exclude_a_reading, withdraw_an_upload, loosen_a_limit),
        *(archive_a_campaign, move_a_campaign_away, make_an_exception, thicken_the_shielding),
        *(supply_the_environment, name_an_analysis),
    ],
)
def test_whoever_shaped_the_evidence_cannot_sign_it(lab, line, shape):
    shape(lab, line, lab.reviewer)
    waiting = submitted(lab, line)
    for step in ("approve", "reject"):
        answer = decide(lab.reviewer, waiting, step)
        assert (answer.status_code, "part of the evidence" in answer.text) == (403, True)
    assert decide(lab.member(Role.REVIEWER, "second"), waiting).status_code == 200


def test_work_on_another_device_or_on_the_notes_is_no_obstacle(lab, line):
    elsewhere = lab.add(Lot(device=lab.add(Device(part_number="Other")), code="B"))
    uploads.upload(lab.reviewer, lab.new_campaign(lot=elsewhere), "a.csv", files.gains(), {})
    records.change(lab.reviewer, lab.campaign, {"notes": "Looked at."})
    lines.evaluate(lab.reviewer, lab.mission)
    assert decide(lab.reviewer, submitted(lab, line)).status_code == 200


def test_a_signature_says_whether_a_token_or_the_browser_gave_it(lab, line):
    assert decide(lab.reviewer, submitted(lab, line)).json()["signature"]["via"] == "token"
    browser, second = signed_in(lab.reviewer), submitted(lab, line)
    browser.post(second.get_absolute_url(), {"meaning": "approved", "password": "pass"})
    browser.post(f"/api/v1/categorizations/{submitted(lab, line).pk}/approve/")
    assert [one.via for one in Signature.objects.order_by("pk")] == ["token", "browser", "browser"]
    assert "in the browser" in browser.get(second.get_absolute_url()).text


def test_a_resubmission_shows_the_rejection_although_it_does_not_name_it(lab):
    decide(lab.reviewer, lab.categorization, "reject")
    again = actions.submit(lab.staff, lab.mission, lab.p_fail_behind(5))
    assert "Cracked die." in signed_in(lab.viewer).get(again.get_absolute_url()).text
    (shown,) = (
        api(lab.viewer).get(f"/api/v1/categorizations/{again.pk}/").json()["earlier_refusals"]
    )
    assert (shown["categorization"], shown["meaning"]) == (lab.categorization.pk, "rejected")
    assert not again.is_plainly_accepted


def test_approving_in_bulk_signs_all_or_none(lab, line):
    thicker, thin = (
        lab.new_line(evidence=[], flight_lot=lab.lot, shielding_mm=mm) for mm in (6, 1)
    )
    *accepted, failing = (submitted(lab, one).pk for one in (line, thicker, thin))

    def approve(by, pks):
        return api(by).post("/api/v1/categorizations/approve/", {"categorizations": pks})

    assert approve(lab.staff, accepted).status_code == 403
    assert "Decide it by itself" in approve(lab.reviewer, [*accepted, failing]).text
    assert not Signature.objects.exists()
    assert approve(lab.reviewer, accepted).json() == {"approved": accepted}
    assert Categorization.objects.filter(status=State.APPROVED).count() == 2
