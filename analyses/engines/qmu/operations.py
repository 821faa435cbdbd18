"""All that a formula can do. Each operation hands on a NaN, so no undefined value is lost."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import special

from analyses.engines.distributions import Array

Danger = Literal["zero", "low", "high"]


@dataclass(frozen=True, eq=False)
class Operation:
    """`dangers` says where the argument number `watched` may leave the function's domain.

    `cost` is in additions, roughly. One that `folds` takes any number of arguments, two at a time.
    """

    function: Callable[..., Any]
    arguments: int = 1
    cost: int = 1
    dangers: tuple[Danger, ...] = ()
    watched: int = 0
    folds: bool = False


def _choose(condition: Array, then: Array, otherwise: Array) -> Array:
    return np.where(condition != 0, then, otherwise) + 0 * condition


def _truth(a: Array) -> Array:
    return np.abs(np.sign(a))


def _comparison(compare: Callable[[Array, Array], Any]) -> Operation:
    return Operation(lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b)), 2, 3)


def _logarithm(function: Callable[..., Any]) -> Operation:
    return Operation(function, cost=8, dangers=("low", "zero"))


def _power(base: Array, exponent: Array) -> Array:
    """numpy takes NaN^0 and 1^NaN for 1."""
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, np.power(base, exponent))


POWER = Operation(_power, 2, 20, ("low", "zero"))
_IF = Operation(_choose, 3, 4)

OPERATORS = {
    "+": Operation(np.add, 2),
    "-": Operation(np.subtract, 2),
    "*": Operation(np.multiply, 2),
    "/": Operation(np.divide, 2, 2, ("zero",), watched=1),
    "^": POWER,
    "negative": Operation(np.negative),
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
    "==": _comparison(np.equal),
    "!=": _comparison(np.not_equal),
    "and": Operation(lambda a, b: _choose(a, _truth(b), np.zeros(())), 2, 6),
    "or": Operation(lambda a, b: _choose(a, np.ones(()), _truth(b)), 2, 6),
    "not": Operation(lambda a: 1 - _truth(a), cost=3),
    "else": Operation(lambda then, condition, otherwise: _choose(condition, then, otherwise), 3, 4),
}

# Where one of these changes its sign, a formula may change its course.
MARKERS = {OPERATORS[sign] for sign in ("+", "-", "<", "<=", ">", ">=")}

FUNCTIONS = {
    "abs": Operation(np.abs),
    "sign": Operation(np.sign),
    "hypot": Operation(np.hypot, 2, 20, folds=True),
    "sqrt": Operation(np.sqrt, cost=3, dangers=("low",)),
    "exp": Operation(np.exp, cost=8),
    "ln": _logarithm(np.log),
    "log": _logarithm(np.log),
    "log10": _logarithm(np.log10),
    "log2": _logarithm(np.log2),
    "pow": POWER,
    "sin": Operation(np.sin, cost=20),
    "cos": Operation(np.cos, cost=20),
    "tan": Operation(np.tan, cost=20),
    "asin": Operation(np.arcsin, cost=20, dangers=("low", "high")),
    "acos": Operation(np.arccos, cost=20, dangers=("low", "high")),
    "atan": Operation(np.arctan, cost=20),
    "sinh": Operation(np.sinh, cost=20),
    "cosh": Operation(np.cosh, cost=20),
    "tanh": Operation(np.tanh, cost=20),
    "erf": Operation(special.erf, cost=20),
    "floor": Operation(np.floor),
    "ceil": Operation(np.ceil),
    "min": Operation(np.minimum, 2, folds=True),
    "max": Operation(np.maximum, 2, folds=True),
    "if": _IF,
    "where": _IF,
}

CONSTANTS = {"pi": np.pi, "e": np.e}
