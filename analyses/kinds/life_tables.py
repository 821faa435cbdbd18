"""From a table of lives to what an engine fits."""

import math
from collections.abc import Iterator

from analyses.engines.censored import Lives
from analyses.engines.distributions import Array, floats
from radlab.formats.campaigns.life_table import LifeTable
from radlab.problems import Notice
from radlab.wording import names, number


def lives_of(table: LifeTable) -> tuple[Lives, Array]:
    """Return each row's life, and the number of parts that it stands for."""
    after = [row.life if row.last_good is None else row.last_good for row in table.rows]
    by = [row.life if row.failed else math.inf for row in table.rows]
    return Lives(floats(after), floats(by)), floats([row.count for row in table.rows])


def pooled_levels(table: LifeTable) -> Iterator[Notice]:
    """Warn where a fit takes the parts as one sample, though they were stressed differently."""
    for role in ("temperature", "stress"):
        if len(levels := table.levels(role)) > 1:
            shown = names(number(level, digits=6) for level in levels)
            message = f"The parts ran at more than one {role} ({shown}), and are pooled as if not."
            yield Notice("levels_pooled", message)
