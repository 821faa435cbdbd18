"""What a worker does with an analysis."""

from analyses.frozen import FrozenInputs
from analyses.kinds import table
from analyses.missions import actions as missions
from analyses.missions.models import Environment
from analyses.models import Analysis
from radlab import __version__
from radlab.core import jobs
from radlab.core.audit import Actor


def work(analysis: Analysis, progress: jobs.Progress) -> jobs.Store:
    inputs = FrozenInputs(
        lambda pk: analysis.snapshots.get(campaign=pk).content(),
        lambda pk: analysis.environments.get(pk=pk).table,
    )
    result = table.run(table.parse(analysis.request), inputs, progress)
    kind = table.KINDS[analysis.kind]
    made = kind.environments(kind.result.model_validate(result)) if kind.environments else {}
    figures = {
        name: value
        for name, value in result.items()
        if name.startswith(("warnings", "by_percentile")) or not isinstance(value, list | dict)
    }

    def store() -> None:
        Analysis.objects.filter(pk=analysis.pk).update(
            result=result, figures=figures, summary=result["summary"], version=__version__
        )
        for name, doses in made.items():
            new = Environment(project=analysis.project, name=name[:200])
            missions.add_computed(Actor(analysis.created_by, "worker"), new, doses)
            analysis.made.add(new)

    return store
