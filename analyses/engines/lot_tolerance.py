"""A tolerance limit across lots, by the analysis of variance of CMH-17-1G, section 8.3."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from analyses.engines.bounds import tolerance_factor
from analyses.engines.distributions import Array, floats


@dataclass(frozen=True)
class AcrossLots:
    """`deviation` is that of a part from any lot. The limit is `mean` − `factor`·`deviation`.

    `within` and `between` are its two components. The lots say as much as `effective_parts`
    independent parts would, which lies between the number of lots and the number of parts.
    """

    mean: float
    deviation: float
    factor: float
    within: float
    between: float
    effective_parts: float

    @property
    def limit(self) -> float:
        return self.mean - self.factor * self.deviation


def across_lots(lots: Sequence[Array], survival: float, confidence: float) -> AcrossLots:
    """Return the limit that a share `survival` of the parts of all lots lies above.

    The values are normal within each lot, about a mean that is normal between lots. It takes two
    lots, and one of them with two parts. Vangel, "New Methods for One-Sided Tolerance Limits for a
    One-Way Balanced Random-Effects ANOVA Model".
    """
    sizes, means = floats([len(lot) for lot in lots]), floats([lot.mean() for lot in lots])
    total, mean = int(sizes.sum()), float(np.average(means, weights=sizes))
    between = float(sizes @ (means - mean) ** 2) / (len(lots) - 1)
    within = sum(float(((lot - lot.mean()) ** 2).sum()) for lot in lots) / (total - len(lots))
    size = (total - float(sizes @ sizes) / total) / (len(lots) - 1)
    deviation = math.sqrt(between / size + (size - 1) * within / size)
    factor = k_parts = tolerance_factor(total, survival, confidence)
    effective = float(total)
    if between > within:
        k_lots = tolerance_factor(len(lots), survival, confidence)
        weight = math.sqrt(between / (between + (size - 1) * within))
        root = math.sqrt(size)
        factor = (k_parts - k_lots / root + (k_lots - k_parts) * weight) / (1 - 1 / root)
        effective = _parts_with_factor(factor, len(lots), total, survival, confidence)
    lot_to_lot = math.sqrt(max(between - within, 0) / size)
    return AcrossLots(mean, deviation, factor, math.sqrt(within), lot_to_lot, effective)


def _parts_with_factor(
    factor: float, fewest: int, most: int, survival: float, confidence: float
) -> float:
    def excess(parts: float) -> float:
        return tolerance_factor(parts, survival, confidence) - factor

    if excess(fewest) <= 0 or excess(most) >= 0:
        return float(fewest if excess(fewest) <= 0 else most)
    return float(optimize.brentq(excess, fewest, most))
