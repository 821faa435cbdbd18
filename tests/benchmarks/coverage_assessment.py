"""How the 90 % bound of `assessment` fares on simulated parts that follow no model of drift.

RUNS sets the number of tests, and ROWS keeps the rows whose names start with it.
"""

import os

from tests.benchmarks.measure import table
from tests.support.stress_parts import POPULATIONS, measure

RUNS = int(os.environ.get("RUNS", "400"))


def percent(share):
    return "–" if share is None else f"{100 * share:.0f} %"


def rows():
    for seed, (name, population) in enumerate(POPULATIONS.items()):
        if name.startswith(os.environ.get("ROWS", "")):
            found = measure(population, RUNS, seed)
            shares = found.holds, found.accepted_unsafe, found.accepted_safe
            yield name, *map(percent, shares), f"{found.price:.2f}"


def main():
    print(f"{RUNS} simulated tests of five parts to a row.\n")
    headers = ["Bound holds", "Accepted when unsafe", "Accepted when safe", "Price in dose"]
    table(["The parts", *headers], rows())
