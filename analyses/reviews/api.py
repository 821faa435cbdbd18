from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analyses.reviews import actions
from analyses.reviews.models import Categorization, Signature, State, with_evidence
from radlab.core import records
from radlab.core.rest.records import (
    Creatable,
    RecordSerializer,
    Serializer,
    actor,
    validated,
)


class SignatureSerializer(Serializer):
    reviewer: Any = serializers.SlugRelatedField(slug_field="username", read_only=True)

    class Meta:
        model = Signature
        fields = ["reviewer", "meaning", "comment", "signed_at", "content_hash"]


class CategorizationSerializer(RecordSerializer):
    signature = SignatureSerializer(read_only=True, allow_null=True)
    out_of_date = serializers.SerializerMethodField()

    class Meta:
        model = Categorization
        fields = "__all__"

    def get_out_of_date(self, categorization: Categorization) -> bool:
        return categorization.why_out_of_date is not None


class DecisionSerializer(serializers.Serializer[Any]):
    comment = serializers.CharField(max_length=5000, allow_blank=True, default="")


class Categorizations(Creatable):
    """The category is computed from the analysis and the mission's limits."""

    queryset = with_evidence(Categorization.objects.all())
    serializer_class = CategorizationSerializer
    filterset_fields = ["project", "mission", "analysis", "status", "category"]
    search_fields = ["part"]

    def perform_create(self, serializer: Any) -> None:
        given, me = dict(serializer.validated_data), actor(self.request)
        records.one_project(me, [given.pop("project", None), given["mission"].project])
        serializer.instance = actions.submit(me, **given)

    @extend_schema(request=DecisionSerializer)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        """403 for the submitter, or for a user who is no reviewer."""
        return self._decide(State.APPROVED)

    @extend_schema(request=DecisionSerializer)
    @action(detail=True, methods=["post"])
    def reject(self, request: Request, pk: str) -> Response:
        """Needs a comment. 403 for the submitter, or for a user who is no reviewer."""
        return self._decide(State.REJECTED)

    def _decide(self, meaning: State) -> Response:
        found, given = self.get_object(), validated(DecisionSerializer, self.request)
        actions.decide(actor(self.request), found, meaning, **given)
        return Response(CategorizationSerializer(self.get_object()).data)
