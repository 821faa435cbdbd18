"""The route that plans a test for a mission."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analyses.missions.models import DOSES, Mission
from analyses.reviews import planner
from analyses.reviews.judging.effects import USUAL_PARTS
from devices.api.serializers import CampaignSerializer
from devices.families import Family
from devices.models import Lot
from radlab.core.rest.records import ChartSerializer, Readable, Reference, actor, validated
from radlab.core.validators import positive


class PlanQuestionSerializer(serializers.Serializer[Any]):
    shielding_mm = serializers.FloatField(validators=[positive])
    family = serializers.ChoiceField(Family.choices, allow_blank=True, default="")
    effect = serializers.ChoiceField(DOSES, required=False)
    parts = serializers.IntegerField(
        min_value=2, max_value=1000, default=USUAL_PARTS, help_text="Under each bias."
    )
    lot = Reference(
        queryset=Lot.objects.all(),
        required=False,
        help_text="Brings its device's family and biases.",
    )


class PlanToSaveSerializer(PlanQuestionSerializer):
    lot = Reference(queryset=Lot.objects.all())
    name = serializers.CharField(max_length=200, default="")


class AlternativeSerializer(serializers.Serializer[Any]):
    parts = serializers.IntegerField()
    least_dose = serializers.FloatField()


class PlanSerializer(serializers.Serializer[Any]):
    summary = serializers.CharField()
    effect = serializers.CharField()
    is_needed = serializers.BooleanField(help_text="False if the family needs no such test here.")
    parts = serializers.IntegerField(help_text="Under each bias.")
    biases = serializers.ListField(child=serializers.CharField())
    mission_dose = serializers.FloatField(help_text="The median.")
    least_dose = serializers.FloatField(help_text="The lowest dose that would settle it.")
    dose = serializers.FloatField(help_text="`least_dose`, rounded up: the last step.")
    steps = serializers.ListField(child=serializers.FloatField())
    anneals = serializers.ListField(child=serializers.CharField())
    dose_rate = serializers.FloatField(allow_null=True, help_text="In rad(Si)/s.")
    irradiation_hours = serializers.FloatField(allow_null=True)
    p_fail_upper = serializers.FloatField(help_text="If no part fails or nears a limit.")
    alternatives = AlternativeSerializer(many=True)
    chart = ChartSerializer()


class Plannable(Readable):
    @extend_schema(parameters=[PlanQuestionSerializer], responses=PlanSerializer)
    @action(detail=True)
    def plan(self, request: Request, pk: str) -> Response:
        """The test that would get a part accepted, if none of the tested parts fails."""
        mission = self.get_object()
        given = PlanQuestionSerializer(data=request.query_params, context={"request": request})
        given.is_valid(raise_exception=True)
        return Response(PlanSerializer(_plan(mission, **given.validated_data)).data)

    @extend_schema(request=PlanToSaveSerializer, responses={201: CampaignSerializer})
    @plan.mapping.post
    def save_plan(self, request: Request, pk: str) -> Response:
        """Save the plan as a campaign of the lot, which then has a blank sheet."""
        mission, given = self.get_object(), validated(PlanToSaveSerializer, request)
        name = given.pop("name")
        made = planner.save(actor(request), _plan(mission, **given), given["lot"], name)
        return Response(CampaignSerializer(made).data, 201)


def _plan(mission: Mission, lot: Lot | None = None, **given: Any) -> planner.Plan:
    given.setdefault("effect", mission.environment.quantity)
    return planner.Plan(mission, device=lot.device if lot else None, **given)
