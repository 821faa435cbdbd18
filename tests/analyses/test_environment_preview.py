import json

import pytest

from analyses.missions.models import Environment
from radlab.core.models import Event, StoredFile
from tests.support import files
from tests.support.lab import api, file, signed_in

TANTALUM = b"Tantalum (mm),Dose (krad),Remark\n1,9,thin\n2,3,\n"
KEY = "material: Tantalum (mm)"


def preview(lab, *contents, **posted):
    given = {"uploads": [file(content) for content in contents], **posted}
    return signed_in(lab.staff).post("/environments/preview/", given)


def test_the_preview_colours_the_sheet_asks_once_and_stores_nothing(lab):
    page = preview(lab, TANTALUM, TANTALUM)
    (sheet,) = page.context["preview"].files[0].sheet_views
    assert [cell.use for cell in sheet.lines[1].cells] == ["step", "data", "skipped"]
    assert page.text.count(f'name="answer:{KEY}" value="mass" checked') == 1
    assert "Ionizing dose, 2 rows" in page.text
    assert (Environment.objects.count(), StoredFile.objects.count()) == (0, 0)


def test_a_tools_file_is_previewed_by_its_facts_and_its_chart(lab):
    page = preview(lab, files.spenvis())
    assert ("365 days" in page.text, "<figure" in page.text) == (True, True)
    assert not page.context["options"].fields


def test_a_table_that_is_not_understood_offers_its_columns_and_a_unit(lab):
    content = b"x (mm),y\n1,9\n2,3\n"
    refused = preview(lab, content)
    assert ("data-refused" in refused.text, 'value="x (mm)"' in refused.text) == (True, True)
    stated = {"depth": "x (mm)", "dose": "y", "exposure_unit": "Gy"}
    assert "data-refused" not in preview(lab, content, **stated).text
    given = {"project": lab.project.pk, "name": "Orbit", "uploads": file(content)}
    signed_in(lab.staff).post("/environments/new/", given | stated)
    assert Environment.objects.get().doses.total.doses.tolist() == [[0.9], [0.3]]


def test_the_encoding_may_be_chosen(lab):
    content = "Depth (mm),Dose (krad),궤도\n1,9,저궤도\n2,3,저궤도\n".encode("cp949")
    assert "encoding" in preview(lab, content).context["options"].fields
    assert "저궤도" in preview(lab, content, encoding="cp949").text


def test_an_upload_needs_the_answers_that_the_preview_asked_for(lab):
    def upload(**answers):
        given = {"project": lab.project.pk, "name": "Orbit", "uploads": file(TANTALUM)}
        return signed_in(lab.staff).post("/environments/new/", given | answers)

    assert upload().status_code == 400
    assert upload(**{f"answer:{KEY}": "same"}).status_code == 302
    assert Environment.objects.get().doses.total.depths_mm.tolist() == [1, 2]


def test_the_api_takes_the_same_mapping_and_the_history_keeps_it(lab):
    def upload(**more):
        given = {"name": "Orbit", "file": file(TANTALUM), **more}
        return api(lab.staff).post("/api/v1/environments/", given, format="multipart")

    refused = upload()
    assert (refused.status_code, KEY in refused.text) == (400, True)
    mapping = {"answers": {KEY: "mass"}}
    assert upload(mapping=json.dumps(mapping)).status_code == 201
    made = Environment.objects.get()
    assert made.doses.total.depths_mm[0] == pytest.approx(16.65 / 2.7)
    assert any((event.after or {}).get("mapping") == mapping for event in Event.objects.all())
    changed = api(lab.staff).patch(f"/api/v1/environments/{made.pk}/", {"mapping": mapping})
    assert changed.status_code == 400


def test_a_viewer_gets_no_preview(lab):
    assert signed_in(lab.viewer).post("/environments/preview/").status_code == 403
