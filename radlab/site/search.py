"""Search across devices, lots, campaigns and serials."""

from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from devices.models import Campaign, Device, Lot, Sample
from radlab.core import pages
from radlab.core.listing import matching
from radlab.core.models import User
from radlab.core.rest.records import actor

_MOST_OF_A_TYPE = 25
_PLACES: dict[Any, tuple[str, list[str]]] = {
    Device: ("project", ["part_number", "manufacturer", "description"]),
    Lot: ("device", ["code", "wafer", "date_code", "device__part_number"]),
    Campaign: (
        "lot",
        ["name", "customer", "job", "facility", "lot__code", "lot__device__part_number"],
    ),
    Sample: ("campaign", ["serial"]),
}


class Hit(NamedTuple):
    type: str
    id: int
    name: str
    within: str
    url: str


def _hits(user: User, query: str) -> list[Hit]:
    return [
        Hit(
            model._meta.model_name,
            one.pk,
            str(one),
            str(getattr(one, parent)),
            one.get_absolute_url(),
        )
        for model, (parent, fields) in _PLACES.items()
        for one in matching(
            model.objects.visible_to(user).in_use(), query, fields
        ).select_related()[:_MOST_OF_A_TYPE]
        if query.strip()
    ]


def page(request: HttpRequest) -> HttpResponse:
    query = request.GET.get("q", "")
    hits = _hits(pages.actor(request).user, query)
    return render(request, "search.html", {"title": "Search", "query": query, "hits": hits})


class HitSerializer(serializers.Serializer[Any]):
    type = serializers.CharField()
    id = serializers.IntegerField()
    name = serializers.CharField()
    within = serializers.CharField()


@extend_schema(
    parameters=[OpenApiParameter("q", required=True)], responses=HitSerializer(many=True)
)
@api_view()
def api(request: Request) -> Response:
    """Up to 25 each of the devices, lots, campaigns and samples that match every word."""
    hits = _hits(actor(request).user, request.query_params.get("q", ""))
    return Response(HitSerializer(hits, many=True).data)
