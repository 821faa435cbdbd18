"""Creating and changing a record, with the role checked and the trail written."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import connection, models, transaction
from django.dispatch import Signal

from radlab.core import audit
from radlab.core.audit import Actor
from radlab.core.models import Project, Record, Role
from radlab.problems import Forbidden, Refusal
from radlab.wording import names

# Sent with `actor` and `record`, so that what rests on a record can learn of a change to it.
changed = Signal()

_R = TypeVar("_R", bound=Record)
_M = TypeVar("_M", bound=models.Model)


def one_project(actor: Actor, candidates: Iterable[Project | None]) -> Project:
    """Return the project that the candidates agree on, or else the user's only one."""
    projects = {project for project in candidates if project}
    if len(projects) > 1:
        listed = names(sorted(f'"{project}"' for project in projects))
        raise Refusal(f"Records of different projects cannot be combined: {listed}.")
    projects = projects or set(actor.user.projects(Role.STAFF))
    if not projects:
        raise Forbidden("This needs the staff role in a project. Ask one of its admins.")
    if len(projects) > 1:
        listed = names((f"{p.pk} ({p})" for p in sorted(projects, key=lambda p: p.pk)), last="or")
        raise Refusal(f'You work in several projects. Give "project": {listed}.')
    return projects.pop()


@transaction.atomic
def create(actor: Actor, record: _R, noted: Mapping[str, Any] | None = None) -> _R:
    """Save a new record. The trail gets `noted` where that is given, and else every field."""
    parent = getattr(record, record.parent_field) if record.parent_field else None
    stated = record.project if record.project_id else None
    record.project = one_project(actor, [stated, parent.project if parent else None])
    actor.require(Role.STAFF, record.project)
    record.created_by = actor.user
    validate(record)
    record.save()
    audit.write(actor, "created", record, after=audit.values(record) if noted is None else noted)
    return record


@transaction.atomic
def change(
    actor: Actor, record: _M, changes: Mapping[str, Any], reason: str = "", role: Role = Role.STAFF
) -> list[str]:
    """Apply `changes` to the record as it is stored now, and return the fields that differ."""
    record.refresh_from_db(from_queryset=type(record)._default_manager.select_for_update())
    actor.require(role, record if isinstance(record, Project) else record.project)  # type: ignore[attr-defined]
    before = audit.values(record)
    for name, value in changes.items():
        setattr(record, name, value)
    after = audit.values(record)
    differing = [name for name in after if before[name] != after[name]]
    if isinstance(record, Record) and (parent := record.parent_field) and parent in differing:
        if not record.may_move:
            raise Refusal(f"A {record._meta.verbose_name} cannot move to another {parent}.")
        one_project(actor, [record.project, getattr(record, parent).project])
    if differing:
        validate(record)
        record.save(update_fields=differing)
        before, after = ({name: state[name] for name in differing} for state in (before, after))
        audit.write(actor, "changed", record, before=before, after=after, reason=reason)
        changed.send(type(record), actor=actor, record=record)
    return differing


def link(record: models.Model, field: str, pks: Iterable[int]) -> None:
    """Fill a many-to-many field that is empty. A parts list does so thousands of times."""
    relation: Any = record._meta.get_field(field)
    table, own, other = (
        relation.m2m_db_table(),
        relation.m2m_column_name(),
        relation.m2m_reverse_name(),
    )
    with connection.cursor() as cursor:
        insert = f"INSERT INTO {table} ({own}, {other}) VALUES (%s, %s)"
        cursor.executemany(insert, [(record.pk, pk) for pk in sorted(pks)])


def validate(record: models.Model) -> None:
    internal = [field.name for field in record._meta.fields if not field.editable]
    try:
        record.full_clean(exclude=internal)
    except ValidationError as error:
        raise Refusal.listing(
            [
                message if name == "__all__" else f"{name}: {message}"
                for name, messages in error.message_dict.items()
                for message in messages
            ]
        ) from None
