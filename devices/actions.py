"""Changes to a campaign's data. Each one that could alter an analysis raises its revision."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import F

from devices import sheets
from devices.models import (
    COVER,
    Attachment,
    BiasCondition,
    Campaign,
    Lot,
    Parameter,
    Reading,
    Sample,
    Upload,
)
from devices.standards import Settings
from radlab.core import audit, records
from radlab.core.audit import Actor
from radlab.core.models import Role, Status, StoredFile
from radlab.problems import Refusal
from radlab.wording import names


def lock(campaign: Campaign) -> None:
    """Wait for other changes to the campaign, and hold them off until the transaction ends."""
    campaign.refresh_from_db(from_queryset=Campaign.objects.select_for_update())


def revise(actor: Actor, campaign: Campaign) -> None:
    Campaign.objects.filter(pk=campaign.pk).update(revision=F("revision") + 1)
    campaign.refresh_from_db(fields=["revision"])
    records.changed.send(Campaign, actor=actor, record=campaign)


@transaction.atomic
def change_campaign(
    actor: Actor, campaign: Campaign, changes: Mapping[str, Any], reason: str = ""
) -> None:
    if "niel" in records.change(actor, campaign, changes, reason):
        revise(actor, campaign)


def change_bias(
    actor: Actor, bias: BiasCondition, changes: Mapping[str, Any], reason: str = ""
) -> None:
    if changes.get("name", bias.name) != bias.name:
        raise Refusal("Results refer to a bias condition by name, so it cannot be renamed.")
    records.change(actor, bias, changes, reason)


@transaction.atomic
def change_sample(
    actor: Actor, sample: Sample, changes: Mapping[str, Any], reason: str = ""
) -> None:
    lock(sample.campaign)
    bias = changes.get("bias")
    if bias and bias.device_id != sample.campaign.lot.device_id:
        raise Refusal(f'The bias condition "{bias}" belongs to another device.')
    if records.change(actor, sample, changes, reason or changes.get("exclusion", "")):
        revise(actor, sample.campaign)


def change_parameter(
    actor: Actor, parameter: Parameter, changes: Mapping[str, Any], reason: str = ""
) -> None:
    _change_parameters(actor, parameter.campaign, {parameter: changes}, reason)


def change_limits(
    actor: Actor, campaign: Campaign, limits: Mapping[str, Mapping[str, Any]], reason: str = ""
) -> int:
    """Set the limits of several parameters, by name, or of none. Return how many changed."""
    actor.require(Role.STAFF, campaign.project)
    known = {parameter.name: parameter for parameter in campaign.parameters.all()}
    if unknown := [f'"{name[:100]}"' for name in limits if name not in known]:
        raise Refusal(f"The campaign has no parameter {names(unknown)}. It has {names(known, 30)}.")
    changes = {
        known[name]: own
        for name, own in limits.items()
        if any(getattr(known[name], rule) != value for rule, value in own.items())
    }
    return _change_parameters(actor, campaign, changes, reason)


@transaction.atomic
def _change_parameters(
    actor: Actor, campaign: Campaign, changes: Mapping[Parameter, Mapping[str, Any]], reason: str
) -> int:
    lock(campaign)
    changed = sum(bool(records.change(actor, one, own, reason)) for one, own in changes.items())
    for one in changes:
        if one.below is not None and one.above is not None and one.below >= one.above:
            raise Refusal(f"With these two limits every reading of {one} would fail. Swap them.")
    if changed:
        campaign.limits_revision += 1
        campaign.save(update_fields=["limits_revision"])
        records.changed.send(Campaign, actor=actor, record=campaign, limits_changed=True)
    return changed


@transaction.atomic
def exclude(actor: Actor, reading: Reading, reason: str) -> None:
    _set_exclusion(actor, reading, "excluded", _stated(reason), reason)


@transaction.atomic
def include(actor: Actor, reading: Reading, reason: str) -> None:
    _set_exclusion(actor, reading, "included again", "", _stated(reason))


def _stated(reason: str) -> str:
    if not reason.strip():
        raise Refusal("Give the reason. Reviewers will see it.")
    return reason


def _set_exclusion(actor: Actor, reading: Reading, verb: str, exclusion: str, reason: str) -> None:
    campaign = reading.upload.campaign
    actor.require(Role.STAFF, campaign.project)
    lock(campaign)
    reading.refresh_from_db()
    if not reading.current:
        raise Refusal("This reading has been replaced or withdrawn.")
    if reading.exclusion != exclusion:
        reading.exclusion = exclusion
        reading.save(update_fields=["exclusion"])
        audit.write(
            actor, f"reading {verb}", campaign, after={str(reading): reading.value}, reason=reason
        )
        revise(actor, campaign)


@transaction.atomic
def withdraw(actor: Actor, upload: Upload, reason: str) -> None:
    """Take an import back. What other uploads said of its measurements holds again."""
    campaign = upload.campaign
    lock(campaign)
    upload.refresh_from_db()
    if upload.status != Status.DONE or upload.withdrawal:
        raise Refusal("Only an import that is in the campaign can be withdrawn.")
    records.change(actor, upload, {"withdrawal": _stated(reason)}, reason)
    audit.write(actor, "import withdrawn", campaign, after={"file": upload.name}, reason=reason)
    identity = ("sample", "parameter", "step", "mode")
    own = upload.readings.filter(current=True).values_list("value", "exclusion", *identity)
    freed = {row[2:]: row[:2] for row in own}
    upload.readings.update(current=False)
    behind = Reading.objects.filter(upload__campaign=campaign, upload__withdrawal="", current=False)
    revived: dict[str, list[int]] = defaultdict(list)
    for row in behind.order_by("-pk").values_list("pk", "value", "exclusion", *identity):
        if old := freed.pop(row[3:], None):
            revived[row[2] or (old[1] if old[0] == row[1] else "")].append(row[0])
    for exclusion, pks in revived.items():
        for at in range(0, len(pks), 500):
            behind.filter(pk__in=pks[at : at + 500]).update(current=True, exclusion=exclusion)
    revise(actor, campaign)


@transaction.atomic
def attach(actor: Actor, campaign: Campaign, name: str, content: bytes) -> Attachment:
    new = Attachment(campaign=campaign, name=name[-255:], file_id=StoredFile.keep(content))
    return records.create(actor, new, {"sha256": new.file_id})


@transaction.atomic
def copy_campaign(actor: Actor, campaign: Campaign, lot: Lot, name: str) -> Campaign:
    """Plan the same test for a lot: the cover, the limits, the parts and steps, and no readings."""
    if lot.device_id != campaign.lot.device_id:
        raise Refusal(f"The lot must be one of {campaign.lot.device}.")
    kept = {*COVER, *Settings._fields} - {"job", "started_on", "ended_on", "traceability", "notes"}
    facts = {field: getattr(campaign, field) for field in kept}
    copy = records.create(actor, Campaign(lot=lot, name=name, plan=sheets.plan(campaign), **facts))
    for old in campaign.parameters.all():
        Parameter.objects.create(campaign=copy, name=old.name, unit=old.unit, **old.limits)
    return copy
