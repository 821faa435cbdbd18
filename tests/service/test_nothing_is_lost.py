"""Faults of the shared service. Each accepted analysis must end exactly once."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psycopg
import pytest
import redis
from celery import Celery

from devices.uploads import QUEUED_FROM_BYTES
from tests.support import faulty, files
from tests.support.lab import file
from tests.support.processes import serving, wait_for
from tests.support.services import redis_on


class Service:
    def __init__(self, compose):
        self.compose, self.site, self.folder = compose, compose.site, compose.folder
        compose.up("web")
        compose.up("sweep")
        self.token = self.site.token("tester", "staff")

    def worker(self):
        return self.compose.up("worker", *faulty.WORKER)

    def submit(self, request):
        return self.site.api(self.token, "analyses/", 202, **request)["id"]

    def hold(self):
        """Submit an analysis, and return its id with that of the process that is in it."""
        (self.folder / "hold").touch()
        return self.submit(faulty.HELD), faulty.holder(self.folder)

    def release(self):
        (self.folder / "hold").unlink()

    def ends_once(self, pk, status="done"):
        analysis = self.site.outcome(self.token, pk)
        trail = self.site.api(self.token, f"events/?record_type=analysis&record_id={pk}")
        assert [event["action"] for event in trail["results"]] == [status, "created"]
        return analysis


@pytest.fixture
def service(compose):
    return Service(compose)


def test_workers_that_die_or_stall(service):
    worker = service.worker()
    pk, _ = service.hold()
    os.killpg(worker.pid, signal.SIGKILL)
    service.release()
    service.worker()
    assert service.ends_once(pk)["result"]["median"] == 2
    faulty.holder(service.folder)

    # One that wakes after its lease has passed to another must store nothing.
    pk, process = service.hold()
    os.kill(process, signal.SIGSTOP)
    service.release()
    finished = service.ends_once(pk)["finished_at"]
    os.kill(process, signal.SIGCONT)

    deadly, plain = service.submit(faulty.DEADLY), service.submit(faulty.PLAIN)
    assert "Its worker stopped 3 times" in service.ends_once(deadly, "failed")["error"]
    service.ends_once(plain)
    assert service.ends_once(pk)["finished_at"] == finished


def test_a_cancelled_or_overdue_job_is_ended_and_not_started_again(service):
    service.compose.env["RADLAB_JOB_SECONDS"] = "6"
    service.worker()
    cancelled, process = service.hold()
    service.site.api(service.token, f"analyses/{cancelled}/cancel/", comment="")
    wait_for(lambda: not faulty.is_running(process), "the cancelled job to stop")
    overdue, process = service.hold()
    assert "stopped after 6 seconds" in service.ends_once(overdue, "failed")["error"]
    wait_for(lambda: not faulty.is_running(process), "the overdue job to stop")
    service.ends_once(service.submit(faulty.PLAIN))
    service.ends_once(cancelled, "cancelled")
    assert not list(service.folder.glob("held-by-*"))


def test_an_import_that_loses_the_database_in_its_copy_runs_again(service, database_url):
    site, token = service.site, service.token
    site.api(token, "devices/", 201, part_number="SIM-1")
    site.api(token, "lots/", 201, device=1, code="A")
    site.api(token, "campaigns/", 201, lot=1, name="Co-60")
    padded = files.gains() + b"\n" * QUEUED_FROM_BYTES
    site.api(token, "campaigns/1/uploads/", 202, file=file(padded))
    with psycopg.connect(database_url, autocommit=True) as database:
        # A sequence is not rolled back, so only the first attempt is cut off.
        database.execute("""
            CREATE SEQUENCE attempts;
            CREATE FUNCTION cut_off() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                PERFORM pg_terminate_backend(pg_backend_pid()) WHERE nextval('attempts') = 1;
                RETURN NULL;
            END $$;
            CREATE TRIGGER cut_off BEFORE INSERT ON devices_reading EXECUTE FUNCTION cut_off()
        """)
        service.worker()
        wait_for(
            lambda: site.api(token, "uploads/1/")["status"] in ("done", "failed"), "the import"
        )
        stored = database.execute("SELECT status, attempt, added FROM devices_upload").fetchone()
    assert stored == ("done", 2, 36)


def test_redis_emptied_frozen_and_stopped(service, redis_server):
    emptied = service.submit(faulty.PLAIN)
    with redis.Redis("127.0.0.1", redis_server.port) as client:
        assert client.llen("radlab") > 0
        client.flushall()
    service.worker()
    service.ends_once(emptied)

    redis_server.send_signal(signal.SIGSTOP)
    frozen = service.submit(faulty.PLAIN)
    assert [service.site.fetch(path)[0] for path in ("/login/", "/readyz")] == [200, 503]
    redis_server.send_signal(signal.SIGCONT)
    service.ends_once(frozen)

    redis_server.kill()
    redis_server.wait()
    stopped = service.submit(faulty.PLAIN)
    assert service.site.api(service.token, f"analyses/{stopped}/")["status"] == "queued"
    with redis_on(redis_server.port, service.folder):
        service.ends_once(stopped)


def test_dropped_connections_and_doubled_messages(service, database_url, redis_server):
    service.worker()
    pk, _ = service.hold()
    with psycopg.connect(database_url) as database:
        database.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
    service.release()
    service.ends_once(pk)
    faulty.holder(service.folder)

    pk, _ = service.hold()
    with Celery(broker=redis_server.url, set_as_current=False, fixups=[]) as sender:
        send = partial(
            sender.send_task, "radlab.run_job", ("analyses.analysis", pk), queue="radlab"
        )
        send()
        service.ends_once(service.submit(faulty.PLAIN))
        service.release()
        service.ends_once(pk)
        send()
    service.ends_once(service.submit(faulty.PLAIN))
    service.ends_once(pk)
    assert not list(service.folder.glob("held-by-*"))


def at_once(calls):
    with ThreadPoolExecutor(len(calls)) as pool:
        return sorted(pool.map(lambda call: call(), calls))


def race(site):
    site.main_job()
    reviewers = [site.reviewer, site.token("second", "reviewer")]
    for _ in range(3):
        pk = site.api(site.staff, "categorizations/", 201, mission=1, analysis=1)["id"]
        calls = [
            partial(site.api, token, f"categorizations/{pk}/{step}/", None, comment="Seen.")
            for token in reviewers
            for step in ("approve", "reject")
        ]
        assert at_once(calls) == [200, 400, 400, 400]

    pk = site.api(site.staff, "campaigns/", 201, lot=1, name="Raced")["id"]
    upload = partial(site.api, site.staff, f"campaigns/{pk}/uploads/", None)
    contents = [files.gains(), files.gains(), files.gains(parts={"6": 21})]
    assert at_once([partial(upload, file=file(one)) for one in contents]) == [200, 201, 201]
    assert site.api(site.staff, f"campaigns/{pk}/readings/")["count"] == 42

    headers = {"Authorization": f"Bearer {site.staff}", "Idempotency-Key": "one line"}
    post = partial(site.fetch, "/api/v1/lines/", b"mission=1&device=1&shielding_mm=4", headers)
    ((status, _),) = set(at_once([post] * 4))
    assert (status, site.api(site.staff, "lines/")["count"]) == (201, 1)


def test_two_approvals_or_imports_at_once_on_postgresql(service):
    service.worker()
    race(service.site)


def test_two_approvals_or_imports_at_once_on_sqlite(tmp_path):
    with serving(tmp_path) as site:
        race(site)
