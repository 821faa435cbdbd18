from typing import Any

from rest_framework import serializers

from devices.models import BiasCondition, Campaign, Device, Lot, Parameter, Reading, Sample, Upload
from radlab.core.rest.records import RECORD_FIELDS, NoticeSerializer, RecordSerializer, Serializer


class DeviceSerializer(RecordSerializer):
    class Meta:
        model = Device
        fields = [*RECORD_FIELDS, "part_number", "manufacturer", "description"]


class LotSerializer(RecordSerializer):
    class Meta:
        model = Lot
        fields = [*RECORD_FIELDS, "device", "code", "wafer", "date_code", "notes"]


class BiasConditionSerializer(RecordSerializer):
    class Meta:
        model = BiasCondition
        fields = [*RECORD_FIELDS, "device", "name", "terminals", "description"]


class CampaignSerializer(RecordSerializer):
    class Meta:
        model = Campaign
        fields = "__all__"


class SampleSerializer(Serializer):
    class Meta:
        model = Sample
        fields = ["id", "campaign", "serial", "bias", "control", "exclusion"]
        read_only_fields = ["campaign"]
        validators: list[Any] = []


class ParameterSerializer(Serializer):
    class Meta:
        model = Parameter
        fields = ["id", "campaign", "name", "unit", "below", "above", "change", "relative_change"]
        read_only_fields = ["campaign"]
        validators: list[Any] = []


class FileSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(allow_empty_file=True)
    columns = serializers.JSONField(
        required=False, binary=True, help_text='The header of each role: {"serial": "Board"}.'
    )
    on_conflict = serializers.ChoiceField(
        ["keep", "replace"],
        required=False,
        help_text="Without it, a file that contradicts a stored reading is refused.",
    )

    def validate_columns(self, given: Any) -> Any:
        return serializers.DictField(child=serializers.CharField()).run_validation(given)


class UploadSerializer(RecordSerializer):
    sha256 = serializers.CharField(source="file_id")
    warnings = NoticeSerializer(many=True)

    class Meta:
        model = Upload
        fields = [
            *RECORD_FIELDS,
            *("campaign", "name", "sha256", "options", "status", "stage", "error"),
            *("added", "warnings", "withdrawal"),
        ]


class ReadingSerializer(Serializer):
    serial = serializers.CharField(source="sample.serial")
    bias = serializers.CharField(source="sample.bias.name", allow_null=True)
    control = serializers.BooleanField(source="sample.control")
    parameter = serializers.CharField(source="parameter.name")
    unit = serializers.CharField(source="parameter.unit")
    exposure = serializers.FloatField(source="step.exposure")
    phase = serializers.CharField(source="step.phase")
    anneal_hours = serializers.FloatField(source="step.anneal_hours", allow_null=True)
    temperature = serializers.FloatField(source="step.temperature", allow_null=True)
    censored = serializers.SerializerMethodField()

    class Meta:
        model = Reading
        fields = [
            *("id", "upload", "serial", "bias", "control", "parameter", "unit", "exposure"),
            *("phase", "value", "censored", "anneal_hours", "temperature", "mode", "exclusion"),
        ]

    def get_censored(self, reading: Reading) -> str | None:
        return reading.censored or None
