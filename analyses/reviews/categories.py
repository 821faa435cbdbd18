"""The categories, and the category that one analysis gives by itself."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from django.db import models

from radlab.wording import number, percent, probability


class Category(models.TextChoices):
    ACCEPTED = "accepted"
    LOT_TEST_REQUIRED = "lot_test_required", "Lot test required"
    MORE_EVIDENCE_NEEDED = "more_evidence_needed", "More evidence needed"
    NOT_ACCEPTABLE = "not_acceptable", "Not acceptable"

    @property
    def is_acceptable(self) -> bool:
        """Whether the part may fly, at once or after a test of its lot."""
        return self in (Category.ACCEPTED, Category.LOT_TEST_REQUIRED)


SEVERITY = list(Category)


class Grade(NamedTuple):
    category: Category
    reason: str


def categorize(
    result: Mapping[str, Any], policy: Mapping[str, Any], from_flight_lot: bool
) -> Grade:
    """Return the category of a `qmu` result, or of a `p_fail` by the rules of radlab 0.1.0.

    Those rules serve only to verify the decisions that were signed under them.
    """
    if result.get("kind") == "qmu":
        return _of_system(result, policy["max_p_fail"])
    p_fail, upper, rdm = result["p_fail"], result["p_fail_upper"], result["rdm"]
    most, threshold = policy["max_p_fail"], policy["rdm_threshold"]
    limit = f"the mission's limit of {percent(most)}"
    bound = f"{beside(upper, most)} with {percent(result['confidence'])} confidence"
    if p_fail is not None and p_fail > most:
        return Grade(Category.NOT_ACCEPTABLE, f"P_fail is {beside(p_fail, most)}, above {limit}.")
    if upper > most:
        return Grade(
            Category.MORE_EVIDENCE_NEEDED,
            f"The test shows only that P_fail is at most {bound}, which is above {limit}.",
        )
    within = f"P_fail is at most {bound}, within {limit}"
    if from_flight_lot:
        return Grade(Category.ACCEPTED, f"{within}, and the data is from the flight lot.")
    if rdm is None or rdm < threshold:
        margin = "unknown" if rdm is None else f"{number(rdm, digits=4)}, below {threshold:g}"
        return Grade(
            Category.LOT_TEST_REQUIRED,
            f"{within}. But the data is not known to be from the flight lot, and the design "
            f"margin is {margin}.",
        )
    return Grade(
        Category.ACCEPTED,
        f"{within}, and the design margin of {number(rdm)} reaches {threshold:g}.",
    )


def _of_system(result: Mapping[str, Any], most: float) -> Grade:
    if not result["certified"]:
        return Grade(Category.MORE_EVIDENCE_NEEDED, result["summary"])
    if (bound := result["failure_bound"]) > most:
        return Grade(
            Category.MORE_EVIDENCE_NEEDED,
            f"The system meets its own tolerance, but its failure bound of {beside(bound, most)} "
            f"is above the mission's limit of {percent(most)}.",
        )
    return Grade(Category.ACCEPTED, result["summary"])


def beside(value: float, limit: float) -> str:
    """Return `value` with enough digits to tell it from the limit."""
    digits = next((d for d in range(2, 8) if probability(value, d) != probability(limit, d)), 2)
    return probability(value, digits)
