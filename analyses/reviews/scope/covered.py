"""The identity of what was tested and flown, as a decision freezes it, and what has changed."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import Model

from analyses.missions.models import Mission
from analyses.reviews.evidence import content_hash
from devices.models import Campaign, Device, Lot

Json = dict[str, Any]

# With these prefetched, describing a device takes no query.
OF_DEVICE = ("lots__campaigns", "bias_conditions")

SETTINGS_CHANGED = "The mission's environment or limits have changed since it was submitted."
LINE_CHANGED = "Its line of the parts list has changed since it was submitted."

_DEVICE = {"part_number": "part number", "manufacturer": "maker", "family": "family"}
_ARCHIVED = "was archived or restored after it was submitted."
_CAMPAIGN = {
    "revision": "data",
    "limits_revision": "limits",
    "lot": "lot",
    "source": "source",
    "dose_rate": "dose rate",
    "niel": "NIEL",
    "standard": "standard",
    "settings": "settings",
}


def campaigns_of(device: Device) -> list[Campaign]:
    """Return those that have had data, the oldest first. One that is only planned is none."""
    found = (one for lot in device.lots.all() for one in lot.campaigns.all() if one.revision)
    return sorted(found, key=lambda campaign: campaign.pk)


def describe(
    mission: Mission, devices: Iterable[Device], flight_lot: Lot | None, line: Json | None
) -> Json:
    return {
        "mission": mission.name,
        "settings": mission.policy | mission.assessment_settings | mission.single_event_settings,
        "archived": {"mission": mission.archived, "environments": mission.archived_environments},
        "line": line,
        "flight_lot": _lot(flight_lot) if flight_lot else None,
        "devices": [_device(device) for device in sorted(devices, key=lambda one: one.pk)],
    }


def basis(scope: Json) -> str:
    """Return the hash of what the evaluation of a line depends on."""
    line = {name: scope["line"][name] for name in ("inputs", "exceptions")}
    devices = [[device["family"], device["campaigns"]] for device in scope["devices"]]
    return content_hash([scope["settings"], line, json.dumps(devices)])


def changes(then: Json, now: Json) -> Iterator[str]:
    """Say in what a scope differs from the one that was submitted."""
    if _differ(then["settings"], now["settings"]):
        yield SETTINGS_CHANGED
    if then["line"] and _differ(then["line"], now["line"]):
        yield LINE_CHANGED
    if then["mission"] != now["mission"]:
        yield f'The mission was called "{then["mission"]}" when it was submitted.'
    if then["archived"] != now["archived"]:
        yield "The mission or its environment was archived or restored after it was submitted."
    if then["flight_lot"] != now["flight_lot"]:
        yield "The flight lot has been changed or archived since it was submitted."
    for old, new in zip(then["devices"], now["devices"], strict=True):
        yield from _changes_of_device(old, new)


def _differ(then: Json, now: Json) -> bool:
    """A later release may add to what is frozen, so only what was frozen then is compared."""
    return any(now.get(name) != value for name, value in then.items())


def _changes_of_device(then: Json, now: Json) -> Iterator[str]:
    for name, label in _DEVICE.items():
        if then[name] != now[name]:
            yield f"The device's {label} has changed since it was submitted."
    if then["archived"] != now["archived"]:
        yield f"The device {_ARCHIVED}"
    if _differ(then["biases"], now["biases"]):
        yield "The voltages of a bias condition have changed since it was submitted."
    frozen = {campaign["id"]: campaign for campaign in then["campaigns"]}
    for gone in sorted(frozen.keys() - {campaign["id"] for campaign in now["campaigns"]}):
        yield f'The campaign "{frozen[gone]["name"]}" has since been moved to another device.'
    for new in now["campaigns"]:
        if (old := frozen.get(new["id"])) is None:
            yield f'The campaign "{new["name"]}" has come into its scope since it was submitted.'
            continue
        if old["archived"] != new["archived"]:
            yield f'"{new["name"]}" {_ARCHIVED}'
        for name, label in _CAMPAIGN.items():
            if _differ(old[name], new[name]) if name == "settings" else old[name] != new[name]:
                yield f'The {label} of "{new["name"]}" changed after it was submitted.'


def _fields(record: Model, *names: str) -> Json:
    return {name: getattr(record, name) for name in ("id", *names)}


def _lot(lot: Lot) -> Json:
    return _fields(lot, "code", "wafer", "date_code", "archived")


def _device(device: Device) -> Json:
    return _fields(device, "archived", *_DEVICE) | {
        "biases": {bias.name: bias.terminals for bias in device.bias_conditions.all()},
        "campaigns": [
            _fields(campaign, "name", "archived", *_CAMPAIGN)
            | {"lot": _lot(campaign.lot), "settings": campaign.settings._asdict()}
            for campaign in campaigns_of(device)
        ],
    }
