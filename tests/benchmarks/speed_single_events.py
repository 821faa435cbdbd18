"""What cosmic rays add to an orbit's run, and what many rates under one spectrum cost."""

import json
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from analyses.engines.cross_section.curves import WeibullCurve, parameters
from analyses.engines.cross_section.rate import Spectrum, _chords
from analyses.kinds import table as kinds
from analyses.kinds.cross_section.exposure import Orbit
from tests.benchmarks.measure import seconds, table
from tests.support import heavy_ions as ions

MANY = 500


def orbit(preset):
    def run(cosmic_rays):
        request = {"kind": "environment", "orbit": preset, "years": 5, "cosmic_rays": cosmic_rays}
        return seconds(lambda: kinds.run(kinds.parse(request), None), repeats=2)

    without, with_them = run(False), run(True)
    return preset, f"{without:.2f}", f"{with_them:.2f}", f"{with_them / without:.2f}"


def curves(count):
    rng = np.random.default_rng(1)
    ranges = (0.5, 20), (5, 60), (0.8, 4), (1e-8, 1e-3)
    return WeibullCurve(*(np.exp(rng.uniform(*np.log(own), (count, 1))) for own in ranges))


def in_one_call(count):
    lets = np.geomspace(1e-3, 110, 1002)
    flown = Orbit(spectrum=Spectrum(lets, 10 / lets**2), depth_um=1, die_area=np.inf, threshold=0)

    def rates():
        _chords.cache_clear()
        flown.rates(curves(count))

    return seconds(rates)


def on_the_command_line(count):
    """Each request gets its whole result: the rate, by LET and by depth, and the life."""
    given = parameters(curves(count))
    requests = [
        {"kind": "cross_section", "estimates": dict(zip(given, own, strict=True)), "spectrum": "s"}
        for own in zip(*given.values(), strict=True)
    ]
    with TemporaryDirectory() as folder:
        Path(folder, "s").write_bytes(ions.spectrum(np.geomspace(1e-3, 110, 1002)))
        (file := Path(folder, "requests.json")).write_text(json.dumps(requests))
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, "manage.py", "analyze", file]
        results = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert all("rate_per_day" in result for result in results)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def rates(name, measure):
    one, many = measure(1), measure(MANY)
    return name, f"{one:.3f}", f"{many:.3f}", f"{many / one:.1f}"


def main():
    print("Processor seconds. The ratio may be 2 at most.\n")
    presets = ("polar", "geostationary", "interplanetary")
    table(["Preset", "Dose alone", "With cosmic rays and protons", "Ratio"], map(orbit, presets))
    print("\nProcessor seconds. The ratio may be 50 at most.\n")
    ways = {"The engine": in_one_call, "radlab analyze, with its start": on_the_command_line}
    table(["Rates by", "One", str(MANY), "Ratio"], (rates(*way) for way in ways.items()))
