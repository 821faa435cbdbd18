"""Serializers and views that keep to the user's projects, and change state through `records`."""

from typing import Any

from django.db import models
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins, serializers, viewsets
from rest_framework.request import Request

from radlab.core import records
from radlab.core.audit import Actor
from radlab.core.models import Archivable, Project, User
from radlab.formats.tables import export
from radlab.problems import Refusal


def actor(request: Request) -> Actor:
    assert isinstance(request.user, User)
    return Actor(request.user, "api", in_session=request.auth is None)


class Reference(serializers.PrimaryKeyRelatedField[Any]):
    """The id of a record. One in another project is refused as if it did not exist."""

    default_error_messages = {"does_not_exist": "There is none with the id {pk_value}."}

    def get_queryset(self) -> Any:
        queryset: Any = super().get_queryset()
        user = self.context["request"].user
        return user.projects() if queryset.model is Project else queryset.visible_to(user)

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(serializers.IntegerField().run_validation(data))


class Serializer(serializers.ModelSerializer[Any]):
    """Refuses an unknown field: a misspelt limit must not pass for one that was left out."""

    serializer_related_field = Reference

    def build_standard_field(self, field_name: str, model_field: Any) -> Any:
        """A choice that is read-only can be empty too, and the schema must say so."""
        field, options = super().build_standard_field(field_name, model_field)
        may_be_empty = "choices" in options and model_field.blank and not model_field.null
        return field, options | ({"allow_blank": True} if may_be_empty else {})

    def to_internal_value(self, data: Any) -> Any:
        values = super().to_internal_value(data)
        if unknown := sorted(set(data) - set(self.fields) - {"csrfmiddlewaretoken"}):
            raise serializers.ValidationError(dict.fromkeys(unknown, ("Unknown field.",)))
        return values


class RecordSerializer(Serializer):
    project = Reference(
        queryset=Project.objects.all(),
        required=False,
        help_text="Needed only where no other field implies it and you work in several.",
    )
    created_by: Any = serializers.SlugRelatedField(slug_field="username", read_only=True)


RECORD_FIELDS = ["id", "project", "created_by", "created_at"]

BYTES = {(200, "application/octet-stream"): OpenApiTypes.BINARY}
SPREADSHEET = extend_schema(
    parameters=[OpenApiParameter("as", enum=list(export.FORMATS), default="xlsx")], responses=BYTES
)


WITH_ARCHIVE = extend_schema_view(
    list=extend_schema(
        parameters=[OpenApiParameter("archived", bool, description="List the archived instead.")]
    )
)


class NoticeSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    message = serializers.CharField()


class ChartSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField()
    caption = serializers.CharField()
    figure = serializers.DictField(help_text="The `data` and `layout` of a Plotly figure.")


def validated(serializer: type[serializers.Serializer[Any]], request: Request) -> dict[str, Any]:
    given = serializer(data=request.data, context={"request": request})
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)


class Readable(viewsets.ReadOnlyModelViewSet[Any]):
    lookup_value_regex = "[0-9]{1,18}"

    def get_queryset(self) -> models.QuerySet[Any]:
        queryset: Any = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):
            return queryset.none()  # type: ignore[no-any-return]
        if self.action == "list" and issubclass(queryset.model, Archivable):
            asked = self.request.query_params.get("archived", "").lower() in ("true", "1")
            queryset = queryset.archived() if asked else queryset.in_use()
        return queryset.visible_to(self.request.user)  # type: ignore[no-any-return]


class Creatable(mixins.CreateModelMixin, Readable):
    def perform_create(self, serializer: Any) -> None:
        record = serializer.Meta.model(**serializer.validated_data)
        serializer.instance = records.create(actor(self.request), record)


class Changeable(mixins.UpdateModelMixin, Readable):
    """PATCH changes fields, and takes the reason for the trail from `?reason=`."""

    http_method_names = ["get", "post", "patch", "head", "options"]
    change: Any = staticmethod(records.change)
    fixed_fields: tuple[str, ...] = ()

    def perform_update(self, serializer: Any) -> None:
        changes, record = dict(serializer.validated_data), serializer.instance
        if changes.pop("project", None) not in (None, getattr(record, "project", None)):
            raise Refusal("A record cannot move to another project.")
        stored = serializer.to_representation(record) if self.fixed_fields else {}
        for name in self.fixed_fields:
            if str(serializer.initial_data.get(name, stored[name])) != str(stored[name]):
                raise Refusal(
                    f"The {name} of a {record._meta.verbose_name} comes from its file, and cannot "
                    "be changed. Withdraw the upload, and import a corrected file."
                )
        reason = self.request.query_params.get("reason", "").replace("\0", "")
        self.change(actor(self.request), record, changes, reason)
