"""The shared service on loopback: PostgreSQL, Redis, gunicorn and workers, by the clock."""

import os
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import django

from tests.benchmarks.measure import table

REQUEST = {
    "kind": "p_fail",
    "strength": {"kind": "failure_dose", "values": [31, 42, 47, 55], "survived": [60]},
    "environment": {"kind": "distribution", "family": "lognormal", "mu": 2.5, "sigma": 0.5},
}
PATHS = ("analyses/", "campaigns/1/readings/", "analyses/1/charts/", "missions/1/board/", "events/")


def submit(site):
    return site.api(site.staff, "analyses/", 202, **REQUEST)["id"]


def latency(site):
    from analyses.kinds import table as kinds

    def engine():
        kinds.run(kinds.parse(REQUEST), None)

    def by_the_clock(job):
        start = time.perf_counter()
        job()
        return time.perf_counter() - start

    alone, whole = (
        statistics.median(by_the_clock(job) for _ in range(15))
        for job in (engine, lambda: site.outcome(site.staff, submit(site)))
    )
    return f"{whole - alone:.2f} s more than the engine's {alone:.2f} s"


def analyses_a_second(compose, workers, count=120):
    """The queue is full before the workers start, and their first analyses do not count."""
    site = compose.site
    pks = [submit(site) for _ in range(count)]
    with ExitStack() as compose.stack:
        for n in range(workers):
            compose.up("worker", "--concurrency", "1", "--hostname", f"bench{n}")
        while site.api(site.staff, f"analyses/{pks[-1]}/")["status"] != "done":
            time.sleep(1)
        ends = sorted(site.outcome(site.staff, pk)["finished_at"] for pk in pks)[20:]
    span = datetime.fromisoformat(ends[-1]) - datetime.fromisoformat(ends[0])
    return (len(ends) - 1) / span.total_seconds()


def crowd(site, users=20, seconds=60):
    deadline = time.monotonic() + seconds

    def user(_):
        waits, errors, pks = [], 0, []
        while time.monotonic() < deadline:
            pks.append(submit(site))
            for path in PATHS:
                start = time.perf_counter()
                errors += site.api(site.staff, path, None) != 200
                waits.append(time.perf_counter() - start)
                time.sleep(0.5)
        return (
            waits,
            errors + sum(site.outcome(site.staff, pk)["status"] != "done" for pk in pks),
            pks,
        )

    with ThreadPoolExecutor(users) as pool:
        waits, errors, pks = zip(*pool.map(user, range(users)), strict=True)
    every = [wait for own in waits for wait in own]
    return (
        f"{sum(errors)} errors in {len(every):,} reads and {sum(map(len, pks))} analyses; "
        f"95 % of the reads within {statistics.quantiles(every, n=20)[-1]:.2f} s"
    )


def rows(compose):
    compose.up("web")
    compose.up("sweep")
    with ExitStack() as compose.stack:
        compose.up("worker")
        compose.site.main_job()
        yield "From submit to result, polled every 50 ms", latency(compose.site)
        yield "20 users for a minute", crowd(compose.site)
    one, two = (analyses_a_second(compose, workers) for workers in (1, 2))
    yield "Two workers over one", f"{two / one:.2f}× ({one:.1f} and {two:.1f} analyses a second)"


def main():
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from tests.support import services
    from tests.support.compose import Compose
    from tests.support.processes import free_port

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        database = stack.enter_context(services.new_database())
        broker = stack.enter_context(services.redis_on(free_port(), folder))
        compose = Compose(folder, stack, DATABASE_URL=database, REDIS_URL=broker.url)
        table(["Measure", "Result"], rows(compose))
