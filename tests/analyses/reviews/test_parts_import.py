import base64
import json

from analyses.reviews import lines
from analyses.reviews.models import Line
from devices.models import Device
from tests.support.lab import api, file, signed_in

BOM = 'Reference,MPN,Qty,DNP\n"U1,U2",SIM-A,2,\nU3,SIM-B,1,\nU4,SIM-C,1,DNP\n'


def upload(lab, text, dry_run=False, **mapping):
    body = {"file": file(text.encode()), "mapping": json.dumps(mapping), "dry_run": dry_run}
    route = f"/api/v1/missions/{lab.mission.pk}/parts-list/"
    return api(lab.staff).post(route, body, format="multipart")


def listed():
    return list(Line.objects.values_list("reference", "quantity", "shielding_mm"))


def test_the_shielding_is_asked_for_and_a_dry_run_stores_nothing(lab):
    refused = upload(lab, BOM)
    assert (refused.status_code, "shielding_mm" in refused.text) == (400, True)
    rehearsed = upload(lab, BOM, dry_run=True, shielding_mm=3).json()
    assert (rehearsed["added"], rehearsed["not_fitted"], len(rehearsed["rows"])) == (2, ["U4"], 2)
    assert (listed(), Device.objects.count()) == ([], 0)
    assert "default_shielding" in upload(lab, BOM, shielding_mm=3).text
    assert listed() == [("U1,U2", 2, 3), ("U3", 1, 3)]


def test_a_new_revision_keeps_shielding_follows_groups_and_names_what_remains(lab):
    upload(lab, BOM, shielding_mm=3)
    lines.change(lab.staff, Line.objects.first(), {"shielding_mm": 7})
    assert upload(lab, BOM, shielding_mm=3).json()["lines"] == 0
    revised = 'Reference,MPN,Qty,DNP\n"U1,U2,U5",SIM-A,3,\nU3,SIM-B,1,DNP\n'
    answer = upload(lab, revised)
    assert listed() == [("U1,U2,U5", 3, 7), ("U3", 1, 3)]
    assert "The list still has U3 SIM-B" in answer.text


def test_the_page_previews_asks_and_takes_an_encoding(lab):
    browser, route = signed_in(lab.staff), f"/missions/{lab.mission.pk}/import/"
    content = "Reference,Value,Qty\nU1,증폭기,1\n".encode("cp949")
    first = browser.post(route, {"file": file(content)}).text
    assert all(text in first for text in ("no part number", "shielding is still needed", "Korean"))
    form = {"name": "a.csv", "content": base64.urlsafe_b64encode(content).decode(), "import": ""}
    form |= {"shielding_mm": 2, "encoding": "cp949"}
    assert ("1 new line" in browser.post(route, form).text, listed()) == (True, [])
    assert browser.post(route, form | {"answer:no_part_number": "value"}).status_code == 302
    assert Line.objects.get().device.part_number == "증폭기"
    assert browser.post(route, form | {"content": "é"}).status_code == 400
