"""Whether a step of a review is allowed. Each rule gives its reason, for the page and the API."""

from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews.models import Categorization, State
from devices.models import Lot
from radlab.core.models import Role, Status, User
from radlab.wording import percent


def why_not_submit(mission: Mission, analysis: Analysis, flight_lot: Lot | None) -> str | None:
    if analysis.kind != "p_fail":
        return f'A categorization rests on a P_fail, and this analysis is a "{analysis.title}".'
    if analysis.status != Status.DONE:
        return f"The analysis has no result: it is {analysis.status}."
    if analysis.request["environment"].get("id") != mission.environment_id:
        return (
            f'The analysis did not use the mission\'s environment, "{mission.environment}". '
            "Compute P_fail for this mission."
        )
    if analysis.is_out_of_date:
        return "Its data has changed since the analysis ran. Run the analysis again."
    if analysis.request["confidence"] < mission.confidence:
        return (
            f"The mission asks for {percent(mission.confidence)} confidence, and the analysis has "
            f"{percent(analysis.request['confidence'])}. Run it again with more."
        )
    if flight_lot and any(c.lot.device_id != flight_lot.device_id for c in analysis.campaigns):
        return f"The flight lot is of {flight_lot.device}, but another device was tested."
    return None


def why_not_reviewer(categorization: Categorization, user: User) -> str | None:
    if user == categorization.created_by:
        return "You submitted this categorization, so another reviewer must decide it."
    if not user.has_role(Role.REVIEWER, categorization.project):
        return f'Only a reviewer of the project "{categorization.project}" can decide this.'
    return None


def why_not_decide(categorization: Categorization, meaning: State, comment: str) -> str | None:
    if categorization.status != State.SUBMITTED:
        return f"This categorization is already {categorization.status}. A decision is final."
    if meaning == State.APPROVED and (why := categorization.why_out_of_date):
        return f"{why} It must be submitted again."
    if meaning != State.APPROVED and not comment.strip():
        return "Say why in the comment, so that the submitter knows what to do next."
    return None
