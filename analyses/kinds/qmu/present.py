from collections.abc import Iterator

from analyses.kinds.definition import Fact, Presentation, Table
from analyses.kinds.qmu import figures
from analyses.kinds.qmu.figures import NORMAL, weakest_first, with_unit
from analyses.kinds.qmu.result import ConfidenceFactors, DesignAnswer, OutputMargins, QmuResult
from analyses.kinds.qmu.verdict import bound_text, has_model_error
from radlab.wording import names, number, percent, probability

_UNAVAILABLE = "Unavailable"


def present(result: QmuResult) -> Presentation:
    tables = [table for table in _tables(result) if table.rows]
    return Presentation(list(_facts(result)), figures.all_of(result), tables, _method(result))


def _facts(result: QmuResult) -> Iterator[Fact]:
    if result.failure_bound is None:
        yield Fact("Verdict", _UNAVAILABLE, "it takes a formula for each output")
    else:
        yield Fact(
            "Verdict",
            "Certified" if result.certified else "Not certified",
            "" if result.discriminant is None else f"discriminant {number(result.discriminant)}",
        )
        bound = bound_text(result.failure_bound).capitalize()
        yield Fact("Failure bound", bound, f"{percent(result.tolerance)} tolerated")
    normal = next(case for case in result.scenarios if case.name is None)
    note = f"set by {normal.governing_output}"
    if figures.fails_outright(normal):
        note = f"{normal.governing_output} stays outside its limits"
    elif result.figure_of_merit is None:
        note = "infinite: the 5 % quantile is no worse than the usual margin"
    yield Fact("Figure of merit", number(result.figure_of_merit), note)
    if result.certified is not None and has_model_error(result):
        done = min(output.tests or 0 for output in result.outputs.values() if output.model_error)
        if result.tests_needed is None:
            yield Fact("Tests needed", "None suffice", "widen the margins or improve the model")
        else:
            yield Fact("Tests needed", f"{result.tests_needed:,}", f"{done:,} done")
    if result.design:
        yield _design_fact(result.design)


def _design_fact(design: DesignAnswer) -> Fact:
    def span(low: float, high: float) -> str:
        return " to ".join(number(end, digits=4) for end in dict.fromkeys((low, high)))

    allowed = names((span(*interval) for interval in design.allowed), 4, "or")
    return Fact(f"Allowed {design.input}", allowed or "None", f"out of {span(*design.searched)}")


def _channel(output: OutputMargins) -> str:
    lower, upper = (number(limit, digits=6) for limit in (output.lower, output.upper))
    if output.lower is None or output.upper is None:
        return f"below {upper}" if output.lower is None else f"above {lower}"
    return f"{lower} to {upper}"


def _outside(output: OutputMargins, confidence: float) -> str:
    share = probability(output.share_outside)
    if output.share_outside_upper is None:
        return share
    return f"{share}, at most {probability(output.share_outside_upper)} ({percent(confidence)})"


def _tables(result: QmuResult) -> Iterator[Table]:
    outputs = {with_unit(name, output): output for name, output in weakest_first(result).items()}
    yield Table("What the bound assumes", ["Assumption"], [[one] for one in result.assumptions])
    yield Table("Pre-analysis", ["Input", "Source"], sorted(result.sources.items()))
    yield Table(
        "Initial analysis",
        ["Output", "Channel", "CF1", "CF2", "Samples at or beyond a limit"],
        [
            [name, _channel(o), number(o.cf1), number(o.cf2), _outside(o, result.confidence)]
            for name, o in outputs.items()
        ],
    )
    yield Table(
        "Refined analysis",
        ["Output", "Diameter", "Model error", "Error allowed", "Bias", "Tests", "CF"],
        [[name, *_refined_cells(output)] for name, output in outputs.items()],
    )
    yield Table(
        "By limit",
        ["Output", "Limit", "Mean", "Allowance α", "Margin", "Diameter", "CF", "Part of the bound"],
        [
            [
                name,
                f"{one.side} {number(one.limit, digits=6)}",
                number(one.mean, digits=5),
                *map(number, (one.allowance, one.margin, one.diameter, one.cf)),
                bound_text(one.failure_bound),
            ]
            for name, output in outputs.items()
            for one in output.limits
        ],
    )
    order = list(weakest_first(result))
    yield Table(
        "By scenario: CF1 / CF2",
        ["Scenario", *order, "Most samples outside"],
        [
            [
                case.name or NORMAL,
                *(_factors(case.outputs.get(name)) for name in order),
                probability(max(found.share_outside for found in case.outputs.values())),
            ]
            for case in result.scenarios
            if len(result.scenarios) > 1
        ],
    )
    timed = {
        name: output.by_year for name, output in weakest_first(result).items() if output.by_year
    }
    yield Table(
        "By year: CF1 / CF2",
        ["Year", *timed],
        [
            [number(year), *map(_factors, found)]
            for year, *found in zip(result.years, *timed.values(), strict=True)
        ],
    )
    yield Table(
        "The most that each input changes an output",
        ["Input", *outputs],
        [
            [name, *(number(output.diameter_parts.get(name)) for output in outputs.values())]
            for name in sorted({n for output in outputs.values() for n in output.diameter_parts})
        ],
    )
    system = result.system
    yield Table("The system's inputs", ["Input", "Varies over"], system.inputs)
    formulas = [[f"{name} = {text}"] for name, text in (*system.quantities, *system.outputs)]
    yield Table("The system's model", ["Formula"], formulas)
    yield Table("The system's failure scenarios", ["Scenario", "Overrides"], system.scenarios)


def _factors(found: ConfidenceFactors | None) -> str:
    return f"{number(found.cf1)} / {number(found.cf2)}" if found else "Not judged"


def _refined_cells(output: OutputMargins) -> list[str]:
    if output.diameter is None:
        return [_UNAVAILABLE] * 6
    figures = (output.diameter, output.model_error, output.model_error_allowed, output.bias)
    return [*map(number, figures), f"{output.tests:,}", number(output.cf)]


def _method(result: QmuResult) -> list[str]:
    paragraphs = [
        "After You and Jin, “Evaluation of Radiation Hardness for Complex System Combining "
        "Simulation and Test Data”. An output's margin is its least distance to a limit during the "
        "mission. CF1 is the mean margin over its distance from the 5 % quantile, and CF2 the same "
        "for the median. A dash stands for a factor that is infinite or undefined."
    ]
    if result.failure_bound is not None:
        paragraphs.append(
            "For each limit, CF = margin / (diameter + model error), and the failure probability "
            "is at most Σ exp(−2 CF²), by McDiarmid's inequality. The margin runs from the mean "
            "plus the bias to the limit, less an allowance α for the few tests. The paper's "
            "“100 % confidence” holds only for true suprema and a known mean. The bound is "
            "cautious: a system that is not certified may still be sound."
        )
    if result.design:
        paragraphs.append(
            f"With {result.design.input} in its allowed range, the search found no choice of the "
            "other inputs that brings an output, with its bias, within one model error of a limit "
            "in normal operation."
        )
    return paragraphs
