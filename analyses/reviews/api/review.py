from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analyses.reviews import actions
from analyses.reviews.api.verdicts import VerdictSerializer
from analyses.reviews.categories import Category
from analyses.reviews.models import Categorization, Remark, Signature, State, with_evidence
from analyses.reviews.reports import downloads
from radlab.core import records
from radlab.core.rest.protocol import by_id, by_property
from radlab.core.rest.records import (
    Creatable,
    Readable,
    RecordSerializer,
    Reference,
    Serializer,
    actor,
    validated,
)


class Reportable(Readable):
    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def report(self, request: Request, pk: str) -> HttpResponseBase:
        """The PDF report. It is marked as a draft until all that it covers is approved."""
        return downloads.report(self.get_object())

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True)
    def bundle(self, request: Request, pk: str) -> HttpResponseBase:
        """The evidence bundle, which `radlab verify` checks."""
        return downloads.evidence(self.get_object())


class SignatureSerializer(Serializer):
    reviewer: Any = serializers.SlugRelatedField(slug_field="username", read_only=True)
    waiver = serializers.BooleanField(source="is_waiver")
    seal = serializers.CharField()
    site_key = serializers.CharField(allow_null=True, help_text="Its fingerprint.")

    class Meta:
        model = Signature
        exclude = ["id", "categorization"]


class EarlierRefusalSerializer(Serializer):
    reviewer: Any = serializers.SlugRelatedField(slug_field="username", read_only=True)

    class Meta:
        model = Signature
        fields = ["categorization", "meaning", "reviewer", "comment", "signed_at"]


class RemarkSerializer(Serializer):
    author: Any = serializers.SlugRelatedField(slug_field="username", read_only=True)

    class Meta:
        model = Remark
        fields = ["author", "text", "at"]
        read_only_fields = ["at"]


class CategorizationSerializer(RecordSerializer):
    signature = SignatureSerializer(read_only=True, allow_null=True)
    remarks = RemarkSerializer(many=True, read_only=True)
    earlier_refusals = EarlierRefusalSerializer(many=True, read_only=True)
    out_of_date = serializers.SerializerMethodField()
    outcome = serializers.CharField(
        source="outcome.code",
        read_only=True,
        help_text="cleared, cleared_after_lot_test, not_cleared, out_of_date, waiting, sent_back "
        "or superseded. `approved` only confirms the category, which may be not_acceptable.",
    )
    why_out_of_date = serializers.CharField(read_only=True, allow_null=True)
    verdict = VerdictSerializer(read_only=True, allow_null=True)
    covers_one_analysis = serializers.BooleanField(
        read_only=True, help_text="True for a decision of radlab 0.1.0, which had no scope."
    )

    class Meta:
        model = Categorization
        exclude = ["told_out_of_date"]
        extra_kwargs: dict[str, Any] = {"supersedes": {"validators": []}}

    def get_out_of_date(self, categorization: Categorization) -> bool:
        return categorization.why_out_of_date is not None


class CommentSerializer(serializers.Serializer[Any]):
    comment = serializers.CharField(max_length=5000, allow_blank=True, default="")


class ApprovalSerializer(CommentSerializer):
    category = serializers.ChoiceField(
        Category.choices,
        required=False,
        help_text="Another than the computed one is a waiver, which the comment must justify.",
    )


class BulkApprovalSerializer(CommentSerializer):
    categorizations = serializers.ListField(
        child=Reference(queryset=Categorization.objects.only("pk")), min_length=1, max_length=1000
    )


class ApprovedSerializer(serializers.Serializer[Any]):
    approved = serializers.ListField(child=serializers.IntegerField())


class Categorizations(Creatable, Reportable):
    """The category covers the whole part, behind the analysis's shielding."""

    queryset = with_evidence(Categorization.objects.prefetch_related("remarks__author"))
    serializer_class = CategorizationSerializer
    filterset_fields = ["project", "mission", "analysis", "line", "status", "category"]
    more_filters = {
        "device": by_id("devices", through_many=True),
        "out_of_date": by_property(lambda one: one.why_out_of_date, "Its evidence has changed."),
    }
    search_fields = ["part"]

    def perform_create(self, serializer: Any) -> None:
        given, me = dict(serializer.validated_data), actor(self.request)
        records.one_project(me, [given.pop("project", None), given["mission"].project])
        serializer.instance = actions.submit(me, **given)

    @extend_schema(request=ApprovalSerializer)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        """403 for a user who is no reviewer, submitted it, or shaped any of its evidence."""
        return self._decide(State.APPROVED, ApprovalSerializer)

    @extend_schema(
        operation_id="categorizations_approve_all",
        request=BulkApprovalSerializer,
        responses=ApprovedSerializer,
    )
    @action(detail=False, methods=["post"], url_path="approve")
    def approve_all(self, request: Request) -> Response:
        """Approve several accepted parts, all or none. Each gets a signature of its own."""
        given = validated(BulkApprovalSerializer, request)
        pks = sorted({one.pk for one in given["categorizations"]})
        chosen = list(self.get_queryset().filter(pk__in=pks).order_by("pk"))
        actions.approve_all(actor(request), chosen, given["comment"])
        return Response({"approved": pks})

    @extend_schema(request=CommentSerializer)
    @action(detail=True, methods=["post"])
    def reject(self, request: Request, pk: str) -> Response:
        """Needs a comment."""
        return self._decide(State.REJECTED, CommentSerializer)

    @extend_schema(request=CommentSerializer)
    @action(detail=True, methods=["post"], url_path="send-back")
    def send_back(self, request: Request, pk: str) -> Response:
        """Ask for a new submission. Needs a comment."""
        return self._decide(State.SENT_BACK, CommentSerializer)

    @extend_schema(request=RemarkSerializer, responses={201: RemarkSerializer})
    @action(detail=True, methods=["post"])
    def remarks(self, request: Request, pk: str) -> Response:
        found, given = self.get_object(), validated(RemarkSerializer, request)
        return Response(RemarkSerializer(actions.remark(actor(request), found, **given)).data, 201)

    def _decide(self, meaning: State, serializer: type[CommentSerializer]) -> Response:
        found, given = self.get_object(), validated(serializer, self.request)
        actions.decide(actor(self.request), found, meaning, **given)
        return Response(CategorizationSerializer(self.get_object()).data)
