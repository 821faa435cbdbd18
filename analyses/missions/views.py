from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from analyses.missions import actions, charts
from analyses.missions.forms import CombineForm, EnvironmentForm, MissionForm, NewEnvironmentForm
from analyses.missions.models import DOSES, Environment, Mission
from radlab.core import pages
from radlab.core.forms import choose_project
from radlab.core.listing import listing
from radlab.core.models import Role
from radlab.core.pages import actor, posted
from radlab.formats.environments import lists
from radlab.problems import Refusal


def environments(request: HttpRequest) -> HttpResponse:
    rows = pages.visible(request, Environment).select_related("project").defer("table")
    columns = {
        "Environment": "name",
        "Quantity": "quantity",
        "File": "file_name",
        "Project": "project__name",
        "Added": "pk",
    }
    found = listing(request, rows, columns, ["name", "file_name", "description"])
    return render(request, "missions/environments.html", {"list": found})


def new_environment(request: HttpRequest) -> HttpResponse:
    form = NewEnvironmentForm(**posted(request))
    choose_project(form, actor(request).user)

    @transaction.atomic
    def act(form: NewEnvironmentForm) -> Any:
        given, made = form.cleaned_data, []
        several = len(given["uploads"]) > 1
        for file in given["uploads"]:
            name = f"{given['name']}: {file.name}"[:200] if several else given["name"]
            new = Environment(project=given["project"], name=name, description=given["description"])
            try:
                content = pages.content(file)
                made.append(
                    actions.add_environment(
                        actor(request), new, file.name, content, by_history=given["by_history"]
                    )
                )
            except Refusal as refusal:
                raise Refusal(f"{file.name}: {refusal}") from None
        if several and all(one.quantity == "spectrum" for one in made):
            spectra = {"spectra": [one.pk for one in made]}
            return reverse("new_analysis", args=["environment"], query=spectra)
        if not (several and all(one.has_doses for one in made)):
            return "environments" if several else made[0]
        query = {"part": [one.pk for one in made], "name": given["name"]}
        return reverse("combine", query=query)

    return pages.form_page(request, form, act, title="New environment", submit="Upload")


def combine(request: HttpRequest) -> HttpResponse:
    parts = [pages.get(request, Environment, pk, Role.STAFF) for pk in request.GET.getlist("part")]
    actions.require_combinable(parts)
    return pages.form_page(
        request,
        CombineForm(parts, **posted(request), initial={"name": request.GET.get("name")}),
        lambda form: actions.combine(
            actor(request), form.cleaned_data["name"], form.parts, form.cleaned_data["way"]
        ),
        title="Join the files into one distribution",
        submit="Join",
    )


def environment(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Environment, pk)
    context: dict[str, Any]
    if found.has_doses:
        context = {"charts": charts.of_table(found.table)}
    else:
        context = pages.listed(lists.READERS[found.quantity], lists.described(found.table))
    return render(request, "missions/environment.html", {"record": found, **context})


def edit_environment(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Environment, pk, Role.STAFF)
    return pages.edit_page(request, EnvironmentForm, found)


def environment_file(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Environment, pk)
    return pages.download(found.file.read(), found.file_name)


def missions(request: HttpRequest) -> HttpResponse:
    rows = pages.visible(request, Mission).select_related("project", "environment")
    columns = {
        "Mission": "name",
        "Environment": "environment__name",
        "P_fail tolerated": "max_p_fail",
        "Project": "project__name",
    }
    found = listing(request, rows.defer("environment__table"), columns, ["name", "description"])
    return render(request, "missions/missions.html", {"list": found})


def new_mission(request: HttpRequest) -> HttpResponse:
    choices = pages.visible(request, Environment, Role.STAFF)
    if not choices.filter(quantity__in=DOSES).exists():
        messages.info(request, "A mission flies in an environment, so add that first.")
        return redirect("new_environment")
    initial = {"environment": pages.from_query(request, Environment)}
    form = MissionForm(**posted(request), environments=choices, initial=initial)
    return pages.create_page(request, form)


def mission(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "missions/mission.html", {"record": pages.get(request, Mission, pk)})


def edit_mission(request: HttpRequest, pk: int) -> HttpResponse:
    return pages.edit_page(request, MissionForm, pages.get(request, Mission, pk, Role.STAFF))
