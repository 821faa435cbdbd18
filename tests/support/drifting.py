"""Simulated parts whose parameters rise in straight lines from 100 to a limit of 200."""

import math

from devices.models import Lot

NEVER = math.inf
LIMIT = 200
STEPS = (0, 10, 20, 50, 100)

# Each part's failure dose over the typical one, and its first reading less 100.
_PARTS = ((0.9, -1), (0.95, 1), (1, 0), (1.05, 2), (1.1, -2))


def readings(fails_at, steps=STEPS, biases=("Biased",), parts=5, exposure="Dose (krad)"):
    """`fails_at` gives each parameter the dose at which a typical part reaches the limit."""
    lines = [",".join(["Serial", "Bias", exposure, *fails_at])]
    for bias in biases:
        for serial, (share, offset) in enumerate(_PARTS[:parts], start=1):
            for dose in steps:
                values = (
                    100 + offset + (100 - offset) * dose / (_under(bias, at) * share)
                    for at in fails_at.values()
                )
                lines.append(f"{bias[0]}{serial},{bias},{dose},{','.join(map(repr, values))}")
    return "\n".join([*lines, ""]).encode()


def _under(bias, fails_at):
    return fails_at.get(bias, NEVER) if isinstance(fails_at, dict) else fails_at


def campaign(lab, fails_at, *, lot=None, unlimited=(), facts=None, **shape):
    """Add a campaign to the lab's device. `lot` is a lot, or the code of a new one."""
    if isinstance(lot, str):
        lot = lab.add(Lot(device=lab.device, code=lot))
    given = {"lot": lot or lab.lot, **(facts or {})}
    made = lab.new_campaign(readings(fails_at, **shape), **given)
    for name in fails_at.keys() - set(unlimited):
        lab.limit(made, name, above=LIMIT)
    return made
