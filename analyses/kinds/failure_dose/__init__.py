"""The `failure_dose` kind: the distribution of the doses at which the tested parts failed."""

from analyses.kinds.definition import Kind
from analyses.kinds.failure_dose.compute import run
from analyses.kinds.failure_dose.present import present
from analyses.kinds.failure_dose.schema import FailureDoseRequest, FailureDoseResult

KIND = Kind(
    "Failure dose",
    "Fit a distribution, with confidence bounds, to the doses or times at which parts failed.",
    FailureDoseRequest,
    FailureDoseResult,
    run,
    present,
    suits=("dose", "time", "lives"),
)
