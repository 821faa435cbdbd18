"""The `assessment` kind: every limit, bias and anneal of a campaign, in one bound."""

from analyses.kinds.assessment.compute import run
from analyses.kinds.assessment.present import present
from analyses.kinds.assessment.schema import AssessmentRequest, AssessmentResult
from analyses.kinds.definition import Kind

KIND = Kind(
    "Assessment",
    "Check every limit under every bias and anneal, and bound the failure of the whole part.",
    AssessmentRequest,
    AssessmentResult,
    run,
    present,
    suits=("dose",),
)
