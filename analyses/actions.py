"""Submitting an analysis: check its references, freeze its inputs, queue it."""

import hashlib
import zlib
from typing import Any, TypeVar

from django.db import transaction

from analyses.kinds import table
from analyses.kinds.requests import Names, Request
from analyses.missions.models import Environment
from analyses.models import Analysis, Snapshot
from devices import actions as campaigns
from devices import stored
from devices.models import Campaign
from radlab.core import jobs, records
from radlab.core.audit import Actor
from radlab.core.models import Project, Record, StoredFile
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
) -> Analysis:
    nested: list[Analysis] = []

    def earlier(pk: Any) -> dict[str, Any]:
        nested.append(_find(actor, Analysis, pk))
        return dict(nested[-1].request)

    def limits(pk: Any) -> dict[str, Any]:
        parameters = _find(actor, Campaign, pk).parameters.all()
        return {p.name: [{rule: x} for rule, x in p.limits.items()] for p in parameters if p.limits}

    request = table.parse(given, earlier, limits)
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
    )
    records.create(actor, analysis, {"request": analysis.request})
    analysis.snapshots.set(_snapshot(campaign) for campaign in read)
    analysis.environments.set(flown)
    jobs.enqueue(analysis)
    return analysis


def rerun(actor: Actor, analysis: Analysis) -> Analysis:
    """Submit the same request on today's data. The old analysis stays as it is."""
    return submit(actor, analysis.request, analysis.project, analysis.name, rerun_of=analysis)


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
    campaigns.lock(campaign)
    if kept := Snapshot.objects.filter(campaign=campaign, revision=campaign.revision).first():
        return kept
    found = stored.listed(campaign) if campaign.holds else stored.measurements(campaign)
    if not found.rows:
        raise Refusal(f'The campaign "{campaign}" has no readings to analyse. Upload them first.')
    content = found.to_json()
    return Snapshot.objects.create(
        campaign=campaign,
        revision=campaign.revision,
        file_id=StoredFile.keep(zlib.compress(content, 3)),
        files=[{"name": one.name, "sha256": one.file_id} for one in stored.imported(campaign)],
        sha256=hashlib.sha256(content).hexdigest(),
    )
