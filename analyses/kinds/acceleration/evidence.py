"""From a table of lives, or from ageing readings, to the lives that are fitted."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from analyses.engines.acceleration import pseudo_life as engine
from analyses.engines.acceleration.models import LifeTest, ModelName
from analyses.engines.censored import Lives
from analyses.engines.distributions import Array, floats
from analyses.engines.paths import Limit, Path
from analyses.kinds import readings
from analyses.kinds.acceleration.schema import (
    AccelerationRequest,
    PartPath,
    Paths,
    PseudoLife,
    Trace,
)
from analyses.kinds.definition import Context
from analyses.kinds.requests import Failure
from devices.readers import lives as lives_reader
from devices.readers.measurements import Row
from radlab.problems import Notice, Refusal
from radlab.tables.listed import Listed
from radlab.tables.units import AXES, Quantity
from radlab.wording import count, names, number

# Chen's poorest path has a correlation of 0.87.
_POOR_CORRELATION = 0.85
_OVEN_TOLERANCE_C = 5.0
_MOST_PARTS_DRAWN, _MOST_POINTS_DRAWN = 60, 80
_IS_A_CHANGE = re.compile(r"increase|decrease|change|drift|shift|drop|delta|Δ", re.IGNORECASE)


@dataclass(frozen=True)
class Group:
    """The parts under one bias."""

    test: LifeTest
    serials: list[str]


@dataclass(frozen=True)
class Evidence:
    groups: dict[str | None, Group]
    model: ModelName
    quantity: Quantity | None
    life_unit: str
    level_unit: str
    notices: list[Notice]
    criterion: str | None = None
    pseudo_lives: list[PseudoLife] = field(default_factory=list)
    paths: Paths | None = None


def gather(request: AccelerationRequest, context: Context) -> Evidence:
    if request.failure is None:
        return _from_lives(request, context.inputs.listed(request, lives_reader))
    return _from_readings(request, request.failure, context)


def lives_of(listed: Listed) -> tuple[Lives, Array]:
    """Return each row's life, and the number of parts that it stands for."""
    after = [0.0 if row["before"] else row["life"] for row in listed.rows]
    by = [row["life"] if row["failed"] else math.inf for row in listed.rows]
    return Lives(floats(after), floats(by)), floats([row["count"] for row in listed.rows])


def _from_lives(request: AccelerationRequest, listed: Listed) -> Evidence:
    levels = {role: {row[role] for row in listed.rows} for role in ("temperature", "stress")}
    varied = [role for role, values in levels.items() if len(values) > 1]
    if request.model != "auto":
        model = request.model
    elif len(varied) == 2:
        raise Refusal("Both the temperature and the stress vary. Choose the model.")
    else:
        by_stress = varied == ["stress"] or (
            None in levels["temperature"] and None not in levels["stress"]
        )
        model = "inverse_power" if by_stress else "arrhenius"
    role = "stress" if model == "inverse_power" else "temperature"
    if None in levels[role]:
        raise Refusal(
            f"The lives state no {role}, which this model needs. Add a column such as "
            '"Temperature (C)" for Arrhenius, or "Stress (V)" for the inverse power law.'
        )
    notices = list(listed.notices)
    for other in set(varied) - {role}:
        message = (
            f"The {other} varies too, but the model knows only the {role} and puts every "
            f"difference down to that. Analyse the parts at one {other} at a time."
        )
        notices.append(Notice("second_stress", message))
    if len(modes := sorted({row["mode"] for row in listed.rows} - {None})) > 1:
        message = f"The modes {names(modes)} are pooled, as if the {role} sped them up alike."
        notices.append(Notice("modes_pooled", message))
    test = LifeTest(*lives_of(listed), floats([row[role] for row in listed.rows]))
    serials = [row["serial"] or str(n) for n, row in enumerate(listed.rows, start=1)]
    quantity, axis = lives_reader.axis(listed)
    unit = lives_reader.stress_unit(listed) if role == "stress" else "°C"
    return Evidence({None: Group(test, serials)}, model, quantity, axis.unit, unit, notices)


@dataclass(frozen=True)
class _Part:
    bias: str | None
    temperature: float
    online: tuple[Array, Array]
    pooled: engine.Pooled
    life: engine.PseudoLife

    @property
    def serial(self) -> str:
        return self.pooled.path.serial


def _from_readings(request: AccelerationRequest, failure: Failure, context: Context) -> Evidence:
    selection = readings.select(request, context)
    if selection.quantity not in ("time", None):
        raise Refusal(
            f"These readings are against {AXES[selection.quantity].name}. Accelerated life needs "
            "ageing readings against time, at several temperatures."
        )
    if request.model == "inverse_power":
        raise Refusal(
            "Ageing readings state a temperature and no other stress. Choose an Arrhenius model, "
            "or bring a table of lives with a stress column for the inverse power law."
        )
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in context.inputs.measurements(request).rows:
        if row.parameter == selection.parameter and row.phase != "anneal":
            rows[row.serial].append(row)
    notices, baseline = list(selection.notices), request.baseline
    if baseline is None and _IS_A_CHANGE.search(selection.parameter):
        baseline = 0.0
    parts, assumed, left_out = [], [], []
    for bias, paths in selection.conditions.items():
        for path in paths:
            context.progress("Finding each part's life")
            own = rows[path.serial]
            if baseline is not None and all(row.exposure > 0 for row in own):
                path = _started(path, baseline)
                assumed.append(path.serial)
            if part := _part(bias, path, own, failure.limit):
                parts.append(part)
            else:
                left_out.append(path.serial)
    if left_out:
        message = (
            f"Left out, for want of a plain reading at time 0 and a usable one after it: "
            f"{names(left_out)}. For parts that were not read at time 0, give the starting value "
            "(baseline)."
        )
        if not parts:
            raise Refusal(f"No part can be assessed. {message}")
        notices.append(Notice("no_baseline", message))
    if assumed:
        start = number(baseline, digits=8)
        message = f"Not read at time 0, and taken to start at {start}: {names(assumed)}."
        notices.append(Notice("assumed_baseline", message))
    return Evidence(
        {
            bias: _group([p for p in parts if p.bias == bias])
            for bias in dict.fromkeys(p.bias for p in parts)
        },
        "arrhenius" if request.model == "auto" else request.model,
        selection.quantity,
        AXES[selection.quantity].unit,
        "°C",
        [*notices, *_doubts(parts)],
        failure.describe(selection.parameter, selection.unit),
        [_stated(part) for part in parts],
        _drawn(parts, failure.limit, selection),
    )


def _started(path: Path, baseline: float) -> Path:
    return replace(
        path,
        exposures=np.append(0.0, path.exposures),
        values=np.append(baseline, path.values),
        beyond=np.append(0.0, path.beyond),
    )


def _part(bias: str | None, path: Path, rows: list[Row], limit: Limit) -> _Part | None:
    """`path` holds the offline reading of each time that has one, and else the online one."""
    online = [row for row in rows if row.mode == "online" and not row.failed]
    offline = [row.exposure for row in rows if row.mode != "online" and not row.failed]
    kept = ~np.isin(path.exposures, np.setdiff1d([row.exposure for row in online], offline))
    plain = sorted((row.exposure, row.value or 0.0) for row in online if not row.censored)
    times, values = floats(plain).reshape(-1, 2).T
    pooled = engine.remove_drift(engine.only(path, kept), times, values)
    if pooled.path.baseline is None or (len(pooled.path.exposures) < 2 and path.dead_by is None):
        return None
    life = engine.pseudo_life(pooled, limit)
    if life.after == 0 and life.by == math.inf:
        return None
    return _Part(bias, _temperature(rows), (times, values), pooled, life)


def _temperature(rows: list[Row]) -> float:
    """Offline rows may state the temperature of the bench, so the online ones are asked first."""
    stated = [row for row in rows if row.temperature is not None]
    ageing = [row for row in stated if row.exposure > 0]
    asked = [row for row in ageing if row.mode == "online"] or ageing or stated
    values = floats([row.temperature or 0.0 for row in asked])
    if not len(values):
        raise Refusal(
            f"Part {rows[0].serial} has no ageing temperature. Give the readings a column "
            '"Temperature (C)".'
        )
    if np.ptp(values) > _OVEN_TOLERANCE_C:
        raise Refusal(
            f"Part {rows[0].serial} aged at temperatures from {number(values.min())} to "
            f"{number(values.max(), '°C')}. This method needs one temperature for each part. If "
            "these are different parts, give them different serials."
        )
    return float(np.median(values))


def _group(parts: list[_Part]) -> Group:
    after, by, levels = floats([(p.life.after, p.life.by, p.temperature) for p in parts]).T
    end = max(max(p.pooled.path.exposures[-1], p.pooled.path.dead_by or 0) for p in parts)
    test = LifeTest(Lives(after, by, float(end)), np.ones(len(parts)), levels)
    return Group(test, [part.serial for part in parts])


def _stated(part: _Part) -> PseudoLife:
    life, trend = part.life, part.life.trend
    return PseudoLife(
        serial=part.serial,
        bias=part.bias,
        temperature=part.temperature,
        life=life.by if life.after == life.by else None,
        after=life.after,
        by=life.by if life.by < math.inf else None,
        basis=life.basis,
        a=trend.a if trend else None,
        b=trend.b if trend else None,
        correlation=trend.correlation if trend else None,
    )


def _doubts(parts: list[_Part]) -> Iterator[Notice]:
    trends = [(p, p.life.trend) for p in parts if p.life.trend and p.life.basis == "extrapolated"]
    carried = sum(part.pooled.carried for part in parts)
    for code, concerned, message in (
        (
            "online_dropped",
            [p for p in parts if p.pooled.dropped],
            "The online readings of {} are left out: no offline reading falls among them, so "
            "their thermal drift is unknown.",
        ),
        (
            "online_only",
            [p for p in parts if p.pooled.online.all()],
            "{}: read online only. The thermal drift is taken to be the same as at time 0.",
        ),
        (
            "factor_carried",
            [p for p in parts if p.pooled.carried],
            f"For {count(carried, 'online reading')} of {{}}, the thermal drift is that of a "
            "neighbouring interval, since their own does not end in a pair of readings.",
        ),
        (
            "censored_readings",
            [p for p in parts if p.pooled.path.beyond.any()],
            "Readings of {} lie beyond the instrument's range. They are left out of the trend.",
        ),
        (
            "functional_failures",
            [p for p in parts if p.life.basis == "between"],
            "{}: stopped working or went out of range, and so failed between two readings.",
        ),
        (
            "no_trend",
            [p for p in parts if p.life.basis == "survived"],
            "{}: no trend toward the limit, and so censored at the last reading.",
        ),
        (
            "readings_left_out",
            [p for p, trend in trends if trend.left_out],
            "Some readings of {} had not moved toward the limit. They have no logarithm, and are "
            "left out of the trend.",
        ),
        (
            "poor_fit",
            [p for p, trend in trends if trend.correlation < _POOR_CORRELATION],
            f"A power of time describes {{}} poorly, with a correlation below {_POOR_CORRELATION}. "
            "Their pseudo-lives may be far off.",
        ),
    ):
        if concerned:
            yield Notice(code, message.format(names(part.serial for part in concerned)))


def _drawn(parts: list[_Part], limit: Limit, selection: readings.Selection) -> Paths:
    relative = limit.rule == "relative_change"

    def trace(x: Array, values: Array, start: float) -> Trace:
        kept = thinned(len(x), _MOST_POINTS_DRAWN)
        change = (values[kept] - start) * (100 / start if relative else 1)
        return Trace(x=x[kept].tolist(), change=change.tolist())

    def drawn(part: _Part) -> PartPath:
        path, offline = part.pooled.path, ~part.pooled.online
        start = float(path.values[0])
        return PartPath(
            serial=part.serial,
            temperature=part.temperature,
            offline=trace(path.exposures[offline], path.values[offline], start),
            online=trace(*part.online, start),
            pooled=trace(path.exposures, path.values, start),
        )

    unit = "%" if relative else selection.unit
    return Paths(
        label=f"Change of {selection.parameter}" + (f" [{unit}]" if unit else ""),
        limit=limit.value * (100 if relative else 1) if limit.needs_baseline else None,
        parts=[drawn(parts[index]) for index in thinned(len(parts), _MOST_PARTS_DRAWN)],
    )


def thinned(n: int, most: int) -> list[int]:
    """Return at most `most` evenly spread indices below `n`, the first and the last among them."""
    return [round(index) for index in np.linspace(0, n - 1, min(n, most))]
