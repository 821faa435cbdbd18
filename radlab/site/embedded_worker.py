"""The worker of `radlab serve`: a few slots, each with a child process that takes queued jobs."""

import logging
import os
import time
from datetime import timedelta

from django import db
from django.utils import timezone

from radlab.core import jobs
from radlab.site.job_process import JobProcess

SLOTS = min(4, max(2, os.cpu_count() or 2))

# A process costs memory and seconds to start. So each later slot joins in only for a job that
# has waited this much longer, and ends its process when it has had nothing to do for a while.
_PATIENCE = timedelta(seconds=1)
_IDLE_SECONDS = 300
_LOOK_EVERY_SECONDS = 0.5

_log = logging.getLogger(__name__)


class Slot:
    def __init__(self, number: int) -> None:
        self._number = number
        self._process: JobProcess | None = None
        self._last_busy = time.monotonic()

    def work(self) -> None:
        while True:
            try:
                self._take_turn()
            except Exception as error:
                _log.warning("The worker failed, and will try again: %r", error)
                db.connection.close()
                time.sleep(1)

    def _take_turn(self) -> None:
        waiting = jobs.waiting()
        if self._process and not (self._process.is_alive() and (waiting or self._is_wanted())):
            self._process.kill()
            self._process = None
        if self._process is None:
            is_held_up = waiting and timezone.now() - waiting[0][0] > self._number * _PATIENCE
            if is_held_up or self._number == 0:
                self._process, self._last_busy = JobProcess(), time.monotonic()
            else:
                time.sleep(_LOOK_EVERY_SECONDS)
        elif waiting:
            self._do(self._process, *waiting[0][1:])
        elif jobs.queued_here.wait(_LOOK_EVERY_SECONDS):
            jobs.queued_here.clear()

    def _is_wanted(self) -> bool:
        return self._number == 0 or time.monotonic() - self._last_busy < _IDLE_SECONDS

    def _do(self, process: JobProcess, label: str, pk: int) -> None:
        if (job := jobs.claim(label, pk)) is None:
            return
        with jobs.watched(job, process.kill):
            has_survived = process.do(label, pk, job.attempt)
        if not has_survived:
            process.kill()
            jobs.abandon(job)
        self._last_busy = time.monotonic()
