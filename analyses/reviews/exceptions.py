"""Giving a line its own limits, and setting something aside for it."""

from django.db import transaction

from analyses.reviews.models import Line, ScopeException
from analyses.reviews.scope.devices import DeviceScope
from radlab.core import records
from radlab.core.audit import Actor
from radlab.problems import Refusal
from radlab.wording import names


@transaction.atomic
def add(actor: Actor, new: ScopeException) -> ScopeException:
    device = new.line.device
    if new.parameter:
        units = {one.name: one.unit for one in DeviceScope(device).parameters}
        _require("parameter", new.parameter, list(units), new.line)
        new.unit = units[new.parameter]
    if new.bias:
        _require("bias", new.bias, [one.name for one in device.bias_conditions.all()], new.line)
    if new.campaign and new.campaign.lot.device_id != device.pk:
        raise Refusal(f'"{new.campaign}" tested another device than {device}.')
    records.create(actor, new)
    records.changed.send(Line, actor=actor, record=new.line)
    return new


@transaction.atomic
def withdraw(actor: Actor, exception: ScopeException, reason: str = "") -> None:
    if not records.change(actor, exception, {"withdrawn": True}, reason):
        raise Refusal("This exception has already been withdrawn.")
    records.changed.send(Line, actor=actor, record=exception.line)


def _require(what: str, name: str, known: list[str], line: Line) -> None:
    if name not in known:
        has = names(known, 30) or "none"
        raise Refusal(f'{line.device} has no {what} "{name}". It has {has}.')
