"""The pages of test reports, of a campaign's log of steps and of a project's letterhead."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from analyses.models import Analysis
from analyses.reporting import actions, basis, downloads, forms, letterheads, rules, step_log
from analyses.reporting.models import Outcome, Report, State, with_sign_offs
from devices.models import Campaign
from radlab.core import jobs, pages
from radlab.core.listing import listing
from radlab.core.models import Project, Role
from radlab.core.pages import actor, posted


def reports(request: HttpRequest) -> HttpResponse:
    shown = with_sign_offs(pages.visible(request, Report)).exclude(
        state=State.SUPERSEDED, sign_offs=None
    )
    found = listing(
        request,
        shown,
        {"Report": "subject", "Verdict": "outcome", "Sign-off": "state", "Made": "pk"},
        ["subject", "campaign__customer", "campaign__job", "created_by__username"],
        {"state": State.choices, "outcome": Outcome.choices},
    )
    waiting = rules.waiting_for(actor(request).user)
    context = {"title": "Test reports", "list": found, "waiting": waiting}
    return render(request, "reporting/reports.html", context)


def new_of_campaign(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = pages.get(request, Campaign, pk, Role.STAFF)
    return _order(request, campaign, campaign.reports.first())


def new_of_analysis(request: HttpRequest, pk: int) -> HttpResponse:
    return _order(request, pages.get(request, Analysis, pk, Role.STAFF), None)


def revise(request: HttpRequest, pk: int) -> HttpResponse:
    latest = pages.get(request, Report, pk, Role.STAFF).revisions[0]
    subject = latest.campaign or latest.life_analysis
    assert subject
    return _order(request, subject, latest)


def _order(
    request: HttpRequest, subject: Campaign | Analysis, latest: Report | None
) -> HttpResponse:
    def act(form: forms.ReportForm) -> Report:
        return actions.order(actor(request), form.instance, form.cleaned_data.get("analyses", []))

    revision = actions.next_revision(latest) if latest else 1
    return pages.form_page(
        request,
        forms.ReportForm(subject, latest, **posted(request)),
        act,
        "reporting/new.html",
        title="New report" if revision == 1 else f"Revision {revision} of the report",
        record=subject,
        campaign=subject if isinstance(subject, Campaign) else None,
        letterhead=letterheads.of(subject.project),
    )


def report(request: HttpRequest, pk: int) -> HttpResponse:
    found, me = pages.get(request, Report, pk), actor(request)

    def act(form: forms.SignOffForm) -> Report:
        actions.sign(me, found, form.cleaned_data["meaning"], form.cleaned_data["comment"])
        return found

    why_not = rules.why_not_author if found.state == State.DRAFT else rules.why_not_reviewer
    return pages.form_page(
        request,
        forms.SignOffForm(request, **posted(request)),
        act,
        "reporting/report.html",
        record=found,
        why_out_of_date=basis.why_out_of_date(found),
        why_not=why_not(found, me.user),
        revisions=[one for one in found.revisions if one.submission or one.state == State.DRAFT],
    )


def progress(request: HttpRequest, pk: int) -> HttpResponse:
    return pages.progress(request, pages.get(request, Report, pk))


@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Report, pk)
    jobs.cancel(actor(request), found)
    return redirect(found)


def pdf(request: HttpRequest, pk: int) -> HttpResponse:
    return downloads.report(pages.get(request, Report, pk))


def campaign_report(request: HttpRequest, pk: int) -> HttpResponse:
    return downloads.campaign_report(pages.get(request, Campaign, pk))


def campaign_bundle(request: HttpRequest, pk: int) -> HttpResponse:
    return downloads.campaign_bundle(pages.get(request, Campaign, pk))


def log(request: HttpRequest, pk: int) -> HttpResponse:
    campaign = pages.get(request, Campaign, pk, Role.STAFF if request.POST else Role.VIEWER)
    table = forms.log_form(campaign, request.POST)
    if table.is_bound and table.is_valid():
        rows = [row.cleaned_data for row in table if row.cleaned_data.get("phase")]
        step_log.replace(actor(request), campaign, rows)
        messages.success(request, "The log is saved.")
        return redirect("step_log", pk)
    checked = step_log.checked(campaign)
    context = {
        "title": "Log of the steps",
        "record": campaign,
        "table": table,
        "log": checked,
        "settings": step_log.settings_text(campaign),
        "deviations": step_log.deviations(checked),
        "gaps": step_log.gaps(campaign, checked) if checked else [],
    }
    return render(request, "reporting/log.html", context, status=400 if table.is_bound else 200)


def _project(request: HttpRequest, pk: int) -> Project:
    return get_object_or_404(actor(request).user.projects(), pk=pk)


def letterhead(request: HttpRequest, pk: int) -> HttpResponse:
    project, me = _project(request, pk), actor(request)
    me.require(Role.ADMIN, project)
    found = letterheads.of(project)

    def act(form: forms.LetterheadForm) -> Any:
        changed = letterheads.change(me, project, form.cleaned_data)
        messages.success(request, "Saved. Reports made from now on carry this letterhead.")
        return changed

    initial = {"name": found.name, "address": found.address}
    form = forms.LetterheadForm(**posted(request), initial=initial)
    if not found.logo_id:
        del form.fields["remove_logo"]
    context = {"title": "Letterhead", "project": project, "letterhead": found}
    return pages.form_page(request, form, act, "reporting/letterhead.html", **context)


def logo(request: HttpRequest, pk: int) -> HttpResponse:
    if (file := letterheads.of(_project(request, pk)).logo) is None:
        raise Http404
    return pages.download(file.read(), "logo.png", "image/png")
