"""What a worker does with an analysis."""

from dataclasses import dataclass

from analyses.kinds import table
from analyses.kinds.requests import DataRequest
from analyses.missions.readers.dose_depth import DoseDepth
from analyses.models import Analysis
from devices.readers.measurements import Measurements
from radlab import __version__
from radlab.core import jobs


@dataclass(frozen=True)
class _FrozenInputs:
    analysis: Analysis

    def measurements(self, request: DataRequest) -> Measurements:
        assert request.campaign is not None
        return self.analysis.snapshots.get(campaign=request.campaign).measurements()

    def dose_depth(self, record: int | None, file: str | None) -> DoseDepth:
        assert record is not None
        return self.analysis.environments.get(pk=record).doses


def work(analysis: Analysis, progress: jobs.Progress) -> jobs.Store:
    result = table.run(table.parse(analysis.request), _FrozenInputs(analysis), progress)

    def store() -> None:
        Analysis.objects.filter(pk=analysis.pk).update(
            result=result, summary=result["summary"], version=__version__
        )

    return store
