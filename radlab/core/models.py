import hashlib
import uuid
from contextlib import suppress
from operator import attrgetter
from typing import Any, ClassVar, Self, TypeVar

from django.contrib.auth.models import AbstractUser
from django.core.serializers.json import DjangoJSONEncoder
from django.core.validators import URLValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone

from radlab import signing


class Role(models.TextChoices):
    """Each role includes the ones before it."""

    VIEWER = "viewer"
    STAFF = "staff"
    REVIEWER = "reviewer"
    ADMIN = "admin"

    @property
    def and_above(self) -> list["Role"]:
        roles = list(Role)
        return roles[roles.index(self) :]


class User(AbstractUser):
    """A superuser is the site's administrator, who sees a project's data only as its member."""

    def get_absolute_url(self) -> str:
        return reverse("user", args=[self.pk])

    def projects(self, role: Role = Role.VIEWER) -> models.QuerySet["Project"]:
        return Project.objects.filter(memberships__user=self, memberships__role__in=role.and_above)

    def has_role(self, role: Role, project: "Project") -> bool:
        return self.projects(role).filter(pk=project.pk).exists()


class Project(models.Model):
    name = models.CharField(max_length=100, unique=True)
    description = models.TextField(blank=True, max_length=2000)
    simulated = models.BooleanField(
        default=False, help_text="Marks every page of the project as simulated data."
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("project", args=[self.pk])


class Membership(models.Model):
    project = models.ForeignKey(Project, models.PROTECT, related_name="memberships")
    user = models.ForeignKey(User, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)

    class Meta:
        ordering = ["user__username"]
        constraints = [models.UniqueConstraint(fields=["project", "user"], name="one_role")]

    def __str__(self) -> str:
        return f"{self.user} in {self.project}"


class Token(models.Model):
    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    expires_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def state(self) -> str:
        if self.revoked_at:
            return "revoked"
        return "expired" if self.expires_at and self.expires_at <= timezone.now() else "active"


_Owned = TypeVar("_Owned", bound=models.Model)


class OwnedQuerySet(models.QuerySet[_Owned]):
    def visible_to(self, user: User, role: Role = Role.VIEWER) -> Self:
        """The one gate to a project's data: every list, detail and reference passes through it."""
        path = getattr(self.model, "project_path", "project")
        return self.filter(**{f"{path}__in": user.projects(role)})

    def in_use(self) -> Self:
        """Leave out what is archived, or belongs to something that is."""
        return self.filter(**dict.fromkeys(getattr(self.model, "archived_with", ()), False))

    def archived(self) -> Self:
        return self.exclude(pk__in=self.model._default_manager.in_use().values("pk"))  # type: ignore[attr-defined]


class Record(models.Model):
    """Something that a user put into a project. It inherits the project of its `parent_field`."""

    parent_field: ClassVar[str | None] = None
    may_move: ClassVar[bool] = False

    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        return reverse(str(self._meta.model_name), args=[self.pk])


class Archivable(Record):
    """`archived_with` names its own flag, and those of the records that it belongs to."""

    archived_with: ClassVar[tuple[str, ...]] = ("archived",)

    archived = models.BooleanField(
        default=False, help_text="Takes it off the lists. Give the reason as `?reason=`."
    )

    class Meta:
        abstract = True

    @property
    def is_archived(self) -> bool:
        return any(attrgetter(path.replace("__", "."))(self) for path in self.archived_with)


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


OPEN = (Status.QUEUED, Status.RUNNING)


class Job(Record):
    """A record that a worker completes. See `radlab.core.jobs`."""

    status = models.CharField(max_length=20, choices=Status, default=Status.QUEUED, db_index=True)
    stage = models.CharField(max_length=200, blank=True, help_text="What the worker is doing.")
    error = models.TextField(blank=True)
    attempt = models.PositiveSmallIntegerField(default=0)
    published_at = models.DateTimeField(null=True, blank=True)
    leased_until = models.DateTimeField(null=True, blank=True)
    started_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True

    @property
    def is_open(self) -> bool:
        return self.status in OPEN


class StoredFile(models.Model):
    """Bytes, kept in the database so that workers on other hosts need no shared disk."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.sha256

    @staticmethod
    def keep(content: bytes) -> str:
        """Store `content` unless it is there, and return its key."""
        sha256 = hashlib.sha256(content).hexdigest()
        StoredFile.objects.bulk_create([StoredFile(sha256, content)], ignore_conflicts=True)
        return sha256

    @staticmethod
    def forget_if_unused(sha256: str) -> None:
        with suppress(models.ProtectedError):
            StoredFile.objects.filter(pk=sha256).only("pk").delete()

    def read(self) -> bytes:
        return bytes(self.content)


class Event(models.Model):
    """One line of the audit trail. Nothing changes or deletes it."""

    project = models.ForeignKey(Project, models.PROTECT, null=True, related_name="+")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    via = models.CharField(max_length=20)
    at = models.DateTimeField(default=timezone.now)
    action = models.CharField(max_length=40)
    record_type = models.CharField(max_length=40)
    record_id = models.BigIntegerField()
    record_name = models.TextField()
    before = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    after = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    reason = models.TextField(blank=True)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["record_type", "record_id"])]

    def __str__(self) -> str:
        return f"{self.action} {self.record_name}"

    @property
    def changes(self) -> list[tuple[str, Any, Any]]:
        names = sorted({*self.before, *self.after})
        return [(n.replace("_", " "), self.before.get(n), self.after.get(n)) for n in names]


class Notification(models.Model):
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    project = models.ForeignKey(Project, models.PROTECT, related_name="+")
    text = models.TextField()
    url = models.CharField(max_length=200)
    at = models.DateTimeField(default=timezone.now, db_index=True)
    read_at = models.DateTimeField(null=True)
    mailed_at = models.DateTimeField(null=True)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.text


class Heartbeat(models.Model):
    """The last sign of life of a worker or a sweep."""

    duty = models.CharField(max_length=20)
    process = models.CharField(max_length=300)
    slots = models.PositiveIntegerField()
    at = models.DateTimeField()

    class Meta:
        ordering = ["-duty", "process"]
        constraints = [models.UniqueConstraint(fields=["duty", "process"], name="one_heartbeat")]

    def __str__(self) -> str:
        return f"{self.duty} {self.process}"


class KeptAnswer(models.Model):
    """The answer to a POST with an Idempotency-Key. It has no status while that POST runs."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    key = models.CharField(max_length=255)
    request_digest = models.CharField(max_length=64)
    at = models.DateTimeField(default=timezone.now, db_index=True)
    status = models.PositiveSmallIntegerField(null=True)
    body = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_answer")]

    def __str__(self) -> str:
        return self.key


class SiteKey(models.Model):
    """An Ed25519 key of this site, in hexadecimal. A retired one has lost its private half."""

    public = models.CharField(max_length=64, unique=True)
    private = models.CharField(max_length=64, blank=True)
    is_current = models.BooleanField(default=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["is_current"], condition=models.Q(is_current=True), name="one_current_key"
            )
        ]

    def __str__(self) -> str:
        return self.fingerprint

    @property
    def fingerprint(self) -> str:
        return signing.fingerprint(self.public)


class _AddressValidator(URLValidator):
    """Also takes a host with no dot in its name, as a lab's own network has."""

    schemes = ["http", "https"]
    regex = r"^https?://[^\s/?#]+(?:[/?][!-~]*)?\Z"


class Webhook(Record):
    name = models.CharField(max_length=100, help_text="The system that is told.")
    url = models.CharField("address", max_length=1000, validators=[_AddressValidator()])
    secret = models.CharField(max_length=100, editable=False)
    active = models.BooleanField(default=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("webhooks", args=[self.project_id])


class Delivery(models.Model):
    webhook = models.ForeignKey(Webhook, models.PROTECT, related_name="deliveries")
    uid = models.UUIDField(default=uuid.uuid4, help_text="The same in each attempt.")
    event = models.CharField(max_length=60)
    body = models.TextField()
    at = models.DateTimeField(default=timezone.now)
    attempts = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(null=True, default=timezone.now, db_index=True)
    delivered_at = models.DateTimeField(null=True)
    outcome = models.CharField(max_length=200)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.event} to {self.webhook}"

    @property
    def state(self) -> Status:
        if self.delivered_at:
            return Status.DONE
        return Status.QUEUED if self.due_at else Status.FAILED
