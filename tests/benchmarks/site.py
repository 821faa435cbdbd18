"""A database in a scratch folder, for the benchmarks that need the site."""

import atexit
import logging
import os
import random
import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import django

from tests.benchmarks.measure import seconds


def new_lab():
    folder = tempfile.mkdtemp(prefix="radlab-bench-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(name, None)
    os.environ.update(
        RADLAB_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="radlab.settings", RADLAB_HOSTS="testserver"
    )
    django.setup()
    from radlab.site import installation
    from tests.support.lab import Lab

    logging.disable(logging.INFO)
    installation.migrate()
    return Lab("bench")


def readings(count, steps=20, first=0):
    """A long table of simulated readings."""
    rng = random.Random(first)
    rows = (
        f"S{first + n // steps},Biased,{n % steps * 10},{200 - n % steps * rate:.6f}\n"
        for n, rate in enumerate(rng.uniform(1, 1.2) for _ in range(count))
    )
    return ("Serial,Bias,Dose (krad),hFE\n" + "".join(rows)).encode()


def in_new_process(function, *args):
    """Django can be set up only once in a process, and peak memory never falls."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def page(browser, path):
    """Return the processor time and the number of queries that a page takes."""
    from django.db import connection

    def fetch():
        assert browser.get(path).status_code == 200, path

    def counted(execute, *statement):
        queries.append(statement)
        return execute(*statement)

    took, queries = seconds(fetch), []
    with connection.execute_wrapper(counted):
        fetch()
    return took, len(queries)
