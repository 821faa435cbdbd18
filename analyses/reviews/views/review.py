"""The pages of a categorization, from its submission to its decision."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from analyses.models import Analysis
from analyses.reviews import actions, drafts, rules
from analyses.reviews.categories import Category
from analyses.reviews.forms import CategorizationForm, DecisionForm, RemarkForm
from analyses.reviews.models import Categorization, State, with_evidence
from analyses.reviews.reports import downloads
from radlab.core import pages
from radlab.core.listing import listing
from radlab.core.models import Role
from radlab.core.pages import actor, posted
from radlab.problems import Refusal


def queue(request: HttpRequest) -> Any:
    """Return what waits for this user's decision, oldest first."""
    waiting = pages.visible(request, Categorization, Role.REVIEWER).filter(status=State.SUBMITTED)
    return waiting.exclude(created_by=actor(request).user).order_by("pk")


def categorizations(request: HttpRequest) -> HttpResponse:
    columns = {
        "Part and mission": "part",
        "Category": "category",
        "Outcome": "status",
        "Submitted": "pk",
    }
    found = listing(
        request,
        with_evidence(pages.visible(request, Categorization)),
        columns,
        ["part", "mission__name", "created_by__username"],
        {"status": State.choices, "category": Category.choices},
    )
    return render(request, "reviews/categorizations.html", {"list": found, "queue": queue(request)})


def new_categorization(request: HttpRequest, pk: int) -> HttpResponse:
    analysis = pages.get(request, Analysis, pk, Role.STAFF)
    form = CategorizationForm(analysis, **posted(request))
    target = analysis.request.get("target")
    likeliest = min(form.missions, key=lambda m: m.max_p_fail != target, default=None)
    form.initial["mission"] = likeliest

    def act(form: CategorizationForm) -> Categorization:
        submitted = actions.submit(actor(request), analysis=analysis, **form.cleaned_data)
        messages.success(request, "Submitted. It now waits for a reviewer.")
        return submitted

    preview = _preview(analysis, likeliest, None) if likeliest else {}
    return pages.form_page(request, form, act, "reviews/new.html", record=analysis, **preview)


def preview(request: HttpRequest, pk: int) -> HttpResponse:
    analysis = pages.get(request, Analysis, pk)
    form = CategorizationForm(analysis, request.GET)
    if not form.is_valid():
        raise Refusal("Choose a mission that flies in the analysis's environment.")
    context = _preview(analysis, form.cleaned_data["mission"], form.cleaned_data.get("flight_lot"))
    return render(request, "reviews/preview.html", context)


def _preview(analysis: Analysis, mission: Any, flight_lot: Any) -> dict[str, Any]:
    try:
        return {"draft": drafts.draft(mission, analysis, flight_lot).categorization}
    except Refusal as refusal:
        return {"obstacle": str(refusal)}


def categorization(request: HttpRequest, pk: int) -> HttpResponse:
    found, me = pages.get(request, Categorization, pk), actor(request)

    def act(form: DecisionForm) -> Categorization:
        given = form.cleaned_data
        actions.decide(me, found, given["meaning"], given["comment"], given["category"])
        return found

    return pages.form_page(
        request,
        DecisionForm(request, **posted(request), initial={"category": found.category}),
        act,
        "reviews/categorization.html",
        record=found,
        analyses=found.analyses_in_order(),
        why_not=rules.why_not_reviewer(found, me.user),
        remark_form=RemarkForm(),
        next=queue(request).exclude(pk=pk).first(),
    )


@require_POST
def remark(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = pages.get(request, Categorization, pk), RemarkForm(request.POST)
    if not form.is_valid():
        raise Refusal("A remark needs some text, of up to 5,000 characters.")
    actions.remark(actor(request), found, form.cleaned_data["text"])
    return redirect(found)


def report(request: HttpRequest, pk: int, model: Any) -> HttpResponse:
    return downloads.report(pages.get(request, model, pk))


def bundle(request: HttpRequest, pk: int, model: Any) -> HttpResponse:
    return downloads.evidence(pages.get(request, model, pk))
