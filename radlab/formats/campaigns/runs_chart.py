"""A campaign's single-event runs, drawn as they were measured."""

import math
from collections import defaultdict
from collections.abc import Sequence

from radlab import charts as draw
from radlab.formats.campaigns.runs_groups import Group, groups
from radlab.formats.campaigns.runs_table import Run, Runs

_SHAPES = {"above": "triangle-up-open", "below": "triangle-down-open", None: "circle"}
_MOST_IN_LEGEND = 6

# The beam's LET or energy, the cross section, and the side on which the true one lies.
_Point = tuple[float, float, str | None]


def charts(runs: Runs) -> list[draw.Chart]:
    found = groups(runs.rows)
    power = [run for one in found if one.is_of_power_device for run in one.runs]
    drawn = [passes_and_failures(power)] if power else []
    for particle in ("ion", "proton"):
        if own := [one for one in found if one.particle == particle and not one.is_of_power_device]:
            drawn.append(_cross_sections(own, runs.per_bit))
    return drawn


def passes_and_failures(runs: Sequence[Run]) -> draw.Chart:
    traces = []
    for name, shape, failed in (("Survived", "circle-open", False), ("Failed", "x", True)):
        if own := [run for run in runs if run.has_events == failed]:
            voltages = [abs(run.voltage_v or 0) for run in own]
            colour = draw.LIMIT if failed else draw.colour(0)
            traces.append(draw.points([run.let for run in own], voltages, name, colour, shape))
    figure = draw.figure(
        traces,
        draw.axis("LET [MeV·cm²/mg]", rangemode="tozero"),
        draw.axis("Drain voltage [V]", rangemode="tozero"),
    )
    caption = "Each run at the beam's own LET: effective LET does not apply to a power device."
    return draw.Chart("passes", "Burnout and gate rupture by voltage and LET", caption, figure)


def _cross_sections(found: Sequence[Group], per_bit: bool) -> draw.Chart:
    first = found[0].runs[0]
    traces = []
    for index, (name, points) in enumerate(_series(found).items()):
        own = [
            draw.points(
                [p[0] for p in these], [p[1] for p in these], name, draw.colour(index), shape
            )
            for side, shape in _SHAPES.items()
            if (these := [p for p in points if p[2] == side])
        ]
        for trace in own:
            # A censored value often equals a measured one, whose dot would hide its triangle.
            trace["marker"]["size"] += 0 if trace["marker"]["symbol"] == "circle" else 6
        traces += draw.grouped(name, own)
    is_ion = found[0].particle == "ion"
    caption = "An open triangle points to where a censored cross section lies."
    if first.events is not None:
        caption = (
            f"Events over fluence{', both corrected for tilt' * is_ion}. An open triangle is a "
            "run without events, drawn where one event would be."
        )
    elif any(run.cross_section == 0 for one in found for run in one.runs):
        caption += " A cross section of 0 is drawn below the smallest measured."
    figure = draw.figure(
        traces,
        draw.axis("Effective LET [MeV·cm²/mg]" if is_ion else "Energy [MeV]", rangemode="tozero"),
        draw.axis(f"Cross section [cm²{'/bit' * per_bit}]", log=True),
    )
    if is_ion:
        return draw.Chart("runs", "Cross section against LET", caption, figure)
    return draw.Chart("proton_runs", "Cross section against proton energy", caption, figure)


def _series(found: Sequence[Group]) -> dict[str, list[_Point]]:
    """Return a series for each effect and condition or, where there is only one, for each part."""
    runs = [run for one in found for run in one.runs]
    by_part = 1 < len({run.serial for run in runs}) <= _MOST_IN_LEGEND
    smallest = min((area for run in runs if (area := run.cross_section)), default=1e-7)
    series: dict[str, list[_Point]] = defaultdict(list)
    for group in found:
        for run in group.runs:
            name = f"Part {run.serial or 'not named'}" if by_part else "Runs"
            series[group.title if len(found) > 1 else name].append(_point(run, smallest))
    return series


def _point(run: Run, smallest: float) -> _Point:
    cosine = math.cos(math.radians(run.tilt)) if run.let else 1.0
    x = (run.let or run.energy_mev or 0) / cosine
    if run.events is None or run.fluence is None:
        area = run.cross_section
        return (x, area, run.censored) if area else (x, smallest / 2, "below")
    area = max(run.events, 1) / (run.fluence * cosine)
    return x, area, None if run.events else "below"
