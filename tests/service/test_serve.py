import signal
import sqlite3
from contextlib import closing

import pytest

from tests.support import files
from tests.support.processes import environment, radlab, serving


def test_the_embedded_server_does_the_main_job_and_resumes_after_a_kill(tmp_path):
    with serving(tmp_path) as site:
        assert list(site.passwords) == ["admin"]
        assert b"Sign in" in site.fetch("/")[1]
        assert site.main_job() == pytest.approx(files.expected_p_fail(4), rel=1e-4)
        token, first_password = site.token("again", "staff"), site.passwords["admin"]
        second = radlab("serve", "--port", 0, env=site.env)
        assert (second.returncode, "Another radlab server" in second.stderr) == (2, True)

    with closing(sqlite3.connect(tmp_path / "radlab.sqlite3")) as database, database:
        # As a server killed in mid-analysis leaves it: running, with its lease far from over.
        database.execute(
            "UPDATE analyses_analysis SET status='running', result=NULL, leased_until='2999-01-01'"
        )
    with serving(tmp_path) as site:
        assert site.outcome(token, 1)["status"] == "done"
        assert site.passwords["admin"] != first_password
        site.process.send_signal(signal.SIGTERM)
        assert site.process.wait(30) == 0
    assert (tmp_path / "secret-key").stat().st_mode & 0o077 == 0


def test_a_database_that_cannot_be_opened_is_named_without_a_traceback(tmp_path):
    (tmp_path / "radlab.sqlite3").mkdir()
    done = radlab("serve", "--port", 0, env=environment(tmp_path))
    assert done.returncode == 2
    assert done.stderr == "The database cannot be used: unable to open database file\n"
