"""The `lot_acceptance` kind: the dose to which a lot meets its limits."""

from analyses.kinds.definition import Kind
from analyses.kinds.lot_acceptance.compute import run
from analyses.kinds.lot_acceptance.present import present
from analyses.kinds.lot_acceptance.schema import LotAcceptanceRequest, LotAcceptanceResult

KIND = Kind(
    "Lot acceptance",
    "Find the dose to which the lot meets every limit, by tolerance limits at each step.",
    LotAcceptanceRequest,
    LotAcceptanceResult,
    run,
    present,
    suits=("dose",),
)
