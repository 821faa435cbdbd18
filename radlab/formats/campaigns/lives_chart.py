"""The Kaplan-Meier curves of a table of lives."""

from collections import Counter, defaultdict

from radlab import charts as draw
from radlab.formats.campaigns.life_table import LifeRow, LifeTable
from radlab.wording import number

_MOST_GROUPS, _MOST_POINTS = 12, 400


def charts(table: LifeTable) -> list[draw.Chart]:
    groups: dict[tuple[float | None, float | None], list[LifeRow]] = defaultdict(list)
    for row in table.rows:
        groups[row.temperature, row.stress].append(row)
    caption = "The share of parts that still work (Kaplan-Meier). Open circles are survivors."
    if len(groups) > _MOST_GROUPS:
        groups, caption = {(None, None): table.rows}, f"{caption} All levels are drawn as one."
    start = min(row.life for row in table.rows) / 1.5
    traces = []
    for index, level in enumerate(sorted(groups, key=lambda pair: [x or 0 for x in pair])):
        stated = zip(level, ("°C", table.stress_unit), strict=True)
        name = ", ".join(number(x, unit, 6) for x, unit in stated if x is not None) or "All parts"
        traces += _group_traces(groups[level], start, name, draw.colour(index))
    x = draw.axis(table.axis.label, log=True)
    figure = draw.figure(traces, x, draw.axis("Survival [%]", span=(-3, 103)))
    return [draw.Chart("lives", "Survival in the test", caption, figure)]


def _group_traces(rows: list[LifeRow], start: float, name: str, colour: str) -> list[draw.Trace]:
    ends: Counter[tuple[float, bool]] = Counter()
    for row in rows:
        ends[row.life, not row.failed] += row.count
    at_risk, survival = ends.total(), 100.0
    steps, marks = [(start, survival)], []
    for (life, survived), parts in sorted(ends.items()):
        survival *= 1 if survived else 1 - parts / at_risk
        at_risk -= parts
        steps.append((life, survival))
        marks += [(life, survival)] if survived else []

    def thinned(points: list[tuple[float, float]]) -> tuple[list[float], list[float]]:
        kept = points[: -1 : 1 + len(points) // _MOST_POINTS] + points[-1:]
        return [x for x, _ in kept], [y for _, y in kept]

    line = draw.line(*thinned(steps), name, colour)
    line["line"]["shape"] = "hv"
    survivors = [draw.points(*thinned(marks), name, colour, "circle-open")] if marks else []
    return draw.grouped(name, [*survivors, line])
