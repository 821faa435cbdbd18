"""The steps that the demo's stories are told in."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from analyses import actions as analyses
from analyses import automatic
from analyses.missions import actions as missions
from analyses.missions.models import Environment, Mission
from analyses.models import Analysis
from analyses.reviews import board, lines
from devices import actions, uploads
from devices.models import Campaign, Device, Lot
from radlab.core import jobs, records
from radlab.core.audit import Actor
from radlab.core.models import Project, Status

Rows = Iterable[Sequence[object]]


def as_csv(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([f"{c:.6g}" if isinstance(c, float) else c for c in r] for r in rows)
    return text.getvalue().encode()


@dataclass(frozen=True)
class Lab:
    project: Project
    staff: Actor
    reviewer: Actor

    def lot(self, part_number: str, description: str, code: str, family: str = "") -> Lot:
        device = Device(
            project=self.project,
            part_number=part_number,
            manufacturer="Simulated",
            family=family,
            description=description,
        )
        return records.create(self.staff, Lot(device=records.create(self.staff, device), code=code))

    def campaign(self, lot: Lot, name: str, rows: Rows, **facts: Any) -> Campaign:
        campaign = records.create(self.staff, Campaign(lot=lot, name=name, **facts))
        uploads.upload(self.staff, campaign, "simulated-readings.csv", as_csv(rows), {})
        return campaign

    def limit(self, campaign: Campaign, parameter: str, **limits: float) -> None:
        actions.change_parameter(self.staff, campaign.parameters.get(name=parameter), limits)

    def assess(self, campaign: Campaign) -> Analysis:
        return self.finish(automatic.assess(self.staff, campaign))

    def evaluate(self, mission: Mission) -> None:
        lines.evaluate(self.staff, mission)
        for evaluation in mission.evaluations.filter(status=Status.QUEUED):
            jobs.run(evaluation._meta.label_lower, evaluation.pk)
        if failed := [row for row in board.board(mission).rows if row.verdict is None]:
            raise RuntimeError(f"The demo's line was not evaluated: {failed[0].problem}")

    def environment(self, name: str, description: str, rows: Rows) -> Environment:
        new = Environment(project=self.project, name=name, description=description)
        return missions.add_environment(self.staff, new, "simulated-environment.csv", as_csv(rows))

    def mission(self, name: str, max_p_fail: float, description: str, doses: Rows) -> Mission:
        environment = self.environment(name, description, doses)
        mission = Mission(name=name, environment=environment, max_p_fail=max_p_fail)
        return records.create(self.staff, mission)

    def analyse(self, request: dict[str, Any], name: str = "") -> Analysis:
        return self.finish(analyses.submit(self.staff, request, self.project, name))

    def finish(self, analysis: Analysis) -> Analysis:
        """Run a queued analysis at once, with the worker's own code."""
        jobs.run(Analysis._meta.label_lower, analysis.pk)
        analysis.refresh_from_db()
        if analysis.status != Status.DONE:
            raise RuntimeError(f"The demo's analysis failed: {analysis.error}")
        return analysis

    def p_fail(self, strength: Analysis, mission: Mission, shielding_mm: float) -> Analysis:
        return self.analyse(
            {
                "kind": "p_fail",
                "strength": {"analysis": strength.pk},
                "environment": {"id": mission.environment_id, "shielding_mm": shielding_mm},
                "target": mission.max_p_fail,
            }
        )
