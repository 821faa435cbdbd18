from typing import Any

from rest_framework import serializers

from devices.models import (
    Attachment,
    BiasCondition,
    Campaign,
    Device,
    Lot,
    Parameter,
    Reading,
    Sample,
    SavedMapping,
    Upload,
)
from radlab.core.rest.mapping import MappingField
from radlab.core.rest.records import (
    RECORD_FIELDS,
    NoticeSerializer,
    RecordSerializer,
    Reference,
    Serializer,
)
from radlab.core.validators import positive


class DeviceSerializer(RecordSerializer):
    class Meta:
        model = Device
        fields = [
            *RECORD_FIELDS,
            "part_number",
            "manufacturer",
            "family",
            "description",
            "archived",
            "merged_into",
        ]


class LotSerializer(RecordSerializer):
    class Meta:
        model = Lot
        fields = [
            *RECORD_FIELDS,
            "device",
            "code",
            "wafer",
            "date_code",
            "markings",
            "notes",
            "archived",
        ]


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


class SavedMappingSerializer(RecordSerializer):
    mapping = MappingField()

    class Meta:
        model = SavedMapping
        fields = "__all__"


class FileSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(allow_empty_file=True)


class ImportSerializer(FileSerializer):
    mapping = MappingField(required=False, help_text="As JSON. It adds to a saved mapping.")
    saved_mapping = Reference(queryset=SavedMapping.objects.all(), required=False)
    on_conflict = serializers.ChoiceField(
        ["keep", "replace"],
        required=False,
        help_text="Without it, a file that contradicts a stored reading is refused.",
    )
    dry_run = serializers.BooleanField(
        default=False, help_text="Store nothing, and answer 200 with what would be imported."
    )


class AttachmentSerializer(RecordSerializer):
    sha256 = serializers.CharField(source="file_id")

    class Meta:
        model = Attachment
        fields = [*RECORD_FIELDS, "campaign", "name", "sha256"]


class ReasonSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=500)


class CopySerializer(serializers.Serializer[Any]):
    lot = Reference(queryset=Lot.objects.all())
    name = serializers.CharField(max_length=200)


class FunctionalFailureSerializer(serializers.Serializer[Any]):
    exposure = serializers.FloatField(validators=[positive])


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
