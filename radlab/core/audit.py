"""Who did what, when, from where and why."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from django.db import models

from radlab.core.models import Event, Project, Role, User
from radlab.problems import Forbidden

Via = Literal["browser", "api", "worker", "command line"]


@dataclass(frozen=True)
class Actor:
    """A user, and the way they came in. Every change of state takes one."""

    user: User
    via: Via
    in_session: bool = False

    @property
    def signs_via(self) -> str:
        """A browser that is signed in can call the API too, and then has no token."""
        if self.via != "api":
            return self.via
        return "browser" if self.in_session else "token"

    def require(self, role: Role, project: Project) -> None:
        if not self.user.has_role(role, project):
            raise Forbidden(
                f'This needs the {role} role in the project "{project}". Ask one of its admins.'
            )


def write(
    by: Actor | Via,
    action: str,
    record: models.Model,
    *,
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
    reason: str = "",
    project: Project | None = None,
) -> None:
    """Add a line to the trail. Call it in the transaction that makes the change."""
    own = record if isinstance(record, Project) else getattr(record, "project", None)
    Event.objects.create(
        project=project or own,
        user=by.user if isinstance(by, Actor) else None,
        via=by.via if isinstance(by, Actor) else by,
        action=action,
        record_type=str(record._meta.model_name),
        record_id=record.pk,
        record_name=str(record),
        before=dict(before or {}),
        after=dict(after or {}),
        reason=reason,
    )


def values(record: models.Model) -> dict[str, Any]:
    """Return the fields that a user can set, with a reference as its id."""
    return {
        field.name: field.value_from_object(record)
        for field in record._meta.fields
        if field.editable and not field.primary_key and field.name != "project"
    }


def history(record: models.Model) -> models.QuerySet[Event]:
    events = Event.objects.filter(record_type=record._meta.model_name, record_id=record.pk)
    return events.select_related("user")
