"""How often the 90 % bounds of `acceleration` and `competing_risk` hold, in simulated tests."""

import numpy as np

from analyses.engines.acceleration import models, regression
from analyses.engines.censored import FAMILIES, Lives, NoEstimate
from analyses.engines.competing_risk import system
from analyses.engines.competing_risk.series import Series
from analyses.engines.distributions import Weibull, floats
from tests.benchmarks.measure import table

RUNS = 500
ARRHENIUS, OVENS, USE = models.MODELS["arrhenius"], (85, 105, 125), 40
COEFFICIENTS, SCALE = floats([-15, 8000]), 0.5
MODES = Weibull(3, 1), Weibull(1.2, 1.5)


def shown(covered):
    shares = " / ".join(f"{100 * share:.0f}" for share in np.mean(covered, axis=0))
    return shares + (f" ({RUNS - len(covered)} refused)" if len(covered) < RUNS else "")


def accelerated(name, parts, censored):
    """A censored test ends at the 30 % point of the lives in the coolest oven."""
    rng, family, x = np.random.default_rng(parts), FAMILIES[name], ARRHENIUS.x(USE)
    ovens = [family.distribution(COEFFICIENTS @ ARRHENIUS.x(t), SCALE) for t in OVENS]
    truth = family.distribution(COEFFICIENTS @ x, SCALE)
    end, covered = ovens[0].quantile(0.3) if censored else np.inf, []
    for _ in range(RUNS):
        hours = np.concatenate([oven.quantile(rng.random(parts)) for oven in ovens])
        lives = Lives(np.minimum(hours, end), np.where(hours < end, hours, np.inf))
        test = models.LifeTest(lives, np.ones(len(hours)), floats(np.repeat(OVENS, parts)))
        try:
            fit = models.fit(test, ARRHENIUS, family, "mle")
            upper = fit.life(x).upper(truth.quantile(0.01), 0.9)[0]
        except NoEstimate:
            continue
        covered.append([upper >= 0.01, truth.survival(np.exp(fit.inference.predicted(x, 0.1)))])
    return shown(covered)


def competing(parts):
    """Each mode is fitted to a complete sample of its own."""
    rng, truth, covered = np.random.default_rng(parts), Series(MODES), []
    x, age = truth.quantile(0.01), float(truth.quantile(0.2))
    left = truth.after(age).mean
    for seed in range(RUNS):
        lives = [Lives.of(mode.quantile(rng.random(parts))) for mode in MODES]
        samples = [regression.Sample(one, np.ones(parts), np.empty((0, parts))) for one in lives]
        fits = [regression.maximum_likelihood(FAMILIES["weibull"], one) for one in samples]
        life = system.in_series([fit.life(floats([1])) for fit in fits], seed)
        lower = system.mean_remaining_lower(life, age, 0.9)
        covered.append([life.upper(x, 0.9)[0] >= 0.01, (lower or 0) <= left])
    return shown(covered)


def main():
    print(f"Percent of {RUNS} tests covered: G at its 1 % point in use / one more part's life.\n")
    table(
        ["Family", "Test", "2 parts an oven", "5 parts an oven"],
        (
            [name, test, *(accelerated(name, parts, test == "censored") for parts in (2, 5))]
            for name in ("lognormal", "weibull")
            for test in ("complete", "censored")
        ),
    )
    print("\nTwo modes in series: G at its 1 % point / the mean remaining life.\n")
    table(["Parts a mode", "Covered"], ([parts, competing(parts)] for parts in (3, 10)))
