"""The tables that a campaign may hold in place of readings."""

from radlab.formats.campaigns import lives, runs
from radlab.formats.tables.export import Rows
from radlab.formats.tables.listed import Listed, Reader

READERS: dict[str, Reader] = {runs.TYPE: runs, lives.TYPE: lives}


def exported(listed: Listed) -> Rows:
    """Return a table that is read back as the same rows."""
    headers = lives.headers(listed) if listed.type == lives.TYPE else runs.headers(listed)
    kept = [name for name in headers if any(row[name] is not None for row in listed.rows)]
    return [[headers[name] for name in kept], *([row[n] for n in kept] for row in listed.rows)]
