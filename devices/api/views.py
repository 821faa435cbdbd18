from dataclasses import asdict

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from devices import actions, charts, comparison, stored, uploads
from devices.api import serializers
from devices.models import BiasCondition, Device, Lot, Parameter, Sample
from radlab.core.rest.records import (
    WITH_ARCHIVE,
    Changeable,
    ChartSerializer,
    Creatable,
    actor,
    validated,
)
from radlab.problems import Refusal
from radlab.wording import names


@WITH_ARCHIVE
class Devices(Creatable, Changeable):
    queryset = Device.objects.select_related("created_by")
    serializer_class = serializers.DeviceSerializer
    filterset_fields = ["project", "part_number", "manufacturer", "family"]
    search_fields = ["part_number", "manufacturer"]

    @extend_schema(
        parameters=[OpenApiParameter("parameter", required=True)], responses=OpenApiTypes.OBJECT
    )
    @action(detail=True)
    def comparison(self, request: Request, pk: str) -> Response:
        """A parameter's shifts in each campaign, and the enhancement factor at low dose rate."""
        device, name = self.get_object(), request.query_params.get("parameter")
        if name not in (known := comparison.parameter_names(device)):
            raise Refusal(f"Give a parameter of this device. It has {names(known, 30) or 'none'}.")
        return Response(asdict(comparison.compare(device, str(name))))


@WITH_ARCHIVE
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


class Samples(Changeable):
    """Uploads create the samples."""

    queryset = Sample.objects.all()
    serializer_class = serializers.SampleSerializer
    filterset_fields = ["campaign", "serial"]
    search_fields = ["serial"]
    change = staticmethod(actions.change_sample)
    fixed_fields = ("serial", "campaign")

    @extend_schema(
        request=serializers.FunctionalFailureSerializer,
        responses={201: serializers.UploadSerializer},
    )
    @action(detail=True, methods=["post"])
    def failure(self, request: Request, pk: str) -> Response:
        """Record that the part was found not to work at this exposure."""
        sample, given = (
            self.get_object(),
            validated(serializers.FunctionalFailureSerializer, request),
        )
        upload = uploads.record_failure(actor(request), sample, **given)
        return Response(serializers.UploadSerializer(upload).data, 201)


class Parameters(Changeable):
    """Uploads create the parameters."""

    queryset = Parameter.objects.all()
    serializer_class = serializers.ParameterSerializer
    filterset_fields = ["campaign", "name"]
    change = staticmethod(actions.change_parameter)
    fixed_fields = ("name", "unit", "campaign")

    @extend_schema(
        parameters=[OpenApiParameter("view", enum=list(charts.VIEWS))], responses=ChartSerializer
    )
    @action(detail=True)
    def chart(self, request: Request, pk: str) -> Response:
        """Each part's readings against exposure, as a Plotly figure.

        On a log axis, `x` puts zero at the tick "Pre". `customdata` has the true exposures.
        """
        parameter = self.get_object()
        view = request.query_params.get("view") or charts.usual_view(parameter)
        if view not in charts.VIEWS:
            raise Refusal(f"The view is {names(charts.VIEWS, last='or')}.")
        readings, is_all = stored.to_draw(parameter)
        chart = charts.readings_chart(parameter, readings, view, is_all=is_all)
        return Response(asdict(chart))
