from dataclasses import asdict
from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analyses.missions import actions, charts
from analyses.missions.models import Environment, Mission
from radlab.core import pages
from radlab.core.rest.mapping import MappingField
from radlab.core.rest.records import (
    BYTES,
    RECORD_FIELDS,
    WITH_ARCHIVE,
    Changeable,
    ChartSerializer,
    Creatable,
    NoticeSerializer,
    RecordSerializer,
    Reference,
    actor,
    validated,
)
from radlab.formats.mapping import FileMapping
from radlab.problems import Refusal


class EnvironmentSerializer(RecordSerializer):
    file = serializers.FileField(write_only=True, allow_empty_file=True)
    by_history = serializers.BooleanField(
        write_only=True,
        required=False,
        help_text="Add the sources of histories history by history.",
    )
    mapping = MappingField(
        write_only=True,
        required=False,
        help_text="As JSON: the answers to the file's questions, its encoding, or its columns.",
    )
    sha256 = serializers.CharField(source="file_id", read_only=True)
    warnings = NoticeSerializer(many=True, read_only=True)

    class Meta:
        model = Environment
        fields = [
            *RECORD_FIELDS,
            *(
                "name",
                "description",
                "file",
                "by_history",
                "mapping",
                "file_name",
                "sha256",
                "quantity",
                "archived",
                "warnings",
            ),
        ]

    def validate_file(self, file: Any) -> Any:
        if self.instance:
            raise Refusal("An environment's table never changes. Add the file as a new one.")
        return file

    validate_mapping = validate_file


class CombinedPartSerializer(serializers.Serializer[Any]):
    environment = Reference(queryset=Environment.objects.all())
    percentile = serializers.FloatField(required=False, help_text="For a single curve.")


class CombinationSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(max_length=200)
    parts = serializers.ListField(child=CombinedPartSerializer(), max_length=1000)
    way = serializers.ChoiceField(actions.WAYS, default="percentiles")


@WITH_ARCHIVE
class Environments(Creatable, Changeable):
    queryset = Environment.objects.select_related("created_by")
    serializer_class = EnvironmentSerializer
    filterset_fields = ["project", "quantity"]
    search_fields = ["name"]

    def perform_create(self, serializer: Any) -> None:
        file = serializer.validated_data.pop("file")
        by_history = serializer.validated_data.pop("by_history", False)
        mapping = FileMapping.of(serializer.validated_data.pop("mapping", {}))
        serializer.instance = actions.add_environment(
            actor(self.request),
            Environment(**serializer.validated_data),
            file.name,
            pages.content(file),
            mapping,
            by_history=by_history,
        )

    @extend_schema(request=CombinationSerializer, responses={201: EnvironmentSerializer})
    @action(detail=False, methods=["post"])
    def combine(self, request: Request) -> Response:
        """Build one distribution from runs at different percentiles, or from histories."""
        given = validated(CombinationSerializer, request)
        parts = [(part["environment"], part.get("percentile")) for part in given["parts"]]
        made = actions.combine(actor(request), given["name"], parts, given["way"])
        return Response(EnvironmentSerializer(made).data, 201)

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def table(self, request: Request, pk: str) -> Response:
        """The doses, as `radlab read` prints them."""
        return Response(self.get_object().table)

    @extend_schema(responses=ChartSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def charts(self, request: Request, pk: str) -> Response:
        return Response([asdict(c) for c in charts.of_table(self.get_object().table)])

    @extend_schema(responses=BYTES)
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponseBase:
        """The file, byte for byte."""
        found = self.get_object()
        return pages.download(found.file.read(), found.file_name)


class MissionSerializer(RecordSerializer):
    class Meta:
        model = Mission
        fields = "__all__"


@WITH_ARCHIVE
class Missions(Creatable, Changeable):
    queryset = Mission.objects.select_related("created_by")
    serializer_class = MissionSerializer
    filterset_fields = ["project", "environment"]
    search_fields = ["name"]
