"""Telling a full disk from a database that is away. Both come as the same kind of error."""

import errno
import sqlite3

FULL = "The server's disk is full, so nothing was stored. Its administrator must make room."

_POSTGRESQL_DISK_FULL = "53100"


def is_full(error: BaseException | None) -> bool:
    if error is None:
        return False
    return (
        getattr(error, "errno", None) == errno.ENOSPC
        or getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
        or getattr(error, "sqlstate", None) == _POSTGRESQL_DISK_FULL
        or is_full(error.__cause__)
    )
