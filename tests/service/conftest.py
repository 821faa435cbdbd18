import os
from contextlib import ExitStack

import pytest

from tests.support.compose import Compose


@pytest.fixture
def compose(database_url, redis_server, tmp_path):
    with ExitStack() as stack:
        variables = {
            "DATABASE_URL": database_url,
            "REDIS_URL": redis_server.url,
            "RADLAB_LEASE_SECONDS": "4",
        }
        yield Compose(tmp_path, stack, RADLAB_SECRET_KEY=os.urandom(32).hex(), **variables)
