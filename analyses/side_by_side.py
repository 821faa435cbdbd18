"""A device's lots side by side, by the assessment of each campaign."""

from dataclasses import dataclass
from typing import Any

from analyses import automatic
from analyses.models import Analysis
from devices.models import Campaign, Device
from radlab import charts
from radlab.core.models import Status
from radlab.formats.tables.units import AXES

_DRAWN = (
    ("tolerance_dose", "Shown to hold to", "circle"),
    ("first_failure", "First failure", "x"),
    ("tested_to", "Tested to", "square-open"),
)


@dataclass(frozen=True)
class AssessedCampaign:
    campaign: Campaign
    analysis: Analysis | None

    @property
    def state(self) -> str:
        if self.analysis is None:
            return "not_assessed"
        return "out_of_date" if self.analysis.is_out_of_date else self.analysis.status

    @property
    def figures(self) -> dict[str, Any]:
        return self.analysis.figures if self.analysis and self.state == Status.DONE else {}

    @property
    def unit(self) -> str:
        return AXES[self.figures.get("quantity")].unit


@dataclass(frozen=True)
class SideBySide:
    rows: list[AssessedCampaign]

    @property
    def charts(self) -> list[charts.Chart]:
        """One for each kind of dose that two or more campaigns were tested against."""
        done = [row for row in self.rows if row.figures]
        kinds = dict.fromkeys(row.figures["quantity"] for row in done)
        groups = ([row for row in done if row.figures["quantity"] == kind] for kind in kinds)
        return [_chart(rows[::-1]) for rows in groups if len(rows) > 1]


def of(device: Device) -> SideBySide:
    latest: dict[int, Analysis] = {}
    for analysis in automatic.assessments().filter(snapshots__campaign__lot__device=device):
        latest.setdefault(analysis.campaigns[0].pk, analysis)
    own = Campaign.objects.filter(
        lot__device=device, archived=False, lot__archived=False
    ).select_related("lot")
    tested = (one for one in own.order_by("lot__code", "lot", "pk") if one.has_dose_readings)
    return SideBySide([AssessedCampaign(one, latest.get(one.pk)) for one in tested])


def _chart(rows: list[AssessedCampaign]) -> charts.Chart:
    heights, axis = list(range(len(rows))), AXES[rows[0].figures["quantity"]]
    labels = [charts.text(f"{row.campaign.lot.code}: {row.campaign}"[:45]) for row in rows]
    traces = [
        charts.points([r.figures[name] for r in rows], heights, title, charts.colour(at), shape)
        for at, (name, title, shape) in enumerate(_DRAWN)
        if any(row.figures[name] is not None for row in rows)
    ]
    farthest = max(row.figures[name] or 0 for row in rows for name, _, _ in _DRAWN)
    return charts.Chart(
        "lots",
        f"The lots against {axis.name}",
        "Each campaign by itself, under its own limits. A part is shown to hold up to the dose at "
        "which the 90/90 tolerance limit of a parameter leaves its limit.",
        charts.figure(
            traces,
            charts.axis(axis.label, span=(-0.02 * farthest, 1.05 * farthest)),
            charts.axis("", tickvals=heights, ticktext=labels, span=(-0.7, len(rows) - 0.3)),
        ),
    )
