"""Which workers and sweeps are alive. They say so in the database, which works without Redis."""

import logging
import os
import socket
import threading
import time
from datetime import timedelta
from typing import Any

from celery import signals
from django import db
from django.db.models import QuerySet
from django.utils import timezone

from radlab.core.models import Heartbeat

_EVERY = timedelta(seconds=10)
_log = logging.getLogger(__name__)


def process_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def alive() -> QuerySet[Heartbeat]:
    return Heartbeat.objects.filter(at__gt=timezone.now() - 3 * _EVERY)


def start(duty: str, slots: int = 1) -> None:
    threading.Thread(target=_beat, args=(duty, slots), daemon=True).start()


def _beat(duty: str, slots: int) -> None:
    while True:
        now = timezone.now()
        try:
            Heartbeat.objects.filter(at__lt=now - timedelta(hours=1)).delete()
            state = {"at": now, "slots": slots}
            Heartbeat.objects.update_or_create(state, duty=duty, process=process_name())
        except db.Error as error:
            _log.warning("The %s cannot use the database: %s", duty, error)
        finally:
            db.connection.close()
        time.sleep(_EVERY.total_seconds())


@signals.worker_ready.connect
def _on_worker_ready(sender: Any, **_: Any) -> None:
    start("worker", sender.controller.concurrency)
