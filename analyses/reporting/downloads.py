"""A report as a PDF. The modules that print are loaded late, since most processes never do."""

import json

from django.http import HttpResponse

from analyses.reporting import basis, choices
from analyses.reporting.models import Report, State
from analyses.reviews.reports import bundle
from analyses.reviews.reports.content import categorizations_of
from devices.models import Campaign
from radlab.core import pages
from radlab.core.models import Status
from radlab.problems import Refusal


def _made(report: Report) -> Report:
    if report.status != Status.DONE:
        raise Refusal(f"The report has not been made: it is {report.status}.")
    return report


def pdf_of(report: Report) -> bytes:
    from analyses.reporting.document import stamp
    from analyses.reviews.reports import pdf

    return pdf.render(stamp.signed(json.loads(_made(report).content()), report))


def _unsigned_pdf(campaign: Campaign) -> bytes:
    from analyses.reporting.document import compose, stamp
    from analyses.reviews.reports import pdf

    unsaved = Report(project=campaign.project, campaign=campaign)
    content, _ = compose.content(unsaved, choices.usual_analyses(campaign), lambda stage: None)
    return pdf.render(stamp.unsigned(content, categorizations_of(campaign)))


def report(report: Report) -> HttpResponse:
    name = f"Report {report.number} rev {report.revision} {report.subject[:150]}.pdf"
    return pages.download(pdf_of(report), name, "application/pdf")


def content(report: Report) -> HttpResponse:
    name = f"Report {report.number} rev {report.revision}.json"
    return pages.download(_made(report).content(), name, "application/json")


def campaign_report(campaign: Campaign) -> HttpResponse:
    """Send its approved report while that is up to date, and else one of the campaign as it is."""
    approved = campaign.reports.filter(state=State.APPROVED).first()
    stands = approved and not basis.why_out_of_date(approved)
    printed = pdf_of(approved) if approved and stands else _unsigned_pdf(campaign)
    return pages.download(printed, f"{campaign}.pdf", "application/pdf")


def campaign_bundle(campaign: Campaign) -> HttpResponse:
    archive = bundle.bundle(categorizations_of(campaign), _unsigned_pdf(campaign))
    return pages.download(archive, f"{campaign}.zip", "application/zip")
