"""A campaign's heavy-ion runs, drawn as they were measured."""

import math
from collections import defaultdict
from typing import Any

from radlab import charts as draw
from radlab.formats.tables.listed import Listed

_SHAPES = {"above": "triangle-up-open", "below": "triangle-down-open", None: "circle"}
_MOST_IN_LEGEND = 6


def charts(listed: Listed) -> list[draw.Chart]:
    several = 1 < len({run["serial"] for run in listed.rows}) <= _MOST_IN_LEGEND
    parts: dict[str, list[tuple[float, float, str | None]]] = defaultdict(list)
    for run in listed.rows:
        parts[f"Part {run['serial'] or 'not named'}" if several else "Runs"].append(_point(run))
    traces = []
    for index, (name, points) in enumerate(parts.items()):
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
    caption = "An open triangle points to where a censored cross section lies."
    if listed.rows[0]["events"] is not None:
        caption = (
            "Events over fluence, both corrected for tilt. An open triangle is a run without "
            "events, drawn where one event would be."
        )
    figure = draw.figure(
        traces,
        draw.axis("Effective LET [MeV·cm²/mg]", rangemode="tozero"),
        draw.axis("Cross section [cm²]", log=True),
    )
    return [draw.Chart("runs", "Cross section against LET", caption, figure)]


def _point(run: dict[str, Any]) -> tuple[float, float, str | None]:
    cosine = math.cos(math.radians(run["tilt"]))
    if run["events"] is None:
        return run["let"] / cosine, run["cross_section"], run["censored"]
    area = max(run["events"], 1) / (run["fluence"] * cosine)
    return run["let"] / cosine, area, None if run["events"] else "below"
