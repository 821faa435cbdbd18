"""The `acceleration` kind: life at a use condition, from tests at higher stresses."""

from analyses.kinds.acceleration.compute import run
from analyses.kinds.acceleration.present import present
from analyses.kinds.acceleration.schema import AccelerationRequest, AccelerationResult
from analyses.kinds.definition import Kind

KIND = Kind(
    "Accelerated life",
    "Carry the lives from ageing at several temperatures or stresses to the condition of use.",
    AccelerationRequest,
    AccelerationResult,
    run,
    present,
    suits=("time", "lives"),
)
