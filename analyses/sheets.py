"""A result as tables to download."""

import html
from collections.abc import Mapping
from typing import Any

from analyses.kinds import table
from radlab.formats.tables.export import Rows


def of_result(result: Mapping[str, Any]) -> dict[str, Rows]:
    """Return what the page states, then the result's own numbers and the charts', unrounded."""
    shown = table.present(result)
    summary: list[list[Any]] = [["Result", result["summary"]]]
    summary += [["Warning", warning["message"]] for warning in result["warnings"]]
    summary += [[fact.label, fact.value, fact.note] for fact in shown.facts]
    numbers = {**result, **(result.get("estimates") or {})}
    sheets: dict[str, Rows] = {
        "Summary": summary,
        "Numbers": [
            ["Name", "Value"],
            *([k, v] for k, v in numbers.items() if type(v) in (int, float)),
        ],
    }
    sheets |= {one.title: [one.headers, *one.rows] for one in shown.tables}
    for chart in shown.charts:
        axes = [chart.figure["layout"][axis]["title"]["text"] for axis in ("xaxis", "yaxis")]
        points = [
            [html.unescape(trace.get("name", "")), x, y]
            for trace in chart.figure["data"]
            for x, y in zip(trace["x"], trace["y"], strict=False)
        ]
        sheets[f"Chart: {chart.title}"] = [["Series", *map(html.unescape, axes)], *points]
    return sheets
