"""Submitting an analysis: check its references, freeze its inputs, queue it."""

from collections.abc import Iterable
from typing import Any, TypeVar

from django.db import transaction
from django.utils import timezone

from analyses import limits, snapshots
from analyses.jobs import result_fields
from analyses.kinds import table
from analyses.kinds.requests import Names, Request
from analyses.missions.models import Environment
from analyses.models import Analysis, Snapshot
from devices import stored
from devices.models import Campaign
from radlab.core import audit, jobs, records, webhooks
from radlab.core.audit import Actor
from radlab.core.models import Project, Record, Status
from radlab.formats.campaigns.life_table import LifeTable
from radlab.problems import Refusal
from radlab.wording import names, number

_R = TypeVar("_R", bound=Record)


@transaction.atomic
def submit(
    actor: Actor,
    given: Any,
    project: Project | None = None,
    name: str = "",
    rerun_of: Analysis | None = None,
    *,
    automatic: bool = False,
) -> Analysis:
    nested: list[Analysis] = []

    def earlier(pk: Any) -> dict[str, Any]:
        nested.append(_find(actor, Analysis, pk))
        return limits.current_request(nested[-1])

    def limits_of(pk: Any) -> limits.Limits | None:
        campaign = _find(actor, Campaign, pk)
        return None if campaign.holds == LifeTable.type else limits.stored(campaign.pk)

    request = table.parse(given, earlier, limits_of)
    if any(True for _ in request.references(Names.FILE)):
        raise Refusal(
            "A request to the server cannot name a file. Upload it, then give a campaign as "
            '"campaign": ID and an environment as "id": ID.'
        )
    read = [_find(actor, Campaign, pk) for pk in sorted(set(request.references(Names.CAMPAIGN)))]
    flown = [_find(actor, Environment, pk) for pk in set(request.references(Names.ENVIRONMENT))]
    used: list[Record] = [*read, *flown, *nested]
    analysis = Analysis(
        project=records.one_project(actor, [project, *(record.project for record in used)]),
        kind=request.kind,
        name=name or _name(request, read, flown),
        request=request.model_dump(mode="json", exclude_none=True),
        rerun_of=rerun_of,
        automatic=automatic,
    )
    analysis.campaign_limits = limits.stored_under(analysis.request)
    records.create(actor, analysis, {"request": analysis.request})
    analysis.snapshots.set(_snapshot(campaign) for campaign in read)
    analysis.environments.set(flown)
    jobs.enqueue(analysis)
    return analysis


def rerun(actor: Actor, analysis: Analysis) -> Analysis:
    """Submit the same request on today's data and limits. The old analysis stays as it is."""
    request = limits.request_today(analysis)
    return submit(
        actor, request, analysis.project, analysis.name, analysis, automatic=analysis.automatic
    )


def keep_finished(
    actor: Actor,
    project: Project,
    name: str,
    request: Request,
    result: dict[str, Any],
    frozen: Iterable[Snapshot],
) -> Analysis:
    """Store an analysis that ran as part of other work, on some of the `frozen` readings."""
    stated, now = request.model_dump(mode="json", exclude_none=True), timezone.now()
    analysis = Analysis.objects.create(
        project=project,
        created_by=actor.user,
        kind=request.kind,
        name=name[:300],
        request=stated,
        campaign_limits=limits.stored_under(stated),
        status=Status.DONE,
        started_at=now,
        finished_at=now,
        **result_fields(result),
    )
    read = set(request.references(Names.CAMPAIGN))
    used = {one.pk for one in frozen if one.campaign_id in read and not one.unabridged}
    records.link(analysis, "snapshots", used)
    records.link(analysis, "environments", set(request.references(Names.ENVIRONMENT)))
    audit.write(actor, "created", analysis, after={"status": Status.DONE})
    webhooks.announce("analysis.finished", analysis, {"status": Status.DONE})
    return analysis


def _find(actor: Actor, model: type[_R], pk: Any) -> _R:
    visible: Any = model.objects.visible_to(actor.user)
    found: _R | None = visible.filter(pk=pk).first() if type(pk) is int else None
    if found is None:
        raise Refusal(f"There is no {model._meta.verbose_name} with the id {str(pk)[:40]}.")
    return found


def _name(request: Request, read: list[Campaign], flown: list[Environment]) -> str:
    name = table.KINDS[request.kind].title
    if read:
        what = names((f"{campaign.lot.device} ({campaign})" for campaign in read), 2)
        parameter = getattr(request, "parameter", None)
        name += f" of {what}" + (f", {parameter}" if parameter else "")
    if flown:
        name += f" {'and' if request.kind == 'environment' else 'in'} {names(flown, 2)}"
    if depth := getattr(getattr(request, "environment", None), "shielding_mm", None):
        name += f", {number(depth, 'mm', 6)}"
    return name[:300]


def _snapshot(campaign: Campaign) -> Snapshot:
    snapshot = snapshots.take(campaign)
    if not stored.has_rows(campaign):
        raise Refusal(f'The campaign "{campaign}" has no readings to analyse. Upload them first.')
    return snapshot
