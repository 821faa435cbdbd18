"""The pages that undo a mistake: archiving, restoring, moving and merging."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse

from analyses.reviews import corrections
from devices import corrections as of_campaigns
from devices.forms import ReasonForm
from devices.models import Campaign, Device, Lot
from radlab.core import pages, records
from radlab.core.models import Archivable, Role
from radlab.core.pages import actor, posted

_DECISIONS = "Signed decisions that rest on it stay as they are, and go out of date."


def archive(request: HttpRequest, pk: int, model: type[Archivable]) -> HttpResponse:
    """Archive the record, or restore it if it is archived."""
    found = pages.get(request, model, pk, Role.STAFF)
    verb, wanted = ("Restore", False) if found.archived else ("Archive", True)
    form = ReasonForm(**posted(request))
    form.fields["reason"].help_text = f"Nothing is deleted. {_DECISIONS}"
    if wanted and model in (Campaign, Lot):
        form.fields["reason"].help_text += " A verdict lists archived readings as an exception."

    def act(form: ReasonForm) -> Archivable:
        records.change(actor(request), found, {"archived": wanted}, form.cleaned_data["reason"])
        return found

    return pages.form_page(request, form, act, title=f"{verb} {found}", submit=verb, record=found)


def _choosing(request: HttpRequest, name: str, field: forms.Field) -> ReasonForm:
    form = ReasonForm(**posted(request))
    form.fields = {name: field, **form.fields}
    form.fields["reason"].help_text = _DECISIONS
    return form


def move(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Campaign, pk, Role.STAFF)
    lots = Lot.objects.in_use().filter(project=found.project).exclude(pk=found.lot_id)
    field = forms.ModelChoiceField(
        lots.select_related("device").order_by("device__part_number", "code"),
        help_text="For a new lot, add it on its device's page first.",
    )

    def act(form: ReasonForm) -> Campaign:
        of_campaigns.move(actor(request), found, **form.cleaned_data)
        return found

    form, title = _choosing(request, "lot", field), f"Move {found} to another lot"
    return pages.form_page(request, form, act, title=title, submit="Move", record=found)


def merge(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Device, pk, Role.STAFF)
    field: Any = forms.ModelChoiceField(
        Device.objects.in_use().filter(project=found.project).exclude(pk=pk),
        label="Merge it into",
        help_text="That device gets its lots, bias conditions and lines. This one is archived.",
    )
    field.label_from_instance = lambda one: f"{one} {one.manufacturer} (no. {one.pk})"
    return pages.form_page(
        request,
        _choosing(request, "into", field),
        lambda form: corrections.merge(actor(request), found, **form.cleaned_data),
        title=f"Merge {found} into another device",
        submit="Merge",
        record=found,
    )
