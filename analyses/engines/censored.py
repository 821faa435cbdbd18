"""Location-scale models of lives that may be censored, and their maximum likelihood."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from analyses.engines.distributions import (
    Array,
    Distribution,
    Lognormal,
    Normal,
    Weibull,
    exp,
    floats,
    log,
)
from radlab.problems import Refusal


@dataclass(frozen=True)
class Lives:
    """Each part failed between `after` and `by`.

    The two are equal where the failure is known exactly, and `by` is ∞ for a survivor.
    `test_end` is the last step, where the test went on after the parts had failed.
    """

    after: Array
    by: Array
    test_end: float = 0.0

    @classmethod
    def of(cls, failed: ArrayLike, survived: ArrayLike = ()) -> Self:
        exact, last = floats(failed), floats(survived)
        return cls(np.append(exact, last), np.append(exact, np.full_like(last, np.inf)))

    def __len__(self) -> int:
        return len(self.after)

    @property
    def exact(self) -> NDArray[np.bool_]:
        return np.equal(self.after, self.by)

    @property
    def failed(self) -> NDArray[np.bool_]:
        return np.isfinite(self.by)

    @property
    def last_seen(self) -> Array:
        return np.where(self.failed, self.by, self.after)

    @property
    def tested_to(self) -> float:
        return max(self.test_end, float(self.last_seen.max()))

    @property
    def located_failures(self) -> int:
        """The failures with a dose on both sides of them. It takes two to bound a spread."""
        return int(np.count_nonzero(self.failed & (self.after > 0)))


class Standard(ABC):
    """The distribution of z = (y − location)/scale. Its density is log-concave."""

    @abstractmethod
    def cdf(self, z: Array) -> Array: ...

    @abstractmethod
    def quantile(self, probability: Array) -> Array: ...

    @abstractmethod
    def log_density(self, z: Array) -> Array: ...

    @abstractmethod
    def slope(self, z: Array) -> Array:
        """Return the first derivative of `log_density`."""

    @abstractmethod
    def curvature(self, z: Array) -> Array:
        """Return the second derivative of `log_density`."""

    @abstractmethod
    def log_between(self, low: Array, high: Array) -> Array:
        """Return ln P(low < Z ≤ high), accurately in both tails."""


def _log_one_minus_exp(x: Array) -> Array:
    return log(-np.expm1(np.minimum(x, 0.0)))


class _Gaussian(Standard):
    def cdf(self, z: Array) -> Array:
        return floats(special.ndtr(z))

    def quantile(self, probability: Array) -> Array:
        return floats(special.ndtri(probability))

    def log_density(self, z: Array) -> Array:
        return floats(-0.5 * (z * z + np.log(2 * np.pi)))

    def slope(self, z: Array) -> Array:
        return -z

    def curvature(self, z: Array) -> Array:
        return np.full_like(z, -1.0)

    def log_between(self, low: Array, high: Array) -> Array:
        mirrored = low > 0
        near = special.log_ndtr(np.where(mirrored, -low, high))
        far = special.log_ndtr(np.where(mirrored, -high, low))
        return floats(near + _log_one_minus_exp(far - near))


class _SmallestExtreme(Standard):
    def cdf(self, z: Array) -> Array:
        return -np.expm1(-exp(z))

    def quantile(self, probability: Array) -> Array:
        return log(-np.log1p(-probability))

    def log_density(self, z: Array) -> Array:
        return z - self._hazard(z)

    def slope(self, z: Array) -> Array:
        return 1 - self._hazard(z)

    def curvature(self, z: Array) -> Array:
        return -self._hazard(z)

    def log_between(self, low: Array, high: Array) -> Array:
        return -self._hazard(low) + _log_one_minus_exp(self._hazard(low) - exp(high))

    @staticmethod
    def _hazard(z: Array) -> Array:
        # The cap keeps sums finite, far beyond any point with a likelihood above zero.
        return np.exp(np.minimum(z, 300.0))


GAUSSIAN: Standard = _Gaussian()
SMALLEST_EXTREME: Standard = _SmallestExtreme()


@dataclass(frozen=True)
class Family:
    """Lives whose y, which is x or ln x, is location + scale·Z."""

    standard: Standard
    logarithmic: bool
    distribution: Callable[[float, float], Distribution]

    def y(self, x: Array) -> Array:
        return log(x) if self.logarithmic else x

    def ends(self, lives: Lives) -> tuple[Array, Array]:
        """Return `after` and `by` as y. A part that failed before its first step has no start."""
        return np.where(lives.after > 0, self.y(lives.after), -np.inf), self.y(lives.by)

    def log_likelihood(self, lives: Lives, location: ArrayLike, scale: ArrayLike) -> Array:
        """Return the log-likelihood, with the density of x, for each location and scale."""
        low, high = self.ends(lives)
        exact = lives.exact
        centre, spread = floats(location)[..., None], floats(scale)[..., None]
        points = self.standard.log_density((low[exact] - centre) / spread) - np.log(spread)
        spans = self.standard.log_between(
            (low[~exact] - centre) / spread, (high[~exact] - centre) / spread
        )
        jacobian = low[exact].sum() if self.logarithmic else 0.0
        return floats(points.sum(axis=-1) + spans.sum(axis=-1) - jacobian)


FAMILIES = {
    "lognormal": Family(GAUSSIAN, True, Lognormal),
    "normal": Family(GAUSSIAN, False, Normal),
    "weibull": Family(
        SMALLEST_EXTREME, True, lambda location, scale: Weibull(1 / scale, float(exp(location)))
    ),
}


class NoEstimate(Refusal):
    """The likelihood has no finite optimum."""


def require_spread(lives: Lives) -> None:
    """Refuse lives that one single dose would explain: their likelihood peaks at zero spread."""
    if lives.after.max() > lives.by.min() * (1 + 1e-9):
        return
    if np.count_nonzero(lives.failed) == 1:
        cause = "there is only one failure, and no part is known to have outlived it"
    else:
        cause = "all the failures may lie at one dose, and no part is known to have outlived it"
    raise NoEstimate(
        f"The spread between parts has no finite estimate: {cause}. "
        "Test more parts, in finer steps or to a higher dose."
    )


def maximum_likelihood(family: Family, lives: Lives) -> tuple[float, float]:
    """Return the location and the scale.

    The log-likelihood is concave in (location/scale, 1/scale), so Newton's method with step
    halving finds the optimum wherever there is one.
    """
    require_spread(lives)
    seen = np.concatenate(family.ends(lives))
    seen = seen[np.isfinite(seen)]
    centre, width = float(seen.mean()), float(np.ptp(seen))

    def natural(point: Array) -> tuple[float, float]:
        return float(centre + width * point[0] / point[1]), float(width / point[1])

    def height(point: Array) -> float:
        return float(family.log_likelihood(lives, *natural(point))) if point[1] > 0 else -np.inf

    low, high = ((end - centre) / width for end in family.ends(lives))
    point = np.array([0.0, 1.0])
    for _ in range(200):
        gradient, hessian = _derivatives(family.standard, low, high, lives.exact, point)
        step = np.linalg.lstsq(-hessian, gradient)[0]
        if gradient @ step < 1e-11 * len(lives):
            if point[1] > 1e-4:
                return natural(point + step)
            break
        here = height(point)
        better = (point + step / 2**k for k in range(50) if height(point + step / 2**k) >= here)
        point = next(better, point)
    raise NoEstimate(
        "The fit finds no finite estimate: the failures do not grow more likely with the dose. "
        "Test in finer steps, so that parts are seen working before they fail."
    )


def _derivatives(
    standard: Standard, low: Array, high: Array, exact: NDArray[np.bool_], point: Array
) -> tuple[Array, Array]:
    """Return the log-likelihood's gradient and Hessian, where z = point[1]·y − point[0]."""

    def rows(y: Array) -> Array:
        return np.column_stack([-np.ones_like(y), y])

    design = rows(low[exact])
    z = design @ point
    gradient = standard.slope(z) @ design + np.array([0, len(z) / point[1]])
    hessian = (design.T * standard.curvature(z)) @ design - np.diag([0, len(z) / point[1] ** 2])

    low, high = low[~exact], high[~exact]
    log_mass = standard.log_between(point[1] * low - point[0], point[1] * high - point[0])
    scores = np.zeros((len(low), 2))
    for end, sign in ((high, 1), (low, -1)):
        finite = np.isfinite(end)
        design = rows(end[finite])
        z = design @ point
        ratio = sign * np.exp(standard.log_density(z) - log_mass[finite])
        scores[finite] += ratio[:, None] * design
        hessian += (design.T * (ratio * standard.slope(z))) @ design
    return gradient + scores.sum(axis=0), hessian - scores.T @ scores
