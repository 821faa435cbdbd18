"""A campaign is assessed by itself, and an analysis follows its campaign's limits."""

import pytest

from analyses import actions, automatic
from analyses.models import Analysis
from tests.support import drifting
from tests.support.drifting import NEVER
from tests.support.lab import api, signed_in, work


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    return lambda: django_capture_on_commit_callbacks(execute=True)


def latest(lab, campaign):
    work(automatic.latest(campaign))
    return api(lab.viewer).get(f"/api/v1/campaigns/{campaign.pk}/assessment/").json()


def test_it_runs_when_the_limits_or_the_readings_change(lab, committed):
    with committed():
        tested = drifting.campaign(lab, {"Ib": 500, "Vos": NEVER}, unlimited=["Ib", "Vos"])
    answer = api(lab.viewer).get(f"/api/v1/campaigns/{tested.pk}/assessment/")
    assert (answer.status_code, "No parameter has a limit" in answer.text) == (404, True)
    with committed():
        lab.limit(tested, "Ib", above=200)
    assert latest(lab, tested)["result"]["first_failure"] is None
    with committed():
        lab.upload(tested, b"Serial,Bias,Dose (krad),Ib\nX,Biased,0,100\nX,Biased,10,200\n")
    assert latest(lab, tested)["result"]["first_failure"] == pytest.approx(10)
    assert "Parts fail on 1 parameter" in signed_in(lab.viewer).get(tested.get_absolute_url()).text


def test_of_several_changes_in_a_row_only_the_last_is_assessed(lab, committed):
    tested = drifting.campaign(lab, {"Ib": 500})
    for limit in (300, 400):
        with committed():
            lab.limit(tested, "Ib", above=limit)
    assert [one.status for one in Analysis.objects.all()] == ["queued", "cancelled"]


def test_a_rerun_uses_todays_limits_and_keeps_a_requests_own(lab):
    tested = drifting.campaign(lab, {"Ib": 50})
    request = {"kind": "failure_dose", "campaign": tested.pk}
    stored, own = lab.analyse(request), lab.analyse(request | {"failure": {"above": 180}})
    lab.limit(tested, "Ib", above=150)
    stored, own = (Analysis.objects.get(pk=one.pk) for one in (stored, own))
    assert (stored.is_out_of_date, own.is_out_of_date) == (True, False)
    again = work(actions.rerun(lab.staff, stored))
    # Closed form: the part that starts at 100 and reaches 200 at 50 krad is at 150 halfway.
    assert sorted(again.result["failure_doses"])[2] == pytest.approx(25)


def test_a_device_shows_its_lots_side_by_side(lab):
    for code, dose in (("B", 50), ("C", 80)):
        tested = drifting.campaign(lab, {"Ib": dose}, lot=code, steps=(0, 45, 72, 100))
        work(automatic.assess(lab.staff, tested))
    drifting.campaign(lab, {"Ib": 60}, lot="D")
    found = api(lab.viewer).get(f"/api/v1/devices/{lab.device.pk}/assessments/").json()
    # Closed form: the weakest part fails at 0.9 times the typical dose.
    assert [row["first_failure"] for row in found["rows"][:2]] == pytest.approx([45, 72])
    assert (found["rows"][2]["state"], len(found["charts"])) == ("not_assessed", 1)
