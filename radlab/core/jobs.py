"""The queue. A job's row is the record; Celery only delivers its id.

A worker claims the row with a conditional update that takes a lease and raises the attempt
number, and it stores an outcome only while that number is still its own. So a message that is
lost, late or doubled does no harm, and `sweep` can safely publish a job again.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, TypeVar

from django import db
from django.conf import settings
from django.db import models, transaction
from django.db.models import F, Q
from django.utils import timezone

from radlab.celery import MOST_SECONDS, PUBLISHER_OPTIONS, app
from radlab.core import audit, heartbeats, webhooks
from radlab.core.audit import Actor, Via
from radlab.core.models import OPEN, Job, Role, Status
from radlab.problems import Refusal

LEASE = timedelta(seconds=settings.LEASE_SECONDS)
MOST_ATTEMPTS = 3
_PUBLISH_AGAIN_AFTER = LEASE / 2

Progress = Callable[[str], None]
Store = Callable[[], None]
_J = TypeVar("_J", bound=Job)

_log = logging.getLogger(__name__)
_work: dict[str, tuple[type[Job], Callable[[Any, Progress], Store]]] = {}


class _Withdrawn(BaseException):
    """The job was cancelled, or passed to another worker. No engine's handler may catch this."""


def register(model: type[_J], work: Callable[[_J, Progress], Store]) -> None:
    """`work` computes outside any transaction, and returns what to call inside the last one."""
    _work[model._meta.label_lower] = model, work


def enqueue(job: Job) -> None:
    transaction.on_commit(lambda: _publish(type(job), [job.pk]))


@transaction.atomic
def cancel(actor: Actor, job: Job) -> None:
    actor.require(Role.STAFF, job.project)
    if not _end(actor, job, _rows(type(job)).filter(status__in=OPEN), Status.CANCELLED):
        raise Refusal(f"This {job._meta.verbose_name} has already ended.")
    job.refresh_from_db()


@app.task(name="radlab.run_job")
def run(label: str, pk: int) -> None:
    """Do one job, unless it has ended or another worker has it."""
    model, work = _work[label]
    job = _claim(model, pk)
    if job is None:
        return
    mine = _rows(model).filter(pk=pk, status=Status.RUNNING, attempt=job.attempt)
    _log.info("%s %s: attempt %s on %s", label, pk, job.attempt, heartbeats.process_name())
    try:
        with _lease_kept(mine):
            store = work(job, _progress(mine))
            with transaction.atomic():
                if _end("worker", job, mine, Status.DONE):
                    store()
    except _Withdrawn:
        _log.info("%s %s: withdrawn", label, pk)
    except Refusal as refusal:
        _end("worker", job, mine, Status.FAILED, str(refusal))
    except (db.OperationalError, db.InterfaceError):
        _log.exception("%s %s: lost the database; the sweep will queue it again", label, pk)
    except Exception as error:
        _log.exception("%s %s: crashed", label, pk)
        cause = (
            f"radlab itself failed ({type(error).__name__}). Your data is safe. "
            f'The server\'s log has the details under "{label} {pk}".'
        )
        _end("worker", job, mine, Status.FAILED, cause)


def sweep(*, no_workers_left: bool = False) -> None:
    """Publish what no worker has. With `no_workers_left`, wait for no lease and no message."""
    now = timezone.now()
    for model, _ in _work.values():
        lost = _rows(model).filter(status=Status.RUNNING)
        waiting = _rows(model).filter(status=Status.QUEUED)
        if not no_workers_left:
            lost = lost.filter(leased_until__lt=now)
            waiting = waiting.filter(
                Q(published_at=None) | Q(published_at__lt=now - _PUBLISH_AGAIN_AFTER)
            )
        for job in lost.filter(attempt__gte=MOST_ATTEMPTS):
            cause = (
                f"Its worker stopped {job.attempt} times. It may need more memory than there is."
            )
            _end("worker", job, lost, Status.FAILED, cause)
        lost.filter(attempt__lt=MOST_ATTEMPTS).update(
            status=Status.QUEUED, stage="", published_at=None
        )
        _publish(model, list(waiting.order_by("pk").values_list("pk", flat=True)[:500]))


def _rows(model: type[Job]) -> models.QuerySet[Job]:
    return model._default_manager.all()


def _publish(model: type[Job], pks: list[int]) -> None:
    if not pks:
        return
    label = model._meta.label_lower
    try:
        with app.connection_for_write(transport_options=PUBLISHER_OPTIONS) as connection:
            for pk in pks:
                app.send_task(run.name, (label, pk), connection=connection, retry=False)
    except Exception as error:  # Each transport raises its own kinds.
        _log.warning("%s %s: not published (%s); the sweep will retry", label, pks[0], error)
    else:
        _rows(model).filter(pk__in=pks).update(published_at=timezone.now())


def _claim(model: type[Job], pk: int) -> Job | None:
    now = timezone.now()
    with transaction.atomic():
        row = _rows(model).filter(pk=pk)
        claimed = row.filter(status=Status.QUEUED).update(
            status=Status.RUNNING,
            attempt=F("attempt") + 1,
            leased_until=now + LEASE,
            started_at=now,
        )
        return row.get() if claimed else None


@transaction.atomic
def _end(
    by: Actor | Via, job: Job, rows: models.QuerySet[Job], status: Status, error: str = ""
) -> bool:
    """End the job if it is still among `rows`."""
    ended = rows.filter(pk=job.pk).update(
        status=status, error=error, stage="", leased_until=None, finished_at=timezone.now()
    )
    if ended:
        before, after = {"status": job.status}, {"status": status}
        audit.write(by, status.value, job, before=before, after=after, reason=error)
        webhooks.announce(f"{job._meta.model_name}.finished", job, {"status": status})
        _log.info("%s %s: %s", job._meta.label_lower, job.pk, status.value)
    return bool(ended)


def _progress(mine: models.QuerySet[Job]) -> Progress:
    started, told = time.monotonic(), 0.0

    def progress(stage: str) -> None:
        nonlocal told
        now = time.monotonic()
        if now - started > MOST_SECONDS:
            raise Refusal(f"It was stopped after {MOST_SECONDS} seconds. Ask for less at once.")
        if now - told > 0.25:
            told = now
            if not mine.update(stage=stage[:200]):
                raise _Withdrawn

    return progress


@contextmanager
def _lease_kept(mine: models.QuerySet[Job]) -> Iterator[None]:
    """Renew the lease from a thread, since an engine may compute for long without a word."""
    over = threading.Event()

    def renew() -> None:
        while not over.wait(LEASE.total_seconds() / 4):
            try:
                mine.update(leased_until=timezone.now() + LEASE)
            except db.Error:
                _log.warning("A lease could not be renewed.")
            finally:
                db.connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        over.set()
