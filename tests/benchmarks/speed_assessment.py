"""`radlab analyze` of a large part, against `radlab read` of the same file."""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import table
from tests.benchmarks.releases import ROOT

PARAMETERS, PARTS, STEPS = 300, 12, 10


def readings():
    """Simulated: a tenth of the parameters drift to their limit, and the rest hardly move."""
    rng, names = np.random.default_rng(0), [f"P{n}" for n in range(PARAMETERS)]
    drift = np.where(np.arange(PARAMETERS) % 10, 0.02, 1.2)
    lines = [",".join(["Serial", "Bias", "Dose (krad)", *names])]
    for part in range(PARTS):
        first, rate = rng.normal(0, 3, PARAMETERS), drift * rng.lognormal(0, 0.1, PARAMETERS)
        for dose in range(0, 10 * STEPS, 10):
            values = ",".join(f"{x:.4f}" for x in rng.normal(first + rate * dose, 0.2))
            lines.append(f"{part},{'Biased' if part % 2 else 'Unbiased'},{dose},{values}")
    return names, "\n".join([*lines, ""])


def seconds(*words):
    """Return the least processor time of three whole runs of the command."""
    times = []
    for _ in range(3):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(
            [sys.executable, ROOT / "manage.py", *words], capture_output=True, check=True
        )
        times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(times)


def main():
    names, text = readings()
    limits = {name: [{"below": -100}, {"above": 100}] for name in names}
    with tempfile.TemporaryDirectory() as folder:
        data, request = Path(folder, "readings.csv"), Path(folder, "request.json")
        data.write_text(text)
        request.write_text(json.dumps({"kind": "assessment", "data": data.name, "limits": limits}))
        read, analyze = seconds("read", data), seconds("analyze", request)
    size = f"{PARAMETERS} two-sided parameters × {PARTS} parts × {STEPS} steps"
    row = [size, f"{read:.1f} s", f"{analyze:.1f} s", f"{analyze / read:.2f}"]
    table(["", "`radlab read`", "`radlab analyze`", "Ratio"], [row])
