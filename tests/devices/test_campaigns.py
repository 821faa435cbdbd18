import io
import json
import zipfile

import pytest

from devices import actions, comparison, grid, stored
from devices.models import Lot, Reading
from radlab.core import audit
from radlab.formats.campaigns import readings
from tests.support import files
from tests.support.lab import api, file, signed_in
from tests.support.reading import read_as

AWKWARD = (
    b"Serial,Bias,Dose (Gy),=Leak (nA),Gain\n=1+1,@on,0,<0.1,1.234\n=1+1,@on,15,2.5e-9,FAIL\n"
    b"-7,+5 V,0,-3,0.1\n-7,+5 V,Anneal 168h 100C,>1E4,7\n007,control,15,1,2\n"
)


def rows(campaign):
    return sorted(stored.measurements(campaign).rows, key=str)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_an_export_imports_again_unchanged_and_holds_no_formula(lab, form):
    campaign = lab.new_campaign(AWKWARD)
    actions.exclude(lab.staff, Reading.objects.get(value=2), "A loose probe.")
    content = api(lab.viewer).get(f"/api/v1/campaigns/{campaign.pk}/export/?as={form}").content
    assert rows(lab.new_campaign(content)) == rows(campaign)
    if form == "csv":
        assert "\r\n'=1+1,'@on,no,'=Leak," in content.decode()
    else:
        assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_withdrawing_an_import_brings_back_what_the_others_said(lab):
    original, first = rows(lab.campaign), lab.campaign.uploads.get()
    change = lab.upload(
        lab.campaign, files.gains().replace(b",175", b",176"), on_conflict="replace"
    )
    changed = rows(lab.campaign)
    lab.upload(lab.campaign, files.gains(steps=[0]))
    assert changed != original
    url = f"/api/v1/uploads/{change.pk}/withdraw/"
    assert api(lab.staff).post(url, {"reason": ""}).status_code == 400
    assert api(lab.staff).post(url, {"reason": "The wrong tester."}).status_code == 200
    assert rows(lab.campaign) == original
    actions.withdraw(lab.staff, first, "The wrong lot.")
    assert rows(lab.campaign) == [row for row in original if row.exposure == 0]


def test_an_excluded_reading_is_left_out_until_it_is_included_again(lab):
    before = lab.analyse(lab.hardness)
    url, client = f"/api/v1/readings/{Reading.objects.get(value=175).pk}/", api(lab.staff)
    client.post(f"{url}exclude/", {"reason": "A loose probe."})
    assert "hFE of 1 at 20 krad(Si)" in lab.analyse(lab.hardness).result["warnings"][0]["message"]
    assert (before.is_out_of_date, audit.history(lab.campaign)[0].reason) == (
        True,
        "A loose probe.",
    )
    client.post(f"{url}include/", {"reason": "It was tight."})
    assert lab.analyse(lab.hardness).result == before.result


def test_a_dry_run_with_a_saved_mapping_stores_nothing(lab):
    client, mapping = api(lab.staff), {"columns": {"serial": "Board"}, "parameter": "hFE"}
    saved = client.post("/api/v1/mappings/", {"name": "Tester", "mapping": mapping}).json()
    given = {
        "saved_mapping": saved["id"],
        "mapping": json.dumps({"step": "20 krad"}),
        "dry_run": True,
    }
    url = f"/api/v1/campaigns/{lab.campaign.pk}/uploads/"
    told = client.post(
        url, {"file": file(b"Board,Out\n1,170\n2,180\n8,1\n"), **given}, "multipart"
    ).json()
    assert (told["new"], told["known"], len(told["conflicts"])) == (1, 1, 1)
    assert (told["columns"], Reading.objects.count()) == (
        {"Board": "serial", "Out": "readings"},
        36,
    )


def test_a_copy_plans_the_next_lot_and_its_filled_sheet_imports(lab):
    actions.change_parameter(lab.staff, lab.campaign.parameters.get(), {"below": 150.0})
    client, lot = api(lab.staff), lab.add(Lot(device=lab.device, code="B2"))
    copy = client.post(
        f"/api/v1/campaigns/{lab.campaign.pk}/copy/", {"lot": lot.pk, "name": "Next"}
    ).json()
    header, *body = client.get(
        f"/api/v1/campaigns/{copy['id']}/blank-sheet/?as=csv"
    ).text.splitlines()
    filled = read_as(readings, "\n".join([header, *(f"{line},200" for line in body)]).encode())
    assert sorted(row[1:6] for row in filled.rows) == sorted(
        row[1:6] for row in read_as(readings, files.gains()).rows
    )
    assert lot.campaigns.get().parameters.get().limits == {"below": 150}
    assert lab.new_campaign(files.gains()).parameters.get().limits == {"below": 150}


def test_a_functional_failure_counts_between_two_steps(lab):
    url = f"/api/v1/samples/{lab.campaign.samples.get(serial='5').pk}/failure/"
    assert "still worked" in api(lab.staff).post(url, {"exposure": 90}).text
    assert api(lab.staff).post(url, {"exposure": 200}).status_code == 201
    parts = lab.analyse(lab.hardness | {"failure": {"below": 110}}).result["conditions"][0]["parts"]
    assert parts[-1] == {"serial": "5", "after": 150, "by": 200}


def test_the_grid_says_pass_fail_or_nothing(lab):
    campaign = lab.new_campaign(b"Serial,Pre,5 krad,10 krad,15 krad,20 krad\nA,<1,<20,10,>5,FAIL\n")
    found = grid.grid(list(stored.readings(campaign)), {"above": 10})
    assert [cell.state for cell in found.rows[0][1]] == ["pass", "", "fail", "", "fail"]


def findings(lab, content, **facts):
    campaign = lab.new_campaign(content, **facts)
    return {
        one["code"]
        for one in api(lab.viewer).get(f"/api/v1/campaigns/{campaign.pk}/checks/").json()
    }


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        (b"9,Control,150,200", b"9,Control,150,160", "control_drift"),
        (b"1,Biased,0,200\n", b"", "no_baseline"),
        (b"1,Biased,20,175", b"1,Biased,20,17.5", "outlier"),
        (b"5,Biased", b"5,Off", "too_few_parts"),
        (b"9,Control,0,200", b"9,Control,0,200\n1,Biased,Anneal 168h 100C,260", "rebound"),
        (b"9,Control,0,200", b"9,Control,0,200\n1,Biased,Anneal 96h 100C,150", "anneal"),
    ],
)
def test_each_check_finds_its_fault_and_no_other(lab, old, new, code):
    standard = {"standard": "MIL-STD-883 TM 1019, condition A", "dose_rate": 100}
    assert findings(lab, files.gains().replace(old, new), **standard) == {code}


def test_a_campaign_overrides_the_settings_of_its_standard(lab):
    slow = {"standard": "MIL-STD-883 TM 1019, condition A", "dose_rate": 10}
    assert findings(lab, files.gains(), **slow) == {"dose_rate"}
    assert findings(lab, files.gains(), **slow, min_dose_rate=5) == set()


def test_the_enhancement_factor_is_the_ratio_of_the_shifts(lab):
    lab.new_campaign(files.gains(steps=[0, 10, 200]), dose_rate=0.01)
    harder = {serial: 2 * dose for serial, dose in files.FAILURE_DOSES.items()}
    lab.new_campaign(files.gains(parts=harder), dose_rate=50)
    (found,) = comparison.compare(lab.device, "hFE").enhancement
    assert (found.x, found.factor, found.sensitive) == (10, pytest.approx(2), True)


def test_search_finds_serials_in_ones_own_projects_only(lab, other_lab):
    for one in (lab, other_lab):
        one.new_campaign(files.gains(parts={"X-17": 40}))
    hits = api(lab.viewer).get("/api/v1/search/?q=x-17").json()
    assert [(hit["type"], hit["within"]) for hit in hits] == [("sample", "ours-Co-60")]


def test_a_device_that_is_entered_twice_gets_a_warning(lab):
    def entered(**device):
        given = {"project": lab.project.pk, **device}
        return browser.post("/devices/new/", given, follow=True).text

    browser = signed_in(lab.staff)
    assert "already had" not in entered(part_number="LM-1")
    assert "already had" not in entered(part_number="LM-1", manufacturer="Another")
    assert "already had a device lm-1" in entered(part_number="lm-1")
