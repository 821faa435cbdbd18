"""Users, over the API."""

from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.db import models, transaction
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from radlab.core import accounts
from radlab.core.models import User
from radlab.core.rest.records import Changeable, Creatable, Serializer, actor
from radlab.problems import Refusal


class UserSerializer(Serializer):
    username = serializers.CharField(max_length=150)
    is_active = serializers.BooleanField(required=False)
    site_admin = serializers.BooleanField(source="is_superuser", required=False)
    password = serializers.CharField(
        write_only=True,
        required=False,
        max_length=200,
        validators=[validate_password],
        help_text="Without one, the user cannot sign in until an administrator gives them one.",
    )

    class Meta:
        model = User
        fields = ["id", "username", "email", "is_active", "site_admin", "password"]

    def to_representation(self, instance: User) -> dict[str, Any]:
        shown, asker = super().to_representation(instance), self.context["request"].user
        return shown if asker.is_superuser or asker == instance else shown | {"email": ""}


class Users(Creatable, Changeable):
    """The people in your projects. A site administrator sees, adds and changes all users."""

    queryset = User.objects.none()
    serializer_class = UserSerializer
    filterset_fields = ["username", "is_active"]
    search_fields = ["username"]

    def get_queryset(self) -> models.QuerySet[User]:
        if getattr(self, "swagger_fake_view", False):
            return User.objects.none()
        me, everyone = actor(self.request).user, User.objects.order_by("username")
        near = models.Q(pk=me.pk) | models.Q(memberships__project__in=me.projects())
        return everyone if me.is_superuser else everyone.filter(near).distinct()

    @transaction.atomic
    def perform_create(self, serializer: Any) -> None:
        me, given = actor(self.request), dict(serializer.validated_data)
        name, password = given.pop("username"), given.pop("password", None)
        serializer.instance = accounts.create_user(me, name, password)
        accounts.change_user(me, serializer.instance, given)

    @transaction.atomic
    def perform_update(self, serializer: Any) -> None:
        me, user, given = actor(self.request), serializer.instance, dict(serializer.validated_data)
        if given.pop("username", user.username) != user.username:
            raise Refusal("Signatures name their user, so a user cannot be renamed.")
        if password := given.pop("password", None):
            if user == me.user:
                raise Refusal("Change your own password on your account page.")
            accounts.set_password(me, user, password)
        accounts.change_user(me, user, given)

    @extend_schema(responses=UserSerializer)
    @action(detail=False)
    def me(self, request: Request) -> Response:
        """The user whose token this is."""
        return Response(self.get_serializer(actor(request).user).data)
