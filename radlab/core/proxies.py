"""Telling users apart behind a proxy."""

import ipaddress

from django.conf import settings
from django.http import HttpRequest


def client_address(request: HttpRequest) -> str | None:
    """Return the nearest address that is no trusted proxy's. A client can make up the others."""
    forwarded = request.headers.get("X-Forwarded-For", "").split(",")
    nearest = None
    for text in [request.META.get("REMOTE_ADDR", ""), *reversed(forwarded)]:
        try:
            address = ipaddress.ip_address(text.strip())
        except ValueError:
            break
        nearest = str(address)
        if not any(address in network for network in settings.TRUSTED_PROXIES):
            break
    return nearest
