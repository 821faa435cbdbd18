from typing import Any

from django.db import transaction

from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews import rules
from analyses.reviews.categories import Verdict, categorize
from analyses.reviews.evidence import content_hash
from analyses.reviews.models import Categorization, Signature, State
from devices import actions as campaigns
from devices.models import Lot
from radlab.core import audit, records
from radlab.core.audit import Actor
from radlab.core.models import Role
from radlab.problems import Forbidden, Refusal
from radlab.wording import names


def verdict(mission: Mission, analysis: Analysis, flight_lot: Lot | None) -> Verdict:
    if why := rules.why_not_submit(mission, analysis, flight_lot):
        raise Refusal(why)
    assert analysis.result is not None
    tested = {campaign.lot for campaign in analysis.campaigns}
    return categorize(analysis.result, mission.policy, from_flight_lot=tested == {flight_lot})


@transaction.atomic
def submit(
    actor: Actor,
    mission: Mission,
    analysis: Analysis,
    flight_lot: Lot | None = None,
    comment: str = "",
) -> Categorization:
    projects = [mission.project, analysis.project, flight_lot.project if flight_lot else None]
    actor.require(Role.STAFF, records.one_project(actor, projects))
    category, reason = verdict(mission, analysis, flight_lot)
    devices = {str(lot.device) for lot in [flight_lot, *(c.lot for c in analysis.campaigns)] if lot}
    new = Categorization(
        mission=mission,
        analysis=analysis,
        flight_lot=flight_lot,
        comment=comment,
        part=(names(sorted(devices)) or analysis.name)[:300],
        category=category,
        reason=reason,
    )
    new.evidence = _evidence(actor, new)
    new.content_hash = content_hash(new.evidence)
    return records.create(actor, new, {"category": category, "content_hash": new.content_hash})


def _evidence(actor: Actor, new: Categorization) -> dict[str, Any]:
    analysis = new.analysis
    return {
        "part": new.part,
        "flight_lot": str(new.flight_lot) if new.flight_lot else None,
        "mission": new.mission.name,
        "policy": new.mission.policy,
        "category": new.category,
        "reason": new.reason,
        "submitted_by": actor.user.username,
        "comment": new.comment,
        "version": analysis.version,
        "request": content_hash(analysis.request),
        "result": content_hash(analysis.result),
        "readings": {str(s.campaign_id): s.sha256 for s in analysis.snapshots.all()},
        "environments": {str(e.pk): content_hash(e.table) for e in analysis.environments.all()},
    }


@transaction.atomic
def decide(actor: Actor, categorization: Categorization, meaning: State, comment: str) -> None:
    """Sign the categorization. Of two reviewers who act at once, the second is refused."""
    if why := rules.why_not_reviewer(categorization, actor.user):
        raise Forbidden(why)
    for campaign in categorization.analysis.campaigns:
        campaigns.lock(campaign)
    categorization.refresh_from_db(from_queryset=Categorization.objects.select_for_update())
    if why := rules.why_not_decide(categorization, meaning, comment):
        raise Refusal(why)
    signature = Signature(
        categorization=categorization,
        reviewer=actor.user,
        meaning=meaning,
        comment=comment,
        content_hash=categorization.content_hash,
    )
    records.validate(signature)
    signature.save()
    before, categorization.status = {"status": categorization.status}, meaning
    categorization.save(update_fields=["status"])
    after = {"status": meaning, "content_hash": signature.content_hash}
    audit.write(actor, meaning.value, categorization, before=before, after=after, reason=comment)
