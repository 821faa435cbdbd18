"""From files to a verdict in one step: over the API, in pages, and on the command line."""

import json

import pypdf
import pytest

from analyses.intake.models import Intake
from analyses.missions.models import Environment, Mission
from analyses.reviews.models import Line
from devices import uploads
from devices.models import Campaign, Device, Draft
from radlab.core.models import StoredFile
from tests.support import drifting, files
from tests.support.drifting import NEVER
from tests.support.lab import api, file, signed_in
from tests.support.processes import environment, radlab

LIMITS = json.dumps({"Ib": {"above": 200}})
READINGS = drifting.readings({"Ib": 8, "Vos": NEVER})


def assess(lab, **changes):
    given = {
        "readings": file(READINGS, "co60.csv"),
        "environment": file(files.doses(), "orbit.csv"),
        "part_number": "SIM-1",
        "lot": "A1",
        "limits": LIMITS,
        "shielding_mm": 4,
    }
    given = {name: value for name, value in (given | changes).items() if value is not None}
    return api(lab.staff).post("/api/v1/assess/", given, format="multipart")


def counts():
    return [model.objects.count() for model in (Device, Campaign, Environment, Mission, Line)]


def test_one_call_gives_the_verdict_and_a_second_adds_nothing(lab):
    first = assess(lab)
    found = first.json()
    assert (first.status_code, found["category"]) == (201, "not_acceptable")
    assert "Ib under Biased governs" in found["verdict"]["reason"]
    assert (assess(lab).json()["line"], counts()) == (found["line"], [1] * 5)
    assert api(lab.staff).post(f"/api/v1/lines/{found['line']}/submit/").status_code == 201


def test_a_known_device_brings_its_other_tests_into_the_verdict(lab):
    drifting.campaign(lab, {"Ib": 8})
    healthy = file(drifting.readings({"Ib": NEVER}))
    given = {"environment": None, "mission": lab.mission.pk, "part_number": lab.device.part_number}
    assert assess(lab, readings=healthy, **given).json()["category"] == "not_acceptable"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shielding_mm": 99}, "outside the environment's table"),
        ({"limits": '{"Iq": {"above": 1}}'}, "no parameter"),
        ({"part_number": None}, "does not say its part_number"),
        ({"orbit": "polar"}, "exactly one of"),
        ({"max_pfail": 0.1}, "Unknown field"),
        ({"environment": file(READINGS)}, "seems to be a table of readings"),
        ({"readings": file(READINGS.replace(b"99.0", b"9O"))}, "is not a number"),
    ],
)
def test_a_refusal_names_its_cause_and_makes_no_record(lab, changes, message):
    answer = assess(lab, **changes)
    assert (answer.status_code, message in answer.text, counts()) == (400, True, [0] * 5)


def test_a_large_file_is_imported_in_the_same_step(lab, monkeypatch):
    monkeypatch.setattr(uploads, "QUEUED_FROM_BYTES", 10)
    assert assess(lab).json()["category"] == "not_acceptable"


def test_a_mission_can_come_from_an_orbit(lab):
    pytest.importorskip("aep8")
    found = assess(lab, environment=None, orbit="interplanetary", years=1).json()
    assert (found["state"], Mission.objects.get().environment.quantity) == ("done", "tid")


def dropped(lab, *contents):
    browser = signed_in(lab.staff)
    given = {"project": lab.project.pk, "uploads": [file(content) for content in contents]}
    return browser, browser.post("/start/", given)


PART = {"part_number": "SIM-1", "lot": "A1"}


def test_nothing_is_recorded_until_it_is_confirmed(lab):
    browser, answer = dropped(lab, files.doses(), READINGS)
    assert ("2 parameters of 5 parts" in browser.get(answer.url).text, counts()) == (True, [0] * 5)
    given = PART | {"flight": "file", "max_p_fail": 1, "above-0": 200}
    assert "needs this" in browser.post(answer.url, given).text
    done = browser.post(answer.url, given | {"shielding_mm": 4})
    assert done.status_code == 302, done.context["form"].errors
    assert done.url == Line.objects.get().get_absolute_url()
    assert (counts(), Intake.objects.count()) == ([1] * 5, 0)
    assert "Ib under Biased" in lab.verdict(Line.objects.get()).reason


def test_a_file_that_needs_questions_goes_on_to_its_preview(lab):
    browser, answer = dropped(lab, READINGS.replace(b"Dose (krad)", b"Dose"))
    assert "its preview asks" in browser.get(answer.url).text
    done = browser.post(answer.url, PART | {"flight": "none"})
    assert done.url == Draft.objects.get().get_absolute_url()


def test_several_lots_in_one_file_are_not_pooled_unasked(lab):
    header, *rows = files.gains().decode().splitlines()
    lines = [f"{header},Lot", *(f"{row},{'A1' if row < '3' else 'B2'}" for row in rows)]
    browser, answer = dropped(lab, "\n".join(lines).encode())
    assert "a preview asks" in browser.get(answer.url).text
    done = browser.post(answer.url, PART | {"flight": "none"})
    assert done.url == Draft.objects.get().get_absolute_url()


def test_discarded_files_are_not_kept(lab):
    browser, answer = dropped(lab, READINGS)
    browser.post(f"{answer.url}discard/")
    assert not StoredFile.objects.exists()


def test_a_dose_file_alone_is_sent_to_its_place(lab):
    assert "under Environments" in dropped(lab, files.doses())[1].text


def test_the_command_needs_no_server_and_leaves_the_users_data_alone(tmp_path):
    (tmp_path / "co60.csv").write_bytes(READINGS)
    (tmp_path / "orbit.csv").write_bytes(files.doses())
    words = ["assess", "co60.csv", "--environment", "orbit.csv", "--limits", LIMITS]
    env = environment(tmp_path / "data", DATABASE_URL="sqlite:///" + str(tmp_path / "own.sqlite3"))
    done = radlab(*words, "--shielding-mm", 4, "--pdf", "out.pdf", env=env, cwd=tmp_path)
    assert json.loads(done.stdout)["category"] == "not_acceptable", done.stderr
    assert "Not acceptable" in pypdf.PdfReader(tmp_path / "out.pdf").pages[0].extract_text()
    assert {path.name for path in tmp_path.iterdir()} == {"co60.csv", "orbit.csv", "out.pdf"}
    refused = radlab(*words, "--shielding-mm", -1, env=env, cwd=tmp_path)
    assert (refused.returncode, refused.stderr.startswith("shielding_mm")) == (2, True)
