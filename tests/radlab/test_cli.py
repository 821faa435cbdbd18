import json

import pytest
from django.db import connection

from radlab.cli import main
from radlab.core import accounts
from tests.support import files


@pytest.fixture
def radlab(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gains.csv").write_bytes(files.gains())
    (tmp_path / "doses.txt").write_bytes(files.spenvis())
    return lambda *words: (main(words), *capsys.readouterr())


def test_read_tells_a_file_by_its_content(radlab):
    assert json.loads(radlab("read", "gains.csv")[1])["type"] == "measurements"
    assert json.loads(radlab("read", "doses.txt")[1])["type"] == "dose_depth"


def test_read_takes_the_encoding_that_an_upload_takes(radlab, tmp_path):
    (tmp_path / "k.csv").write_bytes("Serial,Dose (krad),전류 이득\nA,0,9\n".encode("cp949"))
    found = json.loads(radlab("read", "k.csv", "--encoding", "cp949")[1])
    assert (found["rows"][0]["parameter"], found["warnings"]) == ("전류 이득", [])


def test_a_list_of_requests_gives_a_result_or_an_error_for_each(radlab, tmp_path):
    request = {"kind": "failure_dose", "data": "../gains.csv", "failure": {"below": 150}}
    (tmp_path / "in").mkdir()
    (tmp_path / "in/requests.json").write_text(json.dumps([request, request | {"data": "no.csv"}]))
    result, refused = json.loads(radlab("analyze", "in/requests.json")[1])
    assert result["failure_doses"] == pytest.approx(list(files.FAILURE_DOSES.values()))
    assert refused["error"].startswith("Cannot read")


@pytest.mark.parametrize(
    "words",
    [
        ("read", "missing.csv"),
        ("read", "gains.csv", "--column=serial"),
        ("analyze", "gains.csv"),
        ("fly",),
    ],
)
def test_bad_input_exits_with_2_and_one_message(radlab, words):
    status, out, error = radlab(*words)
    assert (status, out, len(error.splitlines())) == (2, "", 1)


@pytest.fixture
def _real_commits(transactional_db):
    """Afterwards ids start at 1 again, which the tests that run next rely on."""
    yield
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM sqlite_sequence")


@pytest.mark.usefixtures("_real_commits")
def test_adduser_prints_a_working_token_last(radlab):
    out = radlab("adduser", "tester", "--role", "staff", "--project", "Probe", "--token")[1]
    membership = accounts.token_for(out.splitlines()[-1]).user.memberships.get()
    assert (membership.project.name, membership.role) == ("Probe", "staff")
