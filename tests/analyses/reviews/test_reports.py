import hashlib
import io
import json
import zipfile

import pypdf
import pytest

from analyses.models import Analysis
from analyses.reviews import actions
from analyses.reviews.models import Line, State
from analyses.reviews.reports import verify
from radlab import cli
from radlab.core import records
from radlab.problems import Refusal
from radlab.wording import probability
from tests.support import files
from tests.support.lab import api


def fetch(lab, record, what):
    answer = api(lab.viewer).get(f"/api/v1/{record._meta.model_name}s/{record.pk}/{what}/")
    assert answer.status_code == 200, answer.text
    return answer.content


def text(lab, record):
    pages = pypdf.PdfReader(io.BytesIO(fetch(lab, record, "report"))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def approve(lab, categorization):
    actions.decide(lab.reviewer, categorization, State.APPROVED, "Checked.")
    return categorization


def test_a_report_is_a_draft_until_approved_and_again_once_out_of_date(lab):
    assert "DRAFT" in text(lab, lab.categorization)
    signed = text(lab, approve(lab, lab.categorization))
    assert "DRAFT" not in signed
    assert f"P_fail {probability(files.expected_p_fail(4))}" in signed
    assert "A part fails when hFE falls to 150" in signed
    assert f"Approved by {lab.reviewer.user}" in signed
    assert lab.categorization.content_hash in signed.replace(" ", "")
    records.change(lab.staff, lab.mission, {"max_p_fail": 0.01})
    stale = text(lab, lab.categorization)
    assert ("DRAFT" in stale, "Out of date" in stale) == (True, True)


def test_a_mission_is_a_draft_while_one_line_has_no_decision(lab):
    line = lab.new_line()
    lab.evaluate()
    approve(lab, actions.submit_line(lab.staff, line))
    assert "DRAFT" not in text(lab, lab.mission)
    lab.new_line(shielding_mm=1)
    assert "DRAFT" in text(lab, lab.mission)


def test_users_text_stays_text_and_a_missing_character_is_named(lab):
    marked_up = '#panic("x") *bold* $x$ <b> Привет'
    # No font has a character of the last private-use plane.
    records.change(lab.staff, lab.campaign, {"facility": f"{marked_up} \U0010fffd"})
    printed = text(lab, lab.campaign)
    assert f"{marked_up} [U+10FFFD]" in printed
    assert "No font on the server has 1 of the characters" in printed


@pytest.fixture
def contents(lab):
    archive = zipfile.ZipFile(io.BytesIO(fetch(lab, approve(lab, lab.categorization), "bundle")))
    return {name: archive.read(name) for name in archive.namelist()}


def packed(folder, contents, *, new_manifest=False):
    if new_manifest:
        manifest = json.loads(contents["manifest.json"])
        manifest["files"] = {p: hashlib.sha256(contents[p]).hexdigest() for p in manifest["files"]}
        contents = contents | {"manifest.json": json.dumps(manifest)}
    with zipfile.ZipFile(folder / "bundle.zip", "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return folder / "bundle.zip"


def test_a_bundle_holds_the_original_files_and_verifies_with_no_database(
    contents, tmp_path, capsys, django_assert_num_queries
):
    assert {files.gains(), files.doses()} <= set(contents.values())
    with django_assert_num_queries(0):
        assert cli.main(["verify", str(packed(tmp_path, contents))]) == 0
    assert "The bundle holds" in capsys.readouterr().out


def test_any_changed_file_fails(contents, tmp_path):
    for name in contents.keys() - {"manifest.json"}:
        with pytest.raises(Refusal, match="was changed"):
            verify.verify(packed(tmp_path, contents | {name: contents[name] + b" "}))


def test_a_change_fails_even_with_a_manifest_to_match(contents, tmp_path):
    for ending, old, new, fault in [
        ("readings.csv", b"175", b"176", "is not what was signed"),
        ("result.json", b'"rdm": 6', b'"rdm": 7', "is not what was signed"),
        ("request.json", b"150", b"140", "is not what was signed"),
        ("categorizations/1.json", b"0.05", b"0.5", "content hash"),
        ("categorizations/1.json", b"Checked.", b"Fly it.", "seal"),
    ]:
        name = next(name for name in contents if name.endswith(ending) and old in contents[name])
        changed = contents | {name: contents[name].replace(old, new)}
        with pytest.raises(Refusal, match=fault):
            verify.verify(packed(tmp_path, changed, new_manifest=True))


def test_a_wrong_number_fails_although_it_was_signed(lab, tmp_path):
    wrong = lab.p_fail.result | {"p_fail": lab.p_fail.result["p_fail"] / 2}
    Analysis.objects.update(result=wrong)
    signed = approve(lab, actions.submit(lab.staff, lab.mission, Analysis.objects.get()))
    (tmp_path / "bundle.zip").write_bytes(fetch(lab, signed, "bundle"))
    with pytest.raises(Refusal, match=r"p_fail is .*, but computes as"):
        verify.verify(tmp_path / "bundle.zip")


def test_another_file_is_no_bundle(tmp_path):
    (tmp_path / "notes.zip").write_bytes(b"Notes")
    with pytest.raises(Refusal, match="no evidence bundle"):
        verify.verify(tmp_path / "notes.zip")


def test_a_category_that_its_case_does_not_give_fails_although_it_was_signed(lab, tmp_path):
    line = lab.new_line(shielding_mm=1)
    wrong = lab.verdict(line).model_dump(mode="json") | {"category": "accepted"}
    Line.objects.update(verdict=wrong)
    signed = approve(lab, actions.submit_line(lab.staff, line))
    (tmp_path / "bundle.zip").write_bytes(fetch(lab, signed, "bundle"))
    with pytest.raises(Refusal, match="category does not follow"):
        verify.verify(tmp_path / "bundle.zip")
