"""The pages from dropped files to the verdict."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from analyses.intake import actions
from analyses.intake.forms import ConfirmationForm, DropForm
from analyses.intake.models import Intake
from analyses.intake.understanding import understand
from devices.limits_form import LimitsForm
from devices.models import Device, Parameter
from radlab.core import pages
from radlab.core.models import Role
from radlab.core.pages import actor, posted


def start(request: HttpRequest) -> HttpResponse:
    def act(form: DropForm) -> Intake:
        files = [(file.name, pages.content(file)) for file in form.cleaned_data["uploads"]]
        return actions.drop(actor(request), form.cleaned_data["project"], files)

    form = DropForm(actor(request).user, **posted(request))
    return pages.form_page(request, form, act, "intake/start.html", title="Start from a file")


def intake(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Intake, pk, Role.STAFF)
    understood = understand(
        [(one.name, one.file.read()) for one in found.files.all()], can_ask=True
    )
    form = ConfirmationForm(found.project, understood, **posted(request))
    parameters = _with_earlier_limits(understood.parameters(), form.known)
    limits = LimitsForm(parameters, posted(request).get("data"))
    context = {"record": found, "understood": understood, "limits": limits if parameters else None}
    if form.is_bound and (limits.was_filled or "fill" in request.POST or not limits.is_valid()):
        return render(request, "intake/intake.html", {"form": form, **context})

    def act(form: ConfirmationForm) -> Any:
        answers = form.answers(limits.limits)
        made = actions.confirm(actor(request), found.project, understood, answers)
        for one in understood.files:
            is_used = one.contents and form.cleaned_data["flight"] == "file"
            if one.is_environment and not is_used:
                messages.warning(request, f"{one.name} was not used, and is not kept.")
        actions.discard(actor(request), found, "confirmed")
        return made.campaign.drafts.first() or made.line or made.campaign

    return pages.form_page(request, form, act, "intake/intake.html", **context)


def _with_earlier_limits(parameters: list[Parameter], device: Device | None) -> list[Parameter]:
    """A parameter whose file states no limits shows those that the device last had for it."""
    earlier = Parameter.objects.filter(campaign__lot__device=device, campaign__archived=False)
    known = {(one.name, one.unit): one for one in earlier if one.limits} if device else {}
    return [one if one.limits else known.get((one.name, one.unit), one) for one in parameters]


@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    actions.discard(actor(request), pages.get(request, Intake, pk))
    return redirect("home")
