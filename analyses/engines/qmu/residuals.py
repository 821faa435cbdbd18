"""Test minus model, from which the bias and the model error follow."""

import numpy as np

from analyses.engines.distributions import Array, floats
from analyses.engines.qmu.graph import Node, Point
from analyses.engines.qmu.system import System

_AVERAGED = 4096


def residuals(system: System, node: Node, measured: Array, recorded: Point, sample: Point) -> Array:
    """Return each test's reading minus the model at the inputs that the test `recorded`.

    The model is averaged over the other inputs, so their effect stays in the residuals.
    """
    unknown = {leaf: sample[leaf][:_AVERAGED] for leaf in system.leaves(node)}
    modelled = []
    for row in range(len(measured)):
        point = unknown | {leaf: np.full(_AVERAGED, x[row]) for leaf, x in recorded.items()}
        (values,) = system.evaluate([node], point)
        system.check(node, values, point)
        modelled.append(values.mean())
    return measured - floats(modelled)
