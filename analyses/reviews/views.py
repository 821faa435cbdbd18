from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from analyses.models import Analysis
from analyses.reviews import actions, rules
from analyses.reviews.categories import Category
from analyses.reviews.forms import CategorizationForm, DecisionForm
from analyses.reviews.models import Categorization, State, with_evidence
from radlab.core import pages
from radlab.core.listing import listing
from radlab.core.models import Role
from radlab.core.pages import actor, posted
from radlab.problems import Refusal


def categorizations(request: HttpRequest) -> HttpResponse:
    columns = {
        "Part and mission": "part",
        "Category": "category",
        "Review": "status",
        "Submitted": "pk",
    }
    found = listing(
        request,
        with_evidence(pages.visible(request, Categorization)),
        columns,
        ["part", "mission__name", "created_by__username"],
        {"status": State.choices, "category": Category.choices},
    )
    return render(request, "reviews/categorizations.html", {"list": found})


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
    context = _preview(analysis, form.cleaned_data["mission"], form.cleaned_data["flight_lot"])
    return render(request, "reviews/preview.html", context)


def _preview(analysis: Analysis, mission: Any, flight_lot: Any) -> dict[str, Any]:
    try:
        return {"verdict": actions.verdict(mission, analysis, flight_lot)}
    except Refusal as refusal:
        return {"obstacle": str(refusal)}


def categorization(request: HttpRequest, pk: int) -> HttpResponse:
    found, me = pages.get(request, Categorization, pk), actor(request)

    def act(form: DecisionForm) -> Categorization:
        actions.decide(me, found, **form.cleaned_data)
        return found

    return pages.form_page(
        request,
        DecisionForm(**posted(request)),
        act,
        "reviews/categorization.html",
        record=found,
        why_not=rules.why_not_reviewer(found, me.user),
    )
