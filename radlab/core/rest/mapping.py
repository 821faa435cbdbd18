from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from radlab.formats.mapping import FileMapping


@extend_schema_field(FileMapping)  # type: ignore[arg-type]
class MappingField(serializers.JSONField):
    def to_internal_value(self, data: Any) -> Any:
        return FileMapping.of(super().to_internal_value(data)).stated()
