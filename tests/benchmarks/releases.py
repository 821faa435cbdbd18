"""Running a benchmark's own code on the first release, to compare with it in one run."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

FIRST = "71f74c7"
ROOT = Path(__file__).parents[2]


@contextmanager
def first_release():
    """Yield a folder that holds its source."""
    archive = subprocess.run(["git", "archive", FIRST], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory(prefix="radlab-first-") as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as source:
            source.extractall(folder, filter="data")
        yield Path(folder)


def call(tree, function, *arguments):
    """Call today's `function` in a process that imports radlab, and the tests, from `tree`."""
    source = sys.modules[function.__module__].__file__
    program = (
        "import json, runpy, sys, types;"
        f"sys.modules[{__name__!r}] = types.SimpleNamespace(**runpy.run_path({__file__!r}));"
        f"found = runpy.run_path({source!r})[{function.__name__!r}](*{arguments!r});"
        "print(json.dumps(found))"
    )
    env = os.environ | {"PYTHONPATH": str(tree)}
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tree, env=env, stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])
