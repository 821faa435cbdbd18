"""How often the 90 % upper bounds of `degradation` lie above the truth, in simulated tests."""

import math
import os

import numpy as np

from analyses.engines.degradation import bounds, fitting, given, passage
from analyses.engines.degradation.model import Model
from analyses.engines.distributions import Lognormal
from analyses.engines.p_fail import p_fail, p_fail_upper
from radlab.problems import Refusal
from tests.benchmarks.measure import table
from tests.support.degradation import ZHOU, changes, simulate

RUNS = int(os.environ.get("RUNS", "400"))
VARIED = ZHOU | {"sigma_a": 11.0}

# Zhou's steps end at 110 krad. These limits put the medians between 90 and 170 krad.
FAMILIES = {
    "Wiener": (Model("wiener", "power"), ZHOU, 4000),
    "Wiener, unit variation": (Model("wiener", "power", True), VARIED, 4000),
    "Wiener, unit variation, measurement error": (
        Model("wiener", "power", True, True),
        VARIED | {"sigma_e": 15.0},
        4000,
    ),
    "Gamma": (Model("gamma", "power"), {"a": 10.0, "b": 0.7227, "scale": 11.0}, 4000),
    "Path, unit variation": (Model("path", "power", True), VARIED | {"sigma": 30.0}, 4000),
    "Path, solar cells": (
        Model("path", "logarithmic", True),
        {"a": 0.28, "b": 10.0, "sigma_a": 0.02, "sigma_b": 0.15, "sigma": 0.003},
        0.3,
    ),
}


def automatic(readings):
    fits = []
    for model in fitting.candidates(readings):
        try:
            fits.append(fitting.fit(model, readings))
        except Refusal:
            continue
    return sorted(fits, key=lambda fit: fit.aicc)


def coverage(family, parts, runs, choose=None):
    model, truth, limit = FAMILIES[family]
    rng, curve = (
        np.random.default_rng(parts),
        passage.failure_curve(given.law_of(model, truth, limit)),
    )
    mission = Lognormal(math.log(curve.median) - 1.1, 0.4)
    x, risk, covered = curve.quantile(0.01), p_fail(curve, mission), []
    for _ in range(runs):
        readings = changes(simulate(rng, parts, model.process, model.drift, truth))
        try:
            fits = choose(readings) if choose else [fitting.fit(model, readings)]
        except Refusal:
            continue
        life, _ = bounds.life_of(fits, bounds.Use(np.full(parts, float(limit))), rng)
        covered.append([life.upper(x, 0.9)[0] >= 0.01, p_fail_upper(life, mission, 0.9) >= risk])
    refused = f" ({runs - len(covered)} refused)" * (len(covered) < runs)
    return " / ".join(f"{100 * share:.0f}" for share in np.mean(covered, axis=0)) + refused


def main():
    print(f"Percent of {RUNS} tests covered: G at its 1 % point / P_fail.\n")
    headers, sizes = ["Truth", "3 parts", "5 parts", "10 parts"], (3, 5, 10)
    table(headers, ([name, *(coverage(name, n, RUNS) for n in sizes)] for name in FAMILIES))
    print(f"\nWith the model chosen automatically, in {RUNS // 4} tests.\n")
    name = "Wiener, unit variation"
    table(headers, [[name, *(coverage(name, n, RUNS // 4, automatic) for n in sizes)]])
