"""Changes to a campaign's data. Each one that could alter an analysis raises its revision."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import F

from devices.models import BiasCondition, Campaign, Parameter, Sample
from radlab.core import records
from radlab.core.audit import Actor
from radlab.problems import Refusal


def lock(campaign: Campaign) -> None:
    """Wait for other changes to the campaign, and hold them off until the transaction ends."""
    campaign.refresh_from_db(from_queryset=Campaign.objects.select_for_update())


def revise(campaign: Campaign) -> None:
    Campaign.objects.filter(pk=campaign.pk).update(revision=F("revision") + 1)
    campaign.refresh_from_db(fields=["revision"])


@transaction.atomic
def change_campaign(
    actor: Actor, campaign: Campaign, changes: Mapping[str, Any], reason: str = ""
) -> None:
    if "niel" in records.change(actor, campaign, changes, reason):
        revise(campaign)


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
        revise(sample.campaign)


@transaction.atomic
def change_parameter(
    actor: Actor, parameter: Parameter, changes: Mapping[str, Any], reason: str = ""
) -> None:
    records.change(actor, parameter, changes, reason)
    if None not in (parameter.below, parameter.above) and parameter.below >= parameter.above:  # type: ignore[operator]
        raise Refusal("With these two limits every reading would fail. Swap them.")
