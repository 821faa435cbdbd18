"""What a report was made from, and whether that has changed since."""

from typing import Any

from django.db.models import Model

from analyses.models import Analysis
from analyses.reporting import step_log
from analyses.reporting.models import Report
from analyses.reviews.evidence import content_hash
from devices.models import COVER, Campaign

_CHANGES = {
    "archive": '"{}" has been archived or restored',
    "data": 'The data of "{}", or their exclusions, have changed',
    "limits": 'The limits of "{}" have changed',
    "log": 'The log of the steps of "{}" has changed',
    "settings": 'The settings of "{}" have changed',
    "facts": 'What is recorded of "{}", its lot or its device has changed',
}


def campaigns_of(report: Report) -> list[Campaign]:
    if report.campaign:
        return [report.campaign]
    return list(dict.fromkeys(report.life_analysis.campaigns)) if report.life_analysis else []


def of(report: Report) -> dict[str, Any]:
    return {
        str(campaign.pk): {"archive": {"archived": campaign.is_archived}, "facts": _facts(campaign)}
        | (_of_campaign(campaign) if report.campaign else {})
        for campaign in campaigns_of(report)
    }


def _of_campaign(campaign: Campaign) -> dict[str, dict[str, Any]]:
    limits = {one.name: one.limits for one in campaign.parameters.all() if one.limits}
    log = [[str(value) for value in step_log.values(e).values()] for e in campaign.log.all()]
    return {
        "data": {"revision": campaign.revision},
        "limits": {"hash": content_hash(limits)},
        "log": {"hash": content_hash(log)},
        "settings": campaign.settings._asdict(),
    }


def _facts(campaign: Campaign) -> dict[str, Any]:
    def fields(record: Model, *names: str) -> dict[str, str]:
        return {f"{record._meta.model_name}.{name}": str(getattr(record, name)) for name in names}

    lot, biased = campaign.lot, campaign.samples.exclude(bias=None)
    return {
        **fields(lot.device, "part_number", "manufacturer", "family"),
        **fields(lot, "code", "wafer", "date_code", "markings"),
        **fields(campaign, "name", *COVER),
        "biases": {
            bias.name: bias.terminals
            for bias in lot.device.bias_conditions.filter(pk__in=biased.values("bias"))
        },
    }


def why_out_of_date(report: Report) -> str | None:
    """A later release may add to the basis, so only what was recorded then is compared."""
    if not report.content_hash:
        return None
    now = of(report)
    for campaign in campaigns_of(report):
        for aspect, then in report.basis[str(campaign.pk)].items():
            today = now[str(campaign.pk)][aspect]
            if any(today.get(name) != value for name, value in then.items()):
                return f"{_CHANGES[aspect].format(campaign)} since the report was made."
    printed = Analysis.objects.filter(pk__in=report.analyses.values("pk"))
    for analysis in printed.only("name", "limits_changed").prefetch_related("snapshots__campaign"):
        if analysis.is_out_of_date:
            return f'The readings or limits behind "{analysis}" have changed since it ran.'
    return None
