"""How often the 90 % upper bounds of `cross_section` lie above the truth, in simulated tests."""

import math

import numpy as np

from analyses.engines.cross_section.curves import PowerLaw, WeibullCurve
from analyses.engines.cross_section.rate import Spectrum
from analyses.kinds.cross_section import fitting
from analyses.kinds.cross_section.exposure import OneLet, Orbit, risk
from analyses.kinds.cross_section.schema import CrossSectionRequest
from analyses.kinds.definition import EDITION
from radlab.formats.campaigns.runs_groups import Group
from radlab.formats.campaigns.runs_table import Run
from radlab.problems import Refusal
from tests.benchmarks.measure import table

POWER_RUNS, WEIBULL_RUNS = 400, 120
LAW = PowerLaw(-9.24, 1.5, 0.18)
SATURATION = 1e-5
CURVES = {
    "inside the test": WeibullCurve(8.0, 20.0, 1.5, SATURATION),
    "below the test": WeibullCurve(0.5, 30.0, 1.0, SATURATION),
}
LETS = np.geomspace(0.1, 30, 20)
ORBIT = Orbit(spectrum=Spectrum(LETS, 10 / LETS**2), depth_um=2, die_area=math.inf, threshold=0)
BEAM = OneLet(let=20, flux_per_day=1, die_area=math.inf, threshold=0)


def fitted(rows, **options):
    request = CrossSectionRequest(data="simulated", **options)
    runs = [Run(**row) for row in rows]
    sample = fitting.Sample.of(Group(runs[0].particle, None, "", runs), None, per_bit=False)
    return fitting.fitted(request, sample, EDITION)


def power(parts, observed, method, rng):
    """Li's three LETs. Each level stops at its `observed`th smallest cross section."""
    rows = []
    for let in (12.6, 36.8, 66.0):
        areas = LAW.at(let) * np.sort(rng.exponential(size=parts)) ** LAW.sigma
        rows += [{"let": let, "cross_section": a, "censored": None} for a in areas[:observed]]
        rows += [rows[-1] | {"censored": "above"}] * (parts - observed)
    known = fitted(rows, method=method)
    truth = risk(fitting.Known("power", LAW), BEAM, "exponential", 0.9).life.estimate
    life = risk(known, BEAM, "exponential", 0.9).life
    return [
        known.band(np.array([BEAM.let]), 0.9)[1][0] >= LAW.at(BEAM.let),
        known.intervals(0.9)["sigma"].upper >= LAW.sigma,
        life.upper(truth.quantile(0.01), 0.9)[0] >= 0.01,
    ]


def weibull(onset, parts, plateau, scatter, rng):
    curve, lets, fluence = CURVES[onset], [5, 12, 20, 32, 45, 65] * parts, plateau / SATURATION
    factors = rng.lognormal(-(scatter**2) / 2, scatter, len(lets))
    events = rng.poisson(curve.at(lets) * fluence * factors)
    rows = [{"let": x, "fluence": fluence, "events": n} for x, n in zip(lets, events, strict=True)]
    known = fitted(rows, curve="weibull")
    return [risk(known, ORBIT, "exponential", 0.9).upper >= ORBIT.rates(curve).item()]


def coverage(runs, simulate, *design):
    rng, covered = np.random.default_rng(2019), []
    for _ in range(runs):
        try:
            covered.append(simulate(*design, rng))
        except Refusal:
            continue
    return [*(f"{100 * share:.0f}" for share in np.mean(covered, axis=0)), runs - len(covered)]


def main():
    print(f"Power law: percent of {POWER_RUNS} tests covered.\n")
    table(
        ["Parts at each LET", "Measured", "Method", "Curve", "Sigma", "Probability", "Refused"],
        (
            [*design, *coverage(POWER_RUNS, power, *design)]
            for design in ((2, 2, "mle"), (4, 3, "mle"), (4, 3, "blue"))
        ),
    )
    print(f"\nWeibull curve: percent of {WEIBULL_RUNS} tests covered.\n")
    table(
        ["Onset", "Parts", "Events on the plateau", "Scatter of runs", "Rate in orbit", "Refused"],
        (
            [*design, *coverage(WEIBULL_RUNS, weibull, *design)]
            for design in (
                ("inside the test", 1, 20, 0),
                ("inside the test", 1, 100, 0),
                ("inside the test", 3, 100, 0.2),
                ("below the test", 1, 100, 0),
            )
        ),
    )
