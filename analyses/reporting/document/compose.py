"""A report's content, from its first page to its last. Signatures are no part of it."""

from collections.abc import Iterator, Sequence

from django.utils import timezone

from analyses.models import Analysis
from analyses.reporting import basis, letterheads
from analyses.reporting.document import (
    blocks,
    chosen_analyses,
    conditions,
    first_page,
    readings,
    subject,
    verdicts,
)
from analyses.reporting.document.blocks import Block
from analyses.reporting.document.subject import Subject
from analyses.reporting.document.verdicts import Verdict
from analyses.reporting.models import Report
from devices import cover, exclusions, stored
from devices.models import Campaign
from radlab import __version__
from radlab.core.jobs import Progress
from radlab.core.models import Status
from radlab.wording import NO_VALUE, count, names


def content(
    report: Report, analyses: Sequence[Analysis], progress: Progress
) -> tuple[Block, Verdict]:
    if campaign := report.campaign:
        tested = subject.of(campaign, progress)
        verdict = _verdict(report, tested, analyses, progress)
        title, subtitle = first_page.title(campaign), f"{campaign.lot} · {campaign}"
        identity = first_page.identity(campaign)
        body = _of_campaign(report, tested, verdict, analyses, progress)
    else:
        verdict = verdicts.on_life(report, progress)
        title, subtitle = "Reliability report", report.subject
        parts = dict.fromkeys(tested.lot.device for tested in basis.campaigns_of(report))
        identity = [["Project", str(report.project)], ["Parts tested", names(parts, 12)]]
        body = _of_analysis(report, verdict, analyses)
    composed = {
        "title": title,
        "subtitle": subtitle,
        "letterhead": letterheads.printed(letterheads.of(report.project)),
        "identity": identity,
        "simulated": report.project.simulated,
        "made": f"{timezone.now():%Y-%m-%d %H:%M} UTC",
        "version": __version__,
        "blocks": list(body),
    }
    return composed, verdict


def _verdict(
    report: Report, tested: Subject, analyses: Sequence[Analysis], progress: Progress
) -> Verdict:
    if report.life_analysis:
        return verdicts.on_life(report, progress)
    if tested.campaign.holds:
        return verdicts.without_requirement(analyses)
    return verdicts.on_readings(tested.campaign, tested.parameters, report.required_dose)


def _opening(verdict: Verdict) -> Iterator[Block]:
    tone = blocks.TONES[verdict.outcome]
    yield {"type": "verdict", "title": verdict.headline, "text": verdict.summary, "tone": tone}
    yield from map(blocks.warning, verdict.warnings)


def _contents() -> Iterator[Block]:
    yield blocks.heading("Contents", new_page=True, outlined=False)
    yield {"type": "contents"}


def _of_campaign(
    report: Report,
    tested: Subject,
    verdict: Verdict,
    analyses: Sequence[Analysis],
    progress: Progress,
) -> Iterator[Block]:
    campaign = tested.campaign
    yield from _opening(verdict)
    yield from first_page.parameter_table(tested, report.required_dose)
    if analyses and not campaign.has_dose_readings:
        leading = report.life_analysis or analyses[0]
        yield blocks.heading(leading.name, 2, outlined=False)
        yield chosen_analyses.key_figures(leading)
    yield from _pointer_to_anomalies(report, tested)
    yield from _contents()
    yield from conditions.of_test(tested)
    yield from conditions.exclusions_and_anomalies(tested, report.remarks)
    yield from readings.how_to_read(tested)
    yield from readings.of_list(campaign) if campaign.holds else ()
    yield from readings.of_parameters(tested, progress)
    yield from chosen_analyses.in_full(analyses, new_page=bool(tested.parameters))
    yield blocks.heading("Files, and what is not printed", new_page=campaign.has_dose_readings)
    yield from _files(campaign)
    omitted = [
        *readings.left_out(tested),
        *chosen_analyses.left_out(campaign, analyses),
        *_files_left_out(campaign),
    ]
    yield blocks.bullets(omitted) if omitted else blocks.text("Nothing is left out.")


def _pointer_to_anomalies(report: Report, tested: Subject) -> Iterator[Block]:
    anomalies = len(conditions.anomalies(tested))
    found = {
        count(len(tested.exclusions), "exclusion"): bool(tested.exclusions),
        f"{anomalies:,} {'anomaly' if anomalies == 1 else 'anomalies'}": bool(anomalies),
        "the author's remarks": bool(report.remarks.strip()),
    }
    if listed := names(what for what, is_there in found.items() if is_there):
        yield blocks.text(f"Read this with {listed}, under “Exclusions and anomalies”.")


def _files(campaign: Campaign) -> Iterator[Block]:
    if uploads := stored.imported(campaign):
        yield blocks.text("The data were read from these files, each given with its SHA-256.")
        yield blocks.facts((upload.name, upload.file_id) for upload in uploads)


def _files_left_out(campaign: Campaign) -> Iterator[str]:
    for upload in campaign.uploads.filter(status=Status.DONE).exclude(withdrawal=""):
        yield f'The import of "{upload}" was withdrawn. The reason given: {upload.withdrawal}'
    if attachments := campaign.attachments.all():
        yield f"Kept with the campaign, and not printed: {names(attachments, 40)}."


def _of_analysis(report: Report, verdict: Verdict, analyses: Sequence[Analysis]) -> Iterator[Block]:
    yield from _opening(verdict)
    yield chosen_analyses.key_figures(analyses[0])
    yield from conditions.author_remarks(report.remarks)
    yield from _contents()
    yield blocks.heading("The tests behind it")
    campaigns = basis.campaigns_of(report)
    yield blocks.text(
        "Their readings are not printed here. Each campaign can have a test report of its own."
        if campaigns
        else "It rests on no campaign. Its inputs were stated by whoever ran the analysis."
    )
    for campaign in campaigns:
        yield blocks.heading(f"{campaign.lot}: {campaign}", 2)
        yield blocks.facts(cover.rows(campaign))
        if rows := [[e.what, e.by or NO_VALUE, e.reason] for e in exclusions.of(campaign)]:
            yield blocks.table(["Exclusion", "Made by", "Reason"], rows)
    yield from chosen_analyses.in_full(analyses, new_page=True)
