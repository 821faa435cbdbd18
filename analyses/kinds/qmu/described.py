"""A system in words, so that whoever signs its verdict can read what was certified."""

from collections.abc import Mapping

from analyses.engines.qmu import formula, system
from analyses.kinds.qmu.request import QUANTILES, FailureScenario, QmuRequest, Variation
from analyses.kinds.qmu.result import Described
from radlab.wording import names, number, percent

_MOST_VALUES = 12


def described(request: QmuRequest, sources: Mapping[str, str]) -> Described:
    inputs = []
    for name, given in sorted(request.inputs.items()):
        first, last = map(percent, given.quantiles or QUANTILES)
        fitted = f"{first} to {last} of its distribution in the pre-analysis"
        inputs.append((name, fitted if name in sources else _variation(given)))
    if request.years:
        inputs.append((system.TIME, f"0 to {_figure(request.years)} years"))
    order = system.in_order({n: formula.parse(text) for n, text in request.quantities.items()})
    return Described(
        inputs=inputs,
        quantities=[(n, request.quantities[n]) for n in order],
        outputs=sorted(request.formulas.items()),
        scenarios=[(name, _scenario(given)) for name, given in sorted(request.scenarios.items())],
    )


def _figure(value: float) -> str:
    return number(value, digits=12)


def _variation(given: Variation | float) -> str:
    if not isinstance(given, Variation):
        return _figure(given)
    if given.range:
        return " to ".join(map(_figure, given.range))
    return names(map(_figure, given.values or []), _MOST_VALUES, "or")


def _scenario(given: FailureScenario) -> str:
    overrides = [f"{name} = {_variation(value)}" for name, value in sorted(given.inputs.items())]
    return "; ".join([*overrides, *(f"{name} is not required" for name in given.waived)])
