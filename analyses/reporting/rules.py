"""Whether a step of a report is allowed. Each rule gives its reason, for the page and the API."""

from collections.abc import Sequence

from django.db.models import QuerySet

from analyses.models import Analysis
from analyses.reporting import basis
from analyses.reporting.models import Report, State, with_sign_offs
from analyses.reviews import four_eyes
from devices import stored
from devices.models import Campaign
from radlab.core.models import Role, Status, User

LIFE_KINDS = ("acceleration", "competing_risk", "cross_section")


def predicts_life(analysis: Analysis) -> bool:
    """Tell whether a required life can be judged by it. A life in dose is a P_fail's matter."""
    is_in_time = analysis.figures.get("quantity") in ("time", None)
    return analysis.kind in LIFE_KINDS and is_in_time and analysis.gives_life


def life_unit(analysis: Analysis) -> str:
    return str(analysis.figures.get("life_unit", "h"))


def why_not_make(report: Report, analyses: Sequence[Analysis]) -> str | None:
    campaign = report.campaign
    if campaign and not (campaign.revision and stored.has_rows(campaign)):
        return "The campaign has no data to report yet."
    for analysis in analyses:
        if analysis.status != Status.DONE:
            return f'The analysis "{analysis}" has no result: it is {analysis.status}.'
        if analysis.is_out_of_date:
            return f'The analysis "{analysis}" is out of date. Run it again.'
        if campaign and campaign not in analysis.campaigns:
            return f'The analysis "{analysis}" is not of this campaign.'
    if not campaign and list(analyses) != [report.life_analysis]:
        return "Give a campaign, or else only the analysis by which a required life is judged."
    return _why_not_require(report) or _why_not_supersede(report)


def _why_not_require(report: Report) -> str | None:
    if report.required_dose and not (report.campaign and report.campaign.has_dose_readings):
        return "A required dose applies only to a campaign of readings against dose."
    of_life = report.life_analysis, report.required_life, report.required_reliability
    if any(of_life) and not all(of_life):
        return "A required life needs the life, the reliability and the analysis to judge it by."
    if report.life_analysis and not predicts_life(report.life_analysis):
        return f'The analysis "{report.life_analysis}" predicts no life in time or cycles.'
    if report.life_analysis and report.required_dose:
        return "A report is judged against a required dose or a required life, and not both."
    return None


def _why_not_supersede(report: Report) -> str | None:
    if (old := report.supersedes) is None:
        return None
    if old.campaign != report.campaign or Report.objects.filter(supersedes=old).exists():
        return "Only the latest revision of a report on the same subject can be superseded."
    if report.revision > 1 and not report.changes.strip():
        return f"Revision {report.revision - 1} was signed. Say what has changed since then."
    return None


def why_not_author(report: Report, user: User) -> str | None:
    if user != report.created_by:
        return f"Only its author, {report.created_by}, can sign it first."
    if not user.has_role(Role.STAFF, report.project):
        return f'Only the staff of the project "{report.project}" can sign a report.'
    return None


def why_not_reviewer(report: Report, user: User) -> str | None:
    if user == report.created_by:
        return "You are the author of this report, so another person must review it."
    if not user.has_role(Role.REVIEWER, report.project):
        return f'Only a reviewer of the project "{report.project}" can decide this.'
    reported = Campaign.objects.filter(pk__in=[one.pk for one in basis.campaigns_of(report)])
    if deed := four_eyes.part_in_campaigns(user, reported):
        return f"You {deed}, which is part of the evidence. So another person must review it."
    return None


def why_not_sign(report: Report, meaning: State, comment: str) -> str | None:
    if report.status != Status.DONE:
        return f"The report has not been made: it is {report.status}."
    if report.state == State.DRAFT and meaning != State.SUBMITTED:
        return "Its author has not signed it yet."
    if report.state == State.SUBMITTED and meaning == State.SUBMITTED:
        return "You have signed it already. It waits for a reviewer."
    if report.state not in (State.DRAFT, State.SUBMITTED):
        done = report.get_state_display().lower()
        return f"This revision is already {done}. That is final: make a new revision."
    if meaning != State.SENT_BACK and (why := basis.why_out_of_date(report)):
        return f"{why} Make a new revision."
    if meaning == State.SENT_BACK and not comment.strip():
        return "Say why in the comment, so that the author knows what to do next."
    return None


def waiting_for(user: User) -> QuerySet[Report]:
    """Return the reports that this user could review, the oldest first."""
    submitted = Report.objects.visible_to(user, Role.REVIEWER).filter(state=State.SUBMITTED)
    return with_sign_offs(submitted.exclude(created_by=user).order_by("pk"))
