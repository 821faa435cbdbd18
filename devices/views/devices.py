"""The pages of devices, their lots and their bias conditions."""

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from devices import actions, comparison
from devices.forms import BiasForm, DeviceForm, LotForm
from devices.models import BiasCondition, Device, Lot
from radlab.core import pages
from radlab.core.forms import choose_project
from radlab.core.listing import listing
from radlab.core.models import Role
from radlab.core.pages import actor, posted


def devices(request: HttpRequest) -> HttpResponse:
    rows = pages.visible(request, Device).select_related("project")
    rows = rows.annotate(lot_count=Count("lots")).order_by("part_number", "pk")
    columns = {
        "Part number": "part_number",
        "Manufacturer": "manufacturer",
        "Lots": "lot_count",
        "Project": "project__name",
    }
    found = listing(request, rows, columns, ["part_number", "manufacturer", "description"])
    return render(request, "devices/devices.html", {"list": found})


def new_device(request: HttpRequest) -> HttpResponse:
    form = DeviceForm(**posted(request))
    choose_project(form, actor(request).user)
    answer = pages.create_page(request, form)
    if (made := form.instance).pk:
        same = Device.objects.filter(project=made.project, part_number__iexact=made.part_number)
        if same.filter(manufacturer__iexact=made.manufacturer).count() > 1:
            messages.warning(
                request,
                f"The project already had a device {made}. Lots are compared within one device "
                "only, so add them to the first, or give this one a name of its own.",
            )
    return answer


def device(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Device, pk)
    lots = found.lots.order_by("archived", "code").prefetch_related("campaigns")
    return render(request, "devices/device.html", {"record": found, "lots": lots})


def edit_device(request: HttpRequest, pk: int) -> HttpResponse:
    return pages.edit_page(request, DeviceForm, pages.get(request, Device, pk, Role.STAFF))


def new_lot(request: HttpRequest, pk: int) -> HttpResponse:
    parent = pages.get(request, Device, pk, Role.STAFF)
    form = LotForm(**posted(request), instance=Lot(device=parent))
    return pages.create_page(request, form, record=parent)


def lot(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "devices/lot.html", {"record": pages.get(request, Lot, pk)})


def edit_lot(request: HttpRequest, pk: int) -> HttpResponse:
    return pages.edit_page(request, LotForm, pages.get(request, Lot, pk, Role.STAFF))


def new_bias(request: HttpRequest, pk: int) -> HttpResponse:
    parent = pages.get(request, Device, pk, Role.STAFF)
    form = BiasForm(**posted(request), instance=BiasCondition(device=parent))
    return pages.create_page(request, form, record=parent)


def edit_bias(request: HttpRequest, pk: int) -> HttpResponse:
    bias = pages.get(request, BiasCondition, pk, Role.STAFF)
    return pages.edit_page(request, BiasForm, bias, actions.change_bias)


def compare(request: HttpRequest, pk: int) -> HttpResponse:
    found = pages.get(request, Device, pk)
    names = comparison.parameter_names(found)
    name = next(
        (n for n in names if n == request.GET.get("parameter")), names[0] if names else None
    )
    context = {"names": names, "name": name, "threshold": comparison.SENSITIVE_ABOVE}
    compared = comparison.compare(found, name) if name else None
    return render(
        request, "devices/compare.html", {"record": found, "compared": compared, **context}
    )
