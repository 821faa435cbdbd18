from collections import Counter
from collections.abc import Sequence

from analyses.kinds import lives
from analyses.kinds.assessment.schema import AssessedCheck, AssessmentResult, NamedCurve
from analyses.kinds.definition import Fact, Presentation, Table
from radlab import charts
from radlab.wording import NO_VALUE, number, percent

_MODEL_COLOUR = charts.INK


def present(result: AssessmentResult) -> Presentation:
    return Presentation(
        _facts(result),
        [bound_chart(result, result.fitted_model), _margin_chart(result)],
        [checks_table(result.checks, result.axis.unit), *lives.at_tables(result)],
        method(result.confidence, result.max_spread, result.stable_fraction, result.lot_spread),
    )


def condition_name(bias: str | None, anneal: str | None) -> str:
    return ", ".join(filter(None, [bias, anneal and f"after the {anneal}"]))


def _facts(result: AssessmentResult) -> list[Fact]:
    unit, worst = result.axis.unit, result.governing
    statuses = Counter(check.status for check in result.checks)
    first = "None" if result.first_failure is None else number(result.first_failure, unit)
    return [
        Fact("Shown to hold to", number(result.tolerance_dose, unit), "90/90 tolerance limit"),
        Fact("Governing parameter", worst.parameter, condition_name(worst.bias, worst.anneal)),
        Fact("First failure", first),
        Fact("Tested to", number(result.tested_to, unit, 6), "nothing is claimed beyond it"),
        Fact(
            "Checks",
            f"{len(result.checks):,}",
            ", ".join(
                f"{n:,} {status}" for status, n in sorted(statuses.items(), key=_worst_first)
            ),
        ),
    ]


def _worst_first(counted: tuple[str, int]) -> int:
    return ("failed", "drifting", "stable").index(counted[0])


def checks_table(checks: Sequence[AssessedCheck], unit: str, title: str = "All checks") -> Table:
    in_unit = f" [{unit}]" if unit else ""
    headers = [
        *("A part fails when", "Condition", "Status", "Parts failed", "Margin lost"),
        *(f"First failure{in_unit}", f"Shown to hold to{in_unit}"),
    ]
    rows = [
        [
            check.criterion,
            condition_name(check.bias, check.anneal) or NO_VALUE,
            check.status,
            f"{check.failed} of {check.parts}",
            f"{100 * check.margin_lost:,.0f} %" if check.margin_lost < 1 else "all",
            number(check.first_failure),
            number(check.tolerance_dose),
        ]
        for check in checks
    ]
    return Table(f"{title}, the worst first", headers, rows, leads=True, status_column=2)


def bound_chart(result: lives.LifeResult, model: NamedCurve | None = None) -> charts.Chart:
    def survival(failure: Sequence[float] | None) -> list[float]:
        return [100 * (1 - p) for p in failure or []]

    traces, several = [], len(result.curves) > 1
    for index, curve in enumerate(result.curves):
        for what, values, dash in (
            (f"{percent(result.confidence)} bound", curve.upper, "solid"),
            ("estimate", curve.failure_probability, "dash"),
        ):
            if values:
                name = lives.labelled(curve.bias, what, several)
                traces.append(
                    charts.line(curve.x, survival(values), name, charts.colour(index), dash)
                )
    if model:
        traces.append(charts.line(model.x, survival(model.y), "Fitted model", _MODEL_COLOUR, "dot"))
    x = result.curves[0].x
    return charts.Chart(
        "survival",
        "Survival of the whole part",
        "The share of parts that pass every check. A category rests on the bound, which falls to "
        "zero where the test ended."
        + (f" The fitted model is of {model.name}, and decides nothing." if model else ""),
        charts.figure(
            traces,
            charts.axis(result.axis.label, log=True, span=(x[0], x[-1])),
            charts.axis("Survival [%]", span=(-2, 102)),
            charts.untested(result.tested_to, x[-1]),
        ),
    )


def _margin_chart(result: AssessmentResult) -> charts.Chart:
    traces = [
        charts.line(one.x, [100 * y for y in one.y], one.name, charts.colour(index))
        for index, one in enumerate(result.margins_lost)
    ]
    lowest = min(min(one.y, default=0) for one in result.margins_lost)
    return charts.Chart(
        "margins",
        "Margin lost by the worst parameters",
        "The mean part's way from its first reading to the limit, in each parameter's worst check.",
        charts.figure(
            traces,
            charts.axis(result.axis.label),
            charts.axis("Margin lost [%]", span=(max(100 * min(lowest, 0), -50) - 5, 125)),
            [charts.level(100, "limit")],
        ),
    )


def method(
    confidence: float, max_spread: float, stable_fraction: float, lot_spread: float
) -> list[str]:
    paragraphs = [
        "A check is one limit of one parameter, under one bias and after one anneal step or none. "
        "At each dose, the mean and the scatter of the parts' margins bound the share that is past "
        f"the limit, with {percent(confidence)} confidence, by the noncentral t. No shape of drift "
        "is assumed. A check is stable until a part fails or the 90/90 tolerance limit of its loss "
        f"passes {percent(stable_fraction)} of its first margin; until then only its drift counts. "
        "The checks of a condition are summed, and the worst condition governs.",
        "The bound is never below the overtest bound (Namenson, “Hardness Assurance and "
        "Overtesting”), which covers failures that no parameter announces. That assumes lognormal "
        f"failure doses with a σ of ln dose of at most {max_spread:g}. Beyond the tested dose the "
        "bound is 100 %.",
        "The parts are taken as a random sample of one population. A small sample does not find "
        "mavericks or a second, weaker population.",
    ]
    if lot_spread:
        paragraphs.append(
            f"For another lot than the tested one, lots are taken to differ by a σ of ln dose of "
            f"{number(lot_spread)}."
        )
    return paragraphs
