"""A campaign's own assessment, which runs whenever its readings or its limits change."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from analyses import actions, limits
from analyses.models import Analysis
from devices import actions as campaigns
from devices import stored
from devices.models import Campaign
from radlab.core import jobs
from radlab.core.audit import Actor
from radlab.core.models import OPEN, Role, Status
from radlab.problems import Refusal


def assessments() -> QuerySet[Analysis]:
    """The latest first, without their bulk."""
    found = Analysis.objects.filter(automatic=True).defer("result", "request", "campaign_limits")
    return found.prefetch_related("snapshots__campaign")


def latest(campaign: Campaign) -> Analysis | None:
    return assessments().filter(snapshots__campaign=campaign).first()


def why_not_assess(campaign: Campaign) -> str | None:
    if not (campaign.has_dose_readings and stored.has_rows(campaign)):
        return "The campaign has no readings against dose."
    if not limits.stored(campaign.pk):
        return "No parameter has a limit yet. Set one, and the assessment runs by itself."
    return None


@transaction.atomic
def assess(actor: Actor, campaign: Campaign) -> Analysis:
    """Return the assessment of the campaign as it is now, and queue it if there is none."""
    actor.require(Role.STAFF, campaign.project)
    campaigns.lock(campaign)
    if why := why_not_assess(campaign):
        raise Refusal(why)
    last = latest(campaign)
    if last and last.status in (*OPEN, Status.DONE) and not last.is_out_of_date:
        return last
    if last and Analysis.objects.select_for_update().filter(pk=last.pk, status__in=OPEN).exists():
        jobs.cancel(actor, last)
    return actions.submit(actor, {"kind": "assessment", "campaign": campaign.pk}, automatic=True)


def on_change(
    sender: type, actor: Actor, record: Any, limits_changed: bool = False, **_: Any
) -> None:
    if sender is not Campaign:
        return
    if limits_changed:
        limits.mark_changed(record)

    def assess_if_possible() -> None:
        if not why_not_assess(record):
            assess(actor, record)

    # The change itself must hold even if its assessment cannot be queued.
    transaction.on_commit(assess_if_possible, robust=True)
