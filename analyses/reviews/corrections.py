"""What a merge of two devices means for the parts lists."""

from django.db import transaction

from analyses.reviews.models import Line
from devices import corrections
from devices.models import Device
from radlab.core import records
from radlab.core.audit import Actor


@transaction.atomic
def merge(actor: Actor, duplicate: Device, into: Device, reason: str) -> Device:
    """The duplicate's lines follow its lots. Their decisions go out of date."""
    lines = list(Line.objects.filter(device=duplicate))
    lots = corrections.merge(actor, duplicate, into, reason)
    for line in lines:
        changes = {"device": into, "flight_lot": lots.get(line.flight_lot_id or 0)}
        records.change(actor, line, changes, reason)
    return into
