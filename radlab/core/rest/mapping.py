from typing import Any

from drf_spectacular.utils import extend_schema_field

from radlab.core.rest.protocol import JsonField
from radlab.formats.mapping import FileMapping


@extend_schema_field(FileMapping)  # type: ignore[arg-type]
class MappingField(JsonField):
    def to_internal_value(self, data: Any) -> Any:
        return FileMapping.of(super().to_internal_value(data)).stated()
