"""Files that wait in the preview, and the mappings that users save from it."""

from contextlib import suppress

from django.db import transaction
from django.db.models import ProtectedError

from devices import preview, splitting
from devices.models import Campaign, Draft, SavedMapping, Upload
from radlab.core import audit, records
from radlab.core.audit import Actor
from radlab.core.models import Role, StoredFile
from radlab.formats.mapping import FileMapping


@transaction.atomic
def add(actor: Actor, campaign: Campaign, name: str, content: bytes) -> Draft:
    draft = Draft(campaign=campaign, name=name[-255:], file_id=StoredFile.keep(content))
    return records.create(actor, draft, {"sha256": draft.file_id})


@transaction.atomic
def discard(actor: Actor, draft: Draft) -> None:
    actor.require(Role.STAFF, draft.project)
    audit.write(actor, "discarded", draft)
    draft.delete()
    with suppress(ProtectedError):
        StoredFile.objects.filter(pk=draft.file_id).only("pk").delete()


def accept(actor: Actor, draft: Draft, mapping: FileMapping, decision: str) -> tuple[Upload, bool]:
    return accept_all(actor, draft, mapping, decision)[0]


def accept_all(
    actor: Actor, draft: Draft, mapping: FileMapping, decision: str
) -> list[tuple[Upload, bool]]:
    """Return an upload for each campaign that the file went to, and whether it is new."""
    done = splitting.upload(actor, draft.campaign, draft.name, draft.file.read(), mapping, decision)
    draft.delete()
    return done


def headers_of(content: bytes) -> list[str]:
    return list(preview.look(content, FileMapping()).outline.roles)


def save_mapping(actor: Actor, draft: Draft, name: str, mapping: FileMapping) -> SavedMapping:
    """The step is left out: the next file from this tester will hold another."""
    saved = SavedMapping(
        project=draft.project,
        name=name,
        mapping=mapping.model_copy(update={"step": ""}).stated(),
        headers=headers_of(preview.start_of(draft.file.read())),
    )
    return records.create(actor, saved)


def matching_mapping(draft: Draft, content: bytes) -> SavedMapping | None:
    saved = SavedMapping.objects.filter(project=draft.project)
    headers = headers_of(content) if saved else []
    return next((one for one in saved if headers and one.headers == headers), None)
