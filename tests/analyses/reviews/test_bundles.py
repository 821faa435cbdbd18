import hashlib
import io
import json
import zipfile

import pytest

from analyses.models import Analysis
from analyses.reviews import actions
from analyses.reviews.models import Categorization, Line, State
from analyses.reviews.reports import bundle, comparing, envelope, verify
from devices import actions as campaigns
from devices.models import Reading, Upload
from radlab import cli, signing
from radlab.core import records, site_keys
from radlab.core.audit import Actor
from radlab.core.models import SiteKey, User
from radlab.problems import Refusal
from tests.support import files
from tests.support.lab import api, signed_in

DECISION = "categorizations/1.json"


def approve(lab, categorization):
    actions.decide(lab.reviewer, categorization, State.APPROVED, "Checked.")
    return categorization


def members(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {name: archive.read(name) for name in archive.namelist()}


def bundled():
    return members(bundle.bundle(Categorization.objects.all(), b"%PDF"))


@pytest.fixture
def contents(lab):
    approve(lab, lab.categorization)
    return bundled()


@pytest.fixture
def check(tmp_path):
    def checked(contents, key=None):
        with zipfile.ZipFile(tmp_path / "bundle.zip", "w") as archive:
            for name, content in contents.items():
                archive.writestr(name, content)
        return "\n".join(verify.verify(tmp_path / "bundle.zip", key))

    return checked


def payload(contents):
    return {n: c for n, c in contents.items() if n not in (envelope.MANIFEST, envelope.SIGNATURE)}


def relisted(contents, **more):
    hashes = {name: hashlib.sha256(one).hexdigest() for name, one in payload(contents).items()}
    manifest = json.loads(contents[envelope.MANIFEST]) | {"files": hashes} | more
    return contents | {envelope.MANIFEST: json.dumps(manifest)}


def signed_by_a_forger(contents):
    return members(envelope.pack(payload(contents), *signing.new_key()))


def test_the_signatures_are_those_of_rfc_8032():
    """Test 1 of its section 7.1 gives this pair of keys."""
    private = "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60"
    public = "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a"
    signature = signing.sign(private, "bundle", b"content")
    assert signing.holds(public, signature, "bundle", b"content")
    assert not signing.holds(public, signature, "decision", b"content")


def test_a_bundle_holds_the_original_files_and_verifies_with_no_database(
    lab, tmp_path, capsys, django_assert_num_queries
):
    client, path = api(lab.viewer), tmp_path / "bundle.zip"
    route = f"/api/v1/categorizations/{approve(lab, lab.categorization).pk}/bundle/"
    path.write_bytes(client.get(route).content)
    assert {files.gains(), files.doses()} <= set(members(path.read_bytes()).values())
    key = client.get("/api/v1/site-keys/").json()["results"][0]["fingerprint"]
    with django_assert_num_queries(0):
        assert cli.main(["verify", str(path)]) == 0
        assert "The signer was not checked" in capsys.readouterr().out
        assert cli.main(["verify", str(path), "--key", key.upper()]) == 0
    said = capsys.readouterr().out
    assert "Imported readings.csv again: the readings are the same." in said
    assert ("The bundle holds" in said, "not checked" in said) == (True, False)


def test_any_changed_file_fails(contents, check):
    for name in contents.keys() - {envelope.SIGNATURE}:
        with pytest.raises(Refusal, match="was changed"):
            check(contents | {name: contents[name] + b" "})


def test_a_swapped_report_a_dropped_part_or_an_erased_warning_fails(lab, check):
    approve(lab, lab.categorization)
    second = actions.submit(lab.staff, lab.mission, lab.p_fail_behind(1))
    actions.decide(lab.reviewer, second, State.REJECTED, "Too thin.")
    records.change(lab.staff, lab.lot, {"code": "Never tested"})
    honest, key = bundled(), site_keys.current().fingerprint
    assert "The bundle holds" in check(honest, key)
    fresh = json.loads(honest[DECISION]) | {"out_of_date": None}
    assert json.loads(honest[DECISION])["out_of_date"]
    for forged in (
        honest | {"report.pdf": b"%PDF of another part"},
        {name: one for name, one in honest.items() if name != f"categorizations/{second.pk}.json"},
        honest | {DECISION: json.dumps(fresh).encode()},
    ):
        with pytest.raises(Refusal, match="changed after the site signed it"):
            check(relisted(forged))
        with pytest.raises(Refusal, match="is not from the key"):
            check(signed_by_a_forger(forged), key)


def test_a_new_bundle_cannot_pass_for_an_unsigned_one(contents, check):
    del contents[envelope.SIGNATURE]
    for stripped in (contents, relisted(contents, format=1)):
        with pytest.raises(Refusal, match="signature is missing"):
            check(stripped)


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_a_second_report_under_the_same_name_fails(contents, tmp_path):
    with zipfile.ZipFile(tmp_path / "bundle.zip", "w") as archive:
        for name, content in [("report.pdf", b"%PDF of another part"), *contents.items()]:
            archive.writestr(name, content)
    with pytest.raises(Refusal, match="have one name"):
        verify.verify(tmp_path / "bundle.zip")


def test_a_change_fails_even_in_a_bundle_that_was_signed_again(contents, check):
    by_site = json.loads(contents[DECISION])["signature"]["site"]["signature"].encode()
    for ending, old, new, fault in [
        ("readings.csv", b"175", b"176", "is not what was signed"),
        ("result.json", b'"rdm": 6', b'"rdm": 7', "is not what was signed"),
        ("request.json", b"150", b"140", "is not what was signed"),
        (DECISION, b"0.05", b"0.5", "content hash"),
        (DECISION, b"Checked.", b"Fly it.", "seal"),
        (DECISION, b'"token"', b'"browser"', "seal"),
        (DECISION, by_site, by_site[::-1], "did not sign this decision"),
    ]:
        name = next(name for name in contents if name.endswith(ending) and old in contents[name])
        with pytest.raises(Refusal, match=fault):
            check(signed_by_a_forger(contents | {name: contents[name].replace(old, new)}))


def test_a_rotated_key_signs_new_bundles_and_leaves_old_signatures_valid(lab, contents, check):
    old = site_keys.current().fingerprint
    assert api(lab.admin).post("/api/v1/site-keys/rotate/").status_code == 403
    User.objects.filter(pk=lab.admin.user.pk).update(is_superuser=True)
    browser = signed_in(Actor(lab.admin.user, "browser"))
    page = browser.post("/site-key/", {"password": "pass"}, follow=True).text
    new = site_keys.current().fingerprint
    assert (old in page, new in page, new != old) == (True, True, True)
    assert SiteKey.objects.get(is_current=False).private == ""
    assert "The bundle holds" in check(contents, old)
    assert f"countersigned by the key {old}" in check(bundled(), new)
    assert "rotated" in browser.get("/history/").text


def test_a_reading_that_its_file_does_not_have_fails_although_it_was_signed(lab, check):
    stored = Reading.objects.filter(upload__campaign=lab.campaign).last()
    Reading.objects.filter(pk=stored.pk).update(value=stored.value + 1)
    approve(lab, lab.categorization)
    with pytest.raises(Refusal, match=r"was judged as .*, but the files have"):
        check(bundled())


def test_a_reading_that_silently_went_missing_fails(lab, check):
    Reading.objects.filter(upload__campaign=lab.campaign).last().delete()
    approve(lab, lab.categorization)
    with pytest.raises(Refusal, match="is in a file, but was not judged"):
        check(bundled())


def test_a_file_that_earlier_readers_read_otherwise_is_reported(lab, check):
    Reading.objects.filter(upload__campaign=lab.campaign).last().delete()
    Upload.objects.update(edition=1)
    approve(lab, lab.categorization)
    assert "read readings.csv differently in 1 place" in check(bundled())


def test_exclusions_and_replaced_readings_are_honest(lab, check):
    campaigns.exclude(
        lab.staff, Reading.objects.filter(upload__campaign=lab.campaign).last(), "Typo"
    )
    lab.upload(lab.campaign, files.gains().replace(b"175", b"176"), on_conflict="replace")
    campaigns.change_sample(lab.staff, lab.campaign.samples.first(), {"exclusion": "Dropped"})
    approve(lab, lab.categorization)
    assert "excluded readings" in check(bundled())


def signed_with(lab, **factors):
    result = lab.p_fail.result
    Analysis.objects.update(result=result | {name: result[name] * f for name, f in factors.items()})
    approve(lab, actions.submit(lab.staff, lab.mission, Analysis.objects.get()))
    return bundled()


def test_a_wrong_number_fails_although_it_was_signed(lab, check):
    with pytest.raises(Refusal, match=r"p_fail is .*, but computes as"):
        check(signed_with(lab, p_fail=0.5))


def test_the_rounding_of_another_machine_holds_and_is_reported(lab, check):
    """2.4e-4 is what a bound differed by between Python 3.11 and 3.13."""
    said = check(signed_with(lab, p_fail_upper=1.00024))
    assert ("p_fail_upper is" in said, "another machine's rounding" in said) == (True, True)


@pytest.mark.parametrize(
    ("signed", "computed", "is_rounding"),
    [
        (30, 30.1, True),
        (30, 30.3, False),
        (1e-12, 1.05e-12, True),
        (1e-12, 2e-12, False),
        (0, 1e-9, False),
        (-1, 1, False),
    ],
)
def test_how_far_rounding_may_go(signed, computed, is_rounding):
    assert comparing.Difference("x", signed, computed).is_rounding is is_rounding


def test_a_later_release_says_what_its_corrections_change(contents, check, monkeypatch):
    run = verify.table.run_in

    def corrected(context, request):
        result = run(context, request)
        return result | {"p_fail": 2 * result["p_fail"]} if context.edition == 3 else result

    monkeypatch.setattr(verify.table, "run_in", corrected)
    monkeypatch.setattr(verify, "EDITION", 3)
    monkeypatch.setitem(verify.CORRECTIONS, 3, "tails are heavier")
    said = check(contents)
    assert "The corrections since then: tails are heavier." in said
    assert ("analyses/1/p_fail is" in said, "The bundle holds" in said) == (True, True)


def test_another_file_is_no_bundle(tmp_path):
    (tmp_path / "notes.zip").write_bytes(b"Notes")
    with pytest.raises(Refusal, match="no evidence bundle"):
        verify.verify(tmp_path / "notes.zip")


def test_a_category_that_its_case_does_not_give_fails_although_it_was_signed(lab, check):
    line = lab.new_line(shielding_mm=1)
    wrong = lab.verdict(line).model_dump(mode="json") | {"category": "accepted"}
    Line.objects.update(verdict=wrong)
    approve(lab, actions.submit_line(lab.staff, line))
    with pytest.raises(Refusal, match="category does not follow"):
        check(bundled())
