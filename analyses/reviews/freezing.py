"""The evidence of a categorization: all that a reviewer signs, as one JSON value."""

from collections.abc import Iterable, Sequence
from typing import Any

from analyses.kinds.definition import EDITION
from analyses.missions.models import Environment
from analyses.models import Analysis, Snapshot
from analyses.reviews.evidence import content_hash
from analyses.reviews.judging.case import Case, Json, Verdict
from analyses.reviews.models import Categorization
from radlab.core.audit import Actor


def of_submission(actor: Actor, new: Categorization, analyses: Sequence[Analysis]) -> Json:
    return {
        "part": new.part,
        "flight_lot": str(new.flight_lot) if new.flight_lot else None,
        "mission": new.mission.name,
        "policy": new.mission.policy,
        "line": new.line.inputs if new.line else None,
        "category": new.category,
        "reason": new.reason,
        "way_out": new.way_out,
        "submitted_by": actor.user.username,
        "comment": new.comment,
        "analyses": [_analysis(analysis, new.flight_lot_id) for analysis in analyses],
    }


def of_judgement(case: Case, verdict: Verdict, snapshots: Sequence[Snapshot]) -> Json:
    """Return what it takes to judge the case again, with its exceptions and without."""
    usual = [one for one in snapshots if not one.unabridged]
    inputs = _inputs(usual, Environment.objects.filter(pk__in=case.environments))
    unabridged = {str(one.campaign_id): one.sha256 for one in snapshots if one.unabridged}
    return {
        "case": case.model_dump(mode="json"),
        "verdict": verdict.model_dump(mode="json"),
        "inputs": inputs | {"unabridged": unabridged, "edition": EDITION},
    }


def _analysis(analysis: Analysis, flight_lot_id: int | None) -> dict[str, Any]:
    return {
        "id": analysis.pk,
        "version": analysis.version,
        "edition": analysis.edition,
        "from_flight_lot": {one.lot_id for one in analysis.campaigns} == {flight_lot_id},
        "request": content_hash(analysis.request),
        "result": content_hash(analysis.result),
        **_inputs(analysis.snapshots.all(), analysis.environments.all()),
    }


def _inputs(snapshots: Iterable[Snapshot], environments: Iterable[Environment]) -> Json:
    files = [file for snapshot in snapshots for file in snapshot.files]
    files += [
        {"name": e.file_name, "sha256": e.file_id} for one in environments for e in one.origins
    ]
    return {
        "campaigns": {str(snapshot.campaign_id): snapshot.sha256 for snapshot in snapshots},
        "environments": {str(one.pk): content_hash(one.table) for one in environments},
        "files": files,
    }
