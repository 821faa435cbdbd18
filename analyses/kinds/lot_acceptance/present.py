from analyses.kinds import lives
from analyses.kinds.definition import Fact, Presentation, Table
from analyses.kinds.lot_acceptance.schema import Check, LotAcceptanceResult
from radlab import charts
from radlab.wording import NO_VALUE, allowed_range, number, percent

_VERDICTS = {True: "✓ passes", False: "✗ fails", None: "too few parts"}
_MOST_CHARTS = 12


def present(result: LotAcceptanceResult) -> Presentation:
    unit, level = result.axis.unit, result.level
    facts = [Fact("Qualified to", number(result.qualified_to, unit, 6), result.governing_parameter)]
    if level:
        facts.append(Fact("Level", level.letter, f"{level.system}, {number(level.krad, unit)}"))
    facts.append(Fact("Tested to", number(result.tested_to, unit, 6)))
    by_limit: dict[str, list[Check]] = {}
    for check in sorted(result.checks, key=lambda check: check.qualified_to):
        by_limit.setdefault(check.criterion, []).append(check)
    overview = Table(
        "Limits",
        ["A part fails when", "Bias", f"Qualified to [{unit}]" if unit else "Qualified to"],
        [
            [c.criterion, c.bias or NO_VALUE, number(c.qualified_to, digits=6)]
            for c in result.checks
        ],
    )
    method = (
        "At each step, the tolerance limit is the mean shift from the first reading ± K·s, toward "
        "failure, with K from the noncentral t. Where the limit is a level, the readings "
        "themselves are judged so, and the spread of the first readings counts. This assumes "
        "that the parts are a random sample of the lot, and normally distributed. As evidence for "
        f"P_fail, it bounds the failure probability by {percent(1 - result.survival)} up to the "
        "qualified dose, and by 100 % beyond."
    )
    return Presentation(
        facts,
        [_chart(result, checks) for checks in list(by_limit.values())[:_MOST_CHARTS]],
        [
            overview,
            *(_steps(result, checks) for checks in by_limit.values()),
            *lives.at_tables(result),
        ],
        [method],
    )


def _judged(check: Check) -> tuple[str, float]:
    """Return the title of what is set against the limit, and the factor that it is shown with."""
    if check.rule == "relative_change":
        return f"Change of {check.parameter} [%]", 100
    title = f"Change of {check.parameter}" if check.rule == "change" else check.parameter
    return f"{title} [{check.unit}]" if check.unit else title, 1


def _series(check: Check) -> list[tuple[float | None, float | None, float | None]]:
    """Return the mean, the deviation and the tolerance limit of each step, as they are shown."""
    scale = _judged(check)[1]

    def scaled(value: float | None) -> float | None:
        return None if value is None else scale * value

    return [
        (scaled(s.mean), scaled(s.deviation), scaled(s.limit if s.level is None else s.level))
        for s in check.steps
    ]


def _chart(result: LotAcceptanceResult, checks: list[Check]) -> charts.Chart:
    traces, several = [], len(checks) > 1
    for index, check in enumerate(sorted(checks, key=lambda check: check.bias or "")):
        x, series = [step.x for step in check.steps], _series(check)
        look = {"mode": "lines+markers", "marker": {"symbol": charts.symbol(index), "size": 7}}
        own = [
            charts.line(
                x,
                [row[at] for row in series],
                lives.labelled(check.bias, what, several),
                charts.colour(index),
                dash,
                **look,
            )
            for at, what, dash in ((2, "tolerance limit", "dash"), (0, "mean", "solid"))
        ]
        traces += lives.by_bias(check.bias, own, several)
    first = checks[0]
    title, scale = _judged(first)
    shapes = [charts.level(scale * first.value, "limit")]
    if first.qualified_to:
        shapes.append(charts.mark(first.qualified_to, "qualified"))
    return charts.Chart(
        "tolerance_limits",
        f"{first.parameter}: {allowed_range({first.rule: first.value}, first.unit)}",
        "The mean of the parts, and dashed, the tolerance limit that must stay inside the limit.",
        charts.figure(traces, charts.axis(result.axis.label), charts.axis(title), shapes),
    )


def _steps(result: LotAcceptanceResult, checks: list[Check]) -> Table:
    rows = [
        [
            *(check.bias or NO_VALUE, number(step.x, digits=6), str(step.parts)),
            *(number(value, digits=4) for value in (mean, deviation, step.k_factor, bound)),
            _VERDICTS[step.passes],
        ]
        for check in checks
        for step, (mean, deviation, bound) in zip(check.steps, _series(check), strict=True)
    ]
    headers = ["Bias", result.axis.label, "Parts", "Mean", "s", "K", "Tolerance limit", "Verdict"]
    return Table(_judged(checks[0])[0], headers, rows)
