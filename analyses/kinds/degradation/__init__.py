"""The `degradation` kind: the life that follows from how the readings drift."""

from analyses.kinds.definition import Kind
from analyses.kinds.degradation.compute import run
from analyses.kinds.degradation.present import present
from analyses.kinds.degradation.schema import DegradationRequest, DegradationResult

KIND = Kind(
    "Degradation",
    "Model how every reading drifts, to find the hardness even of parts that never failed.",
    DegradationRequest,
    DegradationResult,
    run,
    present,
    suits=("dose", "time"),
)
