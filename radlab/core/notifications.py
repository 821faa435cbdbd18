"""Telling people what concerns them: in the application, and by e-mail where that is set up."""

import logging
from collections.abc import Iterable
from datetime import timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import QuerySet
from django.utils import timezone

from radlab.core.models import Notification, Record, User

_GIVE_UP_AFTER = timedelta(days=1)
_log = logging.getLogger(__name__)


def tell(users: Iterable[User], record: Record, text: str) -> None:
    url = record.get_absolute_url()
    Notification.objects.bulk_create(
        Notification(user=user, project=record.project, text=text, url=url) for user in set(users)
    )


def unread(user: User) -> QuerySet[Notification]:
    return Notification.objects.visible_to(user).filter(user=user, read_at=None)


def send_mails() -> None:
    """Send each user one e-mail with all that is new. The sweep calls this, so no page waits."""
    if not settings.EMAIL_HOST:
        return
    due = Notification.objects.filter(mailed_at=None, at__gt=timezone.now() - _GIVE_UP_AFTER)
    for user in User.objects.filter(pk__in=due.values("user"), is_active=True).exclude(email=""):
        own = list(due.visible_to(user).filter(user=user)[:200])
        if not own:
            continue
        body = "\n\n".join(f"{one.text}\n{settings.SITE_URL}{one.url}" for one in own)
        try:
            # Users' text goes into the body only, where it can be nothing but text.
            send_mail("radlab has news for you", body, None, [user.email])
        except OSError as error:
            _log.warning("The e-mail to %s was not sent: %s", user, error)
        else:
            due.filter(pk__in=[one.pk for one in own]).update(mailed_at=timezone.now())


def mark_read(user: User) -> None:
    unread(user).update(read_at=timezone.now())
