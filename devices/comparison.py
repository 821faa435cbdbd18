"""A device's campaigns side by side: lot against lot, and low against high dose rate."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from devices import paths, stored
from devices.models import Device, Parameter
from radlab import charts
from radlab.formats.tables import units

SENSITIVE_ABOVE = 1.5

_RATES_APART = 10


@dataclass(frozen=True)
class Series:
    """The shift from the first reading, at each step of one campaign under one bias."""

    campaign: int
    name: str
    lot: str
    bias: str | None
    dose_rate: float | None
    x: list[float]
    median: list[float]
    lowest: list[float]
    highest: list[float]


@dataclass(frozen=True)
class Enhancement:
    """The median shift at the low dose rate over that at the high one, at one dose."""

    low_rate: str
    high_rate: str
    bias: str | None
    same_lot: bool
    x: float
    factor: float
    sensitive: bool


@dataclass(frozen=True)
class Comparison:
    series: list[Series]
    enhancement: list[Enhancement]
    left_out: list[str]
    chart: charts.Chart


def parameter_names(device: Device) -> list[str]:
    found = Parameter.objects.filter(campaign__lot__device=device).values_list("name", flat=True)
    return list(dict.fromkeys(found))


def compare(device: Device, name: str) -> Comparison:
    """Campaigns whose exposures or unit differ from the first one's are left out, by name."""
    every = Parameter.objects.filter(campaign__lot__device=device, name=name)
    parameters = list(every.select_related("campaign__lot"))
    first, series, left_out = parameters[0], list[Series](), list[str]()
    for parameter in parameters:
        factor = units.factor_between(parameter.unit, first.unit)
        if factor is None or parameter.campaign.quantity != first.campaign.quantity:
            left_out.append(parameter.campaign.name)
        else:
            series += _series(parameter, factor)
    return Comparison(series, list(_enhancement(series)), left_out, _chart(first, series))


def _series(parameter: Parameter, factor: float) -> Iterator[Series]:
    shifts: dict[str | None, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
    for part in paths.by_part(r.row for r in stored.of_parameter(parameter) if not r.exclusion):
        for row, shift in part.shifts() if not part.control else ():
            shifts[part.bias][row.exposure].append(shift * factor)
    campaign = parameter.campaign
    for bias, steps in shifts.items():
        x = sorted(steps)
        lowest, median, highest = np.array(
            [np.quantile(steps[at], [0, 0.5, 1]) for at in x]
        ).T.tolist()
        about = campaign.pk, campaign.name, campaign.lot.code, bias, campaign.dose_rate
        yield Series(*about, x, median, lowest, highest)


def _enhancement(series: list[Series]) -> Iterator[Enhancement]:
    for low, high in permutations(series, 2):
        if low.bias != high.bias or not (low.dose_rate and high.dose_rate):
            continue
        for x, shift in zip(low.x, low.median, strict=True):
            reference = float(np.interp(x, high.x, high.median))
            if high.dose_rate >= _RATES_APART * low.dose_rate and x <= high.x[-1] and reference:
                factor = shift / reference
                same_lot = low.lot == high.lot
                yield Enhancement(
                    low.name, high.name, low.bias, same_lot, x, factor, factor > SENSITIVE_ABOVE
                )


def _chart(parameter: Parameter, series: list[Series]) -> charts.Chart:
    traces = []
    for index, one in enumerate(series):
        name = ", ".join(filter(None, [f"Lot {one.lot}", one.name, one.bias]))
        colour, marker = charts.colour(index), {"symbol": charts.symbol(index), "size": 7}
        band = charts.band(one.x, one.lowest, one.highest, f"{name}, range", colour)
        line = charts.line(one.x, one.median, name, colour, mode="lines+markers", marker=marker)
        traces += charts.grouped(name, [*band, line])
    title = f"Change of {parameter.name}"
    return charts.Chart(
        "comparison",
        f"{title} by campaign",
        "The median change from the first reading. The band spans the parts.",
        charts.figure(
            traces,
            charts.axis(parameter.campaign.axis.label),
            charts.axis(f"{title} [{parameter.unit}]" if parameter.unit else title),
        ),
    )
