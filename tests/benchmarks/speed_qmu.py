"""The demo's whole analysis, against 1,000,000 plain array evaluations of its model.

The plain model is the demo's formulas, one after another in numpy, for normal operation at one
random time each. Its inputs are drawn beforehand, and are not timed.
"""

import time
from collections import Counter

import numpy as np

from analyses.kinds import table
from tests.benchmarks import measure, site
from tests.support.requests import InMemory

POINTS = 1_000_000


def by_stage(request, inputs):
    spent, now = Counter(), ["Reading the system and its part models", time.process_time()]

    def progress(stage):
        if stage != now[0]:
            spent[now[0].split(" of ")[0]] += time.process_time() - now[1]
            now[:] = stage, time.process_time()

    table.run(table.parse(request), inputs, progress)
    progress("")
    return spent


def measured():
    site.new_lab()
    from tests.support import power

    request, inputs = power.request(), InMemory(None, power.files())
    drawn = power.draw(POINTS, np.random.default_rng(0))
    drawn["t"] = np.random.default_rng(1).uniform(0, request["years"], POINTS)
    plain = measure.seconds(lambda: power.outputs(drawn), 3)
    stages = min((by_stage(request, inputs) for _ in range(3)), key=Counter.total)
    return plain, stages


def main():
    plain, stages = site.in_new_process(measured)
    rows = {f"{POINTS:,} plain evaluations": plain, "The whole demo": stages.total(), **stages}
    measure.table(
        ["Work", "Processor time [s]", "Ratio"],
        ((name, f"{took:.2f}", f"{took / plain:.1f}") for name, took in rows.items()),
    )
