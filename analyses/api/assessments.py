"""What assessments add to the routes of campaigns and devices."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from analyses import automatic, side_by_side
from analyses.api.views import AnalysisSerializer
from devices.api import campaigns
from devices.api import views as devices
from devices.api.limits import WithLimits
from radlab.core.rest.records import ChartSerializer, actor


class Campaigns(campaigns.Campaigns, WithLimits):
    @extend_schema(responses=AnalysisSerializer)
    @action(detail=True)
    def assessment(self, request: Request, pk: str) -> Response:
        """Its latest assessment. One is queued whenever its readings or its limits change."""
        campaign = self.get_object()
        if (found := automatic.latest(campaign)) is None:
            raise NotFound(
                automatic.why_not_assess(campaign) or "It has none yet. POST to start it."
            )
        return Response(AnalysisSerializer(found).data)

    @extend_schema(request=None, responses={202: AnalysisSerializer})
    @assessment.mapping.post
    def assess(self, request: Request, pk: str) -> Response:
        """Queue its assessment, unless a current one is there."""
        found = automatic.assess(actor(request), self.get_object())
        return Response(AnalysisSerializer(found).data, 202)


class AssessedCampaignSerializer(serializers.Serializer[Any]):
    campaign = serializers.IntegerField(source="campaign.pk")
    lot = serializers.IntegerField(source="campaign.lot_id")
    lot_code = serializers.CharField(source="campaign.lot.code")
    dose_rate = serializers.FloatField(source="campaign.dose_rate", allow_null=True)
    analysis = serializers.IntegerField(source="analysis.pk", allow_null=True)
    state = serializers.CharField(help_text="done, or why there are no figures.")
    quantity = serializers.CharField(source="figures.quantity", allow_null=True)
    parameter = serializers.CharField(source="figures.governing_parameter", allow_null=True)
    tolerance_dose = serializers.FloatField(source="figures.tolerance_dose", allow_null=True)
    first_failure = serializers.FloatField(source="figures.first_failure", allow_null=True)
    tested_to = serializers.FloatField(source="figures.tested_to", allow_null=True)


class SideBySideSerializer(serializers.Serializer[Any]):
    rows = AssessedCampaignSerializer(many=True)
    charts = ChartSerializer(many=True)


class Devices(devices.Devices):
    @extend_schema(responses=SideBySideSerializer)
    @action(detail=True)
    def assessments(self, request: Request, pk: str) -> Response:
        """Its lots side by side, by the assessment of each campaign."""
        return Response(SideBySideSerializer(side_by_side.of(self.get_object())).data)
