"""The power law with Weibull scatter, fitted to cross sections by their likelihood.

With z = (ln σ − a − b·ln LET)/sigma, the log-likelihood is concave in (a, b, 1)/sigma. The work
is done in those coordinates, on centred and scaled logarithms.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.stats import qmc

from analyses.engines.censored import SMALLEST_EXTREME, NoEstimate
from analyses.engines.cross_section.curves import PowerLaw
from analyses.engines.distributions import Array, floats

_PROPOSALS, _DRAWS = 8192, 2000
_PROPOSAL_FREEDOM = 4
_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Measured:
    """One cross section for each part. `side` is 1 where it is only known to lie above that
    value, −1 where below, and 0 where it was measured."""

    let: Array
    cross_section: Array
    side: Array

    def require_slope_and_scatter(self) -> None:
        exact = self.side == 0
        if len(np.unique(self.let)) < 2:
            raise NoEstimate(
                "There are too few LET levels: a power law needs at least two, and the test has "
                "one. Test at another LET."
            )
        if not exact.any():
            raise NoEstimate(
                "All the cross sections are censored, so the power law has no finite estimate. "
                "Measure at least three, at two LETs or more."
            )
        if len(np.unique(self.let[exact])) < 2 or exact.sum() < 3:
            raise NoEstimate(
                "Too few cross sections are measured, not censored: a power law and its scatter "
                f"need three, at two LET levels or more. The test has {exact.sum()}, at "
                f"{len(np.unique(self.let[exact]))}. Test more parts or more LETs."
            )

    def log_likelihood(self, law: PowerLaw) -> float:
        """Return the log-likelihood, with the density of the cross section itself."""
        y = np.log(self.cross_section)
        z = (y - law.a - law.b * np.log(self.let)) / law.sigma
        return float(self.log_mass(z) - (y + np.log(law.sigma))[self.side == 0].sum())

    def log_mass(self, z: Array) -> Array:
        above, below = z[..., self.side > 0], z[..., self.side < 0]
        return floats(
            SMALLEST_EXTREME.log_density(z[..., self.side == 0]).sum(axis=-1)
            + SMALLEST_EXTREME.log_between(above, floats(np.inf)).sum(axis=-1)
            + SMALLEST_EXTREME.log_between(floats(-np.inf), below).sum(axis=-1)
        )


class Likelihood:
    def __init__(self, parts: Measured) -> None:
        parts.require_slope_and_scatter()
        self._parts, self._exact = parts, np.count_nonzero(parts.side == 0)
        x, y = np.log(parts.let), np.log(parts.cross_section)
        self._x_centre = x.mean()
        self._slope, self._level = np.polyfit(x - x.mean(), y, 1)
        residuals = y - self._level - self._slope * (x - x.mean())
        self._x_width, self._y_width = x.std(), np.abs(residuals).max()
        if self._y_width < 1e-9:
            raise _no_scatter()
        columns = [-np.ones_like(x), (x.mean() - x) / x.std(), residuals / self._y_width]
        self._design = np.column_stack(columns)

    def best(self) -> PowerLaw:
        return PowerLaw(*map(float, self._natural(self._peak[0])))

    def plausible(self, rng: np.random.Generator) -> PowerLaw:
        """Return draws from the posterior under the prior 1/sigma, by importance sampling.

        For complete or failure-censored samples, its limits are exact confidence limits.
        """
        peak, information = self._peak
        uniform = np.clip(qmc.Sobol(4, rng=rng).random(_PROPOSALS), 1e-12, 1 - 1e-12)
        stretch = np.sqrt(_PROPOSAL_FREEDOM / special.chdtri(_PROPOSAL_FREEDOM, uniform[:, 3:]))
        steps = special.ndtri(uniform[:, :3]) * stretch
        points = peak + steps @ np.linalg.cholesky(np.linalg.inv(information)).T
        steps, points = steps[points[:, 2] > 0], points[points[:, 2] > 0]
        batches = np.array_split(points, len(points) * len(self._design) // _CELLS_AT_ONCE + 1)
        # The prior and the change of coordinates together are (1/sigma)⁻³.
        heights = np.concatenate([*map(self._height, batches)]) - 3 * np.log(points[:, 2])
        heights += (_PROPOSAL_FREEDOM + 3) / 2 * np.log1p((steps**2).sum(1) / _PROPOSAL_FREEDOM)
        mass = np.cumsum(special.softmax(heights))
        drawn = points[np.searchsorted(mass, (np.arange(_DRAWS) + 0.5) / _DRAWS)]
        return PowerLaw(*self._natural(drawn.T[..., None]))

    def _natural(self, point: Array) -> tuple[Array, Array, Array]:
        sigma = self._y_width / point[2]
        b = self._slope + sigma * point[1] / self._x_width
        return self._level + sigma * point[0] - b * self._x_centre, b, sigma

    def _height(self, point: Array) -> Array:
        mass = self._parts.log_mass(point @ self._design.T)
        return floats(mass + self._exact * np.log(point[..., 2]))

    @cached_property
    def _peak(self) -> tuple[Array, Array]:
        """The optimum and the information there, by Newton's method with step halving."""
        point = floats([0, 0, 1])
        for _ in range(200):
            gradient, information = self._derivatives(point)
            step = np.linalg.lstsq(information, gradient)[0]
            if point[2] > 1e6:
                break
            if gradient @ step < 1e-11 * len(self._design):
                return point + step, information
            here, tried = self._height(point), (point + step / 2**k for k in range(50))
            point = next((p for p in tried if p[2] > 0 and self._height(p) >= here), point)
        raise _no_scatter()

    def _derivatives(self, point: Array) -> tuple[Array, Array]:
        z, side = self._design @ point, self._parts.side
        hazard = np.exp(np.clip(z, -300, 300))
        ratio = 1 / special.exprel(hazard)
        first = np.where(side < 0, ratio, (side == 0) - hazard)
        second = np.where(side < 0, ratio * (ratio + hazard - 1), hazard)
        own = floats([0, 0, self._exact / point[2]])
        information = (self._design.T * second) @ self._design + np.diag(own / point[2])
        return first @ self._design + own, information


def _no_scatter() -> NoEstimate:
    return NoEstimate(
        "The scatter between parts has no finite estimate: the measured cross sections are tied, "
        "or lie exactly on one line. Give them with more digits, or test more parts."
    )
