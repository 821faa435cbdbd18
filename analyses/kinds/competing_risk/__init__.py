"""The `competing_risk` kind: a system that fails by whichever of its modes comes first."""

from analyses.kinds.competing_risk.compute import run
from analyses.kinds.competing_risk.present import present
from analyses.kinds.competing_risk.schema import CompetingRiskRequest, CompetingRiskResult
from analyses.kinds.definition import Kind

KIND = Kind(
    "Competing risks",
    "Join latch-up, wear and total dose into one reliability, with the share of each.",
    CompetingRiskRequest,
    CompetingRiskResult,
    run,
    present,
    suits=("lives",),
)
