"""The Celery application: `celery -A radlab worker`."""

import os

from celery import Celery
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "radlab.settings")

MOST_SECONDS = settings.JOB_SECONDS

app = Celery("radlab", broker=settings.REDIS_URL or "memory://localhost/")
app.conf.update(
    # The job's row is the record, so a message may be lost or come twice. A publisher therefore
    # gives up on a frozen broker at once, and leaves the rest to the sweep.
    task_ignore_result=True,
    task_publish_retry=False,
    task_acks_late=True,
    task_time_limit=MOST_SECONDS + 60,
    task_default_queue="radlab",
    accept_content=["json"],
    worker_prefetch_multiplier=1,
    worker_hijack_root_logger=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
)

PUBLISHER_OPTIONS = {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}
