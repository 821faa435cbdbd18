"""Mistakes can be undone, and no correction hides a failure from a reviewer."""

import pytest

from analyses.reviews import actions
from analyses.reviews.models import Line, State
from devices.models import BiasCondition, Device, Lot
from radlab.core import audit, records
from tests.support import drifting
from tests.support.drifting import NEVER
from tests.support.lab import api, signed_in

KINDS = ["device", "lot", "campaign", "environment", "mission"]


@pytest.fixture
def signed(lab):
    lab.limit(lab.campaign, "hFE", below=150)
    line = lab.new_line(evidence=[], flight_lot=lab.lot)
    lab.evaluate()
    submitted = actions.submit_line(lab.staff, line)
    actions.decide(lab.reviewer, submitted, State.APPROVED, "")
    return submitted


def why_out_of_date(lab, signed):
    return api(lab.viewer).get(f"/api/v1/categorizations/{signed.pk}/").json()["why_out_of_date"]


@pytest.mark.parametrize("kind", KINDS)
def test_an_archived_record_leaves_the_lists_and_can_be_restored(lab, signed, kind):
    client, record = api(lab.staff), getattr(lab, kind)
    route = f"/api/v1/{kind}s/"

    def counts():
        return [client.get(route, query).json()["count"] for query in ({}, {"archived": "true"})]

    client.patch(f"{route}{record.pk}/?reason=Twice", {"archived": True})
    assert (counts(), client.get(f"{route}{record.pk}/").json()["archived"]) == ([0, 1], True)
    assert (audit.history(record)[0].reason, bool(why_out_of_date(lab, signed))) == ("Twice", True)
    browser, page = signed_in(lab.staff), f"{record.get_absolute_url()}archive/"
    assert browser.post(page).status_code == 400
    browser.post(page, {"reason": "It was right"})
    assert (counts(), why_out_of_date(lab, signed)) == ([1, 0], None)


def test_an_archived_device_takes_its_campaigns_off_the_list(lab):
    records.change(lab.staff, lab.campaign.lot.device, {"archived": True})
    browser = signed_in(lab.viewer)
    pages = [browser.get(f"/campaigns/{query}").text for query in ("", "?archived=1")]
    assert [lab.campaign.name in page for page in pages] == [False, True]


@pytest.mark.parametrize("whole_lot", [False, True])
def test_archiving_a_failure_is_an_exception(lab, whole_lot):
    drifting.campaign(lab, {"Ib": NEVER})
    weak = drifting.campaign(lab, {"Ib": 8}, lot="B")
    records.change(lab.staff, weak.lot if whole_lot else weak, {"archived": True}, "Wrong file")
    verdict = lab.verdict_behind(4)
    assert (verdict.category, verdict.category_without_exceptions) == ("accepted", "not_acceptable")
    assert [one.reason for one in verdict.exceptions] == ["Wrong file"]


def move(lab, lot, **more):
    given = {"lot": lot.pk, "reason": "Misread label"} | more
    return api(lab.staff).post(f"/api/v1/campaigns/{lab.campaign.pk}/move/", given)


def test_a_campaign_moves_to_another_device_with_its_biases_and_leaves_a_note(lab, signed):
    records.change(lab.staff, lab.device.bias_conditions.get(), {"terminals": {"VCE": 5}})
    other = lab.add(Lot(device=lab.add(Device(part_number="Other")), code="Z"))
    assert move(lab, other, reason=" ").status_code == 400
    assert move(lab, other).json()["lot"] == other.pk
    bias = lab.campaign.samples.first().bias
    assert (bias.device, bias.terminals) == (other.device, {"VCE": 5})
    assert "moved to another device" in why_out_of_date(lab, signed)
    assert "Misread label" in lab.verdict(signed.line).notes[0]


def test_a_move_that_would_change_what_a_bias_means_is_refused(lab):
    records.change(lab.staff, lab.campaign.samples.first().bias, {"terminals": {"VCE": 5}})
    other = lab.add(Lot(device=lab.add(Device(part_number="Other")), code="Z"))
    lab.add(BiasCondition(device=other.device, name="Biased", terminals={"VCE": 30}))
    assert "Make the two agree" in move(lab, other).text
    assert lab.lot.campaigns.count() == 1


def test_a_merged_device_brings_its_lots_lines_and_decisions(lab, signed):
    kept = lab.add(Device(part_number="Kept"))
    twin = lab.add(Lot(device=kept, code=lab.lot.code))
    drifting.campaign(lab, {"Ib": 8}, lot=twin)
    only_here = lab.add(Lot(device=lab.device, code="B"))
    route, client = f"/api/v1/devices/{lab.device.pk}/merge/", api(lab.staff)
    assert client.post(route, {"into": lab.device.pk, "reason": "Twice"}).status_code == 400
    assert client.post(route, {"into": kept.pk, "reason": "Twice"}).json()["id"] == kept.pk
    line = Line.objects.get()
    assert (line.device, line.flight_lot, twin.campaigns.count()) == (kept, twin, 2)
    assert set(kept.lots.all()) == {twin, only_here}
    assert client.get(f"/api/v1/devices/{lab.device.pk}/").json()["merged_into"] == kept.pk
    assert why_out_of_date(lab, signed)
    assert lab.verdict(line).category == "not_acceptable"
    assert actions.submit_line(lab.staff, line).supersedes == signed
