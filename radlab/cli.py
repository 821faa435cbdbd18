"""The `radlab` command. Each command imports only what it needs, so `read` starts quickly."""

import argparse
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

from radlab import __version__, cli_assess
from radlab.formats.tables.text import CodePage
from radlab.problems import Refusal

_BAD_INPUT = 2
_ROLES = ("viewer", "staff", "reviewer", "admin")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "radlab.settings")
    parser, own_commands = _parser()
    try:
        if words and words[0] not in own_commands and not words[0].startswith("-"):
            _django_command(words)
        else:
            arguments = parser.parse_args(words)
            arguments.run(arguments)
    except Refusal as refusal:
        print(refusal, file=sys.stderr)
        return _BAD_INPUT
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser() -> tuple[argparse.ArgumentParser, set[str]]:
    parser = argparse.ArgumentParser(
        prog="radlab",
        description="From irradiation test data to a reviewed probability of failure.",
        epilog="Django's commands work too, such as migrate, check and changepassword.",
    )
    parser.add_argument("--version", action="version", version=f"radlab {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    serve = commands.add_parser("serve", help="migrate, then run the site and its worker")
    serve.add_argument("--host", default="127.0.0.1")
    serve.add_argument("--port", type=int, default=8000)
    serve.add_argument("--demo", action="store_true", help="add a project of simulated data")
    serve.set_defaults(run=_serve)

    adduser = commands.add_parser("adduser", help="create a user, or give one a role in a project")
    adduser.add_argument("name")
    adduser.add_argument("--role", required=True, choices=_ROLES)
    adduser.add_argument("--project", help="created if need be; the default project if left out")
    adduser.add_argument("--token", action="store_true", help="ask nothing and print an API token")
    adduser.add_argument("--site-admin", action="store_true", help="may create projects and users")
    adduser.set_defaults(run=_adduser)

    read = commands.add_parser("read", help="print what an upload of a file would import")
    read.add_argument("file", type=Path)
    read.add_argument("--column", action="append", default=[], metavar="ROLE=HEADER")
    read.add_argument("--encoding", choices=get_args(CodePage), help="of a text not in Unicode")
    read.add_argument("--mapping", default="{}", metavar="JSON", help="as the API takes it")
    read.set_defaults(run=_read)

    analyze = commands.add_parser("analyze", help="run a request and print its result")
    analyze.add_argument("request", type=Path, metavar="REQUEST.json")
    analyze.set_defaults(run=_analyze)

    assess = commands.add_parser("assess", help="judge a part for a mission, with no server")
    cli_assess.add_arguments(assess)
    assess.set_defaults(run=lambda arguments: _print_json(cli_assess.run(arguments)))

    verify = commands.add_parser("verify", help="check an evidence bundle and compute it again")
    verify.add_argument("bundle", type=Path)
    verify.add_argument("--key", metavar="FINGERPRINT", help="of the site that must have signed it")
    verify.set_defaults(run=_verify)

    key = commands.add_parser("key", help="print the fingerprint of the site's signing key")
    key.add_argument("--rotate", action="store_true", help="first replace it with a new one")
    key.set_defaults(run=_key)

    backup = commands.add_parser("backup", help="write all data to a file, while the site runs")
    backup.add_argument("file", type=Path, metavar="FILE.zip")
    backup.set_defaults(run=_backup)

    restore = commands.add_parser("restore", help="fill an empty database from a backup")
    restore.add_argument("file", type=Path, metavar="FILE.zip")
    restore.set_defaults(run=_restore)

    sweep = commands.add_parser("sweep", help="publish lost jobs, and send e-mail and webhooks")
    sweep.set_defaults(run=_sweep)
    return parser, set(commands.choices)


def _print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False, indent=2 if sys.stdout.isatty() else None))


def _read(arguments: argparse.Namespace) -> None:
    from analyses import files
    from radlab.formats.mapping import FileMapping

    pairs = [word.partition("=") for word in arguments.column]
    if not all(role and header for role, _, header in pairs):
        raise Refusal('Name a column as --column=ROLE=HEADER, such as --column=serial="Board".')
    try:
        mapping = FileMapping.of(json.loads(arguments.mapping))
    except (ValueError, RecursionError) as error:
        raise Refusal(f"The mapping is not valid JSON: {error}.") from None
    columns = mapping.columns | {role: header for role, _, header in pairs}
    named = {"columns": columns, "encoding": arguments.encoding or mapping.encoding}
    _print_json(files.read(arguments.file, FileMapping.of(mapping.stated() | named)).describe())


def _analyze(arguments: argparse.Namespace) -> None:
    from analyses import files

    _print_json(files.analyze(arguments.request))


def _verify(arguments: argparse.Namespace) -> None:
    from analyses.reviews.reports import verify

    print(*verify.verify(arguments.bundle, arguments.key), sep="\n")


@contextmanager
def _django() -> Iterator[None]:
    import django
    from django import db
    from django.conf import settings

    from radlab.core import disk

    try:
        settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise Refusal(f"Cannot use the data folder {error.filename}: {error.strerror}.") from None
    django.setup()
    try:
        yield
    except db.OperationalError as error:
        away = f"The database cannot be used: {str(error).strip()}"
        raise Refusal(disk.FULL if disk.is_full(error) else away) from None


@_django()
def _serve(arguments: argparse.Namespace) -> None:
    from radlab.site import serve

    serve.serve(arguments.host, arguments.port, demo=arguments.demo)


@_django()
def _adduser(arguments: argparse.Namespace) -> None:
    from radlab.site import installation

    installation.migrate()
    installation.add_user(
        arguments.name,
        arguments.role,
        arguments.project,
        token=arguments.token,
        site_admin=arguments.site_admin,
    )


@_django()
def _key(arguments: argparse.Namespace) -> None:
    from radlab.core import site_keys
    from radlab.site import installation

    installation.migrate()
    print(site_keys.rotate("command line") if arguments.rotate else site_keys.current())


@_django()
def _backup(arguments: argparse.Namespace) -> None:
    from radlab.site import backups

    print(f"Wrote {backups.backup(arguments.file):,} rows to {arguments.file}.")


@_django()
def _restore(arguments: argparse.Namespace) -> None:
    from django.core import management

    from radlab.site import backups

    rows = backups.restore(arguments.file)
    management.call_command("migrate", interactive=False, verbosity=0)
    print(f"Restored {rows:,} rows from {arguments.file}.")


@_django()
def _sweep(arguments: argparse.Namespace) -> None:
    from radlab.site import serve

    serve.sweep()


@_django()
def _django_command(words: list[str]) -> None:
    from django.core import management

    if words[0] not in {*management.get_commands(), "help"}:
        raise Refusal(f'There is no command "{words[0]}". See radlab --help.')
    management.execute_from_command_line(["radlab", *words])
