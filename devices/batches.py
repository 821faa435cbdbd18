"""Testers' files, and many files that are imported as one."""

from collections.abc import Sequence

from devices import uploads
from devices.models import Draft, SavedMapping
from radlab.core import records
from radlab.core.audit import Actor
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.tables import text
from radlab.formats.testers import archives, batch, members
from radlab.formats.testers.members import Member

Named = tuple[str, bytes]

# Another test has other parts and doses under the same labels, so these are never reused.
_OF_ONE_TEST = {"step", "steps", "serial", "biases", "files", "answers"}


def is_batch(content: bytes) -> bool:
    return batch.recognises(File(content), FileMapping())


def as_one(files: Sequence[Named]) -> Named:
    """Return the only file, or a zip of several, which keeps them and imports all or none."""
    if len(files) == 1:
        return files[0]
    content = archives.pack(files)
    text.check_size(len(content))
    return f"{len(files)} files.zip", content


def for_preview(files: list[Named]) -> list[Named]:
    """Pack files that need their steps set. Tables that state their doses are shown one by one."""

    def needs_step(content: bytes) -> bool:
        is_small = len(content) < uploads.QUEUED_FROM_BYTES
        return is_batch(content) or (is_small and members.lacks_step(File(content)))

    if len(files) > 1 and any(needs_step(content) for _, content in files):
        return [as_one(files)]
    return files


def save_rules(
    actor: Actor, draft: Draft, name: str, mapping: FileMapping, files: Sequence[Member]
) -> SavedMapping:
    reusable = {key: value for key, value in mapping.stated().items() if key not in _OF_ONE_TEST}
    saved = SavedMapping(project=draft.project, name=name, mapping=reusable, headers=_setups(files))
    return records.create(actor, saved)


def matching_rules(draft: Draft, files: Sequence[Member]) -> SavedMapping | None:
    setups = _setups(files)
    saved = SavedMapping.objects.filter(project=draft.project)
    return next((one for one in saved if setups and one.headers == setups), None)


def _setups(files: Sequence[Member]) -> list[str]:
    sweeps = (sweep for member in files for sweep in member.sweeps)
    return sorted({f"{sweep.setup}: {', '.join(sweep.columns)}" for sweep in sweeps})
