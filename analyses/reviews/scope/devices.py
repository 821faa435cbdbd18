"""All that a device brings into a scope. It is looked up once, however many lines use it."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

from analyses import limits, snapshots
from analyses.models import Snapshot
from analyses.reviews.judging.case import Exceptional, Json
from analyses.reviews.scope import covered
from devices import actions, corrections, cover, exclusions, stored
from devices.models import Campaign, Device, Parameter, Upload
from radlab.core import audit


class DeviceScope:
    """With no device, as for typed values, it is empty."""

    def __init__(self, device: Device | None) -> None:
        self.device = device
        self.family = device.family if device else ""
        self.campaigns = covered.campaigns_of(device) if device else []
        self._snapshots: dict[int, list[Snapshot]] = {}

    def lock(self) -> None:
        """Hold off changes to its campaigns until the transaction ends, and read them again."""
        for campaign in self.campaigns:
            actions.lock(campaign)

    @cached_property
    def parameters(self) -> list[Parameter]:
        with_doses = [one.pk for one in self.campaigns if one.has_dose_readings]
        return list(Parameter.objects.filter(campaign__in=with_doses))

    def limits_of(self, campaigns: list[Campaign]) -> list[Json]:
        """Return every stored limit that bears on the campaigns, in whichever one it is set.

        An archived campaign's limits count only if it is among them.
        """
        own = {campaign.pk for campaign in campaigns}
        read = self.read_in(campaigns)
        others = (
            p for p in self.parameters if p.campaign_id not in self.archived or p.campaign_id in own
        )
        bearing = (p for p in others if p.name.casefold() in read)
        return [limit for p in bearing for limit in limits.for_device(p.name, p.unit, p.limits)]

    def read_in(self, campaigns: list[Campaign]) -> set[str]:
        own = {campaign.pk for campaign in campaigns}
        return {p.name.casefold() for p in self.parameters if p.campaign_id in own}

    def limits_stated_in(self, request: Json) -> Iterator[Json]:
        """Yield the limits that a named analysis applied to the device's readings."""
        for campaign, name, failure in limits.stated(request):
            own = [p for p in self.parameters if p.campaign_id == campaign]
            meant = [p for p in own if name is None or p.name.casefold() == name.casefold()]
            if len(meant) == 1:
                yield from limits.for_device(meant[0].name, meant[0].unit, failure)

    def lot_name(self, campaign: Campaign) -> str:
        """Two lots may have one code, and must not be taken for one lot."""
        lot = campaign.lot
        return lot.code if self._lots_by_code[lot.code] == 1 else f"{lot.code} (no. {lot.pk})"

    @cached_property
    def _lots_by_code(self) -> Counter[str]:
        return Counter(lot.code for lot in {campaign.lot for campaign in self.campaigns})

    @cached_property
    def exclusions(self) -> dict[int, list[Exceptional]]:
        return {
            campaign.pk: [
                Exceptional(what=f"{campaign}: {one.what}", by=one.by, reason=one.reason)
                for one in exclusions.of(campaign)
            ]
            for campaign in self.campaigns
            if campaign.has_dose_readings
        }

    @cached_property
    def archived(self) -> dict[int, Exceptional]:
        """Archiving takes a campaign out of the evidence, so it is an exception like any other."""
        found = {}
        for campaign in self.campaigns:
            if record := next((one for one in (campaign, campaign.lot) if one.archived), None):
                event = audit.history(record).filter(after__has_key="archived").first()
                found[campaign.pk] = Exceptional(
                    what=f'The campaign "{campaign}" is archived',
                    by=str(event.user) if event else "",
                    reason=(event.reason if event else "") or "No reason was given.",
                )
        return found

    @cached_property
    def failure_doses(self) -> dict[int, str]:
        """The effect of each campaign that lists the doses at which its parts failed."""
        tables = {campaign.pk: stored.life_table(campaign) for campaign in self.campaigns}
        quantities = {pk: one.quantity for pk, one in tables.items() if one and one.rows}
        effects = {"tid": "tid", "ddd": "ddd", "fluence": "ddd"}
        return {pk: effects[one] for pk, one in quantities.items() if one and one in effects}

    @cached_property
    def notes(self) -> list[str]:
        withdrawn = Upload.objects.filter(campaign__in=self.campaigns).exclude(withdrawal="")
        moves = audit.history(self.device).filter(action=corrections.MOVED) if self.device else ()
        return [
            *(
                '{user} moved "{campaign}" from {from} to {to}. The reason: {reason}'.format(
                    **one.after, user=one.user, reason=one.reason
                )
                for one in moves
            ),
            *(
                f'{one.campaign}: the import of "{one}" was withdrawn. The reason: {one.withdrawal}'
                for one in withdrawn.select_related("campaign").defer("table")
            ),
            *(
                f"{campaign}: its exposures have no unit, and are taken as krad(Si)."
                for campaign in self.campaigns
                if campaign.has_dose_readings and not campaign.quantity
            ),
        ]

    @cached_property
    def as_tested(self) -> list[Json]:
        """What a report says of each campaign: its cover, and the findings of its checks."""
        return [
            {
                "id": campaign.pk,
                "name": campaign.name,
                "cover": cover.rows(campaign),
                "findings": []
                if campaign.holds
                else [n.message for n in stored.findings(campaign)],
            }
            for campaign in self.campaigns
        ]

    def snapshots(self, wanted: set[int]) -> Iterator[Snapshot]:
        """Freeze those of the wanted campaigns that are this device's."""
        for campaign in self.campaigns:
            if campaign.pk in wanted and campaign.pk not in self._snapshots:
                taken = self._snapshots[campaign.pk] = [snapshots.take(campaign)]
                if self.exclusions.get(campaign.pk):
                    taken.append(snapshots.take(campaign, unabridged=True))
            if campaign.pk in wanted:
                yield from self._snapshots[campaign.pk]


class Scopes:
    """The scopes of the devices that one transaction comes across."""

    def __init__(self) -> None:
        self._by_device: dict[int, DeviceScope] = {}

    def of(self, device_id: int) -> DeviceScope:
        """Return the device's scope as it is now, with its campaigns locked."""
        if device_id not in self._by_device:
            device = Device.objects.prefetch_related(*covered.OF_DEVICE).get(pk=device_id)
            self._by_device[device_id] = DeviceScope(device)
            self._by_device[device_id].lock()
        return self._by_device[device_id]
