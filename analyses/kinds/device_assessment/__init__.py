"""The `device_assessment` kind: all the campaigns of a device, for the lot that will fly.

The server writes its request from the scope of a line or a categorization.
"""

from analyses.kinds.definition import Kind
from analyses.kinds.device_assessment.compute import run
from analyses.kinds.device_assessment.present import present
from analyses.kinds.device_assessment.schema import DeviceAssessmentRequest, DeviceAssessmentResult

KIND = Kind(
    "Assessment of a device",
    "Join the assessments of all a device's campaigns, for the lot that will fly.",
    DeviceAssessmentRequest,
    DeviceAssessmentResult,
    run,
    present,
    has_form=False,
)
