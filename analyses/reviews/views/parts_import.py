"""The page that imports a mission's parts list from a file."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse

from analyses.missions.models import Mission
from analyses.reviews import parts_file
from radlab.core import pages
from radlab.core.models import Role
from radlab.core.pages import actor, posted
from radlab.wording import count


class PartsFileForm(forms.Form):
    file = forms.FileField(
        help_text="Columns such as Reference, Part number, Manufacturer, Family, Lot, Quantity, "
        "Shielding (mm), Sectors and Guaranteed (krad). Each line finds its device's campaigns by "
        "itself. A line with a reference that the list already has is updated."
    )


def import_list(request: HttpRequest, pk: int) -> HttpResponse:
    mission = pages.get(request, Mission, pk, Role.STAFF)

    def act(form: PartsFileForm) -> Mission:
        file = form.cleaned_data["file"]
        touched, notices = parts_file.import_list(
            actor(request), mission, file.name, pages.content(file)
        )
        messages.success(request, f"Added or changed {count(touched, 'line')}.")
        for notice in notices:
            messages.warning(request, notice.message)
        return mission

    form = PartsFileForm(**posted(request))
    return pages.form_page(
        request, form, act, title="Import a parts list", submit="Import", record=mission
    )
