"""Each part's failure dose: from its readings, from a table of lives, or as typed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from analyses.engines.paths import Crossing, Path, first_crossing
from analyses.kinds import life_tables, readings
from analyses.kinds.definition import Context
from analyses.kinds.failure_dose.schema import NO_LIMIT, FailureDoseRequest
from analyses.kinds.requests import Failure
from radlab.formats.campaigns.life_table import LifeTable
from radlab.formats.campaigns.measurements import Measurements
from radlab.formats.tables.units import Quantity
from radlab.problems import Notice, Refusal
from radlab.wording import names

Crossings = Mapping[str | None, list[Crossing]]

_MOST_ROWS, _MOST_PARTS = 10_000, 100_000
_NOT_INTERPOLATED = (
    "The parts were read once each, at different exposures. One that is past the limit counts as "
    "failed somewhere before its exposure. A degradation analysis with the path model can say more."
)


@dataclass(frozen=True)
class Evidence:
    """`log_log` holds the crossings of readings again, interpolated as a power law."""

    quantity: Quantity | None
    crossings: Crossings
    notices: list[Notice] = field(default_factory=list)
    log_log: Crossings | None = None
    parameter: str | None = None
    criterion: str | None = None
    life_unit: str = ""


def gather(request: FailureDoseRequest, context: Context) -> Evidence:
    if not request.has_readings:
        return _as_typed(request)
    if request.failure or request.limits or request.parameter or request.bias:
        return _from_readings(request, context.inputs.measurements(request), context)
    data = context.inputs.readings_or_lives(request)
    if isinstance(data, LifeTable):
        return _from_lives(request, data)
    return _from_readings(request, data, context)


def _from_lives(request: FailureDoseRequest, table: LifeTable) -> Evidence:
    lives, counts = life_tables.lives_of(table)
    if len(lives) > _MOST_ROWS or counts.sum() > _MOST_PARTS:
        raise Refusal(
            f"This analysis takes up to {_MOST_ROWS:,} rows and {_MOST_PARTS:,} parts. Fit a "
            'larger table as competing risks, with a column "Mode".'
        )
    life_unit = "" if table.quantity else table.axis.unit
    if life_unit and request.niel:
        raise Refusal(f"The lives are in {life_unit}, so no NIEL applies. Leave it out.")
    quantity, factor = readings.in_dose(table.quantity, request.niel)
    ends = zip(
        table.rows, (factor * lives.after).tolist(), (factor * lives.by).tolist(), strict=True
    )
    parts = []
    for index, (row, after, by) in enumerate(ends, start=1):
        parts += [Crossing(row.serial or str(index), after, by)] * row.count
    notices = [*table.notices, *life_tables.pooled_levels(table)]
    if len(table.modes) > 1:
        message = f"The modes {names(table.modes)} are pooled. Competing risks fits each by itself."
        notices.append(Notice("modes_pooled", message))
    return Evidence(quantity, {None: parts}, notices, life_unit=life_unit)


def _from_readings(request: FailureDoseRequest, data: Measurements, context: Context) -> Evidence:
    selection = readings.select_from(request, data, context)
    parameter, failures = selection.parameter, _failures(request, data, selection.parameter)
    if context.edition > 1 and any(one.limit.needs_baseline for one in failures):
        selection = readings.from_unexposed(selection, data)
    for failure in failures:
        selection = readings.assessable(selection, failure.limit, is_only=len(failures) == 1)
    quantity, notices = selection.quantity, selection.notices + _path_notices(selection)
    criterion = " or ".join(one.describe(parameter, selection.unit) for one in failures)
    linear, curved = (
        {
            bias: [_earliest_crossing(path, failures, log_log) for path in paths]
            for bias, paths in selection.conditions.items()
        }
        for log_log in (False, True)
    )
    if unlocated := _read_once_among_levels(selection):
        linear, curved = (_without_interpolation(one, unlocated) for one in (linear, curved))
        notices.append(Notice("not_interpolated", _NOT_INTERPOLATED))
    crossings = curved if request.interpolation == "log_log" else linear
    return Evidence(quantity, crossings, notices, curved, parameter, criterion)


def _failures(request: FailureDoseRequest, data: Measurements, parameter: str) -> list[Failure]:
    if request.failure:
        return [request.failure]
    limits = readings.limits_in_force(request.limits, data)
    own = [
        one for name in limits if name.casefold() == parameter.casefold() for one in limits[name]
    ]
    if not own:
        raise Refusal(f"{parameter} has no limit, so {NO_LIMIT}.")
    return own


def _earliest_crossing(path: Path, failures: list[Failure], log_log: bool) -> Crossing:
    crossings = (first_crossing(path, one.limit, log_log=log_log) for one in failures)
    return min(crossings, key=lambda crossing: (crossing.by, crossing.after))


def _as_typed(request: FailureDoseRequest) -> Evidence:
    quantity, factor = readings.in_dose(request.quantity, request.niel)
    ends = [(x, x) for x in request.values] + [(x, math.inf) for x in request.survived]
    parts = [Crossing(str(n), a * factor, b * factor) for n, (a, b) in enumerate(ends, start=1)]
    parts += [
        Crossing(f"{n} of lot {lot}", x * factor, x * factor)
        for lot, doses in (request.lots or {}).items()
        for n, x in enumerate(doses, start=1)
    ]
    return Evidence(quantity, {None: parts})


def _read_once_among_levels(selection: readings.Selection) -> set[str | None]:
    """Return the biases under which each level of exposure had parts of its own.

    A line from such a part's first reading would pass over levels at which others had failed.
    """
    return {
        bias
        for bias, paths in selection.conditions.items()
        if all(np.count_nonzero(path.exposures) <= 1 for path in paths)
        and len({x for path in paths for x in path.exposures if x}) > 1
    }


def _without_interpolation(
    crossings: Crossings, biases: set[str | None]
) -> dict[str | None, list[Crossing]]:
    return {
        bias: [
            Crossing(c.serial, *c.steps, c.last_step) if c.steps and bias in biases else c
            for c in own
        ]
        for bias, own in crossings.items()
    }


def _path_notices(selection: readings.Selection) -> list[Notice]:
    paths = [path for group in selection.conditions.values() for path in group]
    notices = []
    if dead := [path.serial for path in paths if path.dead_by is not None]:
        message = (
            f"Stopped working outright: {names(dead)}. A part that had not yet crossed the limit "
            "counts as failed between two steps."
        )
        notices.append(Notice("functional_failures", message))
    if beyond := [path.serial for path in paths if path.beyond.any()]:
        message = (
            f"Readings of {names(beyond)} lie beyond the instrument's range. They count only "
            "where they show which side of the limit the part was on."
        )
        notices.append(Notice("censored_readings", message))
    if selection.quantity == "time" and len({path.temperature for path in paths}) > 1:
        message = "The parts aged at different temperatures, and are pooled as if they had not."
        notices.append(Notice("mixed_temperatures", message))
    return notices
