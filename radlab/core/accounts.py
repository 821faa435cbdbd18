"""Users, their roles in projects, and their tokens."""

import hashlib
import secrets
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from axes.models import AccessAttempt
from django.db import transaction
from django.utils import timezone

from radlab.core import audit, records
from radlab.core.audit import Actor, Via
from radlab.core.models import Membership, Project, Role, Token, User
from radlab.problems import Forbidden, Refusal


def new_password() -> str:
    """Return 80 random bits in letters that are hard to mistake for one another."""
    letters = "abcdefghijkmnpqrstuvwxyz23456789"
    return "-".join("".join(secrets.choice(letters) for _ in range(4)) for _ in range(4))


def require_site_admin(by: Actor | Via) -> None:
    if isinstance(by, Actor) and not by.user.is_superuser:
        raise Forbidden("Only a site administrator can do this.")


@transaction.atomic
def create_user(
    by: Actor | Via, name: str, password: str | None, email: str = "", *, site_admin: bool = False
) -> User:
    """Without a password, the user can work only with tokens."""
    require_site_admin(by)
    user = User(username=name, email=email, is_superuser=site_admin)
    user.set_password(password)
    records.validate(user)
    user.save()
    audit.write(by, "created", user, after={"email": email, "site_admin": site_admin})
    return user


@transaction.atomic
def set_password(by: Actor | Via, user: User, password: str) -> None:
    if not (isinstance(by, Actor) and by.user == user):
        require_site_admin(by)
    user.set_password(password)
    user.save(update_fields=["password"])
    AccessAttempt.objects.filter(username=user.username).delete()
    audit.write(by, "password set", user)
    _tell_projects(by, "password set", user)


def _tell_projects(
    by: Actor | Via, action: str, user: User, after: Mapping[str, Any] | None = None
) -> None:
    """Whoever controls another's account could sign in their name, so their projects see it."""
    if isinstance(by, Actor) and by.user != user:
        for project in user.projects():
            audit.write(by, action, user, after=after, project=project)


@transaction.atomic
def change_user(actor: Actor, user: User, changes: Mapping[str, Any]) -> None:
    """Users set their own e-mail address. The rest is for a site administrator."""
    if user != actor.user or set(changes) - {"email"}:
        require_site_admin(actor)
    user.refresh_from_db(from_queryset=User.objects.select_for_update())
    after = {name: value for name, value in changes.items() if getattr(user, name) != value}
    if user == actor.user and set(after) - {"email"}:
        raise Refusal("You cannot lock yourself out. Ask another site administrator.")
    before = {name: getattr(user, name) for name in after}
    for name, value in after.items():
        setattr(user, name, value)
    if after:
        records.validate(user)
        user.save(update_fields=after)
        audit.write(actor, "changed", user, before=before, after=after)
        public = {name: "changed" if name == "email" else new for name, new in after.items()}
        _tell_projects(actor, "changed", user, public)


@transaction.atomic
def create_project(by: Actor | Via, project: Project) -> Project:
    """A user who creates a project becomes its first admin."""
    require_site_admin(by)
    records.validate(project)
    project.save()
    audit.write(by, "created", project, after=audit.values(project))
    if isinstance(by, Actor):
        set_role(by, project, by.user, Role.ADMIN)
    return project


@transaction.atomic
def set_role(by: Actor | Via, project: Project, user: User, role: Role | None) -> None:
    """Give `user` a role in the project. None takes them out of it."""
    if isinstance(by, Actor) and not by.user.is_superuser:
        by.require(Role.ADMIN, project)
    Project.objects.select_for_update().get(pk=project.pk)
    members = project.memberships
    before = members.filter(user=user).values_list("role", flat=True).first()
    if before == role:
        return
    if before == Role.ADMIN and members.filter(role=Role.ADMIN).count() == 1:
        raise Refusal(f"{user} is the project's only admin. Make someone else an admin first.")
    if role is None:
        members.filter(user=user).delete()
    else:
        Membership.objects.update_or_create(project=project, user=user, defaults={"role": role})
    name = user.username
    audit.write(by, "role set", project, before={name: before}, after={name: role})


def user_named(name: str) -> User:
    if user := User.objects.filter(username=name).first():
        return user
    raise Refusal(f'There is no user "{name}". A site administrator can add one.')


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


@transaction.atomic
def issue_token(actor: Actor, name: str, expires_at: datetime | None = None) -> tuple[Token, str]:
    """Return the token and its secret, which is not stored and cannot be shown again."""
    if expires_at and expires_at <= timezone.now():
        raise Refusal("The token would already have expired. Choose a time in the future.")
    secret = f"radlab_{secrets.token_urlsafe(32)}"
    token = Token(user=actor.user, name=name, digest=_digest(secret), expires_at=expires_at)
    records.validate(token)
    token.save()
    audit.write(actor, "created", token, after={"expires_at": expires_at})
    return token, secret


@transaction.atomic
def revoke_token(actor: Actor, token: Token) -> None:
    if token.user != actor.user:
        require_site_admin(actor)
    if not token.revoked_at:
        token.revoked_at = timezone.now()
        token.save(update_fields=["revoked_at"])
        audit.write(actor, "revoked", token)
        _tell_projects(actor, "token revoked", token.user)


def token_for(secret: str) -> Token | None:
    """Return the token with this secret, if it and its user are still active."""
    token = Token.objects.select_related("user").filter(digest=_digest(secret)).first()
    return token if token and token.state == "active" and token.user.is_active else None
