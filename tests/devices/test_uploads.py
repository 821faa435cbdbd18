import pytest

from devices import actions, stored, uploads
from devices.models import Reading, Upload
from radlab.problems import Refusal
from tests.support import files
from tests.support.lab import api, file, work

HEADER = b"Serial,Bias,Dose (krad),hFE\n"


def post(actor, campaign, content, **options):
    url = f"/api/v1/campaigns/{campaign.pk}/uploads/"
    return api(actor).post(url, {"file": file(content), **options}, "multipart")


def values(campaign, serial="1"):
    return [row.value for row in stored.measurements(campaign).rows if row.serial == serial]


def test_an_upload_is_imported_and_kept_byte_for_byte(lab):
    campaign = lab.new_campaign()
    answer = post(lab.staff, campaign, files.gains())
    assert (answer.status_code, answer.json()["added"]) == (201, 36)
    client = api(lab.viewer)
    assert client.get(f"/api/v1/uploads/{answer.json()['id']}/file/").content == files.gains()
    page = client.get(f"/api/v1/campaigns/{campaign.pk}/readings/").json()
    assert page["count"] == 36
    assert {"serial": "9", "bias": None, "control": True}.items() <= page["results"][5].items()
    assert [bias.name for bias in lab.device.bias_conditions.all()] == ["Biased"]


def test_a_viewer_may_not_upload_and_an_outsider_finds_no_campaign(lab, other_lab):
    assert post(lab.viewer, lab.campaign, files.gains()).status_code == 403
    assert post(other_lab.admin, lab.campaign, files.gains()).status_code == 404


def test_the_same_file_twice_changes_nothing(lab):
    revision = lab.campaign.revision
    assert post(lab.staff, lab.campaign, files.gains()).status_code == 200
    assert post(lab.staff, lab.campaign, files.gains().replace(b",", b";")).json()["added"] == 0
    lab.campaign.refresh_from_db()
    assert (lab.campaign.revision, len(values(lab.campaign))) == (revision, 6)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (b"1,Biased,200,2O\n", '"2O" is not a number'),
        (b"1,Biased,20,176\n", "the file has 176, but 175 is stored"),
        (b"1,Grounded,200,10\n", '"Grounded" in the file, but "Biased" in the campaign'),
    ],
)
def test_a_refused_file_leaves_nothing_behind(lab, rows, message):
    answer = post(lab.staff, lab.campaign, HEADER + b"7,New,0,210\n7,New,9,200\n" + rows)
    assert (answer.status_code, message in answer.json()["detail"]) == (400, True)
    assert (Reading.objects.count(), Upload.objects.count()) == (36, 1)
    assert lab.device.bias_conditions.count() == 1


@pytest.mark.parametrize(("decision", "value"), [("keep", 175), ("replace", 176)])
def test_a_conflict_is_settled_by_a_decision_and_nothing_is_overwritten(lab, decision, value):
    post(lab.staff, lab.campaign, HEADER + b"1,Biased,20,176\n", on_conflict=decision)
    assert sorted(values(lab.campaign))[-2:] == [value, 200]
    assert Reading.objects.filter(sample__serial="1", value=175).exists()


def test_a_later_file_takes_the_spelling_units_and_doses_of_the_campaign(lab):
    campaign = lab.new_campaign(b"Serial,Bias,Dose (krad),Leak (nA)\na1,On,0,1\na1,On,10,2\n")
    lab.upload(campaign, b"Serial,Dose (Gy),LEAK (uA)\nA1,200,0.5\n")
    lab.upload(campaign, b"Serial,Dose (krad),Leak (nA)\nA1,Anneal 24h,40\n")
    rows = stored.measurements(campaign).rows
    assert {row[:5] for row in rows} == {("a1", "On", False, "Leak", "nA")}
    assert [row[5:8] for row in rows[2:]] == [(20, "irradiation", 500), (20, "anneal", 40)]
    with pytest.raises(Refusal, match="steps are fluence, but this campaign holds ionizing dose"):
        lab.upload(campaign, b"Serial,Fluence (cm-2),Leak (nA)\nA1,1e10,3\n")


def test_a_large_file_is_imported_by_the_worker(lab, monkeypatch):
    monkeypatch.setattr(uploads, "QUEUED_FROM_BYTES", 10)
    campaign = lab.new_campaign()
    assert post(lab.staff, campaign, files.gains()).status_code == 202
    assert (Reading.objects.count(), work(Upload.objects.get()).added) == (0, 36)
    conflicting = work(lab.upload(campaign, HEADER + b"7,New,0,1\n1,Biased,20,176\n"))
    assert (conflicting.status, Reading.objects.count()) == ("failed", 36)
    assert "175 is stored" in conflicting.error


def test_an_excluded_part_is_left_out_and_the_result_says_why(lab):
    actions.change_sample(
        lab.staff, lab.campaign.samples.get(serial="1"), {"exclusion": "Dropped."}
    )
    result = lab.analyse(lab.hardness).result
    assert result["failure_doses"] == pytest.approx([50, 62.5, 80, 100])
    assert result["warnings"][0]["message"] == "Excluded: part 1. The reason given: Dropped."


def test_a_mapping_names_the_encoding(lab):
    campaign, content = lab.new_campaign(), "Serial,Dose (krad),Κέρδος\nA,0,9\n".encode("cp1253")
    assert post(lab.staff, campaign, content, mapping='{"encoding": "cp1253"}').status_code == 201
    assert campaign.parameters.get().name == "Κέρδος"


def test_the_pages_of_readings_follow_each_change(lab):
    campaign, client = lab.new_campaign(HEADER + b"1,on,0,200\n1,on,10,190\n"), api(lab.viewer)

    def second_page():
        page = client.get(f"/api/v1/campaigns/{campaign.pk}/readings/?page_size=1&page=2").json()
        return page["count"], page["results"][0]["value"]

    assert second_page() == (2, 190)
    later = lab.upload(campaign, HEADER + b"1,on,10,191\n1,on,20,180\n", on_conflict="replace")
    assert second_page() == (3, 180)
    actions.withdraw(lab.staff, later, "The wrong lot.")
    assert second_page() == (2, 190)
