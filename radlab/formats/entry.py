"""The one way to read a file, and the table of formats."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Protocol

from radlab.formats.account import Account, Unanswered
from radlab.formats.campaigns import lives, readings, runs
from radlab.formats.environments import environment, let_spectrum, proton_spectrum, spectrum
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.parts import parts_list
from radlab.formats.tables import bulk
from radlab.formats.testers import batch
from radlab.problems import Notice, Refusal


class Contents(Protocol):
    """What a file holds. Each type of table has a class of its own."""

    @property
    def notices(self) -> list[Notice]: ...

    def describe(self) -> dict[str, Any]:
        """Return what `radlab read` prints."""


class Reader(Protocol):
    """The module of a format."""

    def recognises(self, file: File, mapping: FileMapping) -> bool:
        """Tell whether the file means to be of this format, even if it has faults."""

    def read(self, file: File, mapping: FileMapping) -> Contents: ...


@dataclass(frozen=True)
class Format:
    """`title` ends the sentence "This file seems to be …". `type` is that of what it gives."""

    title: str
    type: str
    reader: Reader


# The first that recognises a file reads it. A file that none recognises goes to the last of those
# that are wanted, which says what it lacks.
FORMATS = (
    Format("a tester's file, or an archive", "measurements", batch),
    Format("a parts list", "parts_list", parts_list),
    Format("a LET spectrum", "let_spectrum", let_spectrum),
    Format("a spectrum of proton flux", "proton_spectrum", proton_spectrum),
    Format("a table of single-event runs", "runs", runs),
    Format("a spectrum of particles by energy", "spectrum", spectrum),
    Format("a table of lives", "lives", lives),
    Format("a table of dose by depth", "dose_depth", environment),
    Format("a table of readings", "measurements", readings),
)

CAMPAIGN = ("measurements", "lives", "runs")
ENVIRONMENT = ("dose_depth", "spectrum", "let_spectrum", "proton_spectrum")


def read(file: File, mapping: FileMapping | None = None, wanted: Collection[str] = ()) -> Any:
    """Return the `Contents` of a file, as one of the `wanted` types or else as any.

    A file that leaves a needed question open is refused with `Unanswered`.
    """
    try:
        found = _read(file, mapping or FileMapping(), wanted, is_preview=False)
    except Refusal as refusal:
        # The refusal may come of a likely answer that was wrong.
        if needed := [question for question in file.account.open_questions if question.needed]:
            raise Refusal(f"{refusal}\n{Unanswered(needed, file.account.answers)}") from None
        raise
    if needed := [question for question in file.account.open_questions if question.needed]:
        raise Unanswered(needed, file.account.answers)
    found.notices.extend(file.account.assumptions())
    return found


def draft(file: File, mapping: FileMapping | None = None, wanted: Collection[str] = ()) -> Any:
    """Read as `read` does, with the likely answer to each question that is open.

    Afterwards `file.account` has the questions and the use of each cell, even after a refusal.
    """
    return _read(file, mapping or FileMapping(), wanted, is_preview=True)


@bulk.without_collection()
def _read(file: File, mapping: FileMapping, wanted: Collection[str], *, is_preview: bool) -> Any:
    candidates = [one for one in FORMATS if not wanted or one.type in wanted]
    recognised = format_of(file, mapping, candidates)
    file.account = Account(mapping.answers, is_preview)
    try:
        return (recognised or candidates[-1]).reader.read(file, mapping)
    except Refusal as refusal:
        seems = format_of(file, FileMapping()) if wanted else None
        if seems is None or seems in candidates:
            raise
        elsewhere = f"This file seems to be {seems.title}. {_where_it_belongs(seems)}"
        # To say that such a file lacks a column of doses would only mislead.
        if not (recognised or mapping.columns) and candidates[-1].reader is readings:
            raise Refusal(elsewhere) from None
        raise Refusal(f"{elsewhere}\n{refusal}") from None


def format_of(
    file: File, mapping: FileMapping, candidates: Collection[Format] = FORMATS
) -> Format | None:
    return next((one for one in candidates if one.reader.recognises(file, mapping)), None)


def _where_it_belongs(found: Format) -> str:
    if found.type in ENVIRONMENT:
        return "That is an environment file, and not what is needed here."
    if found.type in CAMPAIGN:
        return "That is a campaign's data, and not what is needed here."
    return "That is not what is needed here."
