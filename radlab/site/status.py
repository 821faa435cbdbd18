"""How the service is doing: its health checks, and the page of its queue."""

import redis
from django import db
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from redis.backoff import NoBackoff
from redis.retry import Retry

from analyses.models import Analysis
from analyses.reporting.models import Report
from analyses.reviews.models import Evaluation
from devices.models import Upload
from radlab.core import heartbeats, pages
from radlab.core.models import OPEN, Job

_SHOWN = 50


def _database_answers() -> bool:
    try:
        with db.connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except db.Error:
        return False
    return True


def _broker_answers() -> bool:
    if not settings.REDIS_URL:
        return True
    brief = {"socket_timeout": 1, "socket_connect_timeout": 1, "retry": Retry(NoBackoff(), 0)}
    try:
        with redis.Redis.from_url(settings.REDIS_URL, **brief) as client:
            return bool(client.ping())
    except redis.RedisError:
        return False


def _checks() -> dict[str, bool]:
    checks = {"database": _database_answers(), "broker": _broker_answers()}
    if checks["database"]:
        executor = MigrationExecutor(db.connection)
        checks["migrations"] = not executor.migration_plan(executor.loader.graph.leaf_nodes())
    if checks.get("migrations"):
        duties = set(heartbeats.alive().values_list("duty", flat=True))
        checks |= {duty: duty in duties for duty in ("worker", "sweep")}
    return checks


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    """Whether this process can serve pages. It can without Redis and without a worker."""
    if _database_answers():
        return JsonResponse({"status": "ok"})
    return JsonResponse({"status": "the database does not answer"}, status=503)


@login_not_required
def readiness(request: HttpRequest) -> HttpResponse:
    """Whether an analysis that is submitted now would run."""
    checks = _checks()
    is_ready = all(checks.values())
    return JsonResponse({"ready": is_ready, "checks": checks}, status=200 if is_ready else 503)


def queue(request: HttpRequest) -> HttpResponse:
    """Everyone sees how long the queue is, but only the names of their own projects' jobs."""
    counts, own = {status.value: 0 for status in OPEN}, list[Job]()
    for model in (Upload, Analysis, Evaluation, Report):
        rows = model.objects.filter(status__in=OPEN)
        for status, number in rows.order_by().values_list("status").annotate(Count("pk")):
            counts[status] += number
        visible = rows.visible_to(pages.actor(request).user).select_related("created_by")
        own += visible.order_by("-status", "pk")[:_SHOWN]
    alive = list(heartbeats.alive())
    context = {
        "title": "Queue",
        "checks": _checks().items(),
        "counts": counts,
        "jobs": own,
        "processes": alive,
        "slots": sum(one.slots for one in alive if one.duty == "worker"),
    }
    return render(request, "queue.html", context)
