from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analyses.reporting import actions, basis, downloads, letterheads, step_log
from analyses.reporting.models import Letterhead, LogEntry, Report, SignOff, State, with_sign_offs
from analyses.reviews.api import parts
from analyses.reviews.api.review import CommentSerializer
from radlab.core import api as core
from radlab.core import jobs
from radlab.core.rest.records import (
    BYTES,
    RECORD_FIELDS,
    Creatable,
    RecordSerializer,
    Serializer,
    actor,
    validated,
)

_PDF = extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})


class SignOffSerializer(Serializer):
    signer: Any = serializers.SlugRelatedField(slug_field="username", read_only=True)
    seal = serializers.CharField()
    site_key = serializers.CharField(allow_null=True, help_text="Its fingerprint.")

    class Meta:
        model = SignOff
        exclude = ["id", "report"]


class ReportSerializer(RecordSerializer):
    sign_offs = SignOffSerializer(many=True, read_only=True)
    out_of_date = serializers.SerializerMethodField()
    why_out_of_date = serializers.SerializerMethodField()

    class Meta:
        model = Report
        fields = [
            *(*RECORD_FIELDS, "campaign", "analyses", "required_dose", "life_analysis"),
            *("required_life", "required_reliability", "remarks", "changes", "supersedes"),
            *("subject", "number", "revision", "status", "stage", "error", "finished_at"),
            *("outcome", "headline", "summary", "content_hash", "state", "sign_offs"),
            *("out_of_date", "why_out_of_date"),
        ]
        read_only_fields = ["status", "stage", "error", "finished_at"]
        extra_kwargs: dict[str, Any] = {"supersedes": {"validators": []}}

    def get_out_of_date(self, report: Report) -> bool:
        return self.get_why_out_of_date(report) is not None

    def get_why_out_of_date(self, report: Report) -> str | None:
        reasons = self.context.setdefault("why_out_of_date", {})
        if report.pk not in reasons:
            reasons[report.pk] = basis.why_out_of_date(report)
        return reasons[report.pk]  # type: ignore[no-any-return]


class Reports(Creatable):
    """Test reports. A worker makes each: poll until `finished_at` is set."""

    queryset = with_sign_offs(Report.objects.select_related("campaign__lot__device"))
    serializer_class = ReportSerializer
    filterset_fields = ["project", "campaign", "number", "status", "state", "outcome"]
    search_fields = ["subject"]

    def perform_create(self, serializer: Any) -> None:
        given = dict(serializer.validated_data)
        analyses = given.pop("analyses", [])
        serializer.instance = actions.order(actor(self.request), Report(**given), analyses)

    @_PDF
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponseBase:
        """Its frozen content, with its signatures and its state as they are now."""
        return downloads.report(self.get_object())

    @extend_schema(responses=BYTES)
    @action(detail=True)
    def content(self, request: Request, pk: str) -> HttpResponseBase:
        """What was signed: a JSON file whose SHA-256 is `content_hash`."""
        return downloads.content(self.get_object())

    @extend_schema(request=CommentSerializer)
    @action(detail=True, methods=["post"])
    def sign(self, request: Request, pk: str) -> Response:
        """Sign as its author, which puts it before the reviewers. 403 for anyone else."""
        return self._sign(State.SUBMITTED)

    @extend_schema(request=CommentSerializer)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        """403 for its author, or for a user who is no reviewer."""
        return self._sign(State.APPROVED)

    @extend_schema(request=CommentSerializer)
    @action(detail=True, methods=["post"], url_path="send-back")
    def send_back(self, request: Request, pk: str) -> Response:
        """Ask for a new revision. Needs a comment."""
        return self._sign(State.SENT_BACK)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Stop the making of it."""
        jobs.cancel(actor(request), self.get_object())
        return Response(self.get_serializer(self.get_object()).data)

    def _sign(self, meaning: State) -> Response:
        found, given = self.get_object(), validated(CommentSerializer, self.request)
        actions.sign(actor(self.request), found, meaning, given["comment"])
        return Response(self.get_serializer(self.get_object()).data)


class LogEntrySerializer(Serializer):
    class Meta:
        model = LogEntry
        fields = step_log.FIELDS


class LogSerializer(serializers.Serializer[Any]):
    steps = LogEntrySerializer(many=True)
    deviations = serializers.ListField(child=serializers.CharField(), read_only=True)
    unchecked = serializers.ListField(child=serializers.CharField(), read_only=True)


class Campaigns(parts.Campaigns):
    @_PDF
    @action(detail=True)
    def report(self, request: Request, pk: str) -> HttpResponseBase:
        """Its approved test report while that is up to date, and else an unsigned one."""
        return downloads.campaign_report(self.get_object())

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True)
    def bundle(self, request: Request, pk: str) -> HttpResponseBase:
        """The evidence bundle, which `radlab verify` checks."""
        return downloads.campaign_bundle(self.get_object())

    @extend_schema(request=LogSerializer, responses=LogSerializer)
    @action(detail=True, methods=["get", "post"])
    def log(self, request: Request, pk: str) -> Response:
        """The log of the steps, checked against the settings. A POST replaces the whole log."""
        campaign = self.get_object()
        if request.method == "POST":
            step_log.replace(actor(request), campaign, validated(LogSerializer, request)["steps"])
        checked = step_log.checked(campaign)
        log = {
            "steps": [one.entry for one in checked],
            "deviations": step_log.deviations(checked),
            "unchecked": step_log.gaps(campaign, checked),
        }
        return Response(LogSerializer(log).data)


class LetterheadSerializer(Serializer):
    logo = serializers.FileField(required=False, write_only=True, help_text="A PNG or a JPEG.")
    remove_logo = serializers.BooleanField(required=False, write_only=True)
    logo_sha256 = serializers.CharField(source="logo_id", read_only=True, allow_null=True)

    class Meta:
        model = Letterhead
        fields = ["name", "address", "logo", "remove_logo", "logo_sha256"]


class Projects(core.Projects):
    @extend_schema(request=LetterheadSerializer, responses=LetterheadSerializer)
    @action(detail=True, methods=["get", "post"])
    def letterhead(self, request: Request, pk: str) -> Response:
        """The lab's name and logo on the project's test reports. An admin POSTs what changes."""
        project = self.get_object()
        if request.method == "POST":
            letterheads.change(actor(request), project, validated(LetterheadSerializer, request))
        return Response(LetterheadSerializer(letterheads.of(project)).data)
