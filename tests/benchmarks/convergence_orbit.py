"""How far each preset's dose moves when its orbit is sampled twice as densely."""

import numpy as np

from analyses.engines.orbit import flight, ionizing
from analyses.kinds.environment.presets import PRESETS
from tests.benchmarks.measure import table

DEPTHS_MM = np.geomspace(ionizing.THINNEST_MM, ionizing.THICKEST_MM, 40)


def total(orbit, points):
    """Return the dose with the solar protons at their median, and at percentile 99."""
    flown = flight.fly([flight.Segment(orbit, 1, 1)], "ap8min", "ae8max", points)
    trapped = ionizing.from_electrons(flown.electrons, DEPTHS_MM).sum(axis=0)
    trapped += ionizing.from_protons(flown.protons, DEPTHS_MM)
    return trapped + [ionizing.from_protons(flown.solar_protons(z), DEPTHS_MM) for z in (0, 2.326)]


def change(orbit):
    return np.abs(total(orbit, 2 * flight.POINTS) / total(orbit, flight.POINTS) - 1).max()


def main():
    print(f"From {flight.POINTS:,} to {2 * flight.POINTS:,} points. The limit is 2 %.\n")
    table(
        ["Preset", "Largest change at any depth"],
        ([preset.title, f"{change(preset.orbit):.2%}"] for preset in PRESETS.values()),
    )
