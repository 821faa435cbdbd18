"""The log of a campaign's steps: keeping it, and checking it against the campaign's settings."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from django.db import transaction

from analyses.reporting.models import LogEntry, Phase
from devices import actions as campaigns
from devices import step_statistics
from devices.models import Campaign, Reading
from devices.step_statistics import ELEVATED_CELSIUS, ReadStep
from radlab.core import audit, records
from radlab.core.audit import Actor
from radlab.core.models import Role
from radlab.problems import Refusal
from radlab.wording import NO_VALUE, names, number

FIELDS = (
    *("phase", "exposure", "date", "duration_hours", "dose_rate", "temperature"),
    *("hours_to_measurement", "hours_to_next_exposure", "note"),
)
MOST_ENTRIES = 100

# radlab's own allowance between a step's dose and its rate times its duration.
_DOSE_TOLERANCE = 0.1
_KRAD_PER_HOUR_AT_1_RAD_PER_S = 3.6

_UNITS = {"dose_rate": "rad(Si)/s", "temperature": "°C"}
_WORDS = {
    "duration_hours": "duration",
    "dose_rate": "dose rate",
    "temperature": "temperature",
    "hours_to_measurement": "time until measurement",
    "hours_to_next_exposure": "time until the next exposure",
}


class CheckedEntry(NamedTuple):
    """`deviations` holds a sentence by field. `unstated` names what a setting asks for in vain."""

    entry: LogEntry
    deviations: dict[str, str]
    unstated: list[str]
    has_settings: bool

    @property
    def check(self) -> str:
        if self.deviations:
            return "deviates"
        if self.unstated:
            return "incomplete"
        return "within" if self.has_settings else "no setting"


def values(entry: LogEntry) -> dict[str, Any]:
    return {name: getattr(entry, name) for name in FIELDS}


@transaction.atomic
def replace(actor: Actor, campaign: Campaign, rows: Sequence[Mapping[str, Any]]) -> None:
    """Make these rows the whole log. The history keeps what it held before."""
    actor.require(Role.STAFF, campaign.project)
    if len(rows) > MOST_ENTRIES:
        raise Refusal(f"A log has at most {MOST_ENTRIES} steps, and this has {len(rows):,}.")
    campaigns.lock(campaign)
    entries = [LogEntry(campaign=campaign, **row) for row in rows]
    for entry in entries:
        records.validate(entry)
    before, after = _lines(campaign.log.all()), _lines(entries)
    if differing := [step for step in before | after if before.get(step) != after.get(step)]:
        campaign.log.all().delete()
        LogEntry.objects.bulk_create(entries)
        old, new = ({step: log.get(step) for step in differing} for log in (before, after))
        audit.write(actor, "step log changed", campaign, before=old, after=new)


def _lines(entries: Iterable[LogEntry]) -> dict[str, str]:
    def line(entry: LogEntry) -> str:
        return ", ".join(NO_VALUE if v in (None, "") else str(v) for v in values(entry).values())

    return {f"step {at}": line(entry) for at, entry in enumerate(entries, start=1)}


def unlogged(campaign: Campaign) -> list[ReadStep]:
    """Return the doses and anneals that have readings but no entry. Ageing needs none."""
    if campaign.content != "dose":
        return []
    read = Reading.objects.filter(parameter__campaign=campaign, current=True).values("step")
    steps = step_statistics.in_order(
        ReadStep(step.exposure, True, step.anneal_hours, step.temperature)
        if step.phase == Phase.ANNEAL
        else ReadStep(step.exposure)
        for step in campaign.steps.filter(pk__in=read, exposure__gt=0)
    )
    for entry in campaign.log.all():
        if own := [step for step in steps if _may_be(entry, step)]:
            steps.remove(_nearest(entry, own))
    return steps


def _may_be(entry: LogEntry, step: ReadStep) -> bool:
    if step.is_anneal != (entry.phase == Phase.ANNEAL):
        return False
    if entry.exposure is None:
        return step.is_anneal
    return math.isclose(entry.exposure, step.exposure, rel_tol=1e-5)


def _nearest(entry: LogEntry, steps: Sequence[ReadStep]) -> ReadStep:
    """An anneal's true time and temperature differ a little from those that name its readings."""

    def distance(step: ReadStep) -> float:
        pairs = (entry.duration_hours, step.hours), (entry.temperature, step.celsius)
        return sum(abs(a - b) for a, b in pairs if a is not None and b is not None)

    return min(steps, key=distance)


def checked(campaign: Campaign) -> list[CheckedEntry]:
    entries = list(campaign.log.all())
    exposures = [entry for entry in entries if entry.phase == Phase.IRRADIATION]
    # The settings are for the end of the hot anneal. One at room temperature usually comes first.
    hot = [
        entry
        for entry in entries
        if entry.phase == Phase.ANNEAL
        and (entry.temperature is None or entry.temperature > ELEVATED_CELSIUS)
    ]
    longest = max(hot, key=lambda entry: entry.duration_hours or 0, default=None)
    found = []
    for at, entry in enumerate(entries):
        ranges = _ranges(campaign, entry, entry is longest, entry in exposures[-1:])
        deviations = dict(_outside(entry, ranges)) | dict(_inconsistent(entry, entries[:at]))
        unstated = [_WORDS[name] for name in ranges if getattr(entry, name) is None]
        found.append(CheckedEntry(entry, deviations, unstated, bool(ranges)))
    return found


_Ranges = dict[str, tuple[float | None, float | None]]


def _ranges(campaign: Campaign, entry: LogEntry, is_hot_anneal: bool, is_last: bool) -> _Ranges:
    wanted = campaign.settings
    ranges: _Ranges = {}
    if is_hot_anneal:
        ranges["duration_hours"] = wanted.min_anneal_hours, wanted.max_anneal_hours
        ranges["temperature"] = wanted.min_anneal_celsius, wanted.max_anneal_celsius
    elif entry.phase == Phase.IRRADIATION and entry.exposure != 0:
        ranges["dose_rate"] = wanted.min_dose_rate, wanted.max_dose_rate
        ranges["hours_to_measurement"] = None, wanted.max_hours_to_measurement
        if not is_last:
            ranges["hours_to_next_exposure"] = None, wanted.max_hours_to_next_exposure
    return {name: ends for name, ends in ranges.items() if ends != (None, None)}


def _outside(entry: LogEntry, ranges: _Ranges) -> Iterator[tuple[str, str]]:
    for name, (low, high) in ranges.items():
        value, unit = getattr(entry, name), _UNITS.get(name, "h")
        if value is None:
            continue
        start = f"The {_WORDS[name]}, {number(value, unit, 6)}, is"
        if low is not None and value < low:
            yield name, f"{start} below the {number(low, unit, 6)} that is set."
        elif high is not None and value > high:
            yield name, f"{start} above the {number(high, unit, 6)} that is set."


def _inconsistent(entry: LogEntry, earlier: Sequence[LogEntry]) -> Iterator[tuple[str, str]]:
    if entry.date and any(one.date and one.date > entry.date for one in earlier):
        yield "date", "Its date lies before that of an earlier step."
    if entry.phase != Phase.IRRADIATION or entry.campaign.quantity != "tid":
        return
    if not (entry.exposure and entry.dose_rate and entry.duration_hours):
        return
    # A step may be missing from the log, and fresh parts start from nothing.
    read = entry.campaign.steps.values_list("exposure", flat=True)
    known = [0.0, *read, *(one.exposure or 0 for one in earlier)]
    added = entry.exposure - max(x for x in known if x < entry.exposure * (1 - 1e-5))
    given = entry.dose_rate * entry.duration_hours * _KRAD_PER_HOUR_AT_1_RAD_PER_S
    if all(abs(given - dose) > _DOSE_TOLERANCE * dose for dose in (added, entry.exposure)):
        doses = (number(dose, "krad(Si)") for dose in (given, added))
        yield "exposure", "Its rate and duration give {}, but the step adds {}.".format(*doses)


def deviations(log: Sequence[CheckedEntry]) -> list[str]:
    return [f"{one.entry}: {sentence}" for one in log for sentence in one.deviations.values()]


def gaps(campaign: Campaign, log: Sequence[CheckedEntry]) -> list[str]:
    """Say what could not be checked, for want of an entry or of a value in one."""
    lacking = defaultdict(list)
    for one in log:
        lacking[names(one.unstated, last="or")].append(one.entry)
    found = [f"No {what} is logged for: {names(own)}." for what, own in lacking.items() if what]
    if steps := unlogged(campaign):
        listed = names((step.name(campaign.axis.unit) for step in steps), 20)
        found.append(f"These steps have readings but no entry: {listed}.")
    return found


def settings_text(campaign: Campaign) -> str:
    """Say what the log is checked against."""
    wanted = campaign.settings

    def between(low: float | None, high: float | None, unit: str) -> str:
        if low is not None and high is not None:
            return f"{number(low, digits=6)} to {number(high, unit, 6)}"
        if high is not None:
            return f"at most {number(high, unit, 6)}"
        return "" if low is None else f"at least {number(low, unit, 6)}"

    stated = {
        "dose rate": between(wanted.min_dose_rate, wanted.max_dose_rate, "rad(Si)/s"),
        "until measured": between(None, wanted.max_hours_to_measurement, "h"),
        "until the next exposure": between(None, wanted.max_hours_to_next_exposure, "h"),
        "hot anneal": between(wanted.min_anneal_hours, wanted.max_anneal_hours, "h"),
        "its temperature": between(wanted.min_anneal_celsius, wanted.max_anneal_celsius, "°C"),
    }
    if not (listed := "; ".join(f"{name} {text}" for name, text in stated.items() if text)):
        return "The campaign has no standard or settings to check the log against."
    return f"Checked against these settings: {listed}. That is no statement of compliance."
