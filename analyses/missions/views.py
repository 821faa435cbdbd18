from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from analyses.missions import actions, charts
from analyses.missions.forms import EnvironmentForm, MissionForm, NewEnvironmentForm
from analyses.missions.models import Environment, Mission
from analyses.missions.readers import lists
from radlab.core import pages
from radlab.core.forms import choose_project
from radlab.core.listing import listing
from radlab.core.models import Role
from radlab.core.pages import actor, posted
from radlab.tables.listed import Listed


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

    def act(form: NewEnvironmentForm) -> Environment:
        file, form.instance.project = form.cleaned_data["upload"], form.cleaned_data["project"]
        return actions.add_environment(
            actor(request), form.instance, file.name, pages.content(file)
        )

    return pages.form_page(request, form, act, title="New environment", submit="Upload")


def environment(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Environment, pk)
    context: dict[str, Any]
    if found.has_doses:
        context = {"charts": charts.of_table(found.table)}
    else:
        context = pages.listed(lists.READERS[found.quantity], Listed.described(found.table))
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
    if not choices.exists():
        messages.info(request, "A mission flies in an environment, so add that first.")
        return redirect("new_environment")
    initial = {"environment": pages.from_query(request, Environment)}
    form = MissionForm(**posted(request), environments=choices, initial=initial)
    return pages.create_page(request, form)


def mission(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "missions/mission.html", {"record": pages.get(request, Mission, pk)})


def edit_mission(request: HttpRequest, pk: int) -> HttpResponse:
    return pages.edit_page(request, MissionForm, pages.get(request, Mission, pk, Role.STAFF))
