"""A PostgreSQL database and a Redis server of the test's own.

The database is made on the server at TEST_POSTGRES_URL, by default the one on loopback.
"""

import os
import secrets
import shutil
from contextlib import suppress
from urllib.parse import urlsplit

import psycopg
import pytest
import redis

from tests.support.processes import free_port, running, wait_for

POSTGRES = os.environ.get("TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")


@pytest.fixture
def database_url():
    try:
        server = psycopg.connect(POSTGRES, autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        pytest.skip("PostgreSQL is not running, or TEST_POSTGRES_URL does not let us in.")
    name = f"radlab_test_{secrets.token_hex(6)}"
    with server:
        server.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
        yield urlsplit(POSTGRES)._replace(path=f"/{name}").geturl()
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def redis_server(tmp_path):
    """The process, with its `url`. A test may stop or empty it."""
    if not shutil.which("redis-server"):
        pytest.skip("Redis is not installed.")
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]

    def answers():
        with suppress(redis.ConnectionError), redis.Redis("127.0.0.1", port) as client:
            return client.ping()

    with running(command, None, tmp_path / "redis.log", tmp_path) as process:
        wait_for(answers, "Redis")
        process.url = f"redis://127.0.0.1:{port}/0"
        yield process
