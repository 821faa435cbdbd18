"""`radlab assess`: the site's own way from files to a verdict, in a scratch database."""

from pathlib import Path
from typing import Any

from analyses.intake import actions, api
from analyses.intake.understanding import understand
from analyses.reviews import actions as reviews
from analyses.reviews.reports import content, pdf
from radlab.core import accounts
from radlab.core.audit import Actor
from radlab.core.models import Role
from radlab.formats.mapping import FileMapping
from radlab.formats.tables.text import MOST_BYTES
from radlab.problems import Refusal
from radlab.site import installation

_RECORDS = ("device", "lot", "campaign", "mission", "line", "state", "problem")


def assess(
    readings: list[Path],
    environments: list[Path],
    mapping: FileMapping,
    given: dict[str, Any],
    report: Path | None,
) -> dict[str, Any]:
    """`given` holds what the API's one call takes beside its files."""
    understood = understand(list(map(_file, readings)), mapping, list(map(_file, environments)))
    unnamed = {"part_number": readings[0].stem[:100], "lot": "not stated"}
    unnamed = {name: text for name, text in unnamed.items() if name not in understood.facts}
    answers = api.answers_from(understood, unnamed | api.checked(given))
    installation.migrate()
    project = installation.project_named(None)
    user = accounts.create_user("command line", "command-line", None)
    accounts.set_role("command line", project, user, Role.STAFF)
    actor = Actor(user, "command line")
    made = actions.confirm(actor, project, understood, answers)
    found = api.assessed(understood, made)
    if found["verdict"] is None or made.line is None:
        raise Refusal(found["problem"])
    if report:
        printed = pdf.render(content.document(reviews.submit_line(actor, made.line)))
        try:
            report.write_bytes(printed)
        except OSError as error:
            raise Refusal(f"Cannot write {report}: {error.strerror}.") from None
    figures = {name: value for name, value in found.items() if name not in _RECORDS}
    policy = {"part_number": answers.part_number, "max_p_fail": answers.max_p_fail}
    return {**policy, **figures.pop("verdict"), **figures}


def _file(path: Path) -> tuple[str, bytes]:
    try:
        with path.open("rb") as file:
            return path.name, file.read(MOST_BYTES + 1)
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None
