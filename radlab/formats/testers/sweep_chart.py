"""The plot on which a rule is set: what it takes, against the column that places it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from radlab import charts
from radlab.formats.testers import sweeps
from radlab.formats.testers.mapping import SweepRule
from radlab.formats.testers.members import Member
from radlab.formats.testers.sweeps import Sweep
from radlab.problems import Refusal
from radlab.wording import number

_MOST_CURVES, _MOST_POINTS = 60, 300
# A logarithmic axis is for columns of which a quarter is this far below the largest value.
_WIDE_RANGE = 300


@dataclass(frozen=True)
class _Scale:
    """On a logarithmic axis, currents that flow out of a part are drawn with their sign turned."""

    is_log: bool = False
    sign: float = 1.0

    @classmethod
    def of(cls, columns: Sequence[Sequence[float]]) -> Self:
        values = [v for column in columns for v in column if v and math.isfinite(v)]
        sizes = sorted(map(abs, values))
        if not sizes or _WIDE_RANGE * sizes[len(sizes) // 4] > sizes[-1]:
            return cls()
        return cls(True, math.copysign(1, max(values, key=abs)))

    def place(self, value: float) -> float | None:
        return None if self.is_log and not self.sign * value > 0 else self.sign * value

    def axis(self, name: str, unit: str) -> dict[str, object]:
        title = f"−{name}" if self.sign < 0 else name
        return charts.axis(f"{title} [{unit}]" if unit else title, log=self.is_log)


def chart(rule: SweepRule, files: Sequence[Member], *, is_set: bool) -> charts.Chart | None:
    """Return the sweeps by step, and the readings if the rule `is_set`. None if no sweep fits."""
    fitting = [
        (member, sweep)
        for member in files
        for index, sweep in enumerate(sweeps.candidates(rule, member.sweeps), start=1)
        if not member.skip and rule.sweep in (None, index)
    ]
    drawn = charts.thinned(fitting, _MOST_CURVES)
    if not drawn:
        return None
    along = [charts.thinned(sweep.columns[rule.where], _MOST_POINTS) for _, sweep in drawn]
    taken = [charts.thinned(_taken(rule, sweep), _MOST_POINTS) for _, sweep in drawn]
    across, upright = _Scale.of(along), _Scale.of(taken)
    is_one_file = len({member.name for member, _ in drawn}) == 1
    groups: dict[str, list[charts.Trace]] = {}
    for (member, sweep), x, y in zip(drawn, along, taken, strict=True):
        group = (sweep.condition if is_one_file else member.step) or sweep.setup or "Sweep"
        traces = groups.setdefault(group, [])
        index = list(groups).index(group)
        trace = charts.line(
            map(across.place, x),
            map(upright.place, y),
            f"{group}, part {member.serial}" if member.serial else group,
            charts.colour(index),
            "solid" if index < 6 else "dot",
            # A click sets the rule to this, which has the column's own sign.
            customdata=[value if math.isfinite(value) else None for value in x],
        )
        trace["line"]["width"] = 1.3
        traces.append(trace)
    data = [trace for group, traces in groups.items() for trace in charts.grouped(group, traces)]
    first, shapes = drawn[0][1], []
    unit = first.units.get(rule.where, "")
    if is_set and (place := across.place(rule.equals)) is not None:
        shapes.append(charts.mark(place, number(rule.equals, unit, 4), charts.INK))
        data += _readings(rule, [sweep for _, sweep in drawn], place, upright)
    name = f"{rule.take}/{rule.over}" if rule.over else rule.take
    caption = f"Click a curve to take the reading at that {rule.where}."
    if len(drawn) < len(fitting):
        caption += f" {len(drawn)} of the {len(fitting):,} sweeps are drawn; all are read."
    x_axis = across.axis(rule.where, unit)
    y_axis = upright.axis(name, sweeps.unit_of(rule, first))
    figure = charts.figure(data, x_axis, y_axis, shapes)
    return charts.Chart("sweeps", f"{name} against {rule.where}", caption, figure)


def _taken(rule: SweepRule, sweep: Sweep) -> list[float]:
    if not rule.over:
        return sweep.columns[rule.take]
    pairs = zip(sweep.columns[rule.take], sweep.columns[rule.over], strict=True)
    return [value / divisor if divisor else math.nan for value, divisor in pairs]


def _readings(
    rule: SweepRule, drawn: Sequence[Sweep], place: float, upright: _Scale
) -> list[charts.Trace]:
    values = []
    for sweep in drawn:
        with suppress(Refusal):
            values.append(upright.place(sweeps.take(rule, sweep).value))
    x, true_x = [place] * len(values), [rule.equals] * len(values)
    points = charts.points(x, values, "Readings", charts.INK, "circle-open", customdata=true_x)
    return [points] if values else []
