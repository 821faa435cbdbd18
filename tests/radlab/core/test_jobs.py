import errno
from datetime import timedelta

import pytest
from django.utils import timezone

from analyses import actions
from analyses.kinds import table
from analyses.models import Analysis
from radlab.core import audit, jobs
from tests.support.lab import work

GIVEN = {"kind": "distribution", "family": "step", "value": 30}


@pytest.fixture
def queued(lab):
    return actions.submit(lab.staff, GIVEN)


@pytest.fixture
def published(monkeypatch, settings):
    settings.REDIS_URL = "redis://127.0.0.1:1/0"
    sent = []
    monkeypatch.setattr(jobs.app, "send_task", lambda name, args, **_: sent.append(args[1]))
    return sent


def meanwhile(monkeypatch, happening):
    """Let something happen while the engine computes."""
    run = table.run
    monkeypatch.setattr(table, "run", lambda *args: (happening(), run(*args))[1])


def test_an_id_is_published_only_after_the_commit(
    lab, published, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        analysis = actions.submit(lab.staff, GIVEN)
        assert published == []
    assert published == [analysis.pk]


def test_a_task_delivered_twice_runs_once(queued):
    assert (work(work(queued)).status, queued.attempt) == ("done", 1)
    assert [(e.action, e.via) for e in audit.history(queued)] == [
        ("done", "worker"),
        ("created", "api"),
    ]


def test_a_job_cancelled_while_it_runs_stores_no_result(lab, queued, monkeypatch):
    meanwhile(monkeypatch, lambda: jobs.cancel(lab.staff, queued))
    assert (work(queued).status, queued.result) == ("cancelled", None)


def test_a_worker_whose_job_passed_to_another_stores_nothing(queued, monkeypatch):
    meanwhile(monkeypatch, lambda: Analysis.objects.update(attempt=2))
    assert (work(queued).status, queued.result) == ("running", None)


def test_a_crash_fails_the_job_with_a_cause(queued, monkeypatch):
    meanwhile(monkeypatch, lambda: 1 / 0)
    assert (work(queued).status, "ZeroDivisionError" in queued.error) == ("failed", True)


def test_a_full_disk_fails_the_job_with_that_cause(queued, monkeypatch):
    def fill():
        raise OSError(errno.ENOSPC, "No space left on device")

    meanwhile(monkeypatch, fill)
    assert (work(queued).status, "disk is full" in queued.error) == ("failed", True)


def test_an_overdue_job_is_stopped(lab, monkeypatch):
    monkeypatch.setattr(jobs, "MOST_SECONDS", -1)
    assert "was stopped after" in lab.analyse(lab.hardness).error


@pytest.mark.parametrize(
    ("attempt", "lease", "status"), [(1, 30, "running"), (1, -1, "queued"), (3, -1, "failed")]
)
def test_the_sweep_retries_an_expired_lease_a_few_times(queued, published, attempt, lease, status):
    until = timezone.now() + timedelta(seconds=lease)
    Analysis.objects.update(status="running", attempt=attempt, leased_until=until)
    jobs.sweep()
    jobs.sweep()
    queued.refresh_from_db()
    assert (queued.status, published) == (status, [queued.pk] * (status == "queued"))
