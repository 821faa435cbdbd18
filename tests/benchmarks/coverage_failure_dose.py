"""How often the 90 % upper bounds of `failure_dose` lie above the truth, in simulated tests."""

import numpy as np

from analyses.engines import failure_dose
from analyses.engines.censored import FAMILIES, Lives, NoEstimate
from analyses.engines.distributions import Lognormal, Weibull
from analyses.engines.p_fail import p_fail, p_fail_upper
from tests.benchmarks.measure import table

RUNS = 1000
TRUTHS = {"lognormal": Lognormal(0, 0.3), "weibull": Weibull(4, 1)}
MISSION = Lognormal(-1.3, 0.4)


def coverage(family, parts, share_failing):
    rng, truth = np.random.default_rng(parts), TRUTHS[family]
    x, end, risk = truth.quantile(0.01), truth.quantile(share_failing), p_fail(truth, MISSION)
    covered = []
    for _ in range(RUNS):
        doses = truth.quantile(rng.random(parts))
        lives = Lives.of(doses[doses <= end], np.full((doses > end).sum(), end))
        try:
            life = failure_dose.fit(lives, FAMILIES[family]).life
        except NoEstimate:
            continue
        covered.append([life.upper(x, 0.9)[0] >= 0.01, p_fail_upper(life, MISSION, 0.9) >= risk])
    return " / ".join(f"{100 * share:.0f}" for share in np.mean(covered, axis=0))


def main():
    print(f"Percent of {RUNS} tests covered: G at its 1 % point / P_fail.\n")
    table(
        ["Family", "Parts that fail", "3 parts", "5 parts", "10 parts"],
        (
            [family, f"{share:.0%}", *(coverage(family, n, share) for n in (3, 5, 10))]
            for family in TRUTHS
            for share in (1, 0.7)
        ),
    )
