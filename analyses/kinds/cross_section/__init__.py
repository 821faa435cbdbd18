"""The `cross_section` kind: a part's single-event cross section, and its rate of events."""

from analyses.kinds.cross_section.compute import run
from analyses.kinds.cross_section.present import present
from analyses.kinds.cross_section.schema import CrossSectionRequest, CrossSectionResult
from analyses.kinds.definition import Kind

KIND = Kind(
    "Cross section",
    "Fit a heavy-ion or proton test, and find the rate of latch-ups or upsets in orbit.",
    CrossSectionRequest,
    CrossSectionResult,
    run,
    present,
    suits=("runs",),
)
