"""Importing a parts list from a spreadsheet: all or nothing, and twice changes nothing."""

import re
from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from analyses.missions.models import Mission
from analyses.reviews import lines, sectors
from analyses.reviews.models import Line
from devices.families import Family
from devices.models import Device, Lot
from radlab.core import audit, records
from radlab.core.audit import Actor
from radlab.core.models import Role, StoredFile
from radlab.formats.tables import cells, export, numbers, sheets, units
from radlab.formats.tables.numbers import BadCell
from radlab.formats.tables.table import Column, Table, find
from radlab.problems import Notice, Refusal
from radlab.wording import names

MOST_LINES = 5000

_HEADERS = {
    "reference": r"ref(?:erence)?(?: ?des(?:ignator)?)?|designator|item|line",
    "part_number": r"part(?: (?:number|no))?|device|p ?n",
    "manufacturer": r"manufacturer|mfr|vendor",
    "family": r"(?:part |device )?family",
    "lot": r"(?:flight )?lot(?: code)?",
    "quantity": r"quantity|qty|count",
    "shielding_mm": r"shield(?:ing)?|thickness|depth",
    "sectors": r"sectors?(?: shielding)?",
    "guaranteed": r"guarantee\w*(?: hardness| dose| tid| ddd)?|hardness",
    "evidence": r"evidence|analys[ie]s(?: ids?)?",
}


def _role(col: Column) -> str | None:
    role = next((role for role, form in _HEADERS.items() if re.fullmatch(form, col.key)), None)
    if role == "guaranteed":
        scale = units.exposure_scale(col.unit)
        return "guaranteed_mev_g" if scale and scale.quantity == "ddd" else "guaranteed_krad"
    return role


@transaction.atomic
def import_list(
    actor: Actor, mission: Mission, name: str, content: bytes
) -> tuple[int, list[Notice]]:
    """Return how many lines were added or changed. Devices and lots are created as needed."""
    actor.require(Role.STAFF, mission.project)
    mission.refresh_from_db(from_queryset=Mission.objects.select_for_update())
    pages, notices = sheets.read(content)
    table = next(filter(None, (find(page, _role, at_least=2) for page in pages)), None)
    columns = {role: col for col in table.columns if (role := _role(col))} if table else {}
    if not table or "part_number" not in columns:
        raise Refusal(
            "No column holds the part number. Start with a row such as "
            '"Reference, Part number, Lot, Quantity, Shielding (mm)".'
        )
    if len(table.rows) > MOST_LINES:
        raise Refusal(f"A parts list may have {MOST_LINES:,} lines.")
    for col in table.columns:
        if col not in columns.values():
            table.skip(f'column "{col.header}"', "it is no part of a line")
    known = {_identity(line): line for line in mission.lines.filter(removed=False)}
    seen: set[tuple[Any, ...]] = set()
    touched = 0
    for row in table.rows:
        try:
            with transaction.atomic():
                values = _values(actor, mission, table, row, columns)
                identity = _identity(Line(**values))
                if identity in seen:
                    raise Refusal("It repeats an earlier line. Give each its own reference.")
                seen.add(identity)
                if identity in known:
                    touched += bool(lines.change(actor, known[identity], values, f"From {name}"))
                else:
                    touched += bool(lines.add(actor, Line(mission=mission, **values)))
        except Refusal as refusal:
            table.complain(f"{table.place(row)}: {refusal}")
    table.check()
    after = {"file": name, "sha256": StoredFile.keep(content), "lines": touched}
    audit.write(actor, "parts list imported", mission, after=after)
    return touched, notices + table.notices


def _identity(line: Line) -> tuple[Any, ...]:
    return (
        (line.reference,)
        if line.reference
        else (line.device_id, line.flight_lot_id, line.shielding)
    )


def _values(
    actor: Actor, mission: Mission, table: Table, row: cells.Row, columns: Mapping[str, Column]
) -> dict[str, Any]:
    texts = {role: export.from_text(row.cells[col.index]) for role, col in columns.items()}
    texts = {role: "" if numbers.is_blank(text) else text for role, text in texts.items()}
    device = _device(actor, mission, texts["part_number"], texts.get("manufacturer", ""))
    if texts.get("family"):
        _set_family(actor, device, texts["family"])
    values: dict[str, Any] = {"device": device, "reference": texts.get("reference", "")}
    if "lot" in texts:
        lot = device.lots.filter(code=texts["lot"]).first()
        values["flight_lot"] = lot or (
            records.create(actor, Lot(device=device, code=texts["lot"])) if texts["lot"] else None
        )
    for role in texts.keys() - {"part_number", "manufacturer", "family", "lot", "reference"}:
        values[role] = Line._meta.get_field(role).get_default()  # type: ignore[union-attr]
        try:
            values[role] = _cell(table, row, role, columns[role]) if texts[role] else values[role]
        except BadCell as bad:
            raise Refusal(f'column "{columns[role].header}": "{texts[role][:60]}" {bad}') from None
        except ValidationError as error:
            raise Refusal(error.messages[0]) from None
    return values


def _cell(table: Table, row: cells.Row, role: str, col: Column) -> Any:
    text = row.cells[col.index]
    if role == "sectors":
        return sectors.parse(text)
    if role in ("evidence", "quantity"):
        ids = re.split(r"[ ;,]+", text)
        if not all(re.fullmatch(r"[0-9]{1,15}", one) for one in ids) or (
            role == "quantity" and len(ids) > 1
        ):
            raise BadCell("is not a whole number.")
        return [int(one) for one in ids] if role == "evidence" else int(text)
    value, unit, _ = table.exact(row, col)
    scale = units.exposure_scale(unit or col.unit)
    wanted = {"guaranteed_krad": "tid", "guaranteed_mev_g": "ddd"}.get(role)
    factor = (
        (scale.factor if scale and scale.quantity == wanted else None)
        if wanted
        else units.depth_factor(unit or col.unit)
    )
    if factor is None:
        raise BadCell("has no known unit. Write it in the header: mm, mils, krad or MeV/g.")
    return units.converted(value, factor)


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
