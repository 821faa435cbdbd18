"""What a worker does with an analysis."""

from typing import Any

from analyses import snapshots
from analyses.kinds import table
from analyses.kinds.definition import EDITION
from analyses.missions import actions as missions
from analyses.missions.models import Environment
from analyses.models import Analysis
from radlab import __version__
from radlab.core import jobs
from radlab.core.audit import Actor


def result_fields(result: dict[str, Any]) -> dict[str, Any]:
    """Return what an analysis stores once it has this result."""
    figures = {
        name: value
        for name, value in result.items()
        if name.startswith(("warnings", "by_percentile")) or not isinstance(value, list | dict)
    }
    return {
        "result": result,
        "figures": figures,
        "summary": result["summary"],
        "version": __version__,
        "edition": EDITION,
    }


def work(analysis: Analysis, progress: jobs.Progress) -> jobs.Store:
    inputs = snapshots.inputs(analysis.snapshots.all())
    result = table.run(table.parse(analysis.request), inputs, progress)

    def store() -> None:
        Analysis.objects.filter(pk=analysis.pk).update(**result_fields(result))
        keep_environments(Actor(analysis.created_by, "worker"), analysis, result)

    return store


def keep_environments(actor: Actor, analysis: Analysis, result: dict[str, Any]) -> None:
    """Save the tables of a result that its kind offers as environments."""
    kind = table.KINDS[analysis.kind]
    made = kind.environments(kind.result.model_validate(result)) if kind.environments else {}
    for name, computed in made.items():
        new = Environment(project=analysis.project, name=name[:200])
        analysis.made.add(missions.add_computed(actor, new, computed))
