"""A chart as SVG for print. Its text stays text, so that the report's fonts draw it."""

import html
import io
import math
import re
import threading
import warnings
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from radlab import charts
from radlab.wording import number

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 8,
    "axes.edgecolor": "#c5ced8",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_DASHES = {"dash": "--", "dot": ":", "dashdot": "-."}
_MARKERS = {
    "square": "s",
    "diamond": "D",
    "triangle-up": "^",
    "triangle-down": "v",
    "star": "*",
    "x": "x",
}

# matplotlib's settings are global, and a server has several threads.
_lock = threading.Lock()


def svg(figure: dict[str, Any]) -> bytes:
    with _lock, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # It measures text in a font that lacks some.
        page = Figure(figsize=(6.6, 3.3), layout="constrained")
        axes = page.add_subplot()
        layout = figure["layout"]
        for name in ("x", "y"):
            getattr(axes, f"set_{name}scale")(
                "log" if layout[f"{name}axis"].get("type") == "log" else "linear"
            )
        legend = _traces(axes, figure["data"])
        for shape in layout["shapes"]:
            _shape(axes, shape)
        for name in ("x", "y"):
            _axis(axes, name, layout[f"{name}axis"])
        axes.grid(color="#e8ecf0", linewidth=0.6)
        axes.set_axisbelow(True)
        if legend:
            page.legend(legend.values(), legend, loc="outside upper left", ncols=3, frameon=False)
        out = io.BytesIO()
        page.savefig(out, format="svg", transparent=True, metadata={"Date": None})
    return out.getvalue()


def _colour(text: Any) -> Any:
    if match := re.fullmatch(r"rgba\((\d+), ?(\d+), ?(\d+), ?([\d.]+)\)", str(text)):
        return (*(int(part) / 255 for part in match.groups()[:3]), float(match[4]))
    return text if isinstance(text, str) else charts.colour(0)


def _traces(axes: Axes, traces: list[charts.Trace]) -> dict[str, Any]:
    legend: dict[str, Any] = {}
    below: list[Any] = []
    for trace in traces:
        x, y = ([math.nan if v is None else v for v in trace[name]] for name in "xy")
        line, marker, mode = trace.get("line", {}), trace.get("marker", {}), trace.get("mode", "")
        colour = _colour(line.get("color") or marker.get("color"))
        drawn: Any
        if trace.get("type") == "bar":
            draw = axes.barh if trace.get("orientation") == "h" else axes.bar
            drawn = draw(*((y, x) if trace.get("orientation") == "h" else (x, y)), color=colour)
        elif trace.get("fill"):
            floor = below if trace["fill"] == "tonexty" and len(below) == len(y) else 0
            drawn = axes.fill_between(
                x, floor, y, color=_colour(trace.get("fillcolor", colour)), linewidth=0
            )
            if line.get("width", 2) and "color" in line:
                axes.plot(x, y, color=colour, linewidth=0.8)
        else:
            (drawn,) = axes.plot(
                x,
                y,
                color=colour,
                linewidth=0.6 * line.get("width", 2) if "lines" in mode else 0,
                linestyle=_DASHES.get(line.get("dash"), "-") if "lines" in mode else "none",
                marker=_MARKERS.get(str(marker.get("symbol")).removesuffix("-open"), "o")
                if "markers" in mode
                else "",
                markersize=3.5,
            )
        below = y
        if trace.get("showlegend", True) and len(legend) < 18:
            legend.setdefault(html.unescape(trace.get("name", ""))[:45], drawn)
    return legend


def _shape(axes: Axes, shape: dict[str, Any]) -> None:
    label = html.unescape(shape.get("label", {}).get("text", ""))
    if shape["type"] == "rect":
        if shape.get("yref") == "paper":
            axes.axvspan(shape["x0"], shape["x1"], color=_colour(shape["fillcolor"]), linewidth=0)
            axes.annotate(
                label,
                (shape["x0"], 0.5),
                (3, 0),
                ("data", "axes fraction"),
                "offset points",
                color=charts.MUTED,
            )
        return
    colour = _colour(shape["line"]["color"])
    if shape.get("xref") == "paper":
        axes.axhline(shape["y0"], color=colour, linewidth=0.8, linestyle="--")
        axes.annotate(
            label,
            (1, shape["y0"]),
            (0, 2),
            ("axes fraction", "data"),
            "offset points",
            ha="right",
            color=colour,
        )
    else:
        axes.axvline(shape["x0"], color=colour, linewidth=0.8, linestyle="--")
        axes.annotate(
            label,
            (shape["x0"], 1),
            (3, -8),
            ("data", "axes fraction"),
            "offset points",
            color=colour,
        )


def _axis(axes: Axes, name: str, look: dict[str, Any]) -> None:
    axis, is_log = getattr(axes, f"{name}axis"), look.get("type") == "log"
    axis.set_label_text(html.unescape(look["title"]["text"]))
    if "range" in look:
        getattr(axes, f"set_{name}lim")([10.0**end if is_log else end for end in look["range"]])
    if "tickvals" in look and "ticktext" in look:
        axis.set_ticks(look["tickvals"], [html.unescape(text) for text in look["ticktext"]])
    elif look.get("type") != "category":
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: number(value, digits=6)))
        if is_log:
            low, high = sorted(axis.get_view_interval())
            subs = (1, 2, 5) if high < 2000 * low else (1,)
            axis.set_major_locator(ticker.LogLocator(subs=subs, numticks=12))
            axis.set_minor_locator(ticker.NullLocator())
