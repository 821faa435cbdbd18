"""Plotly figures as plain data, in one look. Users' text is escaped on its way in."""

import copy
import html
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from radlab.wording import probability

_T = TypeVar("_T")
Trace = dict[str, Any]
Numbers = Iterable[float | None]

INK = "#1c2733"
MUTED = "#5b6876"
LIMIT = "#b42318"

# Okabe and Ito's colours, which colour-blind readers can tell apart, without the palest.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "star", "hexagon")


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    figure: dict[str, Any]


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def symbol(index: int) -> str:
    return _SYMBOLS[index % len(_SYMBOLS)]


def text(words: str) -> str:
    """Return `words` so that Plotly shows them as they are, not as markup or a template."""
    return html.escape(words, quote=False).replace("%{", "%&#123;")


def thinned(items: Sequence[_T], most: int) -> list[_T]:
    """Return at most `most` of the items, evenly spaced, with the first and the last."""
    if len(items) <= most:
        return list(items)
    return [items[round(at * (len(items) - 1) / (most - 1))] for at in range(most)]


def _plain(values: Numbers) -> list[float | None]:
    return [float(v) if v is not None and math.isfinite(v) else None for v in values]


def _trace(x: Numbers, y: Numbers, name: str, **look: Any) -> Trace:
    return {"type": "scatter", "x": _plain(x), "y": _plain(y), "name": text(name), **look}


def line(x: Numbers, y: Numbers, name: str, color: str, dash: str = "solid", **more: Any) -> Trace:
    look = {"color": color, "width": 2.2 if dash == "solid" else 1.6, "dash": dash}
    return _trace(x, y, name, **{"mode": "lines", "line": look, **more})


def points(
    x: Numbers, y: Numbers, name: str, color: str, shape: str = "circle", **more: Any
) -> Trace:
    marker = {"color": color, "symbol": shape, "size": 9}
    return _trace(x, y, name, **{"mode": "markers", "marker": marker, **more})


def band(x: Sequence[float], low: Numbers, high: Numbers, name: str, color: str) -> list[Trace]:
    red, green, blue = bytes.fromhex(color[1:])
    edge = {"mode": "lines", "line": {"width": 0, "color": color}, "legendgroup": text(name)}
    fill = {"fill": "tonexty", "fillcolor": f"rgba({red},{green},{blue},0.14)"}
    return [
        _trace(x, low, f"{name}, lower edge", showlegend=False, **edge),
        _trace(x, high, name, **edge, **fill),
    ]


def axis(
    title: str, *, log: bool = False, span: tuple[float, float] | None = None, **more: Any
) -> dict[str, Any]:
    look: dict[str, Any] = {
        "title": {"text": text(title), "standoff": 10},
        "type": "log" if log else "linear",
        "gridcolor": "#e8ecf0",
        "linecolor": "#c5ced8",
        "zeroline": False,
        "automargin": True,
        "exponentformat": "power",
        "hoverformat": ".4~g",
    }
    if span:
        look["range"] = [math.log10(end) for end in span] if log else list(span)
    return look | more


def probability_axis(title: str, lowest: float) -> dict[str, Any]:
    """Return a logarithmic axis up to 1, labelled as sentences and tables state a probability."""
    decades = math.floor(-math.log10(lowest))
    ticks = [10.0**-power for power in range(0, decades + 1, decades // 8 + 1)]
    labels = [probability(tick) for tick in ticks]
    return axis(
        title, log=True, span=(lowest, 2), tickvals=ticks, ticktext=labels, hoverformat=".3~g"
    )


def level(y: float, label: str, color: str = LIMIT) -> dict[str, Any]:
    """Return a labelled horizontal line."""
    across = {"xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y}
    return _rule(across, label, color, {"textposition": "end", "yanchor": "bottom"})


def mark(x: float, label: str, color: str = MUTED) -> dict[str, Any]:
    """Return a labelled vertical line."""
    upright = {"yref": "paper", "y0": 0, "y1": 1, "x0": x, "x1": x}
    return _rule(
        upright,
        label,
        color,
        {"textposition": "end", "xanchor": "left", "yanchor": "top", "textangle": 0},
    )


def _rule(where: Mapping[str, Any], label: str, color: str, place: Mapping[str, Any]) -> Trace:
    return {
        "type": "line",
        "line": {"color": color, "width": 1.3, "dash": "dash"},
        "label": {"text": text(label), "font": {"color": color, "size": 12}, **place},
        **where,
    }


def untested(tested_to: float | None, end: float) -> list[dict[str, Any]]:
    """Return the shading of what lies beyond the largest exposure tested, if anything does."""
    if tested_to is None or end <= tested_to:
        return []
    label = {
        "text": "not tested",
        "textposition": "middle right",
        "font": {"color": MUTED, "size": 12},
    }
    region = {"type": "rect", "x0": tested_to, "x1": end, "yref": "paper", "y0": 0, "y1": 1}
    look = {"fillcolor": "rgba(91,104,118,0.09)", "line": {"width": 0}, "layer": "below"}
    return [{**region, **look, "label": label}]


def grouped(name: str, traces: Sequence[Trace]) -> list[Trace]:
    """Give the traces one entry in the legend, which looks like the last of them."""
    quiet = [trace | {"legendgroup": text(name), "showlegend": False} for trace in traces]
    return [*quiet[:-1], quiet[-1] | {"name": text(name), "showlegend": True}] if quiet else []


def _with_ticks(look: dict[str, Any], values: Iterable[float | None]) -> dict[str, Any]:
    """Label a log axis at 1, 2 and 5 where there is room, and else at its decades."""
    if look["type"] != "log" or "dtick" in look or "tickvals" in look:
        return look
    logs = look.get("range") or [math.log10(v) for v in values if v is not None and v > 0] or [0]
    low, high = min(logs), max(logs)
    if high - low > 3.2:
        return look | {"dtick": math.ceil((high - low) / 9)}
    plain = {"tickformat": ",~r" if low > -4 and high < 6 else ".2~e"}
    return (
        look | plain | ({"dtick": "D2", "minorloglabels": "complete"} if high - low > 0.8 else {})
    )


def figure(
    traces: Iterable[Trace],
    x: dict[str, Any],
    y: dict[str, Any],
    shapes: Iterable[dict[str, Any]] = (),
) -> dict[str, Any]:
    data = list(traces)
    layout = {
        "xaxis": _with_ticks(x, (value for trace in data for value in trace["x"])),
        "yaxis": _with_ticks(y, (value for trace in data for value in trace["y"])),
        "shapes": list(shapes),
        "font": {"family": "Inter, system-ui, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 56, "r": 16, "t": 12, "b": 48},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "showlegend": True,
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
        "plot_bgcolor": "#ffffff",
        "paper_bgcolor": "#ffffff",
    }
    return {"data": data, "layout": layout}


def in_other_unit(chart: Chart, unit: str, other: str, factor: float) -> Chart:
    """Return the chart with each axis that is in `unit` converted, and all that is drawn on it."""
    drawn = copy.deepcopy(chart.figure)
    for name in ("x", "y"):
        look = drawn["layout"][f"{name}axis"]
        if not look["title"]["text"].endswith(f"[{unit}]") or "tickvals" in look:
            continue
        for trace in drawn["data"]:
            trace[name] = [value and value * factor for value in trace[name]]
        for shape in drawn["layout"]["shapes"]:
            if shape.get(f"{name}ref") != "paper":
                shape |= {end: shape[end] * factor for end in (f"{name}0", f"{name}1")}
        if "range" in look:
            is_log, ends = look["type"] == "log", look["range"]
            look["range"] = [end + math.log10(factor) if is_log else end * factor for end in ends]
        look["title"]["text"] = look["title"]["text"].removesuffix(f"[{unit}]") + f"[{other}]"
        plain = {
            k: v for k, v in look.items() if k not in ("dtick", "tickformat", "minorloglabels")
        }
        values = (value for trace in drawn["data"] for value in trace[name])
        drawn["layout"][f"{name}axis"] = _with_ticks(plain, values)
    return replace(chart, figure=drawn)
