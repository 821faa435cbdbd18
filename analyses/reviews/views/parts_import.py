"""The page that imports a mission's parts list from a file, after a preview."""

import base64
import binascii
from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from analyses.missions.models import Mission
from analyses.reviews import parts_file
from radlab.core import pages
from radlab.core.models import Role
from radlab.core.pages import actor, posted
from radlab.core.validators import positive
from radlab.formats import entry, sheet_view
from radlab.formats.account import answers_in
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.parts import parts_list
from radlab.formats.tables.text import CODE_PAGES, needs_code_page
from radlab.problems import Refusal
from radlab.wording import count

# The file travels in the preview's form, so that a list that is not imported leaves no trace.
_MOST_BYTES = 5 * 1024**2
_MOST_LINES_SHOWN = 200
_CHOSEN_COLUMNS = {
    "reference": "Reference",
    "part_number": "Part number",
    "manufacturer": "Manufacturer",
    "quantity": "Quantity",
}


class PartsFileForm(forms.Form):
    file = forms.FileField(
        help_text="A bill of materials from KiCad or Altium, or a table with columns such as "
        "Reference, Part number, Manufacturer, Family, Lot, Quantity, Shielding (mm), Sectors, "
        "Guaranteed (krad) and Applied voltage (V). Each line finds its device's campaigns by "
        "itself. A line with a reference that the list already has is updated."
    )

    def clean_file(self) -> Any:
        if self.cleaned_data["file"].size > _MOST_BYTES:
            raise forms.ValidationError(
                f"A preview takes {_MOST_BYTES // 1024**2} MB at most. Save the list as CSV."
            )
        return self.cleaned_data["file"]


class PreviewForm(forms.Form):
    content = forms.CharField(widget=forms.HiddenInput)
    name = forms.CharField(widget=forms.HiddenInput, max_length=255)
    shielding_mm = forms.FloatField(
        label="Shielding where the file states none [mm Al]",
        required=False,
        validators=[positive],
        help_text="For new lines only. Each line can be changed afterwards.",
    )
    encoding = forms.ChoiceField(
        choices=[("", "Auto-detect"), *((c, f"{name} ({c})") for c, name in CODE_PAGES.items())],
        required=False,
        help_text="Choose it if the names look garbled.",
    )

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        for role, title in _CHOSEN_COLUMNS.items():
            self.fields[role] = forms.CharField(
                label=f"Column of the {title.lower()}",
                required=False,
                max_length=300,
                widget=forms.Select,
            )

    def clean_content(self) -> bytes:
        try:
            return base64.urlsafe_b64decode(self.cleaned_data["content"])
        except (binascii.Error, ValueError):
            raise forms.ValidationError("The form is damaged.") from None

    def mapping(self) -> FileMapping:
        given = self.cleaned_data
        return FileMapping.of(
            {
                "shielding_mm": given.get("shielding_mm"),
                "encoding": given.get("encoding") or None,
                "columns": {role: given[role] for role in _CHOSEN_COLUMNS if given.get(role)},
                "answers": answers_in(self.data),
            }
        )

    def offer_columns(self, file: File) -> None:
        tables = [table for table, _ in file.account.tables]
        first_rows = [row for sheet in file.glance(1)[:1] for row in sheet.rows]
        headers = [col.header for table in tables for col in table.columns] or [
            cell[:300] for row in first_rows for cell in row.cells[:100] if cell
        ]
        for role in _CHOSEN_COLUMNS:
            self.fields[role].widget.choices = [("", "Auto-detect"), *((h, h) for h in headers)]


def import_list(request: HttpRequest, pk: int) -> HttpResponse:
    mission = pages.get(request, Mission, pk, Role.STAFF)
    if "content" in request.POST:
        return _preview(request, mission, PreviewForm(request.POST))
    form = PartsFileForm(**posted(request))
    if form.is_valid():
        file = form.cleaned_data["file"]
        content = base64.urlsafe_b64encode(pages.content(file)).decode()
        return _preview(request, mission, PreviewForm({"name": file.name, "content": content}))
    context = {"form": form, "record": mission, "title": "Import a parts list", "submit": "Preview"}
    return render(request, "form.html", context, status=400 if form.is_bound else 200)


def _preview(request: HttpRequest, mission: Mission, form: PreviewForm) -> HttpResponse:
    if form.has_error("content") or form.has_error("name"):
        raise Refusal("The form is damaged. Choose the file again.")
    name, content, mapping = form.cleaned_data["name"], form.cleaned_data["content"], form.mapping()
    if not needs_code_page(content):
        del form.fields["encoding"]
    context: dict[str, Any] = {"record": mission, "form": form, "title": f"Preview of {name}"}
    file = File(content, name)
    try:
        file = File(content, name, mapping.encoding)
        with suppress(parts_list.FaultyLines):
            found = entry.draft(file, mapping, [parts_list.TYPE])
            context |= {"found": found, "lines": found.lines[:_MOST_LINES_SHOWN]}
        likely = {question.key: answer for question, answer in file.account.chosen}
        is_seen = form.is_valid() and likely.keys() <= mapping.answers.keys()
        if "import" in request.POST and is_seen:
            return _accept(request, mission, name, content, mapping)
        answered = mapping.model_copy(update={"answers": likely})
        context["outcome"] = parts_file.rehearse(actor(request), mission, file, answered)
    except parts_file.NeedsShielding:
        context["needs_shielding"] = True
    except Refusal as refusal:
        context["refusal"] = str(refusal)
    form.offer_columns(file)
    context |= {"account": file.account, "sheet_views": sheet_view.views(file)}
    status = 400 if "refusal" in context or form.errors else 200
    return render(request, "reviews/parts_preview.html", context, status=status)


def _accept(
    request: HttpRequest, mission: Mission, name: str, content: bytes, mapping: FileMapping
) -> HttpResponse:
    touched, notices = parts_file.import_list(actor(request), mission, name, content, mapping)
    messages.success(request, f"Added or changed {count(touched, 'line')}.")
    for notice in notices:
        if notice.code != "skipped":
            messages.warning(request, notice.message)
    return redirect(mission)
