import re
import signal

import psycopg
import pytest

from tests.support import files
from tests.support.processes import ROOT, wait_for

GIVEN = {"kind": "distribution", "family": "step", "value": 30}


def test_the_main_job_runs_on_postgresql_redis_and_a_separate_worker(compose, database_url):
    compose.up("web")
    assert not compose.is_healthy("sweep")
    compose.up("worker")
    compose.up("sweep")
    assert compose.site.main_job() == pytest.approx(files.expected_p_fail(4), rel=1e-4)
    with psycopg.connect(database_url) as database:
        assert database.execute("SELECT count(*) FROM devices_reading").fetchone() == (36,)
    for service in ("web", "worker", "sweep"):
        assert compose.is_healthy(service), service


def test_an_analysis_is_accepted_while_redis_is_frozen_and_runs_afterwards(compose, redis_server):
    compose.up("web")
    token = compose.site.token("tester", "staff")
    redis_server.send_signal(signal.SIGSTOP)
    accepted = compose.site.api(token, "analyses/", 202, **GIVEN)
    assert compose.site.api(token, f"analyses/{accepted['id']}/")["status"] == "queued"
    wait_for(lambda: "not published" in (compose.folder / "web.log").read_text(), "the warning")
    redis_server.send_signal(signal.SIGCONT)
    compose.up("worker")
    compose.up("sweep")
    assert compose.site.outcome(token, accepted["id"])["result"]["median"] == 30


def test_no_secret_has_a_default():
    text = (ROOT / "docker-compose.yml").read_text()
    uses = re.findall(r"\$\{(\w*(?:PASSWORD|SECRET)\w*)(..)", text)
    assert set(uses) == {("POSTGRES_PASSWORD", ":?"), ("RADLAB_SECRET_KEY", ":?")}
