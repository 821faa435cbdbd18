"""schemathesis makes requests from radlab's own schema. None may end in a server error.

FUZZ_EXAMPLES sets the number for each operation, for a longer search.
"""

import os
import subprocess
import sys
from pathlib import Path

from tests.support.processes import serving


def test_no_request_from_the_schema_gives_a_server_error(database_url, tmp_path):
    variables = {"DATABASE_URL": database_url, "RADLAB_API_RATE": "1000/s"}
    with serving(tmp_path, **variables) as site:
        site.main_job()
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{site.url}/api/v1/schema/"),
            *("--header", f"Authorization: Bearer {site.token('fuzzer', 'admin')}"),
            *("--checks", "not_a_server_error", "--phases", "fuzzing", "--seed", "1"),
            *("--max-examples", os.environ.get("FUZZ_EXAMPLES", "4"), "--request-timeout", "60"),
            *("--suppress-health-check", "all"),
            # A made-up webhook would be called, and a revoked token would end the search.
            *("--exclude-path-regex", "/(webhooks|tokens)/"),
        ]
        env = os.environ | {"no_proxy": "*"}
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    log = (tmp_path / "serve.log").read_text()
    assert done.returncode == 0, done.stdout + done.stderr + log
    assert "Traceback" not in log, log
