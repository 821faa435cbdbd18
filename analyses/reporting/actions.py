"""Ordering a report, and signing it."""

from collections.abc import Sequence

from django.db import transaction

from analyses.models import Analysis
from analyses.reporting import basis, rules
from analyses.reporting.models import Report, SignOff, State
from devices import actions as campaigns
from radlab.core import audit, jobs, notifications, records, webhooks
from radlab.core.audit import Actor
from radlab.core.models import OPEN, Role
from radlab.problems import Forbidden, Refusal


@transaction.atomic
def order(actor: Actor, report: Report, analyses: Sequence[Analysis] = ()) -> Report:
    """Queue a new report, or a new revision. One that nobody signed gives way to it."""
    analyses = list(dict.fromkeys(filter(None, [report.life_analysis, *analyses])))
    named = [report.campaign, report.supersedes, *analyses]
    stated = report.project if report.project_id else None
    report.project = records.one_project(actor, [stated, *(one.project for one in named if one)])
    actor.require(Role.STAFF, report.project)
    if report.campaign:
        campaigns.lock(report.campaign)
        report.supersedes = report.supersedes or report.campaign.reports.first()
    if old := report.supersedes:
        old.refresh_from_db(from_queryset=Report.objects.select_for_update())
        report.number, report.revision = old.number, next_revision(old)
    if why := rules.why_not_make(report, analyses):
        raise Refusal(why)
    subject = f"{report.campaign.lot}, {report.campaign}" if report.campaign else analyses[0].name
    report.subject, report.created_by = subject[:300], actor.user
    records.validate(report)
    report.save()
    report.number = report.number or report.pk
    report.save(update_fields=["number"])
    report.analyses.set(analyses)
    audit.write(actor, "created", report, reason=report.changes)
    if old and old.status in OPEN:
        jobs.cancel(actor, old)
    if old and old.state != State.APPROVED:
        _set_state(actor, old, State.SUPERSEDED)
    jobs.enqueue(report)
    return report


def next_revision(latest: Report) -> int:
    """Only a revision that its author signed uses up a number."""
    return latest.revision + bool(latest.submission)


@transaction.atomic
def sign(actor: Actor, report: Report, meaning: State, comment: str = "") -> None:
    """Sign as the author, approve or send back. Of two who act at once, the second is refused."""
    why_not = rules.why_not_author if meaning == State.SUBMITTED else rules.why_not_reviewer
    if why := why_not(report, actor.user):
        raise Forbidden(why)
    for campaign in sorted(basis.campaigns_of(report), key=lambda one: one.pk):
        campaigns.lock(campaign)
    report.refresh_from_db(from_queryset=Report.objects.select_for_update())
    if why := rules.why_not_sign(Report.objects.get(pk=report.pk), meaning, comment):
        raise Refusal(why)
    sign_off = SignOff(
        report=report,
        signer=actor.user,
        meaning=meaning,
        comment=comment,
        content_hash=report.content_hash,
    )
    sign_off.countersign(actor)
    records.validate(sign_off)
    sign_off.save()
    _set_state(actor, report, meaning, comment)
    if meaning == State.APPROVED:
        for earlier in report.revisions.filter(state=State.APPROVED, pk__lt=report.pk):
            _set_state(actor, earlier, State.SUPERSEDED)
    if meaning != State.SUBMITTED:
        webhooks.announce("report.decided", report, {"state": meaning, "outcome": report.outcome})
        text = f"{report} was {meaning.label.lower()} by {actor.user}."
        notifications.tell([report.created_by], report, text)


def _set_state(actor: Actor, report: Report, state: State, reason: str = "") -> None:
    before, report.state = {"state": report.state}, state
    report.save(update_fields=["state"])
    after = {"state": state, "content_hash": report.content_hash}
    audit.write(
        actor, state.value.replace("_", " "), report, before=before, after=after, reason=reason
    )
