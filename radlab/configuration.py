"""The variables that configure a site. A wrong one stops the start, and the message names it."""

import ipaddress
import math
import os
import re
import zoneinfo
from typing import Any, NoReturn
from urllib.parse import SplitResult, urlsplit

from radlab.problems import Refusal

Network = ipaddress.IPv4Network | ipaddress.IPv6Network

_PERIODS = "s|sec|seconds?|m|min|minutes?|h|hr|hours?|d|days?"


def _refuse(name: str, wanted: str) -> NoReturn:
    """The value is left out, since an address may hold a password."""
    raise Refusal(f"The setting {name} is not understood. It takes {wanted}.")


def words(name: str) -> list[str]:
    return os.environ.get(name, "").replace(",", " ").split()


def switch(name: str) -> bool:
    value = os.environ.get(name, "").lower()
    if value not in ("1", "", "0", "false", "no", "off"):
        _refuse(name, "1 for on, or 0 for off")
    return value == "1"


def seconds(name: str, default: float) -> float:
    try:
        value = float(os.environ.get(name) or default)
    except ValueError:
        value = math.nan
    if not 0 < value <= 30 * 24 * 3600:
        _refuse(name, f"a number of seconds, above zero and within 30 days, such as {default:g}")
    return value


def address(name: str, *schemes: str) -> SplitResult:
    """Return the parts of an address, which are all empty if it is not set."""
    wanted = f"an address that starts with {' or '.join(f'{one}://' for one in schemes)}"
    try:
        parts = urlsplit(os.environ.get(name, ""))
        is_local = "socket" in parts.scheme
        is_right = parts.scheme in schemes and (is_local or (parts.hostname and parts.port != 0))
    except ValueError:
        _refuse(name, f"{wanted}, with a port that is a number")
    if os.environ.get(name) and not is_right:
        _refuse(name, wanted)
    return parts


def mail_server(name: str) -> SplitResult:
    server = address(name, "smtp", "smtp+tls", "smtps")
    if server.query or server.fragment or server.path.strip("/"):
        _refuse(name, "nothing after its host and port. For encryption, start it with smtp+tls://")
    return server


def mail_address(name: str, default: str) -> str:
    value = os.environ.get(name) or default
    if not re.fullmatch(r"[^\r\n]*\S@\S[^\r\n]*", value):
        _refuse(name, "an e-mail address")
    return value


def rate(name: str, default: str) -> str:
    value = os.environ.get(name) or default
    if not re.fullmatch(f"[1-9][0-9]*/({_PERIODS})", value):
        _refuse(name, f"a number of calls per second, min, hour or day, such as {default}")
    return value


def time_zone(name: str) -> str:
    value = os.environ.get(name) or "UTC"
    try:
        zoneinfo.ZoneInfo(value)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        _refuse(name, "the name of a time zone, such as Europe/Madrid")
    return value


def hosts(name: str) -> list[str]:
    if any(
        not re.fullmatch(r"\*|[\w.-]+|\[?[0-9a-fA-F:.]*::?[0-9a-fA-F.]*:[0-9a-fA-F.]*]?", host)
        for host in words(name)
    ):
        _refuse(name, "names of hosts with no scheme, port or path, such as radlab.example.org")
    return words(name)


def networks(name: str) -> list[Network]:
    try:
        return [ipaddress.ip_network(word, strict=False) for word in words(name)]
    except ValueError:
        _refuse(name, "addresses or networks, such as 127.0.0.1 or 172.16.0.0/12")


def database(name: str) -> dict[str, Any] | None:
    import dj_database_url

    if not os.environ.get(name):
        return None
    try:
        return dict(dj_database_url.config(name, conn_max_age=60, conn_health_checks=True))
    except ValueError:
        _refuse(name, "an address such as postgresql://user:password@host/name")
