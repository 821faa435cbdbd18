"""What parts that survived a dose say about lower doses, whatever it is that makes them fail.

Namenson, "Hardness Assurance and Overtesting", IEEE Transactions on Nuclear Science (1982).
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analyses.engines.distributions import Array, floats, log


def clopper_pearson(failed: ArrayLike, working: ArrayLike, confidence: float) -> Array:
    """Return the exact one-sided upper bound of a share, from counts of failed and working parts.

    Clopper and Pearson, "The Use of Confidence or Fiducial Limits Illustrated in the Case of the
    Binomial". With no failure among n parts it is 1 − (1 − confidence)^(1/n).
    """
    bound = special.betaincinv(floats(failed) + 1, np.maximum(floats(working), 1e-9), confidence)
    return np.where(floats(working) > 0, bound, 1.0)


def overtest_bound(
    doses: Array, survived: float, parts: float, confidence: float, max_spread: float
) -> Array:
    """Return the bound on G at the doses, where all the parts reached the dose `survived`.

    G(x) ≤ Φ(Φ⁻¹(1 − (1 − confidence)^(1/n)) + ln(x/x₁)/σ) up to x₁, and level above it. The
    failure doses are taken as lognormal, with a σ of at most `max_spread`.
    """
    score = special.ndtri(clopper_pearson(0, parts, confidence))
    below = np.minimum(log(doses) - log(survived), 0)
    return floats(special.ndtr(score + below / max_spread))


def best_overtest_bound(
    doses: Array,
    last_doses: Array,
    first_failure: float,
    confidence: float,
    max_spread: float,
    weight: float = 1.0,
) -> Array:
    """Return the bound where parts stop at different `last_doses`. Each counts as `weight` parts.

    At each dose the best x₁ counts among those that reach it, up to the first failure.
    """
    ends = np.minimum(last_doses, first_failure)
    candidates = np.unique(ends[ends > 0])
    best = np.ones_like(doses)
    for survived in candidates:
        parts = weight * np.count_nonzero(ends >= survived)
        bound = overtest_bound(doses, survived, parts, confidence, max_spread)
        reaches = (doses <= survived) | (survived == candidates[-1])
        best = np.where(reaches, np.minimum(best, bound), best)
    return best


def overtest_factor(parts: int, survival: float, confidence: float, max_spread: float) -> float:
    """Return how many times a fixed dose all the parts must survive, to show `survival` at it."""
    shown = special.ndtri((1 - confidence) ** (1 / parts))
    return math.exp(max_spread * max(special.ndtri(survival) - shown, 0))
