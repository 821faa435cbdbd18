"""What would change a category: more shielding, more parts, or a test of the flight lot."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from scipy import special

from analyses.reviews.categories import Category
from radlab.wording import at_least, count, number

_MOST_PARTS = 500


def way_out(
    category: Category, result: Mapping[str, Any], policy: Mapping[str, Any], parts: int
) -> str:
    """`parts` is how many were tested under the governing bias; 0 if that is not known."""
    if category == Category.ACCEPTED or result["kind"] != "p_fail":
        return ""
    if category == Category.LOT_TEST_REQUIRED:
        return " ".join(["Test the flight lot.", *_margin(result, policy["rdm_threshold"])])
    ways = [*_shielding(result, policy["max_p_fail"])]
    if category == Category.MORE_EVIDENCE_NEEDED:
        ways += _more_parts(result, policy["max_p_fail"], parts)
    return " ".join(ways) or "Choose a harder part."


def _shielding(result: Mapping[str, Any], limit: float) -> Iterator[str]:
    rows = result["by_shielding"]
    if not rows:
        return
    too_thin = [at for at, row in enumerate(rows) if row["p_fail_upper"] > limit]
    if too_thin and too_thin[-1] == len(rows) - 1:
        thickest = number(rows[-1]["shielding_mm"], "mm")
        yield f"Even {thickest} of shielding would not be enough on this evidence."
        return
    depth = rows[too_thin[-1] + 1 if too_thin else 0]["shielding_mm"]
    if result["target"] == limit:
        depth = result["required_shielding_upper_mm"] or depth
    yield f"{at_least(depth, 'mm')} of aluminium all round would bring the bound within the limit."


def _margin(result: Mapping[str, Any], threshold: float) -> Iterator[str]:
    if result["rdm"] is not None:
        allowed = result["mission_dose"] * result["rdm"] / threshold
        if row := next((r for r in result["by_shielding"] if r["mission_dose"] <= allowed), None):
            depth = number(row["shielding_mm"], "mm")
            yield f"Or use {depth} of aluminium, for a margin of {threshold:g}."


def _more_parts(result: Mapping[str, Any], limit: float, parts: int) -> Iterator[str]:
    estimate, upper = result["p_fail"], result["p_fail_upper"]
    if not parts:
        return
    if estimate is not None and 0 < estimate < limit and upper < 1:
        # On the normal scale, the bound's distance from the estimate shrinks as 1/√n.
        centre, bound, wanted = special.ndtri([estimate, upper, limit])
        needed, condition = parts * ((bound - centre) / (wanted - centre)) ** 2, "behave like these"
    elif estimate is None and result["strength"]["kind"] == "failure_dose":
        binomial = 1 - (1 - result["confidence"]) ** (1 / parts)
        untested = max((upper - binomial) / (1 - binomial), 0.0)
        yield "A degradation analysis, which uses every reading, may show more."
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
