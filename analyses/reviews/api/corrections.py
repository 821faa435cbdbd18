"""The routes that move a campaign and merge a device."""

from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analyses.api import assessments
from analyses.reviews import corrections
from devices import corrections as of_campaigns
from devices.api.serializers import CampaignSerializer, DeviceSerializer, ReasonSerializer
from devices.models import Device, Lot
from radlab.core.rest.records import Readable, Reference, actor, validated


class MoveSerializer(ReasonSerializer):
    lot = Reference(queryset=Lot.objects.all())


class MergeSerializer(ReasonSerializer):
    into = Reference(queryset=Device.objects.all())


class Movable(Readable):
    @extend_schema(request=MoveSerializer)
    @action(detail=True, methods=["post"])
    def move(self, request: Request, pk: str) -> Response:
        """Move the campaign to another lot. Decisions that rest on it go out of date."""
        campaign = self.get_object()
        of_campaigns.move(actor(request), campaign, **validated(MoveSerializer, request))
        return Response(CampaignSerializer(campaign).data)


class Devices(assessments.Devices):
    @extend_schema(request=MergeSerializer)
    @action(detail=True, methods=["post"])
    def merge(self, request: Request, pk: str) -> Response:
        """Give another device this one's lots, bias conditions and lines, and archive this one."""
        found, given = self.get_object(), validated(MergeSerializer, request)
        return Response(DeviceSerializer(corrections.merge(actor(request), found, **given)).data)
