from dataclasses import asdict

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from devices import actions, charts, stored, uploads
from devices.api import serializers
from devices.models import BiasCondition, Campaign, Device, Lot, Parameter, Reading, Sample, Upload
from radlab.core import pages
from radlab.core.rest.records import (
    Changeable,
    ChartSerializer,
    Creatable,
    Readable,
    actor,
    validated,
)
from radlab.problems import Refusal
from radlab.wording import names


class Devices(Creatable, Changeable):
    queryset = Device.objects.select_related("created_by")
    serializer_class = serializers.DeviceSerializer
    filterset_fields = ["project", "part_number", "manufacturer"]
    search_fields = ["part_number", "manufacturer"]


class Lots(Creatable, Changeable):
    queryset = Lot.objects.select_related("created_by")
    serializer_class = serializers.LotSerializer
    filterset_fields = ["project", "device", "code"]
    search_fields = ["code"]


class BiasConditions(Creatable, Changeable):
    """An upload adds the conditions that its file names and the device lacks."""

    queryset = BiasCondition.objects.select_related("created_by")
    serializer_class = serializers.BiasConditionSerializer
    filterset_fields = ["project", "device"]
    change = staticmethod(actions.change_bias)


class Campaigns(Creatable, Changeable):
    queryset = Campaign.objects.select_related("created_by")
    serializer_class = serializers.CampaignSerializer
    filterset_fields = ["project", "lot"]
    search_fields = ["name"]
    change = staticmethod(actions.change_campaign)

    @extend_schema(
        request=serializers.FileSerializer,
        responses=dict.fromkeys([200, 201, 202], serializers.UploadSerializer),
    )
    @action(detail=True, methods=["post"], parser_classes=[MultiPartParser])
    def uploads(self, request: Request, pk: str) -> Response:
        """Import a table: 201 once imported, 202 if queued, 200 if the campaign has this file."""
        campaign, options = self.get_object(), validated(serializers.FileSerializer, request)
        file = options.pop("file")
        upload, new = uploads.upload(
            actor(request), campaign, file.name, pages.content(file), options
        )
        status = 202 if upload.is_open else 201 if new else 200
        return Response(serializers.UploadSerializer(upload).data, status)

    @extend_schema(responses=serializers.ReadingSerializer(many=True), filters=False)
    @action(detail=True)
    def readings(self, request: Request, pk: str) -> Response:
        """The campaign's current readings, excluded ones too."""
        rows = Reading.objects.filter(upload__campaign=self.get_object(), current=True)
        page = self.paginate_queryset(rows.select_related("sample__bias", "parameter", "step"))
        return self.get_paginated_response(serializers.ReadingSerializer(page, many=True).data)

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def table(self, request: Request, pk: str) -> Response:
        """What an analysis would take from the campaign, as `radlab read` prints them."""
        campaign = self.get_object()
        found = stored.listed(campaign) if campaign.holds else stored.measurements(campaign)
        return Response(found.describe())


class Uploads(Readable):
    queryset = Upload.objects.select_related("created_by")
    serializer_class = serializers.UploadSerializer
    filterset_fields = ["project", "campaign", "status"]

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponseBase:
        """The file, byte for byte."""
        upload = self.get_object()
        return pages.download(upload.file.read(), upload.name)


class Samples(Changeable):
    """Uploads create the samples."""

    queryset = Sample.objects.all()
    serializer_class = serializers.SampleSerializer
    filterset_fields = ["campaign", "serial"]
    search_fields = ["serial"]
    change = staticmethod(actions.change_sample)


class Parameters(Changeable):
    """Uploads create the parameters."""

    queryset = Parameter.objects.all()
    serializer_class = serializers.ParameterSerializer
    filterset_fields = ["campaign", "name"]
    change = staticmethod(actions.change_parameter)

    @extend_schema(
        parameters=[OpenApiParameter("view", enum=list(charts.VIEWS))], responses=ChartSerializer
    )
    @action(detail=True)
    def chart(self, request: Request, pk: str) -> Response:
        """Each part's readings against exposure, as a Plotly figure."""
        parameter = self.get_object()
        view = request.query_params.get("view") or charts.usual_view(parameter)
        if view not in charts.VIEWS:
            raise Refusal(f"The view is {names(charts.VIEWS, last='or')}.")
        chart = charts.readings_chart(parameter, stored.of_parameter(parameter), view)
        return Response(asdict(chart))
