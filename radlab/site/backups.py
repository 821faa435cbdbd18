"""`radlab backup` and `radlab restore`: every table and file, in a form that any database takes.

A backup names the migrations that its database had. It is written and read through the models as
they stood then, so it can be made before migrating, and a later release can still restore it.
"""

import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from django import db
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from radlab import __version__
from radlab.problems import Refusal

FORMAT = 1

_APPS = ("core", "devices", "missions", "analyses", "reviews", "intake", "reporting")
# A running worker writes here, even into a database that nobody has used yet.
_NOT_DATA = "core_heartbeat"
_MANIFEST = "manifest.json"

_Migrations = list[tuple[str, str]]


def backup(path: Path) -> int:
    """Write one consistent state of the database, while others use it. Return the rows."""
    if path.exists():
        raise Refusal(f"{path} exists. A backup overwrites nothing, so choose another name.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch, _snapshot():
            draft = Path(scratch, "backup")
            draft.touch(mode=0o600)
            rows = _write(draft)
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.rename(path)
    except OSError as error:
        raise Refusal(f"Cannot write {path}: {error.strerror}.") from None
    return rows


def restore(path: Path) -> int:
    """Fill an empty database from a backup, all or nothing. Return the rows."""
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive)
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, db.IntegrityError) as error:
        raise Refusal(f"{path} is no backup, or it is damaged: {error}") from None


def holds_data() -> bool:
    return any(model._base_manager.exists() for model in _tables(_applied()))


@contextmanager
def _snapshot() -> Iterator[None]:
    """A transaction that sees one moment, and holds up no writer."""
    connection.ensure_connection()
    usual = getattr(connection, "transaction_mode", None)
    connection.transaction_mode = "DEFERRED"  # type: ignore[attr-defined]
    try:
        with transaction.atomic():
            if connection.vendor == "postgresql":
                connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield
    finally:
        connection.transaction_mode = usual  # type: ignore[attr-defined]


def _applied() -> _Migrations:
    return sorted(
        m for m in MigrationExecutor(connection).loader.applied_migrations if m[0] in _APPS
    )


def _tables(migrations: _Migrations) -> list[Any]:
    graph = MigrationExecutor(connection).loader.graph
    if unknown := [one for one in migrations if one not in graph.nodes]:
        name = ".".join(unknown[0])
        raise Refusal(f"The data is from a later radlab: it has the migration {name}. Upgrade.")
    state = graph.make_state(migrations, real_apps=set()) if migrations else None
    found = state.apps.get_models(include_auto_created=True) if state else []
    return [m for m in found if m._meta.app_label in _APPS and m._meta.db_table != _NOT_DATA]


def _write(path: Path) -> int:
    migrations, counts = _applied(), {}
    if not migrations:
        raise Refusal("The database is empty. Are RADLAB_DATA_DIR and DATABASE_URL as the site's?")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for model in _tables(migrations):
            name, fields = model._meta.db_table, model._meta.concrete_fields
            has_files = any(isinstance(field, models.BinaryField) for field in fields)
            rows = model._base_manager.order_by("pk").values_list(*(f.attname for f in fields))
            lines = (_line(archive, row) for row in rows.iterator(1 if has_files else 500))
            # A zip takes one member at a time, and the lines of files add members of their own.
            ready = list(lines) if has_files else lines
            counts[name] = 0
            with archive.open(f"tables/{name}.jsonl", "w", force_zip64=True) as out:
                out.write(_line(archive, [field.attname for field in fields]))
                for line in ready:
                    out.write(line)
                    counts[name] += 1
        stated = {"format": FORMAT, "radlab": __version__, "at": timezone.now().isoformat()}
        archive.writestr(_MANIFEST, json.dumps(stated | {"migrations": migrations, "rows": counts}))
    return sum(counts.values())


def _line(archive: zipfile.ZipFile, row: Any) -> bytes:
    def as_text(value: Any) -> str:
        if not isinstance(value, bytes | memoryview):
            return str(value)
        member = f"files/{len(archive.filelist)}"
        archive.writestr(member, bytes(value))
        return member

    return json.dumps(row, default=as_text).encode() + b"\n"


def _read(archive: zipfile.ZipFile) -> int:
    manifest = json.loads(archive.read(_MANIFEST))
    if manifest["format"] > FORMAT:
        raise Refusal(f"The backup is from radlab {manifest['radlab']}. Upgrade to restore it.")
    migrations = [(app, name) for app, name in manifest["migrations"]]
    tables = _tables(migrations)
    if holds_data():
        raise Refusal(
            "This database is in use, and a restore overwrites nothing. "
            "Set RADLAB_DATA_DIR to a new folder, or DATABASE_URL to a new database."
        )
    for latest in dict(sorted(migrations)).items():
        MigrationExecutor(connection).migrate([latest])
    with transaction.atomic(), connection.cursor() as cursor:
        for model in tables:
            _load(archive, model)
            if model._base_manager.count() != manifest["rows"][model._meta.db_table]:
                raise ValueError(f"rows of {model._meta.db_table} are missing.")
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)
    return sum(manifest["rows"].values())


def _load(archive: zipfile.ZipFile, model: Any) -> None:
    def value(field: Any, stored: Any) -> Any:
        is_file = isinstance(field, models.BinaryField)
        found = archive.read(stored) if is_file else field.to_python(stored)
        return field.get_db_prep_save(found, database)

    database, quoted = db.connections["default"], connection.ops.quote_name
    with archive.open(f"tables/{model._meta.db_table}.jsonl") as lines, database.cursor() as cursor:
        fields = [model._meta.get_field(name) for name in json.loads(next(lines))]
        columns = ", ".join(quoted(field.column) for field in fields)
        slots = ", ".join(["%s"] * len(fields))
        insert = f"INSERT INTO {quoted(model._meta.db_table)} ({columns}) VALUES ({slots})"
        rows = (list(map(value, fields, json.loads(line))) for line in lines)
        size = 1 if any(isinstance(field, models.BinaryField) for field in fields) else 500
        while batch := list(islice(rows, size)):
            cursor.executemany(insert, batch)
