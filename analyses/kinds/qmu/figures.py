"""The charts of a system's result."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from analyses.kinds.qmu.result import OutputMargins, QmuResult, ScenarioMargins
from analyses.kinds.qmu.verdict import has_model_error
from radlab import charts
from radlab.wording import count, number, percent

NORMAL = "Normal operation"

_MOST_INPUTS = 12


def all_of(result: QmuResult) -> list[charts.Chart]:
    outputs = weakest_first(result)
    return [
        *(_channel(index, name, outputs[name]) for index, name in enumerate(outputs)),
        *_years(result, outputs),
        *_scenarios(result),
        *_diameter_parts(outputs),
        *_discriminant(result),
        *_model_error(result, outputs),
    ]


def weakest_first(result: QmuResult) -> dict[str, OutputMargins]:
    def strength(name: str) -> tuple[float, str]:
        output = result.outputs[name]
        merit = output.figure_of_merit if output.diameter is None else output.cf
        return math.inf if merit is None else merit, name

    return {name: result.outputs[name] for name in sorted(result.outputs, key=strength)}


def fails_outright(case: ScenarioMargins) -> bool:
    """Say whether a figure of merit is null for being minus infinity."""
    return case.figure_of_merit is None and case.outputs[case.governing_output].share_outside > 0.05


def with_unit(name: str, output: OutputMargins) -> str:
    return f"{name} [{output.unit}]" if output.unit else name


def _channel(index: int, name: str, output: OutputMargins) -> charts.Chart:
    traces = [
        charts.line(
            np.repeat(one.edges, 2),
            [0, *np.repeat(one.shares, 2) / max(one.shares), 0],
            one.name,
            charts.colour(order),
            fill="tozeroy",
            fillcolor="rgba({},{},{},0.18)".format(*bytes.fromhex(charts.colour(order)[1:])),
        )
        for order, one in enumerate(output.histograms)
    ]
    shapes = []
    for side, limit in (("lower", output.lower), ("upper", output.upper)):
        if limit is not None:
            shapes.append(charts.mark(limit, f"{side} {number(limit, digits=6)}", charts.LIMIT))
            shapes[-1]["label"]["xanchor"] = "left" if side == "lower" else "right"
    ends = [
        *(edge for one in output.histograms for edge in one.edges),
        *(shape["x0"] for shape in shapes),
    ]
    room = 0.06 * (max(ends) - min(ends)) or 0.06 * abs(ends[0]) or 1.0
    return charts.Chart(
        f"channel_{index + 1}",
        f"{name} in its channel",
        f"{count(output.samples, 'sample')} of normal operation, before any bias.",
        charts.figure(
            traces,
            charts.axis(with_unit(name, output), span=(min(ends) - room, max(ends) + room)),
            charts.axis("Frequency, relative to its peak", span=(0, 1.12)),
            shapes,
        ),
    )


def _merit_axis(merits: Sequence[float]) -> dict[str, Any]:
    if min(merits) <= 0:
        return charts.axis("Figure of merit")
    return charts.axis(
        "Figure of merit", log=True, span=(min(*merits, 1) / 1.4, max(*merits, 1) * 1.4)
    )


def _years(result: QmuResult, outputs: dict[str, OutputMargins]) -> Iterator[charts.Chart]:
    traces, merits = [], []
    for index, (name, output) in enumerate(outputs.items()):
        own = [year.figure_of_merit for year in output.by_year]
        if known := [merit for merit in own if merit is not None]:
            merits += known
            traces.append(_marked_line(result.years, own, name, index))
    if traces:
        yield charts.Chart(
            "years",
            "Figure of merit over the years",
            "The smaller of CF1 and CF2, for a mission that ends in that year. The lowest line "
            "is the system's.",
            charts.figure(
                traces,
                charts.axis("Years since launch"),
                _merit_axis(merits),
                [charts.level(1, "margin = uncertainty")],
            ),
        )


def _marked_line(x: Sequence[float], y: charts.Numbers, name: str, index: int) -> charts.Trace:
    marker = {"symbol": charts.symbol(index), "size": 7, "maxdisplayed": 12}
    return charts.line(x, y, name, charts.colour(index), mode="lines+markers", marker=marker)


def _rows(title: str, labels: Sequence[str]) -> dict[str, Any]:
    """Return an axis with a row for each label, the first on top."""
    rows, texts = list(range(len(labels))), [charts.text(label) for label in labels]
    return charts.axis(title, span=(len(labels) - 0.4, -0.9), tickvals=rows, ticktext=texts)


def _dots(
    values: dict[int, float], labels: Sequence[str], name: str, index: int, shift: float = 0
) -> charts.Trace:
    return charts.points(
        values.values(),
        [row + shift for row in values],
        name,
        charts.colour(index),
        charts.symbol(index),
        text=[charts.text(labels[row]) for row in values],
        hovertemplate="%{text}: %{x:.3~g}",
    )


def _scenarios(result: QmuResult) -> Iterator[charts.Chart]:
    labels = [case.name or NORMAL for case in result.scenarios]
    traces = []
    for index, name in enumerate(weakest_first(result)):
        merits = {
            row: case.figure_of_merit
            for row, case in enumerate(result.scenarios)
            if case.governing_output == name and case.figure_of_merit is not None
        }
        traces += [_dots(merits, labels, name, index)] if merits else []
    if outright := {row: 0.0 for row, case in enumerate(result.scenarios) if fails_outright(case)}:
        cross = {"marker": {"symbol": "x", "color": charts.LIMIT, "size": 10}}
        traces.append(_dots(outright, labels, "Stays outside a limit", 0) | cross)
    if len(labels) > 1 and traces:
        yield charts.Chart(
            "scenarios",
            "Scenarios, the weakest first",
            "Each one's figure of merit over the whole mission, marked by the output that governs "
            "it. Below 1, over 5 % of the samples reach a limit.",
            charts.figure(
                traces,
                charts.axis("Figure of merit", rangemode="tozero"),
                _rows("Scenario", labels),
                [charts.mark(1, "margin = uncertainty", charts.LIMIT)],
            ),
        )


def _diameter_parts(outputs: dict[str, OutputMargins]) -> Iterator[charts.Chart]:
    shares = {
        name: {n: 100 * (part / output.diameter) ** 2 for n, part in output.diameter_parts.items()}
        for name, output in outputs.items()
        if output.diameter
    }
    inputs = sorted({name for own in shares.values() for name in own})
    inputs.sort(key=lambda name: -max(own.get(name, 0) for own in shares.values()))
    labels = inputs[:_MOST_INPUTS]
    traces = []
    for index, name in enumerate(outputs):
        own = {row: shares[name][n] for row, n in enumerate(labels) if n in shares.get(name, ())}
        # Outputs of one submodel have nearly the same shares, and would hide each other.
        shift = 0.6 * ((index + 0.5) / len(outputs) - 0.5)
        traces += [_dots(own, labels, name, index, shift)] if own else []
    if traces:
        cut = f" These are the {_MOST_INPUTS} largest." if len(inputs) > len(labels) else ""
        yield charts.Chart(
            "diameter",
            "Each input's part of the diameter",
            f"To lower the bound, narrow the inputs that lead for {next(iter(shares))}.{cut}",
            charts.figure(
                traces,
                charts.axis("Share of the squared diameter [%]", rangemode="tozero"),
                _rows("Input", labels),
            ),
        )


def _tests_done(result: QmuResult) -> list[dict[str, Any]]:
    done = {output.tests for output in result.outputs.values() if output.tests}
    return [charts.mark(tests, f"{tests:,} done") for tests in sorted(done)]


def _discriminant(result: QmuResult) -> Iterator[charts.Chart]:
    values = [row.discriminant for row in result.by_tests]
    if not has_model_error(result) or all(value is None for value in values):
        return
    traces = [charts.line([row.tests for row in result.by_tests], values, "C", charts.colour(0))]
    traces += [
        charts.points([row.tests], [row.discriminant], "Tests needed", charts.colour(1), "diamond")
        for row in result.by_tests
        if row.tests == result.tests_needed
    ]
    yield charts.Chart(
        "discriminant",
        "Discriminant against the number of tests",
        f"Above 0 the system is certified to {percent(result.tolerance)}, if further tests leave "
        "the bias and the model error as they are.",
        charts.figure(
            traces,
            charts.axis("Number of tests", log=True),
            charts.axis("Discriminant C"),
            [charts.level(0, "certified above"), *_tests_done(result)],
        ),
    )


def _model_error(result: QmuResult, outputs: dict[str, OutputMargins]) -> Iterator[charts.Chart]:
    tests, traces = [row.tests for row in result.by_tests], []
    for index, (name, output) in enumerate(outputs.items()):
        if any(output.model_error_by_tests):
            own = [charts.line(tests, output.model_error_by_tests, name, charts.colour(index))]
            if output.model_error and output.tests:
                now = [output.tests], [output.model_error], f"{name}, now"
                own.insert(0, charts.points(*now, charts.colour(index), charts.symbol(index)))
            traces += charts.grouped(with_unit(name, output), own)
    if traces:
        units = {output.unit for output in outputs.values()}
        unit = units.pop() if len(units) == 1 else "each output's unit"
        yield charts.Chart(
            "model_error",
            "Model error allowed against the number of tests",
            "The largest diameter of test minus model that still certifies, for one output at a "
            "time. A dot is the present model error.",
            charts.figure(
                traces,
                charts.axis("Number of tests", log=True),
                charts.axis(
                    f"Model error [{unit}]" if unit else "Model error", log=len(traces) > 2
                ),
            ),
        )
