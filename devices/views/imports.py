"""From a dropped file, through its preview, into the campaign."""

import json
from collections import Counter
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from devices import actions, batches, charts, drafts, preview, stored, uploads
from devices.forms import ReasonForm
from devices.mapping_form import MappingForm
from devices.models import Draft, Parameter, SavedMapping, Upload
from devices.views import testers
from radlab.core import jobs, pages
from radlab.core.models import Role
from radlab.core.pages import actor, posted
from radlab.formats.campaigns import lists
from radlab.formats.mapping import SHAPES, FileMapping
from radlab.formats.tables.row_table import RowTable
from radlab.problems import Refusal
from radlab.wording import count


def draft(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Draft, pk, Role.STAFF)
    whole = found.file.read()
    if batches.is_batch(whole):
        return testers.preview_page(request, found, whole)
    content, refusal = preview.start_of(whole), None
    saved = None
    if request.method == "POST":
        mapping, is_as_shown = _posted_mapping(request, content)
        if is_as_shown and "import" in request.POST:
            try:
                return _accept(request, found, mapping)
            except Refusal as refused:
                refusal = str(refused)
    else:
        saved = pages.from_query(request, SavedMapping, "mapping")
        saved = saved or (
            None if "mapping" in request.GET else drafts.matching_mapping(found, content)
        )
        mapping = FileMapping.of(saved.mapping if saved else {})
    form = MappingForm(content, mapping)
    context = {
        "record": found,
        "form": form,
        "layout": SHAPES.get(form.outline.layout or "long"),
        "saved": saved,
        "saved_mappings": SavedMapping.objects.filter(project=found.project),
        "is_partial": len(content) < len(whole),
        "waiting": found.campaign.drafts.count() - 1,
        "refusal": refusal,
        **_understood(found, content, mapping),
    }
    return render(request, "devices/draft.html", context, status=400 if context["refusal"] else 200)


def _posted_mapping(request: HttpRequest, content: bytes) -> tuple[FileMapping, bool]:
    """Return the corrected mapping, and whether the user has seen its preview."""
    try:
        shown = FileMapping.of(json.loads(request.POST.get("shown", "")))
    except (ValueError, RecursionError):
        raise Refusal("The form is damaged. Open the preview again.") from None
    form = MappingForm(content, shown, request.POST)
    if not form.is_valid():
        return shown, False
    return form.corrected(), form.corrected() == shown


def _understood(draft: Draft, content: bytes, mapping: FileMapping) -> dict[str, Any]:
    try:
        found = uploads.read(content, mapping)
        summary = preview.summary(draft.campaign, found)
    except Refusal as refusal:
        return {"refusal": str(refusal)}
    if isinstance(found, RowTable):
        return {"summary": summary, **pages.listed(lists.READERS[found.type], found)}
    kinds = Counter(name for name, _ in {(row.parameter, row.value) for row in found.rows})
    first = max(found.rows, key=lambda row: min(kinds[row.parameter], 3))
    draft.campaign.quantity = found.quantity or draft.campaign.quantity
    parameter = Parameter(campaign=draft.campaign, name=first.parameter, unit=first.unit)
    rows = [stored.Stored(0, row, "") for row in found.rows if row.parameter == first.parameter]
    return {"summary": summary, "chart": charts.readings_chart(parameter, rows, "value")}


def _accept(request: HttpRequest, draft: Draft, mapping: FileMapping) -> HttpResponse:
    me, name = actor(request), request.POST.get("save_as", "").strip().replace("\0", "")
    upload, new = drafts.accept(me, draft, mapping, request.POST.get("on_conflict", ""))
    if name:
        drafts.save_mapping(me, draft, name[:100], mapping)
    if upload.is_open:
        messages.info(request, f"{upload} is large, so a worker imports it.")
    elif new and upload.added:
        added = count(upload.added, "row" if upload.table else "reading")
        messages.success(request, f"Imported {added} from {upload}.")
    else:
        messages.info(
            request, f"The campaign already has the readings of {upload}. Nothing changed."
        )
    return redirect(draft.campaign.drafts.first() or draft.campaign)


@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Draft, pk)
    drafts.discard(actor(request), found)
    return redirect(found.campaign.drafts.first() or found.campaign)


def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    upload = pages.get(request, Upload, pk, Role.STAFF)

    def act(form: ReasonForm) -> Upload:
        actions.withdraw(actor(request), upload, form.cleaned_data["reason"])
        return upload

    form = ReasonForm(**posted(request))
    title = f"Withdraw {upload}"
    return pages.form_page(
        request, form, act, title=title, submit="Withdraw", record=upload.campaign
    )


@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    upload = pages.get(request, Upload, pk)
    jobs.cancel(actor(request), upload)
    return redirect(upload)


def progress(request: HttpRequest, pk: int) -> HttpResponse:
    return pages.progress(request, pages.get(request, Upload, pk))


def file(request: HttpRequest, pk: int) -> HttpResponse:
    upload = pages.get(request, Upload, pk)
    return pages.download(upload.file.read(), upload.name)
