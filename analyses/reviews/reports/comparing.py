"""How a signed result differs from the same request computed again."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

SAME_WITHIN = 1e-4
# Another processor, Python or numpy rounds differently, and the search for a bound magnifies that.
ROUNDING_WITHIN = 5e-3


class Difference(NamedTuple):
    place: str
    signed: Any
    computed: Any

    def __str__(self) -> str:
        return f"{self.place} is {self.signed}, but computes as {self.computed}"

    @property
    def size(self) -> float:
        """The relative difference. A small probability is compared by its logarithm.

        Far out in a tail, a small change of a dose makes a large one in its probability.
        """
        if not (_is_number(self.signed) and _is_number(self.computed)):
            return math.inf
        low, high = sorted([abs(self.signed), abs(self.computed)])
        if self.signed * self.computed < 0 or low == 0:
            return math.inf
        return math.log(high / low) / max(1.0, -math.log(high))

    @property
    def is_rounding(self) -> bool:
        return self.size <= ROUNDING_WITHIN


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def differences(signed: Any, computed: Any, place: str) -> Iterator[Difference]:
    """Compare the numbers. Wording may improve, and fields may be added, between releases."""
    if isinstance(signed, dict) and isinstance(computed, dict):
        for name, value in signed.items():
            yield from differences(value, computed.get(name), f"{place}/{name}")
    elif isinstance(signed, list) and isinstance(computed, list):
        # The points of a curve are chosen for drawing, and rounding can add or drop one.
        is_curve = len(signed) > 30 and _is_number(signed[0])
        if len(signed) == len(computed):
            for at, pair in enumerate(zip(signed, computed, strict=True)):
                yield from differences(*pair, f"{place}/{at}")
        elif not is_curve:
            yield Difference(f"the length of {place}", str(len(signed)), str(len(computed)))
    elif _is_number(signed) and _is_number(computed):
        if not math.isclose(signed, computed, rel_tol=SAME_WITHIN, abs_tol=1e-30):
            yield Difference(place, signed, computed)
    elif signed != computed and not (isinstance(signed, str) and isinstance(computed, str)):
        yield Difference(place, str(signed)[:60], str(computed)[:60])
