"""Telling a decision's people, once, when what it rests on has changed."""

from typing import Any

from analyses.missions.models import Environment, Mission
from analyses.reviews import actions
from analyses.reviews.models import Categorization, Line, State, with_evidence
from devices.models import BiasCondition, Campaign, Device, Lot
from radlab.core import audit, notifications
from radlab.core.audit import Actor

_PATHS: dict[type, str] = {
    Device: "devices",
    Lot: "devices__lots",
    BiasCondition: "devices__bias_conditions",
    Campaign: "devices__lots__campaigns",
    Mission: "mission",
    Environment: "analyses__environments",
    Line: "line",
}


def on_change(sender: type, actor: Actor, record: Any, **_: Any) -> None:
    if sender not in _PATHS:
        return
    standing = Categorization.objects.filter(status__in=[State.SUBMITTED, State.APPROVED])
    touched = standing.filter(told_out_of_date=False, **{_PATHS[sender]: record}).distinct()
    for categorization in with_evidence(Categorization.objects.filter(pk__in=touched.values("pk"))):
        if why := categorization.why_out_of_date:
            Categorization.objects.filter(pk=categorization.pk).update(told_out_of_date=True)
            audit.write(actor, "went out of date", categorization, reason=why)
            text = f"{categorization} is out of date. {why}"
            notifications.tell(actions.people(categorization), categorization, text)
