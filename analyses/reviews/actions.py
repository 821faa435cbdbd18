"""Submitting, discussing and deciding a categorization."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction

from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews import rules, verdicts
from analyses.reviews.evidence import content_hash
from analyses.reviews.models import Categorization, Line, Remark, Signature, State
from devices import actions as campaigns
from devices.models import Lot
from radlab.core import audit, notifications, records, webhooks
from radlab.core.audit import Actor
from radlab.core.models import Role, User
from radlab.problems import Forbidden, Refusal
from radlab.wording import names


def draft(mission: Mission, analyses: Sequence[Analysis], flight_lot: Lot | None) -> Categorization:
    """Return the categorization that these analyses would give, unsaved."""
    for analysis in analyses:
        if why := rules.why_not_submit(mission, analysis, flight_lot):
            raise Refusal(why)
    worst, verdict = verdicts.governing(analyses, mission, flight_lot.pk if flight_lot else None)
    lots = [flight_lot, *(campaign.lot for campaign in worst.campaigns)]
    devices = sorted({str(lot.device) for lot in lots if lot}) if worst.kind == "p_fail" else []
    return Categorization(
        mission=mission,
        analysis=worst,
        flight_lot=flight_lot,
        part=(names(devices) or worst.name)[:300],
        category=verdict.category,
        reason=verdict.reason,
        way_out=verdicts.way_out(worst, verdict, mission),
    )


@transaction.atomic
def submit(
    actor: Actor,
    mission: Mission,
    analysis: Analysis,
    flight_lot: Lot | None = None,
    comment: str = "",
    supersedes: Categorization | None = None,
) -> Categorization:
    named = [mission, analysis, flight_lot]
    actor.require(Role.STAFF, records.one_project(actor, (r.project for r in named if r)))
    if supersedes and supersedes.line:
        raise Refusal("That categorization belongs to a line of the parts list. Submit the line.")
    return _submit(actor, draft(mission, [analysis], flight_lot), [analysis], comment, supersedes)


@transaction.atomic
def submit_line(actor: Actor, line: Line, comment: str = "") -> Categorization:
    actor.require(Role.STAFF, line.project)
    line.refresh_from_db(from_queryset=Line.objects.select_for_update())
    analyses = list(line.analyses.all())
    if line.removed or not analyses or line.evaluated != line.inputs | line.mission.policy:
        raise Refusal(f"{line} has no current evaluation. Evaluate the parts list first.")
    new = draft(line.mission, analyses, line.flight_lot)
    new.line, new.part = line, str(line)
    return _submit(actor, new, analyses, comment, line.categorizations.first())


def _submit(
    actor: Actor,
    new: Categorization,
    analyses: Sequence[Analysis],
    comment: str,
    supersedes: Categorization | None,
) -> Categorization:
    if supersedes:
        _supersede(actor, supersedes, new)
    new.comment, new.supersedes = comment, supersedes
    new.evidence = _evidence(actor, new, analyses)
    new.content_hash = content_hash(new.evidence)
    records.create(actor, new, {"category": new.category, "content_hash": new.content_hash})
    new.analyses.set(analyses)
    return new


def _supersede(actor: Actor, old: Categorization, new: Categorization) -> None:
    old.refresh_from_db(from_queryset=Categorization.objects.select_for_update())
    if old.mission_id != new.mission_id or old.status == State.SUPERSEDED:
        raise Refusal("Only the latest categorization of the same mission can be superseded.")
    _set_status(actor, old, State.SUPERSEDED, "")
    if old.decision:
        text = f"{actor.user} superseded {old}, which you had decided."
        notifications.tell({old.decision.reviewer} - {actor.user}, old, text)


def _set_status(actor: Actor, categorization: Categorization, status: State, reason: str) -> None:
    before, categorization.status = {"status": categorization.status}, status
    categorization.save(update_fields=["status"])
    after = {"status": status, "content_hash": categorization.content_hash}
    audit.write(actor, status.value, categorization, before=before, after=after, reason=reason)


def _evidence(actor: Actor, new: Categorization, analyses: Sequence[Analysis]) -> dict[str, Any]:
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
        "analyses": [_frozen(analysis, new.flight_lot_id) for analysis in analyses],
    }


def _frozen(analysis: Analysis, flight_lot_id: int | None) -> dict[str, Any]:
    snapshots, environments = analysis.snapshots.all(), analysis.environments.all()
    files = [file for snapshot in snapshots for file in snapshot.files]
    files += [
        {"name": e.file_name, "sha256": e.file_id} for one in environments for e in one.origins
    ]
    return {
        "id": analysis.pk,
        "version": analysis.version,
        "from_flight_lot": verdicts.is_from(analysis, flight_lot_id),
        "request": content_hash(analysis.request),
        "result": content_hash(analysis.result),
        "campaigns": {str(snapshot.campaign_id): snapshot.sha256 for snapshot in snapshots},
        "environments": {str(one.pk): content_hash(one.table) for one in environments},
        "files": files,
    }


def people(categorization: Categorization) -> set[User]:
    """Return those who submitted, discussed or decided it."""
    found = {categorization.created_by, *(r.author for r in categorization.remarks.all())}
    return found | ({categorization.decision.reviewer} if categorization.decision else set())


@transaction.atomic
def decide(
    actor: Actor, categorization: Categorization, meaning: State, comment: str, category: str = ""
) -> None:
    """Sign the categorization. Of two reviewers who act at once, the second is refused."""
    if why := rules.why_not_reviewer(categorization, actor.user):
        raise Forbidden(why)
    tested = {c.pk: c for analysis in categorization.analyses.all() for c in analysis.campaigns}
    for pk in sorted(tested):
        campaigns.lock(tested[pk])
    categorization.refresh_from_db(from_queryset=Categorization.objects.select_for_update())
    category = category if category and meaning == State.APPROVED else categorization.category
    if why := rules.why_not_decide(categorization, meaning, comment, category):
        raise Refusal(why)
    signature = Signature(
        categorization=categorization,
        reviewer=actor.user,
        meaning=meaning,
        category=category,
        comment=comment,
        content_hash=categorization.content_hash,
    )
    records.validate(signature)
    signature.save()
    _set_status(actor, categorization, meaning, comment)
    decided = {"status": meaning, "category": category, "mission": categorization.mission_id}
    webhooks.announce("categorization.decided", categorization, decided)
    text = f"{categorization} was {meaning.label.lower()} by {actor.user}."
    notifications.tell(people(categorization) - {actor.user}, categorization, text)


@transaction.atomic
def remark(actor: Actor, categorization: Categorization, text: str) -> Remark:
    actor.require(Role.STAFF, categorization.project)
    new = Remark(categorization=categorization, author=actor.user, text=text)
    records.validate(new)
    new.save()
    audit.write(actor, "remark added", categorization, reason=text)
    told = f"{actor.user} wrote a remark on {categorization}."
    notifications.tell(people(categorization) - {actor.user}, categorization, told)
    return new
