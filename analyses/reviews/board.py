"""A mission's parts list, ranked by risk, with its total. The number of queries is fixed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import Prefetch

from analyses.engines.parts_list import Conditional, any_fails
from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews.categories import beside
from analyses.reviews.judging.case import Verdict
from analyses.reviews.models import (
    Categorization,
    Line,
    State,
    with_evidence,
    with_scope,
)
from radlab import charts
from radlab.core.models import OPEN, Status
from radlab.formats.tables.units import AXES
from radlab.wording import count, percent, probability

BRIEF_ANALYSES = Prefetch(
    "analyses", Analysis.objects.defer("result", "request", "campaign_limits")
)
_MOST_DRAWN = 20


@dataclass(frozen=True)
class Row:
    """`state` is "done" where `analysis` and `verdict` are there, and else says why not."""

    line: Line
    state: str
    problem: str = ""
    verdict: Verdict | None = None
    categorization: Categorization | None = None

    @cached_property
    def _analyses(self) -> dict[int | None, Analysis]:
        return {analysis.pk: analysis for analysis in self.line.analyses.all()}

    @cached_property
    def analysis(self) -> Analysis | None:
        return self._analyses[self.verdict.governing.analysis] if self.verdict else None

    @property
    def figures(self) -> dict[str, float | None]:
        return dict(self.analysis.figures) if self.analysis else {}

    @property
    def governed_by(self) -> str:
        if not self.analysis:
            return ""
        figures = self.analysis.figures
        words = [figures.get("governing_parameter"), figures["governing_bias"]]
        return ", ".join(filter(None, [*words, AXES[figures["quantity"]].name]))

    def curves(self, *, upper: bool) -> list[dict[str, Any] | None]:
        """Return the worst estimate or bound of each effect, by the environment's percentile."""
        worst: dict[str | None, tuple[float, Analysis]] = {}
        for finding in self.verdict.findings if self.verdict else ():
            analysis = self._analyses[finding.analysis]
            estimate = analysis.figures["p_fail"]
            risk = finding.p_fail_upper if upper else -1 if estimate is None else estimate
            if risk >= worst.get(finding.effect, (-1,))[0]:
                worst[finding.effect] = risk, analysis
        return [one.figures["by_percentile" + "_upper" * upper] for _, one in worst.values()]

    @property
    def needs_submitting(self) -> bool:
        latest = self.categorization
        is_settled = latest and not (latest.why_out_of_date or latest.covers_one_analysis)
        return self.state == Status.DONE and not is_settled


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

        def of(*, upper: bool) -> float | None:
            parts = [(c, row.line.quantity) for row in self.done for c in row.curves(upper=upper)]
            if not parts or len(self.done) < len(self.rows) or any(one is None for one, _ in parts):
                return None
            return any_fails((Conditional(**one), quantity) for one, quantity in parts if one)

        return {"p_fail": of(upper=False), "p_fail_upper": of(upper=True)}

    @property
    def within_total_limit(self) -> bool | None:
        """Whether the total's bound meets the mission's limit, if there are both."""
        limit, upper = self.mission.max_total_p_fail, self.total["p_fail_upper"]
        return None if limit is None or upper is None else upper <= limit

    @property
    def summary(self) -> str:
        return " ".join(filter(None, [self._total_in_words, self._against_the_limit]))

    @property
    def _against_the_limit(self) -> str:
        most, upper = self.mission.max_total_p_fail, self.total["p_fail_upper"]
        if most is None or upper is None:
            return ""
        limit = f"the mission's limit of {percent(most)} for the total"
        if self.within_total_limit:
            return f"That is within {limit}."
        if (self.total["p_fail"] or 0) > most:
            return f"That is above {limit}."
        return f"The bound of {beside(upper, most)} is above {limit}."

    @property
    def _total_in_words(self) -> str:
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


def lines(mission: Mission, only: Line | None = None) -> list[Line]:
    standing = with_evidence(Categorization.objects.exclude(status=State.SUPERSEDED))
    found = with_scope(mission.lines.filter(removed=False)).select_related("evaluation")
    found = found.filter(pk=only.pk) if only else found
    return list(found.prefetch_related(BRIEF_ANALYSES, Prefetch("categorizations", standing)))


def row(line: Line) -> Row:
    latest = next(iter(line.categorizations.all()), None)
    if not line.evaluated:
        return Row(line, "not_evaluated", categorization=latest)
    if not line.is_evaluated:
        is_old = "basis" not in line.evaluated
        problem = "It was judged on its named analyses alone. Evaluate it again." * is_old
        return Row(line, "out_of_date", problem, categorization=latest)
    if line.problem or not line.evaluation:
        return Row(line, Status.FAILED, line.problem, categorization=latest)
    if line.verdict is None:
        return Row(line, line.evaluation.status, line.evaluation.error, categorization=latest)
    return Row(line, Status.DONE, "", Verdict.model_validate(line.verdict), latest)


def board(mission: Mission) -> Board:
    """What is not known ranks first, since it may be the worst."""
    rows = [row(line) for line in lines(mission)]
    return Board(mission, sorted(rows, key=lambda r: -(r.figures.get("p_fail_upper", 2) or 0)))
