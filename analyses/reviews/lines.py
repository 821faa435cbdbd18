"""Adding, changing and evaluating the lines of a parts list."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from django.db import transaction

from analyses import actions as analyses
from analyses.kinds import table
from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews import actions, board
from analyses.reviews.models import Line, brief_analyses
from radlab.core import audit, records
from radlab.core.audit import Actor
from radlab.core.models import OPEN, Role, Status
from radlab.problems import Refusal
from radlab.tables.units import AXES


@transaction.atomic
def add(actor: Actor, line: Line) -> Line:
    _check(actor, line)
    return records.create(actor, line)


@transaction.atomic
def change(actor: Actor, line: Line, changes: Mapping[str, Any], reason: str = "") -> list[str]:
    changed = records.change(actor, line, changes, reason)
    _check(actor, line)
    return changed


def _check(actor: Actor, line: Line) -> None:
    project = records.one_project(actor, [line.mission.project, line.device.project])
    ids = line.evidence
    if not (isinstance(ids, list) and len(ids) <= 20 and all(type(pk) is int for pk in ids)):
        raise Refusal("The evidence is a list of up to 20 ids of analyses.")
    for pk in ids:
        found = brief_analyses().filter(project=project, pk=pk).first()
        if found is None:
            raise Refusal(f"There is no analysis with the id {pk} in this project.")
        if found.kind not in table.LIFE_KINDS or found.status != Status.DONE:
            raise Refusal(f'"{found}" is no finished analysis of when parts fail.')
        if any(campaign.lot.device_id != line.device_id for campaign in found.campaigns):
            raise Refusal(f'"{found}" tested another device than {line.device}.')


@transaction.atomic
def evaluate(actor: Actor, mission: Mission) -> int:
    """Queue the P_fails of every line that has no current ones. Return how many lines that was."""
    actor.require(Role.STAFF, mission.project)
    mission.refresh_from_db(from_queryset=Mission.objects.select_for_update())
    rows = board.lines(mission)
    evidence = Analysis.objects.defer("result").in_bulk(
        {pk for line in rows for pk in line.evidence}
    )
    # Lines with the same evidence and shielding, and lines that did not change, share an analysis.
    usable = {
        _key(analysis.request): analysis
        for line in rows
        for analysis in line.analyses.all()
        if analysis.status in (*OPEN, Status.DONE) and not analysis.is_out_of_date
    }
    queued = 0
    for line in rows:
        state = line.inputs | mission.policy
        own = list(line.analyses.all())
        if own and line.evaluated == state and all(usable.get(_key(a.request)) == a for a in own):
            continue
        try:
            with transaction.atomic():
                made = [_p_fail(actor, *job, usable) for job in _requests(line, mission, evidence)]
            problem = (
                "" if made else "It has no evidence: give an analysis or a guaranteed hardness."
            )
        except Refusal as refusal:
            made, problem = [], str(refusal)
        usable |= {_key(analysis.request): analysis for analysis in made}
        line.analyses.set(made)
        Line.objects.filter(pk=line.pk).update(evaluated=state, problem=problem)
        queued += bool(made)
    audit.write(actor, "evaluated", mission, after={"lines": queued})
    return queued


def _key(request: Mapping[str, Any]) -> str:
    return json.dumps(request, sort_keys=True)


def _p_fail(
    actor: Actor, name: str, given: dict[str, Any], usable: dict[str, Analysis]
) -> Analysis:
    request = table.parse(given).model_dump(mode="json", exclude_none=True)
    return usable.get(_key(request)) or analyses.submit(actor, request, name=name[:300])


def _requests(
    line: Line, mission: Mission, evidence: Mapping[int, Analysis]
) -> Iterator[tuple[str, dict[str, Any]]]:
    strengths = [
        (evidence[pk].figures.get("quantity") or "tid", evidence[pk].request)
        for pk in line.evidence
    ]
    for quantity, value in (("tid", line.guaranteed_krad), ("ddd", line.guaranteed_mev_g)):
        if value:
            step = {"kind": "distribution", "family": "step", "value": value, "quantity": quantity}
            strengths.append((quantity, step))
    for quantity, strength in strengths:
        environment = mission.environment_for(quantity)
        if environment is None:
            raise Refusal(
                f"The mission has no environment for evidence against {AXES[quantity].name}."
            )
        shielded = {"shielding_mm": line.shielding_mm, "sectors": line.sectors or None}
        yield (
            f"P_fail of {line.device} in {environment}, {line.shielding}",
            {
                "kind": "p_fail",
                "strength": strength | {"confidence": mission.confidence},
                "environment": {
                    "id": environment.pk,
                    "spread": mission.spread_of(environment.pk),
                    **shielded,
                },
                "target": mission.max_p_fail,
            },
        )


@transaction.atomic
def submit_all(actor: Actor, mission: Mission) -> int:
    """Submit each evaluated line that has no current categorization. Return how many."""
    actor.require(Role.STAFF, mission.project)
    mission.refresh_from_db(from_queryset=Mission.objects.select_for_update())
    due = [row.line for row in board.board(mission).rows if row.needs_submitting]
    for line in due:
        actions.submit_line(actor, line)
    return len(due)
