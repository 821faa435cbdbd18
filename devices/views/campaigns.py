"""The pages of a campaign."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from devices import actions, charts, stored, uploads
from devices.forms import CampaignForm, ParameterForm, SampleForm, UploadForm
from devices.models import Campaign, Lot, Parameter, Sample, Upload
from devices.readers import lists
from radlab.core import pages
from radlab.core.listing import listing
from radlab.core.models import Role
from radlab.core.pages import actor, posted
from radlab.wording import count


def campaigns(request: HttpRequest) -> HttpResponse:
    rows = pages.visible(request, Campaign).select_related("project", "lot__device")
    columns = {
        "Campaign": "name",
        "Device": "lot__device__part_number",
        "Lot": "lot__code",
        "Project": "project__name",
        "Created": "pk",
    }
    found = listing(request, rows, columns, ["name", "lot__code", "lot__device__part_number"])
    return render(request, "devices/campaigns.html", {"list": found})


def new_campaign(request: HttpRequest, pk: int) -> HttpResponse:
    parent = pages.get(request, Lot, pk, Role.STAFF)
    form = CampaignForm(**posted(request), instance=Campaign(lot=parent))
    return pages.create_page(request, form, record=parent)


def campaign(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Campaign, pk)

    def act(form: UploadForm) -> Campaign:
        file, decision = form.cleaned_data["file"], form.cleaned_data["on_conflict"]
        options = {"on_conflict": decision} if decision else {}
        upload, new = uploads.upload(actor(request), found, file.name, pages.content(file), options)
        if upload.is_open:
            messages.info(request, f"{upload} is large, so a worker imports it.")
        elif new and upload.added:
            added = count(upload.added, "row" if upload.table else "reading")
            messages.success(request, f"Imported {added} from {upload}.")
        else:
            messages.info(request, "The campaign already has these readings. Nothing changed.")
        return found

    return pages.form_page(
        request,
        UploadForm(**posted(request)),
        act,
        "devices/campaign.html",
        record=found,
        samples=found.samples.select_related("bias")[:500],
        uploads=found.uploads.select_related("created_by"),
        **_chart(request, found),
    )


def _chart(request: HttpRequest, found: Campaign) -> dict[str, Any]:
    if found.holds:
        return pages.listed(lists.READERS[found.holds], stored.listed(found))
    parameters = {parameter.name: parameter for parameter in found.parameters.all()}
    if not parameters:
        return {}
    shown = parameters.get(request.GET.get("parameter", "")) or next(iter(parameters.values()))
    view = request.GET.get("view", "")
    view = view if view in charts.VIEWS else charts.usual_view(shown)
    return {
        "parameters": parameters.values(),
        "parameter": shown,
        "views": charts.VIEWS,
        "view": view,
        "chart": charts.readings_chart(shown, stored.of_parameter(shown), view),
    }


def edit_campaign(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Campaign, pk, Role.STAFF)
    return pages.edit_page(request, CampaignForm, found, actions.change_campaign)


def edit_parameter(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Parameter, pk, Role.STAFF)
    return pages.edit_page(request, ParameterForm, found, actions.change_parameter)


def edit_sample(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Sample, pk, Role.STAFF)
    return pages.edit_page(request, SampleForm, found, actions.change_sample)


def upload_progress(request: HttpRequest, pk: int) -> HttpResponse:
    return pages.progress(request, pages.get(request, Upload, pk))


def upload_file(request: HttpRequest, pk: int) -> HttpResponse:
    upload = pages.get(request, Upload, pk)
    return pages.download(upload.file.read(), upload.name)
