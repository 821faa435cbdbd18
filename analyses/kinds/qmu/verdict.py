"""A result's verdict in words, with what it assumes and what it leaves out."""

from collections.abc import Iterator

from analyses.kinds.qmu.result import QmuResult
from radlab.problems import Notice
from radlab.wording import count, names, number, percent, probability

_ENOUGH_SAMPLES = 100_000
_NEGLIGIBLE = 1e-15


def bound_text(bound: float) -> str:
    """A bound of 0 may be an underflow, so it too is shown as a small number."""
    if bound >= 1:
        return "none"
    return number(_NEGLIGIBLE) if bound < _NEGLIGIBLE else probability(bound)


def has_model_error(result: QmuResult) -> bool:
    return any(output.model_error for output in result.outputs.values())


def summary(result: QmuResult) -> str:
    if result.failure_bound is None:
        merit = result.figure_of_merit
        return "Samples cannot certify this system." + (
            "" if merit is None else f" Its figure of merit is {number(merit)}."
        )
    tolerance = f"the tolerance of {percent(result.tolerance)}"
    bound = f"the failure probability is at most {_apart(result.failure_bound, result.tolerance)}"
    if has_model_error(result):
        bound += f" with {percent(result.confidence)} confidence"
    if result.certified:
        scope = " for normal operation" if len(result.scenarios) > 1 else ""
        basis = "" if has_model_error(result) else " on the model alone"
        return f"Certified{scope}{basis}: {bound}, within {tolerance}."
    if beyond := _mean_beyond(result):
        return f"Not certified: the mean of {names(beyond)} is not within its limits."
    reason = f"{bound}, which is not within {tolerance}"
    if result.failure_bound >= 1:
        reason = (
            "the margins are too small against the uncertainty to bound the failure probability"
        )
    needed = f" It would take {count(result.tests_needed, 'test')}." if result.tests_needed else ""
    return f"Not certified: {reason}.{needed}"


def _apart(bound: float, tolerance: float) -> str:
    """Return the bound with enough digits to tell it from the tolerance."""
    return probability(bound, 5) if abs(bound / tolerance - 1) < 0.05 else bound_text(bound)


def _mean_beyond(result: QmuResult) -> list[str]:
    return [
        name
        for name, output in result.outputs.items()
        if any(
            (one.mean + (output.bias or 0) - one.limit) * (1 if one.side == "lower" else -1) <= 0
            for one in output.limits
        )
    ]


def warnings(result: QmuResult) -> Iterator[Notice]:
    failing = [
        f'"{case.name}"'
        for case in result.scenarios
        if case.name is not None and any(found.share_outside for found in case.outputs.values())
    ]
    if failing:
        yield Notice(
            "scenario_outside_limits",
            f"An output reaches its limits in {names(failing)}. The verdict does not cover "
            "failure scenarios.",
        )
    if sampled := [name for name, output in result.outputs.items() if output.diameter is None]:
        yield Notice(
            "samples_only",
            f"Samples of {names(sampled)} cannot show the most that each input changes it. So its "
            "diameter, the bound and the verdict are unavailable. Give it a formula to get them.",
        )
    if few := [name for name in sampled if result.outputs[name].samples < _ENOUGH_SAMPLES]:
        yield Notice(
            "few_samples",
            f"There are fewer than {_ENOUGH_SAMPLES:,} samples of {names(few)}, so CF1 and CF2 "
            "carry a sampling error.",
        )
    if result.cut_off >= result.tolerance:
        yield Notice(
            "cut_off_too_large",
            f"The {probability(result.cut_off)} cut off the doses and part models already exceeds "
            "the tolerance. Cut them off further out.",
        )


def assumptions(result: QmuResult) -> list[str]:
    if result.failure_bound is None:
        return []
    found = [
        "The inputs are independent, and follow the distributions that were stated.",
        "The diameters are true suprema. They come from a numerical search, which can miss a "
        "very narrow peak.",
        "The simulated mean of each output is its true mean.",
    ]
    if has_model_error(result):
        found.append(
            "Test minus model never spans more than the model error, and the tests are independent "
            "draws from the mission's conditions. Readings of one unit over time are not."
        )
    else:
        found.append("The real system behaves exactly as its model does.")
    if result.years:
        found.append(
            "No worse moment hides between the steps in which the mission is followed. They are "
            "refined where the formulas change quickly."
        )
    if has_model_error(result) and result.years:
        found.append("The bias does not drift: it holds at the worst time of the mission too.")
    if result.cut_off:
        found.append(
            f"The {probability(result.cut_off)} that was cut off the doses and part models counts "
            "as failure, and is part of the bound."
        )
    if len(result.scenarios) > 1:
        found.append("None of the failure scenarios occurs. They are ranked, not certified.")
    return found
