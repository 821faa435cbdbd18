"""The facts that identify a test, as a report prints them."""

from django.db import models

from devices.models import COVER, Campaign
from radlab.wording import names, number


def rows(campaign: Campaign) -> list[list[str]]:
    """Return a label and a text for each fact that is stated."""
    lot, serials, biases = campaign.lot, dict[str, list[str]](), {}
    exposed = "aged" if campaign.content == "time" else "irradiated"
    for sample in campaign.samples.select_related("bias"):
        group = "control" if sample.control else str(sample.bias or exposed)
        serials.setdefault(group, []).append(sample.serial)
        if sample.bias:
            biases[sample.bias.name] = sample.bias.terminals_text
    steps = sorted(set(campaign.steps.values_list("exposure", flat=True)))
    facts = [
        *fields(lot.device, "part_number", "manufacturer"),
        ("Family", lot.device.get_family_display()),
        *fields(lot, "code", "wafer", "date_code", "markings"),
        *fields(campaign, *COVER),
        *((f"Voltages, {name}", voltages) for name, voltages in biases.items()),
        *((f"Serials, {group}", names(own, 40)) for group, own in serials.items()),
        (f"Steps [{campaign.axis.unit}]", names((number(x, digits=10) for x in steps), 40)),
    ]
    return [[label, text] for label, text in facts if text]


def fields(record: models.Model, *wanted: str) -> list[tuple[str, str]]:
    def label(name: str) -> str:
        title = str(getattr(record._meta.get_field(name), "verbose_name", name))
        return title[0].upper() + title[1:]

    def text(value: object) -> str:
        return number(value, digits=10) if isinstance(value, float) else str(value or "")

    return [(label(name), text(getattr(record, name))) for name in wanted]
