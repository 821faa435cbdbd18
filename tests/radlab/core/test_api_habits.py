"""What an integrator expects of any REST API."""

from datetime import timedelta

import pytest
from django.utils import timezone

from analyses.reviews.models import Line
from devices import actions
from devices.models import Attachment, Device, Lot
from radlab.core import webhooks
from radlab.core.models import Delivery, Event, KeptAnswer, Webhook
from radlab.core.rest import idempotency
from tests.support import files
from tests.support.lab import api, file

KEY = {"Idempotency-Key": "order-17"}


def test_a_repeated_line_counts_once(lab):
    line = {"mission": lab.mission.pk, "device": lab.device.pk, "shielding_mm": 4}
    client = api(lab.staff)
    first, second = (client.post("/api/v1/lines/", line, headers=KEY) for _ in range(2))
    assert (second.status_code, second.json(), Line.objects.count()) == (201, first.json(), 1)
    assert second["Idempotent-Replayed"] == "true"
    assert client.post("/api/v1/lines/", line | {"quantity": 2}, headers=KEY).status_code == 422
    assert api(lab.admin).post("/api/v1/lines/", line, headers=KEY).json()["id"] == 2


def test_a_repeated_file_is_known_by_its_content(lab):
    client, route = api(lab.staff), f"/api/v1/campaigns/{lab.campaign.pk}/attachments/"
    answers = [
        client.post(route, {"file": file(content)}, "multipart", headers=KEY).status_code
        for content in (b"notes", b"notes", b"other")
    ]
    assert (answers, Attachment.objects.get().file.read()) == ([201, 201, 422], b"notes")


def test_a_key_is_free_after_a_refusal_or_a_week_and_busy_while_its_request_runs(lab, monkeypatch):
    def post(number):
        body = {"part_number": number}
        return api(lab.staff).post("/api/v1/devices/", body, headers=KEY).status_code

    assert [post(""), post("A")] == [400, 201]
    monkeypatch.setattr(idempotency, "WAIT_SECONDS", 0)
    KeptAnswer.objects.update(status=None)
    assert post("A") == 409
    KeptAnswer.objects.update(at=timezone.now() - timedelta(days=8))
    assert post("B") == 201


def test_the_filters_narrow_their_lists(lab):
    first, client = lab.categorization, api(lab.viewer)
    lot = lab.add(Lot(device=lab.add(Device(part_number="Other")), code="B"))
    other = lab.new_campaign(files.gains(parts={"6": 21}), lot=lot)
    later = lab.analyse(lab.hardness | {"campaign": other.pk})

    def ids(query):
        return {one["id"] for one in client.get(f"/api/v1/{query}").json()["results"]}

    assert ids(f"campaigns/?device={lot.device_id}") == {other.pk}
    assert (
        ids(f"analyses/?campaign={other.pk}")
        == ids(f"analyses/?device={lot.device_id}")
        == {later.pk}
    )
    assert ids(f"readings/?campaign={other.pk}") == ids(f"campaigns/{other.pk}/readings/") != set()
    assert ids("analyses/?out_of_date=true") == ids("categorizations/?out_of_date=true") == set()
    actions.change_sample(lab.staff, lab.campaign.samples.first(), {"exclusion": "Dropped"})
    assert ids("categorizations/?out_of_date=true") == {first.pk}
    assert ids("analyses/?out_of_date=false") == {later.pk}

    last = Event.objects.filter(project=lab.project).first()
    Event.objects.exclude(pk=last.pk).update(at=last.at - timedelta(days=3))
    assert ids(f"events/?since={last.at.isoformat()}") == {last.pk}
    assert ids(f"events/?since={(last.at - timedelta(days=1)).date()}") == {last.pk}
    assert client.get("/api/v1/events/?since=yesterday").status_code == 400


def test_a_small_upload_is_announced_too(lab):
    webhooks.add(lab.admin, Webhook(name="LIMS", url="http://127.0.0.1:1/"))
    lab.upload(lab.campaign, files.gains())
    assert [one.event for one in Delivery.objects.all()] == ["upload.finished"]


def test_a_change_without_the_last_slash_takes_effect(lab):
    client = api(lab.staff)
    made = client.post("/api/v1/devices", {"part_number": "A"})
    assert made.status_code == 201
    client.patch(f"/api/v1/devices/{made.json()['id']}", {"part_number": "B"})
    assert Device.objects.get().part_number == "B"


@pytest.mark.parametrize(
    ("route", "field"), [("parameters", "name"), ("parameters", "unit"), ("samples", "serial")]
)
def test_a_name_from_a_file_may_be_sent_back_but_not_changed(lab, route, field):
    client = api(lab.staff)
    stored = client.get(f"/api/v1/{route}/?campaign={lab.campaign.pk}").json()["results"][0]
    where = f"/api/v1/{route}/{stored['id']}/"
    assert client.patch(where, stored).json() == stored
    changed = client.patch(where, {field: "another"})
    assert (changed.status_code, "cannot be changed" in changed.text) == (400, True)
