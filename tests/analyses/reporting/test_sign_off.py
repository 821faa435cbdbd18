import hashlib

import pytest

from analyses.reporting import actions, letterheads, step_log
from analyses.reporting.models import Report, State
from devices import actions as campaigns
from radlab import signing
from radlab.core import notifications, records, site_keys
from radlab.problems import Forbidden, Refusal
from tests.support import reports
from tests.support.lab import api, signed_in, work


@pytest.fixture(autouse=True)
def _limit(lab):
    lab.limit(lab.campaign, "hFE", below=150)


def post(actor, report, step, **body):
    return api(actor).post(f"/api/v1/reports/{report.pk}/{step}/", body)


def fetched(lab, report):
    return api(lab.viewer).get(f"/api/v1/reports/{report.pk}/").json()


def printed(lab, report):
    return " ".join(reports.pages(api(lab.viewer).get(f"/api/v1/reports/{report.pk}/pdf/").content))


def test_a_report_is_queued_made_signed_and_approved_over_the_api(lab):
    answer = api(lab.staff).post("/api/v1/reports/", {"campaign": lab.campaign.pk})
    assert (answer.status_code, answer.json()["status"]) == (201, "queued")
    report = Report.objects.get()
    assert "has not been made" in post(lab.staff, report, "sign").text
    assert str(report) in signed_in(lab.viewer).get("/queue/").text
    work(report)
    assert "has not signed it yet" in post(lab.reviewer, report, "approve").text
    assert post(lab.reviewer, report, "sign").status_code == 403
    assert post(lab.staff, report, "sign").json()["state"] == "submitted"
    assert "DRAFT" in printed(lab, report)

    approved = post(lab.reviewer, report, "approve", comment="Checked.").json()
    assert (approved["state"], approved["outcome"]) == ("approved", "fail")
    content = api(lab.viewer).get(f"/api/v1/reports/{report.pk}/content/").content
    hashes = {one["content_hash"] for one in approved["sign_offs"]}
    assert hashes == {hashlib.sha256(content).hexdigest()}
    text = printed(lab, report)
    assert "DRAFT" not in text
    assert all(one["seal"] in text for one in approved["sign_offs"])
    assert "was approved" in notifications.unread(lab.staff.user).get().text
    assert "already approved" in post(lab.admin, report, "send-back", comment="No.").text


def test_an_author_who_is_a_reviewer_cannot_approve_their_own(lab):
    report = work(actions.order(lab.reviewer, Report(campaign=lab.campaign)))
    actions.sign(lab.reviewer, report, State.SUBMITTED)
    for actor in (lab.reviewer, lab.staff):
        with pytest.raises(Forbidden):
            actions.sign(actor, report, State.APPROVED)
    assert "waiting for your review" not in signed_in(lab.reviewer).get("/").text
    assert "Test reports waiting for your review" in signed_in(lab.admin).get("/").text


def test_signing_in_the_browser_needs_the_password(lab):
    report, browser = reports.made(lab), signed_in(lab.staff)
    wrong = browser.post(report.get_absolute_url(), {"meaning": "submitted", "password": "no"})
    assert "That is not your password" in wrong.text
    assert not report.sign_offs.exists()
    browser.post(report.get_absolute_url(), {"meaning": "submitted", "password": "pass"})
    assert fetched(lab, report)["state"] == "submitted"


CHANGES = {
    "limits": lambda lab: lab.limit(lab.campaign, "hFE", below=100),
    "data": lambda lab: campaigns.change_sample(
        lab.staff, lab.campaign.samples.first(), {"exclusion": "Dropped"}
    ),
    "log": lambda lab: step_log.replace(lab.staff, lab.campaign, [{"phase": "anneal"}]),
    "settings": lambda lab: records.change(lab.staff, lab.campaign, {"min_parts": 3}),
    "its lot": lambda lab: records.change(lab.staff, lab.lot, {"markings": "X"}),
    "archived": lambda lab: records.change(lab.staff, lab.lot, {"archived": True}, "Twice"),
}


@pytest.mark.parametrize("what", CHANGES)
def test_a_change_puts_it_out_of_date_and_it_cannot_be_approved(lab, what):
    report = reports.sign(lab, reports.made(lab))
    assert not fetched(lab, report)["out_of_date"]
    CHANGES[what](lab)
    assert what in fetched(lab, report)["why_out_of_date"]
    assert "Make a new revision" in post(lab.reviewer, report, "approve").text


def test_a_signed_report_keeps_its_content_and_the_campaign_stops_sending_it(lab):
    letterheads.change(lab.admin, lab.project, {"name": "First Lab"})
    report = reports.approve(lab, reports.made(lab))

    def of_campaign():
        return reports.pages(signed_in(lab.viewer).get("/campaigns/1/report/").content)[0]

    letterheads.change(lab.admin, lab.project, {"name": "Second Lab"})
    assert "Report 1, revision 1" in of_campaign()
    lab.limit(lab.campaign, "hFE", below=1)
    text = printed(lab, report)
    assert all(words in text for words in ("OUT OF DATE", "First Lab", "> 150", "Outside limits"))
    assert all(words in of_campaign() for words in ("DRAFT", "Second Lab", "Within limits to 150"))


def test_an_approved_revision_stands_until_the_next_is_approved(lab):
    draft = reports.made(lab)
    first = reports.approve(lab, reports.made(lab))
    assert (first.number, first.revision, fetched(lab, draft)["state"]) == (1, 1, "superseded")
    with pytest.raises(Refusal, match="Say what has changed"):
        reports.made(lab)

    second = reports.sign(lab, reports.made(lab, changes="New remarks", remarks="A lid fell off."))
    assert "Say why" in post(lab.reviewer, second, "send-back").text
    post(lab.reviewer, second, "send-back", comment="Which lid?")
    assert fetched(lab, first)["state"] == "approved"

    third = reports.approve(lab, reports.made(lab, changes="Names the lid"))
    assert (third.number, third.revision) == (1, 3)
    assert "SUPERSEDED" in printed(lab, first)
    assert all(words in printed(lab, third) for words in ("First issue", "Names the lid"))


def test_what_cannot_be_reported_is_refused_with_its_reason(lab):
    other = lab.new_campaign(reports.parameters(1))
    life = {"required_life": 10, "required_reliability": 0.9, "life_analysis": lab.strength.pk}
    for body, reason in [
        ({}, "Give a campaign"),
        ({"campaign": lab.new_campaign().pk}, "no data to report"),
        ({"campaign": other.pk, "analyses": [lab.strength.pk]}, "not of this campaign"),
        ({"campaign": lab.campaign.pk, "required_life": 10}, "needs the life, the reliability"),
        ({"campaign": lab.campaign.pk, **life}, "predicts no life"),
        ({"campaign": lab.campaign.pk, "required_dose": -1}, "required_dose"),
    ]:
        answer = api(lab.staff).post("/api/v1/reports/", body)
        assert (answer.status_code, reason in answer.text) == (400, True), answer.text
    assert not Report.objects.exists()


def test_the_site_countersigns_and_whoever_shaped_the_readings_cannot_review(lab):
    campaigns.change_sample(lab.reviewer, lab.campaign.samples.first(), {"exclusion": "Dropped"})
    report = work(actions.order(lab.staff, Report(campaign=lab.campaign)))
    (signed,) = post(lab.staff, report, "sign").json()["sign_offs"]
    key = site_keys.current()
    assert (signed["via"], signed["site_key"]) == ("token", key.fingerprint)
    assert signing.holds(key.public, signed["site_signature"], "decision", signed["seal"].encode())
    assert post(lab.reviewer, report, "approve").status_code == 403
