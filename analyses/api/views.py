from dataclasses import asdict
from typing import Any

from django.db.models import Prefetch
from django.http import HttpResponseBase
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analyses import actions, sheets
from analyses.api.schema import reference
from analyses.kinds import table
from analyses.missions.models import Environment
from analyses.models import Analysis
from radlab.core import jobs, pages
from radlab.core.models import Project
from radlab.core.rest.protocol import JsonParser, by_id, by_property
from radlab.core.rest.records import (
    RECORD_FIELDS,
    SPREADSHEET,
    ChartSerializer,
    Readable,
    RecordSerializer,
    Reference,
    actor,
    validated,
)
from radlab.problems import Refusal


@extend_schema_field(reference("Request"))
class _RequestField(serializers.JSONField):
    pass


@extend_schema_field(reference("Result"))
class _ResultField(serializers.JSONField):
    pass


class AnalysisSummarySerializer(RecordSerializer):
    out_of_date = serializers.BooleanField(
        source="is_out_of_date", help_text="True once the data or the limits under it changed."
    )
    error = serializers.SerializerMethodField()

    class Meta:
        model = Analysis
        fields = [
            *RECORD_FIELDS,
            *("kind", "name", "status", "stage", "error", "summary", "out_of_date"),
            *("rerun_of", "made", "automatic", "version", "started_at", "finished_at"),
        ]

    def get_error(self, analysis: Analysis) -> str | None:
        return analysis.error or None


class AnalysisSerializer(AnalysisSummarySerializer):
    request = _RequestField()
    result = _ResultField()

    class Meta(AnalysisSummarySerializer.Meta):
        fields = [*AnalysisSummarySerializer.Meta.fields, "request", "result"]


class _Envelope(serializers.Serializer[Any]):
    project = Reference(queryset=Project.objects.all(), required=False)
    name = serializers.CharField(max_length=300, required=False, allow_blank=True)


class Analyses(Readable):
    queryset = Analysis.objects.select_related("created_by").prefetch_related(
        "snapshots__campaign", Prefetch("made", Environment.objects.only("pk"))
    )
    parser_classes = [JsonParser]
    filterset_fields = ["project", "kind", "status", "automatic"]
    more_filters = {
        "campaign": by_id("snapshots__campaign", through_many=True),
        "device": by_id("snapshots__campaign__lot__device", through_many=True),
        "out_of_date": by_property(lambda one: one.is_out_of_date, "Its data or limits changed."),
    }
    search_fields = ["name"]

    def get_serializer_class(self) -> type[RecordSerializer]:
        return AnalysisSummarySerializer if self.action == "list" else AnalysisSerializer

    def filter_queryset(self, queryset: Any) -> Any:
        if self.action == "list":
            queryset = queryset.defer("request", "result", "figures")
        return super().filter_queryset(queryset)

    @extend_schema(
        request={"application/json": reference("Submission")}, responses={202: AnalysisSerializer}
    )
    def create(self, request: Request) -> Response:
        """Queue a request. Then GET the analysis until its status is done or failed."""
        if not isinstance(request.data, dict):
            raise Refusal("The request must be an object with a kind.")
        envelope = validated(_Envelope, request)
        given = {name: value for name, value in request.data.items() if name not in envelope}
        return self._accepted(actions.submit(actor(request), given, **envelope))

    @extend_schema(request=None, responses={202: AnalysisSerializer})
    @action(detail=True, methods=["post"])
    def rerun(self, request: Request, pk: str) -> Response:
        """Queue the same request on today's data and limits, as a new analysis."""
        return self._accepted(actions.rerun(actor(request), self.get_object()))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        analysis = self.get_object()
        jobs.cancel(actor(request), analysis)
        return Response(AnalysisSerializer(analysis).data)

    @extend_schema(responses=ChartSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def charts(self, request: Request, pk: str) -> Response:
        """The result's charts, as Plotly figures."""
        shown = table.present(self.get_object().finished())
        return Response([asdict(chart) for chart in shown.charts])

    @SPREADSHEET
    @action(detail=True)
    def export(self, request: Request, pk: str) -> HttpResponseBase:
        tables = sheets.of_result(self.get_object().finished())
        return pages.spreadsheet(tables, f"analysis-{pk}", request.GET.get("as"))

    def _accepted(self, analysis: Analysis) -> Response:
        return Response(AnalysisSerializer(analysis).data, 202)
