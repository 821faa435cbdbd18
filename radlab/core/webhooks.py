"""Telling other systems what has happened, signed as the Standard Webhooks specification says.

A delivery is a row, written in the transaction of its event. `send_due` tries it until it arrives.
"""

import base64
import hmac
import http.client
import ipaddress
import json
import logging
import secrets
import socket
import ssl
from collections.abc import Mapping
from contextlib import closing
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from radlab.core import audit, records
from radlab.core.audit import Actor
from radlab.core.models import Delivery, Record, Role, Webhook
from radlab.problems import Refusal

WAITS = [timedelta(seconds=s) for s in (5, 30, 120, 600, 3600, 6 * 3600, 24 * 3600)]

_PREFIX = "whsec_"
_TIMEOUT_SECONDS = 10
_log = logging.getLogger(__name__)


@transaction.atomic
def add(actor: Actor, webhook: Webhook) -> Webhook:
    webhook.project = records.one_project(actor, [webhook.project if webhook.project_id else None])
    actor.require(Role.ADMIN, webhook.project)
    webhook.secret = _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    # An address can hold a secret, and every member reads the history.
    records.create(actor, webhook, {"name": webhook.name})
    _check_host(webhook.url)
    return webhook


@transaction.atomic
def turn_off(actor: Actor, webhook: Webhook) -> None:
    records.change(actor, webhook, {"active": False}, role=Role.ADMIN)
    webhook.deliveries.exclude(due_at=None).update(due_at=None, outcome="Turned off")


@transaction.atomic
def ping(actor: Actor, webhook: Webhook) -> None:
    actor.require(Role.ADMIN, webhook.project)
    if not webhook.active:
        raise Refusal("This webhook is turned off.")
    _queue(webhook, "ping", {"project": webhook.project_id})
    audit.write(actor, "pinged", webhook)


def announce(event: str, record: Record, facts: Mapping[str, Any]) -> None:
    """Queue the event for the project's webhooks. It names the record, and holds no result."""
    for webhook in Webhook.objects.filter(project=record.project_id, active=True):
        _queue(webhook, event, {"id": record.pk, "project": record.project_id, **facts})


def _queue(webhook: Webhook, event: str, data: Mapping[str, Any]) -> None:
    body = json.dumps({"type": event, "timestamp": timezone.now().isoformat(), "data": data})
    Delivery.objects.create(webhook=webhook, event=event, body=body)


def send_due() -> None:
    silent: set[int] = set()
    due = Delivery.objects.filter(due_at__lte=timezone.now()).select_related("webhook")
    for delivery in due.order_by("due_at")[:100]:
        # One receiver that is down must not hold up the others.
        if delivery.webhook_id not in silent and not _attempt(delivery):
            silent.add(delivery.webhook_id)


def _attempt(delivery: Delivery) -> bool:
    """Return whether the receiver answered at all."""
    row, tried = Delivery.objects.filter(pk=delivery.pk), delivery.attempts
    # The claim sets a time for the next try, in case this process dies before it has an answer.
    fallback = timezone.now() + timedelta(seconds=6 * _TIMEOUT_SECONDS)
    if not row.filter(due_at=delivery.due_at).update(attempts=tried + 1, due_at=fallback):
        return True
    status = 0
    try:
        status = _post(delivery)
        outcome = f"Answered {status}"
    except (OSError, http.client.HTTPException, ValueError, Refusal) as error:
        # The text of an HTTPException would show what some other service said.
        told = "no HTTP answer" if isinstance(error, http.client.HTTPException) else error
        outcome = f"Not sent: {told}"[:200]
    if 200 <= status < 300:
        row.update(outcome=outcome, due_at=None, delivered_at=timezone.now())
    else:
        again = timezone.now() + WAITS[tried] if tried < len(WAITS) else None
        row.exclude(due_at=None).update(outcome=outcome, due_at=again)
        _log.warning("webhook %s, delivery %s: %s", delivery.webhook_id, delivery.pk, outcome)
    return bool(status)


def _headers(delivery: Delivery) -> dict[str, str]:
    stamp = str(int(timezone.now().timestamp()))
    key = base64.b64decode(delivery.webhook.secret.removeprefix(_PREFIX))
    digest = hmac.digest(key, f"{delivery.uid}.{stamp}.{delivery.body}".encode(), "sha256")
    return {
        "Content-Type": "application/json",
        "webhook-id": str(delivery.uid),
        "webhook-timestamp": stamp,
        "webhook-signature": f"v1,{base64.b64encode(digest).decode()}",
    }


def _check_host(url: str) -> None:
    parts = urlsplit(url)
    if parts.username or parts.password:
        raise Refusal("The address cannot hold a user or a password. Check the signature instead.")
    if settings.WEBHOOK_HOSTS and parts.hostname not in settings.WEBHOOK_HOSTS:
        raise Refusal(f'"{parts.hostname}" is not among the hosts in RADLAB_WEBHOOK_HOSTS.')


def _connect(host: str, port: int) -> socket.socket:
    """Connect to the very address that was checked, since a name can change what it stands for."""
    failure = OSError("The host has no address.")
    for *_, (text, *_) in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM):
        address = ipaddress.ip_address(text)
        address = getattr(address, "ipv4_mapped", None) or address
        if address.is_link_local or address.is_multicast or address.is_unspecified:
            raise Refusal(f"{address} is no address of a receiver.")
        try:
            return socket.create_connection((str(address), port), _TIMEOUT_SECONDS)
        except OSError as error:
            failure = error
    raise failure


def _post(delivery: Delivery) -> int:
    """Return the status. No redirect is followed, and the answer's body is not read."""
    _check_host(delivery.webhook.url)
    parts = urlsplit(delivery.webhook.url)
    host, is_tls = parts.hostname or "", parts.scheme == "https"
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    port = parts.port or (443 if is_tls else 80)
    with closing(http.client.HTTPConnection(host, port)) as connection:
        connection.sock = _connect(host, port)
        if is_tls:
            context = ssl.create_default_context()
            connection.sock = context.wrap_socket(connection.sock, server_hostname=host)
        headers = _headers(delivery) | {"Host": parts.netloc}
        connection.request("POST", path, delivery.body.encode(), headers)
        return connection.getresponse().status
