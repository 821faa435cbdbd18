"""Setting up a database and its first users, from the command line."""

import getpass
import itertools
import sys

from django import db
from django.conf import settings
from django.contrib.auth.password_validation import validate_password
from django.core import management
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import QuerySet
from django.utils import timezone

from radlab.core import accounts, audit, site_keys
from radlab.core.audit import Actor
from radlab.core.models import Event, Project, Role, User
from radlab.problems import Refusal
from radlab.site import backups

DEFAULT_PROJECT = "Lab"
_MADE_BY_SERVE = "made a starter account"


def migrate() -> None:
    """Bring the database up to date. One that holds data is backed up first."""
    executor = MigrationExecutor(db.connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return
    if backups.holds_data():
        path = (
            settings.DATA_DIR / "backups" / f"{timezone.now():%Y-%m-%d-%H%M%S}-before-upgrade.zip"
        )
        path.parent.mkdir(exist_ok=True)
        backups.backup(path)
        print(f"Backed up to {path} before migrating.", file=sys.stderr)
    management.call_command("migrate", interactive=False, verbosity=0)


def project_named(name: str | None) -> Project:
    name = name or DEFAULT_PROJECT
    found = Project.objects.filter(name=name).first()
    return found or accounts.create_project("command line", Project(name=name))


def add_user(name: str, role: str, project: str | None, *, token: bool, site_admin: bool) -> None:
    """Create the user if need be, and give them the role. An existing password is left alone."""
    user = User.objects.filter(username=name).first()
    typed = _ask_password(name) if not (user or token) and sys.stdin.isatty() else None
    generated = None if user or typed else accounts.new_password()
    with transaction.atomic():
        user = user or accounts.create_user(
            "command line", name, typed or generated, site_admin=site_admin
        )
        if site_admin and not user.is_superuser:
            user.is_superuser = True
            user.save(update_fields=["is_superuser"])
            audit.write("command line", "changed", user, after={"site_admin": True})
        site_keys.current()
        joined = project_named(project)
        accounts.set_role("command line", joined, user, Role(role))
        secret = accounts.issue_token(Actor(user, "command line"), "adduser")[1] if token else None
    print(f'{name} has the {role} role in the project "{joined}".')
    if generated:
        print(f"Password: {generated}")
    if secret:
        print(f"API token:\n{secret}")


def _ask_password(name: str) -> str | None:
    password = getpass.getpass("Password (leave it empty to get one generated): ")
    if not password:
        return None
    try:
        validate_password(password, User(username=name))
    except ValidationError as error:
        raise Refusal(" ".join(error.messages)) from None
    if getpass.getpass("The same again: ") != password:
        raise Refusal("The two passwords differ. Nothing was changed.")
    return password


@transaction.atomic
def starter_account(role: Role) -> User:
    """Return the account that `serve` names after a role, and create it if need be.

    Where someone else already has that name, the starter gets a number.
    """
    if found := _starters().filter(username__regex=f"^{role}[0-9]*$").first():
        return found
    names = (f"{role}{n if n > 1 else ''}" for n in itertools.count(1))
    name = next(name for name in names if not User.objects.filter(username=name).exists())
    # On a site that is in use, a demo must not add an administrator.
    is_first = role == Role.ADMIN and not User.objects.exists()
    user = accounts.create_user("command line", name, None, site_admin=is_first)
    audit.write("command line", _MADE_BY_SERVE, user)
    if not User.objects.exclude(pk__in=_starters()).exists():
        accounts.set_role("command line", project_named(None), user, role)
    return user


def _starters() -> QuerySet[User]:
    made = Event.objects.filter(record_type="user", action=_MADE_BY_SERVE)
    return User.objects.filter(pk__in=made.values("record_id")).order_by("pk")


def starter_logins() -> dict[str, str | None]:
    """Return the starter accounts, with a new password for each that nobody has used yet.

    Passwords are stored hashed, so this is how one that scrolled away unread is recovered.
    """
    logins: dict[str, str | None] = {}
    for user in _starters().filter(is_active=True):
        logins[user.username] = password = None if user.last_login else accounts.new_password()
        if password:
            accounts.set_password("command line", user, password)
    return logins
