"""A mission's parts list, ranked by risk, with its total. The number of queries is fixed."""

from dataclasses import dataclass
from functools import cached_property

from django.db.models import Prefetch

from analyses.engines.parts_list import Conditional, any_fails
from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews import verdicts
from analyses.reviews.categories import Verdict
from analyses.reviews.models import Categorization, Line, State, brief_analyses, with_evidence
from radlab import charts
from radlab.core.models import OPEN, Status
from radlab.tables.units import AXES
from radlab.wording import count, percent, probability

BRIEF_ANALYSES = Prefetch("analyses", brief_analyses())
_MOST_DRAWN = 20


@dataclass(frozen=True)
class Row:
    """`state` is "done" where `analysis` and `verdict` are there, and else says why not."""

    line: Line
    state: str
    problem: str = ""
    analysis: Analysis | None = None
    verdict: Verdict | None = None
    categorization: Categorization | None = None

    @property
    def figures(self) -> dict[str, float | None]:
        return dict(self.analysis.figures) if self.analysis else {}

    @property
    def governed_by(self) -> str:
        if not self.analysis:
            return ""
        figures = self.analysis.figures
        given = self.analysis.request["strength"].get("family") == "step"
        words = [
            "guaranteed" if given else figures.get("governing_parameter"),
            figures["governing_bias"],
        ]
        return ", ".join(filter(None, [*words, AXES[figures["quantity"]].name]))

    @property
    def needs_submitting(self) -> bool:
        latest = self.categorization
        return self.state == Status.DONE and (latest is None or bool(latest.why_out_of_date))


@dataclass(frozen=True)
class Board:
    mission: Mission
    rows: list[Row]

    @cached_property
    def done(self) -> list[Row]:
        return [row for row in self.rows if row.state == Status.DONE]

    @property
    def open(self) -> int:
        return sum(row.state in OPEN for row in self.rows)

    @property
    def to_submit(self) -> int:
        return sum(row.needs_submitting for row in self.rows)

    @property
    def waiting(self) -> list[Categorization]:
        found = (row.categorization for row in self.rows)
        return [one for one in found if one and one.status == State.SUBMITTED]

    @cached_property
    def total(self) -> dict[str, float | None]:
        """The probability that any part fails; null while a line lacks the figure."""

        def of(curve: str) -> float | None:
            parts = [
                (a.figures[curve], r.line.quantity)
                for r in self.done
                for a in r.line.analyses.all()
            ]
            if not parts or len(self.done) < len(self.rows) or any(one is None for one, _ in parts):
                return None
            return any_fails((Conditional(**one), quantity) for one, quantity in parts)

        return {"p_fail": of("by_percentile"), "p_fail_upper": of("by_percentile_upper")}

    @property
    def summary(self) -> str:
        estimate, upper = self.total["p_fail"], self.total["p_fail_upper"]
        if upper is None:
            lacking = count(len(self.rows) - len(self.done), "line")
            return f"There is no total yet: {lacking} of {len(self.rows)} without a result."
        parts = count(sum(row.line.quantity for row in self.rows), "part")
        bound = (
            f"{probability(upper)} with every part at its {percent(self.mission.confidence)} bound"
        )
        if estimate is None:
            return (
                f"The chance that any of the {parts} fails is {bound}. Some lines have no estimate."
            )
        return f"The chance that any of the {parts} fails is {probability(estimate)}, and {bound}."

    @property
    def chart(self) -> charts.Chart | None:
        shown = self.done[:_MOST_DRAWN][::-1]
        if not shown:
            return None
        limit, heights = self.mission.max_p_fail, list(range(len(shown)))
        floor = limit / 1e6
        labels = [charts.text(str(row.line)[:40]) for row in shown]

        def trace(figure: str, name: str, index: int) -> charts.Trace:
            x = [None if (p := row.figures[figure]) is None else max(p, floor) for row in shown]
            hover = [
                f"{label}: {probability(row.figures[figure])}"
                for label, row in zip(labels, shown, strict=True)
            ]
            look = {"text": hover, "hoverinfo": "text+name"}
            return charts.points(
                x, heights, name, charts.colour(index), charts.symbol(2 * index), **look
            )

        return charts.Chart(
            "ranking",
            "The riskiest lines",
            "P_fail of one part of each line. Values below the scale are drawn at its left end.",
            charts.figure(
                [trace("p_fail", "P_fail", 0), trace("p_fail_upper", "Upper bound", 1)],
                charts.axis("P_fail", log=True, span=(floor / 2, 2)),
                charts.axis("", tickvals=heights, ticktext=labels, span=(-0.7, len(shown) + 0.2)),
                [charts.mark(limit, f"limit {percent(limit)}", charts.LIMIT)],
            ),
        )


def lines(mission: Mission) -> list[Line]:
    latest = with_evidence(Categorization.objects.exclude(status=State.SUPERSEDED))
    found = mission.lines.filter(removed=False).select_related("device", "flight_lot")
    return list(found.prefetch_related(BRIEF_ANALYSES, Prefetch("categorizations", latest)))


def row(line: Line) -> Row:
    analyses, mission = list(line.analyses.all()), line.mission
    latest = next(iter(line.categorizations.all()), None)
    if not line.evaluated:
        return Row(line, "not_evaluated", categorization=latest)
    if line.evaluated != line.inputs | mission.policy or any(a.is_out_of_date for a in analyses):
        return Row(line, "out_of_date", categorization=latest)
    if line.problem:
        return Row(line, Status.FAILED, line.problem, categorization=latest)
    if unfinished := next((a for a in analyses if a.status != Status.DONE), None):
        return Row(line, unfinished.status, unfinished.error, categorization=latest)
    return Row(
        line, Status.DONE, "", *verdicts.governing(analyses, mission, line.flight_lot_id), latest
    )


def board(mission: Mission) -> Board:
    """What is not known ranks first, since it may be the worst."""
    rows = [row(line) for line in lines(mission)]
    return Board(mission, sorted(rows, key=lambda r: -(r.figures.get("p_fail_upper", 2) or 0)))
