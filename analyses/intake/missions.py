"""The mission of an intake: one that is there, or a new one from a dose file or an orbit."""

from collections.abc import Callable
from pathlib import PurePath

from analyses import actions as analyses
from analyses import snapshots
from analyses.intake.answers import Answers
from analyses.intake.understanding import Found, Understood
from analyses.jobs import keep_environments
from analyses.kinds import table
from analyses.missions import actions
from analyses.missions.models import MISSION_ENVIRONMENTS, Environment, Mission
from radlab.core import records
from radlab.core.audit import Actor
from radlab.core.models import Project, StoredFile
from radlab.problems import Refusal


def prepare(
    actor: Actor, project: Project, understood: Understood, answers: Answers
) -> Callable[[], Mission] | None:
    """Compute what takes long, and return what to call inside the transaction."""
    if answers.shielding_mm is None:
        if answers.mission or answers.orbit:
            raise Refusal("Give the shielding that the part flies behind.")
        return None
    if existing := answers.mission:
        return lambda: existing
    if answers.orbit:
        return _in_orbit(actor, project, answers)
    if not understood.has_doses:
        raise Refusal("Give a mission, an orbit, or a file of dose by depth.")
    files = understood.environments.values()
    return lambda: _mission(actor, [_uploaded(actor, project, one) for one in files], answers)


def _in_orbit(actor: Actor, project: Project, answers: Answers) -> Callable[[], Mission]:
    request = table.parse({"kind": "environment", "orbit": answers.orbit, "years": answers.years})
    result = table.run(request, snapshots.inputs([]))

    def make() -> Mission:
        name = f"Environment: {result['name']}"
        analysis = analyses.keep_finished(actor, project, name, request, result, [])
        keep_environments(actor, analysis, result)
        return _mission(actor, list(analysis.made.order_by("pk")), answers)

    return make


def _uploaded(actor: Actor, project: Project, file: Found) -> Environment:
    same = Environment.objects.filter(project=project, archived=False)
    for known in same.filter(file=StoredFile.keep(file.content)):
        if known.table == file.contents.describe():
            return known
    new = Environment(project=project, name=PurePath(file.name).stem[:200] or "Environment")
    return actions.add_environment(actor, new, file.name, file.content)


def _mission(actor: Actor, environments: list[Environment], answers: Answers) -> Mission:
    """Each environment takes the first place in the mission that suits it."""
    places: dict[str, Environment] = {}
    for one in sorted(environments, key=lambda one: one.quantity != "tid"):
        suited = (n for n, own in MISSION_ENVIRONMENTS.items() if one.quantity in own)
        if name := next((name for name in suited if name not in places), None):
            places[name] = one
    name = answers.mission_name or places["environment"].name
    facts = {"name": name, "max_p_fail": answers.max_p_fail, "spread": answers.spread, **places}
    facts |= {"years": answers.years} if answers.orbit else {}
    same = Mission.objects.filter(archived=False, **facts).first()
    return same or records.create(actor, Mission(**facts))
