"""What a lab took out of a campaign by hand, with who did it and why."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from devices import stored
from devices.models import Campaign, Reading
from radlab.core import audit
from radlab.core.models import Event
from radlab.formats.campaigns.measurements import Measurements
from radlab.wording import names


class Exclusion(NamedTuple):
    what: str
    by: str
    reason: str


def of(campaign: Campaign) -> list[Exclusion]:
    """Return the excluded parts and readings, and the irradiated parts since called controls."""
    return [*_parts(campaign), *_readings(campaign)]


def unabridged(campaign: Campaign) -> Measurements:
    """Return the readings as they would be with none of the exclusions."""
    called_controls = {serial for serial, _ in _called_controls(campaign)}
    rows = [
        row._replace(control=False) if row.serial in called_controls else row
        for _, row, _ in stored.readings(campaign)
    ]
    return replace(stored.measurements(campaign), rows=rows, notices=[])


def _changes_of_samples(campaign: Campaign, field: str) -> dict[int, list[Event]]:
    """Return each sample's changes of this field, the earliest first."""
    events = Event.objects.filter(
        record_type="sample", record_id__in=campaign.samples.values("pk"), before__has_key=field
    )
    changes = defaultdict(list)
    for event in events.select_related("user").order_by("pk"):
        changes[event.record_id].append(event)
    return changes


def _called_controls(campaign: Campaign) -> Iterator[tuple[str, Event]]:
    changes = _changes_of_samples(campaign, "control")
    for sample in campaign.samples.filter(control=True) if changes else ():
        if (own := changes.get(sample.pk)) and not own[0].before["control"]:
            yield sample.serial, own[-1]


def _parts(campaign: Campaign) -> Iterator[Exclusion]:
    if excluded := campaign.samples.exclude(exclusion=""):
        changes = _changes_of_samples(campaign, "exclusion")
        for sample in excluded:
            by = names(dict.fromkeys(event.user for event in changes[sample.pk]))
            yield Exclusion(f"Part {sample} is excluded", by, sample.exclusion)
    for serial, event in _called_controls(campaign):
        yield Exclusion(f"Part {serial} was called a control", str(event.user), event.reason)


def _readings(campaign: Campaign) -> Iterator[Exclusion]:
    people: dict[str, dict[object, None]] = defaultdict(dict)
    for event in audit.history(campaign).filter(action="reading excluded"):
        people[event.reason][event.user] = None
    if not people:
        return
    excluded = Reading.objects.filter(upload__campaign=campaign, current=True).exclude(exclusion="")
    by_reason = defaultdict(list)
    for reading in excluded.select_related("sample", "parameter", "step__campaign"):
        by_reason[reading.exclusion].append(reading)
    for reason, own in by_reason.items():
        what = f"{names(own, 20)} {'is' if len(own) == 1 else 'are'} excluded"
        yield Exclusion(what, names(people[reason]), reason)
