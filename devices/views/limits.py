"""The pages that show all of a campaign's parameters: their results, and their limits."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from devices import actions, overview
from devices.limits_form import LimitsForm
from devices.models import Campaign
from radlab.core import pages
from radlab.core.models import Role
from radlab.wording import count


def results(request: HttpRequest, pk: int) -> HttpResponse:
    """It reads every reading, so the page of a large campaign asks for it once it is shown."""
    found = pages.get(request, Campaign, pk)
    context = {"record": found, "overview": overview.of(found)}
    return render(request, "devices/overview.html", context)


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Campaign, pk, Role.STAFF)
    form = LimitsForm(list(found.parameters.all()), pages.posted(request).get("data"))
    if form.was_filled or ("fill" in request.POST and form.is_valid()):
        return render(request, "devices/limits.html", {"form": form, "record": found})

    def act(form: LimitsForm) -> Campaign:
        reason = request.POST.get("reason", "").replace("\0", "")[:500]
        changed = actions.change_limits(pages.actor(request), found, form.limits, reason)
        messages.success(request, f"Changed the limits of {count(changed, 'parameter')}.")
        return found

    return pages.form_page(request, form, act, "devices/limits.html", record=found)
