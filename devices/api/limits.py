"""The routes that cover all of a campaign's parameters: their results, and their limits."""

from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from devices import actions, overview
from devices.models import Parameter
from radlab.core.rest.records import NoticeSerializer, Readable, Serializer, actor, validated
from radlab.formats import datasheet

_MOST_STEPS = 1000


class ParameterLimitsSerializer(Serializer):
    class Meta:
        model = Parameter
        fields = ["below", "above", "change", "relative_change"]


class NewLimitsSerializer(serializers.Serializer[Any]):
    limits = serializers.DictField(
        child=ParameterLimitsSerializer(), default=dict, help_text="By name. Null removes a limit."
    )
    pasted = serializers.CharField(
        default="", trim_whitespace=False, help_text="Rows of a datasheet. `limits` go before them."
    )
    reason = serializers.CharField(max_length=500, default="")


class LimitsChangedSerializer(serializers.Serializer[Any]):
    changed = serializers.IntegerField(help_text="The number of parameters.")
    warnings = NoticeSerializer(many=True)


class StepResultSerializer(serializers.Serializer[Any]):
    parts = serializers.IntegerField()
    failed = serializers.IntegerField()
    margin = serializers.FloatField(
        allow_null=True, help_text="The worst part's, as a share of its first distance."
    )


class ParameterResultSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    unit = serializers.CharField()
    limits = serializers.DictField(child=serializers.FloatField())
    first_failed_step = serializers.CharField(allow_null=True)
    worst_margin = serializers.FloatField(allow_null=True)
    steps = serializers.ListField(child=StepResultSerializer(allow_null=True))


class OverviewSerializer(serializers.Serializer[Any]):
    steps = serializers.ListField(child=serializers.CharField(), help_text="Up to 1,000.")
    all_steps = serializers.IntegerField()
    parameters = ParameterResultSerializer(many=True, help_text="The worst first.")


class WithLimits(Readable):
    @extend_schema(responses=OverviewSerializer)
    @action(detail=True)
    def overview(self, request: Request, pk: str) -> Response:
        """Every parameter by step: how many parts fail, and the worst margin."""
        return Response(OverviewSerializer(overview.of(self.get_object(), _MOST_STEPS)).data)

    @extend_schema(request=NewLimitsSerializer, responses=LimitsChangedSerializer)
    @action(detail=True, methods=["post"])
    def limits(self, request: Request, pk: str) -> Response:
        """Set the limits of several parameters at once, or of none if one is refused."""
        campaign, given = self.get_object(), validated(NewLimitsSerializer, request)
        units = dict(campaign.parameters.values_list("name", "unit"))
        limits, notices = datasheet.read(given["pasted"], units) if given["pasted"] else ({}, [])
        limits |= {name: limits.get(name, {}) | own for name, own in given["limits"].items()}
        changed = actions.change_limits(actor(request), campaign, limits, given["reason"])
        return Response({"changed": changed, "warnings": [asdict(n) for n in notices]})
