"""What an analysis that the submitter named adds to a category. It can only make it worse."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from scipy import special

from analyses.reviews.categories import Category, Grade
from analyses.reviews.judging.case import Finding, Named, Policy
from analyses.reviews.judging.grading import Figures, above_the_limit, grade, least_margin
from radlab.wording import count, probability, rounded_up

_Result = Mapping[str, Any]

_MOST_PARTS = 500
_TOO_LITTLE_TO_BOUND = {"no_failures", "few_failures"}


def finding(named: Named, result: _Result, policy: Policy) -> Finding:
    """`result` is the P_fail of the named analysis on the mission."""
    counts = named.stands_alone or _bound_is_adverse(result)
    upper = result["p_fail_upper"] if counts else 0.0
    if named.stands_alone:
        category, reason = _alone(named, result, policy, upper)
    else:
        # Margins and lots are judged on the whole scope, so only its P_fail counts here.
        no_objection = Grade(Category.ACCEPTED, result["summary"])
        category, reason = above_the_limit(result["p_fail"], upper, policy) or no_objection
    found = Finding(
        title=named.title,
        effect=result["quantity"],
        category=category,
        reason=reason,
        p_fail_upper=upper,
        is_named=True,
    )
    if category != Category.ACCEPTED:
        _add_shielding(found, named, result, policy, "p_fail_upper" if counts else "p_fail")
    if category == Category.LOT_TEST_REQUIRED:
        found.tests = ["Test the flight lot."]
    if category == Category.MORE_EVIDENCE_NEEDED and named.stands_alone:
        found.tests = list(_more_parts(named.request["strength"], result, policy.max_p_fail))
    return found


def grounds_for_waiver(named: Named, result: _Result, policy: Policy) -> Iterator[str]:
    """A model may say what the tests cannot. Only a reviewer can let that count."""
    reaches_beyond = (result.get("beyond_test") or 0) > policy.max_p_fail / 2
    if reaches_beyond and result["p_fail_upper"] <= policy.max_p_fail:
        yield (
            f'"{named.title}" gives a P_fail of at most {probability(result["p_fail_upper"])}, if '
            "its model holds beyond the tested dose."
        )


def _bound_is_adverse(result: _Result) -> bool:
    """A bound that is wide only because hardly any part failed says nothing against the part."""
    codes = {warning["code"] for warning in result["warnings"]}
    is_assessment = result["strength"]["kind"].endswith("assessment")
    return result["p_fail"] is not None and not is_assessment and not codes & _TOO_LITTLE_TO_BOUND


def _alone(named: Named, result: _Result, policy: Policy, upper: float) -> Grade:
    margin, is_fixed = result.get("rdm_tolerance"), result["deterministic_environment"]
    figures = Figures(result["p_fail"], upper, margin, upper, is_fixed)
    return grade(figures, policy, named.always_lot_test)


def _add_shielding(
    found: Finding, named: Named, result: _Result, policy: Policy, figure: str
) -> None:
    rows = result["by_shielding"]
    if not rows:
        return
    too_thin = [at for at, row in enumerate(rows) if row[figure] > policy.max_p_fail]
    margin = result.get("rdm_tolerance")
    too_close = []
    if named.stands_alone and margin is not None:
        wanted = max(
            least_margin(policy, result["deterministic_environment"]), policy.rdm_threshold
        )
        allowed = result["mission_dose"] * margin / wanted
        too_close = [at for at, row in enumerate(rows) if row["mission_dose"] > allowed]
    if not (too_thin or too_close) or (named.always_lot_test and found.category.is_acceptable):
        return
    last = max(too_thin + too_close)
    if last == len(rows) - 1:
        found.thickest_mm = None if found.category.is_acceptable else rows[-1]["shielding_mm"]
        return
    found.shielding_mm = rows[last + 1]["shielding_mm"]
    exact = result["required_shielding" + "_upper" * (figure == "p_fail_upper") + "_mm"]
    if exact and result["target"] == policy.max_p_fail and last not in too_close:
        found.shielding_mm = min(rounded_up(exact), rows[-1]["shielding_mm"])


def _more_parts(strength: Mapping[str, Any], result: _Result, limit: float) -> Iterator[str]:
    parts = len(strength.get("values", [])) + len(strength.get("survived", []))
    estimate, upper = result["p_fail"], result["p_fail_upper"]
    if not parts or upper <= limit:
        return
    if estimate is not None and 0 < estimate < limit and upper < 1:
        # On the normal scale, the bound's distance from the estimate shrinks as 1/√n.
        centre, bound, wanted = special.ndtri([estimate, upper, limit])
        needed, condition = parts * ((bound - centre) / (wanted - centre)) ** 2, "behave like these"
    elif estimate is None and result["strength"]["kind"] == "failure_dose":
        binomial = 1 - (1 - result["confidence"]) ** (1 / parts)
        untested = max((upper - binomial) / (1 - binomial), 0.0)
        yield "Upload the readings to a campaign: their assessment may show more."
        if untested >= limit:
            yield "More parts alone cannot settle it: the test must go to a higher dose."
            return
        allowed = (limit - untested) / (1 - untested)
        needed, condition = math.log1p(-result["confidence"]) / math.log1p(-allowed), "all survive"
    else:
        return
    if needed > _MOST_PARTS:
        yield f"Testing alone would take over {_MOST_PARTS} parts."
    else:
        more = count(max(math.ceil(needed) - parts, 1), "more part")
        yield f"About {more} would settle it, if they {condition}."
