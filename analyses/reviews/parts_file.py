"""Importing a parts list from a file: all or nothing, and twice changes nothing."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from analyses import sectors
from analyses.missions.models import Mission
from analyses.reviews import lines
from analyses.reviews.models import Line
from devices.families import Family
from devices.models import Device, Lot
from radlab.core import audit, records
from radlab.core.audit import Actor
from radlab.core.models import Role, StoredFile
from radlab.formats import entry
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.parts import designators, parts_list
from radlab.formats.parts.parts_list import FaultyLines, PartsLine, PartsList
from radlab.problems import Notice, Refusal
from radlab.wording import count, names, number

_AS_THEY_ARE = (
    "shielding_mm",
    "guaranteed_krad",
    "guaranteed_mev_g",
    "evidence",
    "applied_voltage_v",
)


class NeedsShielding(Refusal):
    """A bill of materials says nothing of shielding, and radlab never guesses it."""


@dataclass
class Outcome:
    found: PartsList
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    notices: list[Notice] = field(default_factory=list)

    @property
    def touched(self) -> int:
        return self.added + self.changed

    def describe(self) -> dict[str, Any]:
        counts = {"lines": self.touched, "added": self.added, "changed": self.changed}
        return replace(self.found, notices=self.notices).describe() | counts


@transaction.atomic
def import_list(
    actor: Actor, mission: Mission, name: str, content: bytes, mapping: FileMapping | None = None
) -> tuple[int, list[Notice]]:
    """Return how many lines were added or changed. Devices and lots are created as needed."""
    mapping = mapping or FileMapping()
    outcome = _apply(actor, mission, File(content, name, mapping.encoding), mapping)
    after = {"file": name, "sha256": StoredFile.keep(content), "lines": outcome.touched}
    stated = {"mapping": mapping.stated()} if mapping.stated() else {}
    audit.write(actor, "parts list imported", mission, after=after | stated)
    return outcome.touched, outcome.notices


@transaction.atomic
def rehearse(actor: Actor, mission: Mission, file: File, mapping: FileMapping) -> Outcome:
    """Import the list and take it back, so that a preview meets every refusal that it would."""
    outcome = _apply(actor, mission, file, mapping)
    transaction.set_rollback(True)
    return outcome


def _apply(actor: Actor, mission: Mission, file: File, mapping: FileMapping) -> Outcome:
    actor.require(Role.STAFF, mission.project)
    try:
        found, problems = entry.read(file, mapping, [parts_list.TYPE]), []
    except FaultyLines as faulty:
        found, problems = faulty.rest, faulty.problems
    mission.refresh_from_db(from_queryset=Mission.objects.select_for_update())
    merge = _Merge(actor, mission, found, file.name, mapping.shielding_mm)
    for line in found.lines:
        try:
            with transaction.atomic():
                merge.take(line)
        except NeedsShielding:
            merge.unshielded.append(line.place)
        except Refusal as refusal:
            problems.append(f"{line.place}: {refusal}")
    if merge.unshielded:
        wanted = (
            f"No shielding is stated for {count(len(merge.unshielded), 'new line')} "
            f"({names(merge.unshielded, 4)}). Give one thickness for them: in the preview, or "
            'with a mapping such as {"shielding_mm": 4}.'
        )
        raise Refusal.listing([wanted, *problems]) if problems else NeedsShielding(wanted)
    if problems:
        raise Refusal.listing(problems)
    return merge.finish()


class _Merge:
    """Brings a file's lines into a mission's list. It never takes a line off."""

    def __init__(
        self, actor: Actor, mission: Mission, found: PartsList, name: str, default_mm: float | None
    ) -> None:
        self._actor, self._mission, self._found = actor, mission, found
        self._reason, self._default_mm = f"From {name}", default_mm
        present = list(mission.lines.filter(removed=False).select_related("device"))
        self._known = {_identity(line): line for line in present}
        listed = {line.reference for line in found.lines}
        self._unlisted = {
            designator: line
            for line in present
            if line.reference not in listed
            for designator in designators.expand(line.reference)
        }
        self._seen: set[tuple[Any, ...]] = set()
        self._regrouped: set[int] = set()
        self._outcome = Outcome(found, notices=list(found.notices))
        self._defaulted = 0
        self.unshielded: list[str] = []

    def take(self, stated: PartsLine) -> None:
        values = _values(self._actor, self._mission, stated, self._found.stated)
        known = self._known.get((stated.reference,)) or self._same_group(stated, values["device"])
        if stated.shielding_mm is None and not stated.sectors:
            # A line's own shielding is worth more than one thickness for all.
            values.pop("shielding_mm", None)
            values.pop("sectors", None)
            if not known:
                if self._default_mm is None:
                    raise NeedsShielding
                values["shielding_mm"] = self._default_mm
                self._defaulted += 1
        identity = _identity(Line(**values))
        if identity in self._seen:
            raise Refusal("It repeats an earlier line. Give each its own reference.")
        self._seen.add(identity)
        if not (known := known or self._known.get(identity)):
            lines.add(self._actor, Line(mission=self._mission, **values))
            self._outcome.added += 1
        elif lines.change(self._actor, known, values, self._reason):
            self._outcome.changed += 1
        else:
            self._outcome.unchanged += 1

    def _same_group(self, stated: PartsLine, device: Device) -> Line | None:
        """Return the line whose group has gained or lost a designator since the last import."""
        for line in self._overlapping([stated.reference]):
            if line.device_id == device.pk:
                self._regrouped.add(line.pk)
                return line
        return None

    def _overlapping(self, references: Iterable[str]) -> list[Line]:
        found = (self._unlisted.get(one) for text in references for one in designators.expand(text))
        return [line for line in dict.fromkeys(found) if line and line.pk not in self._regrouped]

    def finish(self) -> Outcome:
        if self._defaulted:
            message = (
                f"The file states no shielding for {count(self._defaulted, 'line')}. They have "
                f"the {number(self._default_mm, 'mm', 6)} that was given for all."
            )
            self._outcome.notices.append(Notice("default_shielding", message))
        references = [*self._found.not_fitted, *(line.reference for line in self._found.lines)]
        if stale := self._overlapping(references):
            message = (
                f"The list still has {names(stale)}, which the file has as not fitted or in "
                "another group. Take such a line off the list, or it counts too."
            )
            self._outcome.notices.append(Notice("lines_remain", message))
        return self._outcome


def _identity(line: Line) -> tuple[Any, ...]:
    return (
        (line.reference,)
        if line.reference
        else (line.device_id, line.flight_lot_id, line.shielding)
    )


def _values(
    actor: Actor, mission: Mission, line: PartsLine, stated: frozenset[str]
) -> dict[str, Any]:
    device = _device(actor, mission, line.part_number, line.manufacturer)
    if line.family:
        _set_family(actor, device, line.family)
    values: dict[str, Any] = {"device": device, "reference": line.reference}
    values |= {name: getattr(line, name) for name in _AS_THEY_ARE if name in stated}
    if line.quantity or "quantity" in stated:
        values["quantity"] = line.quantity or 1
    if "lot" in stated:
        lot = device.lots.filter(code=line.lot).first()
        values["flight_lot"] = lot or (
            records.create(actor, Lot(device=device, code=line.lot)) if line.lot else None
        )
    if "sectors" in stated:
        try:
            values["sectors"] = sectors.parse(line.sectors) if line.sectors else []
        except ValidationError as error:
            raise Refusal(error.messages[0]) from None
    return values


def _set_family(actor: Actor, device: Device, text: str) -> None:
    """A list may give a device its family. To change one, a person edits the device."""
    known = {name.casefold(): family for family in Family for name in (family.value, family.label)}
    if (family := known.get(text.casefold())) is None:
        raise Refusal(f'"{text[:60]}" is no family. Write {names(Family.labels, 20, "or")}.')
    if device.family not in ("", family):
        raise Refusal(
            f'The family of {device} is "{device.get_family_display()}", not "{family.label}". '
            "Correct the list, or edit the device."
        )
    records.change(actor, device, {"family": family}, "From a parts list")


def _device(actor: Actor, mission: Mission, part_number: str, manufacturer: str) -> Device:
    same = Device.objects.filter(project=mission.project, part_number__iexact=part_number)
    found = list(same.filter(manufacturer__iexact=manufacturer) if manufacturer else same)
    if len(found) > 1:
        raise Refusal(f'Several devices are "{part_number}". Give the manufacturer, or rename one.')
    new = Device(project=mission.project, part_number=part_number, manufacturer=manufacturer)
    return found[0] if found else records.create(actor, new)
