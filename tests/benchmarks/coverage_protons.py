"""How often the 90 % upper bound of a rate lies above the truth: protons, and bare values."""

import math

import numpy as np

from analyses.engines.cross_section.curves import BendelCurve, WeibullCurve
from analyses.engines.cross_section.rate import Spectrum
from analyses.kinds.cross_section.exposure import Protons, risk
from tests.benchmarks.coverage_cross_section import CURVES, ORBIT, coverage, fitted
from tests.benchmarks.measure import table

TESTS = 120
TRUE = {"bendel": BendelCurve(15.0, 20.0), "weibull": WeibullCurve(12.0, 35.0, 1.3, 5e-11)}
ENERGIES = {3: [30, 60, 200], 6: [20, 30, 45, 70, 120, 200]}
MEV = np.geomspace(1, 1000, 150)
BELT = Protons(spectrum=Spectrum(MEV, 1e7 * np.exp(-MEV / 140)), die_area=math.inf, threshold=0)


def protons(form, energies, most_events, scatter, rng):
    curve, at = TRUE[form], ENERGIES[energies]
    fluence = most_events / curve.at(at[-1])
    events = rng.poisson(
        curve.at(at) * fluence * rng.lognormal(-(scatter**2) / 2, scatter, len(at))
    )
    rows = [
        {"energy_mev": x, "fluence": fluence, "events": n} for x, n in zip(at, events, strict=True)
    ]
    known = fitted(rows, curve=form)
    return [risk(known, BELT, "exponential", 0.9).upper >= BELT.rates(curve).item()]


def bare_values(scatter, rng):
    curve, lets = CURVES["inside the test"], [5, 10, 14, 20, 28, 40, 60, 80]
    areas = curve.at(lets) * rng.lognormal(0, scatter, len(lets))
    rows = [{"let": x, "cross_section": area} for x, area in zip(lets, areas, strict=True)]
    known = fitted(rows, curve="weibull")
    return [risk(known, ORBIT, "exponential", 0.9).upper >= ORBIT.rates(curve).item()]


def main():
    print(f"Protons: percent of {TESTS} tests covered.\n")
    designs = (
        *(("bendel", 3, 20, 0), ("bendel", 3, 100, 0), ("bendel", 6, 100, 0.2)),
        *(("weibull", 6, 20, 0), ("weibull", 6, 100, 0)),
    )
    table(
        ["Curve", "Energies", "Events at 200 MeV", "Scatter of runs", "Rate", "Refused"],
        ([*design, *coverage(TESTS, protons, *design)] for design in designs),
    )
    print(f"\nHeavy ions, cross sections with no counts: percent of {TESTS // 2} tests covered.\n")
    table(
        ["Scatter of ln σ", "Rate in orbit", "Refused"],
        ([scatter, *coverage(TESTS // 2, bare_values, scatter)] for scatter in (0.3, 0.1)),
    )
