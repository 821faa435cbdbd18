"""Adding, changing and evaluating the lines of a parts list."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction

from analyses.kinds import table
from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews import actions, board
from analyses.reviews.models import Evaluation, Line, brief_analyses
from analyses.reviews.scope import cases, covered, single_events
from analyses.reviews.scope.devices import DeviceScope, Scopes
from radlab.core import audit, jobs, records
from radlab.core.audit import Actor
from radlab.core.models import OPEN, Role, Status
from radlab.problems import Refusal


@transaction.atomic
def add(actor: Actor, line: Line) -> Line:
    _check(actor, line)
    return records.create(actor, line)


@transaction.atomic
def change(actor: Actor, line: Line, changes: Mapping[str, Any], reason: str = "") -> list[str]:
    changed = records.change(actor, line, changes, reason)
    if "device" in changed and line.standing_exceptions:
        raise Refusal("Its exceptions were made for its present device. Withdraw them first.")
    _check(actor, line)
    return changed


def _check(actor: Actor, line: Line) -> None:
    project = records.one_project(actor, [line.mission.project, line.device.project])
    for what, ids in (("evidence is", line.evidence), ("curves are", line.published_curves)):
        if not (isinstance(ids, list) and len(ids) <= 20 and all(type(pk) is int for pk in ids)):
            raise Refusal(f"The {what} a list of up to 20 ids of analyses.")
    for pk in [*line.evidence, *line.published_curves]:
        found = brief_analyses().filter(project=project, pk=pk).first()
        if found is None:
            raise Refusal(f"There is no analysis with the id {pk} in this project.")
        if found.kind not in table.LIFE_KINDS or found.status != Status.DONE:
            raise Refusal(f'"{found}" is no finished analysis of when parts fail.')
        if any(campaign.lot.device_id != line.device_id for campaign in found.campaigns):
            raise Refusal(f'"{found}" tested another device than {line.device}.')
        if pk in line.published_curves and not single_events.is_published_curve(found):
            raise Refusal(
                f'"{found}" is no published curve. That is a cross section with given estimates, '
                "its effect and its source."
            )


@transaction.atomic
def evaluate(actor: Actor, mission: Mission, only: Line | None = None) -> int:
    """Queue every line that has no current verdict. Return how many lines that was."""
    actor.require(Role.STAFF, mission.project)
    mission.refresh_from_db(from_queryset=Mission.objects.select_for_update())
    due: dict[int, list[Line]] = defaultdict(list)
    for line in board.lines(mission, only):
        if board.row(line).state not in (*OPEN, Status.DONE):
            due[line.device_id].append(line)
    named = {
        pk
        for own in due.values()
        for line in own
        for pk in [*line.evidence, *line.published_curves]
    }
    evidence = brief_analyses().in_bulk(named)
    queued = sum(_evaluate(actor, due[device], evidence) for device in sorted(due))
    audit.write(actor, "evaluated", mission, after={"lines": queued})
    return queued


def _evaluate(actor: Actor, lines: Sequence[Line], evidence: Mapping[int, Analysis]) -> int:
    """Queue one evaluation for these lines of one device, and return how many it judges."""
    device, asked, read = DeviceScope(lines[0].device), [], set[int]()
    device.lock()
    Line.analyses.through.objects.filter(line__in=lines).delete()
    for line in lines:
        line.evaluated, line.verdict = {"basis": covered.basis(line.scope)}, None
        line.evaluation, line.case, line.problem = None, None, ""
        try:
            case = cases.of_line(line, device, evidence)
        except Refusal as refusal:
            line.problem = str(refusal)
        else:
            line.case, read = case.model_dump(mode="json"), read | case.campaigns
            asked.append(line)
    if asked:
        evaluation = Evaluation(mission=lines[0].mission, device=lines[0].device)
        records.create(actor, evaluation, {"lines": len(asked)})
        evaluation.snapshots.set(device.snapshots(read))
        jobs.enqueue(evaluation)
        for line in asked:
            line.evaluation = evaluation
    for line in lines:
        line.save(update_fields=["evaluated", "evaluation", "case", "verdict", "problem"])
    return len(asked)


@transaction.atomic
def cancel(actor: Actor, mission: Mission) -> int:
    """Cancel the evaluations that have not ended. Return how many lines they had."""
    actor.require(Role.STAFF, mission.project)
    running = list(mission.evaluations.select_for_update().filter(status__in=OPEN))
    for evaluation in running:
        jobs.cancel(actor, evaluation)
    return Line.objects.filter(evaluation__in=running).count()


@transaction.atomic
def submit_all(actor: Actor, mission: Mission) -> int:
    """Submit each evaluated line that has no current categorization. Return how many."""
    actor.require(Role.STAFF, mission.project)
    mission.refresh_from_db(from_queryset=Mission.objects.select_for_update())
    due = [row.line for row in board.board(mission).rows if row.needs_submitting]
    scopes = Scopes()
    for line in due:
        actions.submit_line(actor, line, scopes=scopes)
    return len(due)
