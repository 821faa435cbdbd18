from functools import partial
from typing import Any

from django.db import models
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from radlab.core import accounts, notifications, records, site_keys, webhooks
from radlab.core.models import Delivery, Event, Notification, Project, Role, SiteKey, Token, Webhook
from radlab.core.rest.protocol import Since
from radlab.core.rest.records import (
    RECORD_FIELDS,
    Changeable,
    Creatable,
    Readable,
    RecordSerializer,
    Serializer,
    actor,
    validated,
)


class MemberSerializer(serializers.Serializer[Any]):
    user = serializers.CharField(help_text="A user's name.")
    role = serializers.ChoiceField(Role.choices, allow_null=True, help_text="Null removes them.")


class ProjectSerializer(Serializer):
    members = MemberSerializer(source="memberships", many=True, read_only=True)

    class Meta:
        model = Project
        fields = ["id", "name", "description", "simulated", "members"]


class Projects(Creatable, Changeable):
    """The projects that you are in. A site administrator creates them."""

    queryset = Project.objects.none()
    serializer_class = ProjectSerializer
    change = staticmethod(partial(records.change, role=Role.ADMIN))

    def get_queryset(self) -> models.QuerySet[Project]:
        if getattr(self, "swagger_fake_view", False):
            return Project.objects.none()
        return actor(self.request).user.projects().prefetch_related("memberships__user")

    def perform_create(self, serializer: Any) -> None:
        project = Project(**serializer.validated_data)
        serializer.instance = accounts.create_project(actor(self.request), project)

    @extend_schema(request=MemberSerializer)
    @action(detail=True, methods=["post"])
    def members(self, request: Request, pk: str) -> Response:
        """Give a user a role in the project."""
        project, given = self.get_object(), validated(MemberSerializer, request)
        actor(request).require(Role.ADMIN, project)
        role = Role(given["role"]) if given["role"] else None
        accounts.set_role(actor(request), project, accounts.user_named(given["user"]), role)
        return Response(ProjectSerializer(Project.objects.get(pk=project.pk)).data)


class TokenSerializer(Serializer):
    state = serializers.CharField(read_only=True)

    class Meta:
        model = Token
        fields = ["id", "name", "created_at", "expires_at", "state"]


class Tokens(mixins.ListModelMixin, viewsets.GenericViewSet[Token]):
    """Your tokens. They are made in the browser, so that a token cannot renew itself."""

    queryset = Token.objects.none()
    serializer_class = TokenSerializer
    lookup_value_regex = Readable.lookup_value_regex

    def get_queryset(self) -> models.QuerySet[Token]:
        return Token.objects.filter(user=self.request.user.pk or 0)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def revoke(self, request: Request, pk: str) -> Response:
        token = self.get_object()
        accounts.revoke_token(actor(request), token)
        return Response(TokenSerializer(token).data)


class SiteKeySerializer(Serializer):
    fingerprint = serializers.CharField()

    class Meta:
        model = SiteKey
        fields = ["fingerprint", "public", "is_current", "created_at"]


class SiteKeys(mixins.ListModelMixin, viewsets.GenericViewSet[SiteKey]):
    """The Ed25519 keys that sign decisions and bundles, the current one first."""

    queryset = SiteKey.objects.all()
    serializer_class = SiteKeySerializer

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        site_keys.current()
        return super().list(request, *args, **kwargs)

    @extend_schema(request=None)
    @action(detail=False, methods=["post"])
    def rotate(self, request: Request) -> Response:
        """Sign with a new key from now on. For a site administrator."""
        return Response(SiteKeySerializer(site_keys.rotate(actor(request))).data)


class EventSerializer(Serializer):
    user: Any = serializers.SlugRelatedField(slug_field="username", read_only=True, allow_null=True)

    class Meta:
        model = Event
        fields = "__all__"


class Events(Readable):
    """The audit trail of your projects, newest first."""

    queryset = Event.objects.select_related("user")
    serializer_class = EventSerializer
    filterset_fields = ["project", "record_type", "record_id", "action"]
    more_filters = {"since": Since("at")}


class NotificationSerializer(Serializer):
    class Meta:
        model = Notification
        fields = ["id", "project", "text", "url", "at", "read_at"]


class Notifications(mixins.ListModelMixin, viewsets.GenericViewSet[Notification]):
    """What you have been told, newest first."""

    queryset = Notification.objects.none()
    serializer_class = NotificationSerializer

    def get_queryset(self) -> models.QuerySet[Notification]:
        if getattr(self, "swagger_fake_view", False):
            return Notification.objects.none()
        user = actor(self.request).user
        return Notification.objects.visible_to(user).filter(user=user)

    @extend_schema(request=None, responses={204: None})
    @action(detail=False, methods=["post"])
    def read(self, request: Request) -> Response:
        """Mark them all as read."""
        notifications.mark_read(actor(request).user)
        return Response(status=204)


class WebhookSerializer(RecordSerializer):
    class Meta:
        model = Webhook
        fields = [*RECORD_FIELDS, "name", "url", "active"]
        read_only_fields = ["active"]


class NewWebhookSerializer(WebhookSerializer):
    class Meta(WebhookSerializer.Meta):
        fields = [*WebhookSerializer.Meta.fields, "secret"]


class DeliverySerializer(Serializer):
    state = serializers.CharField()

    class Meta:
        model = Delivery
        exclude = ["id", "webhook"]


class Webhooks(Creatable):
    """For a project's admins. Only the answer to a POST holds the secret."""

    queryset = Webhook.objects.select_related("created_by")

    def get_serializer_class(self) -> type[WebhookSerializer]:
        return NewWebhookSerializer if self.action == "create" else WebhookSerializer

    def get_queryset(self) -> models.QuerySet[Webhook]:
        visible: Any = super().get_queryset()
        is_schema = getattr(self, "swagger_fake_view", False)
        return visible if is_schema else visible.visible_to(self.request.user, Role.ADMIN)  # type: ignore[no-any-return]

    def perform_create(self, serializer: Any) -> None:
        new = Webhook(**serializer.validated_data)
        serializer.instance = webhooks.add(actor(self.request), new)

    @extend_schema(request=None, responses={202: None})
    @action(detail=True, methods=["post"])
    def ping(self, request: Request, pk: str) -> Response:
        webhooks.ping(actor(request), self.get_object())
        return Response(status=202)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="turn-off")
    def turn_off(self, request: Request, pk: str) -> Response:
        webhooks.turn_off(actor(request), self.get_object())
        return Response(WebhookSerializer(self.get_object()).data)

    @extend_schema(responses=DeliverySerializer(many=True), filters=False)
    @action(detail=True)
    def deliveries(self, request: Request, pk: str) -> Response:
        page = self.paginate_queryset(self.get_object().deliveries.all())
        return self.get_paginated_response(DeliverySerializer(page, many=True).data)
