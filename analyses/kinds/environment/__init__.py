"""The `environment` kind: a mission's dose distribution, from its orbit or from its spectra."""

from analyses.kinds.definition import Kind
from analyses.kinds.environment.compute import run
from analyses.kinds.environment.present import present
from analyses.kinds.environment.schema import EnvironmentRequest, EnvironmentResult

KIND = Kind(
    "Environment from an orbit",
    "Estimate a mission's dose and cosmic rays from its orbit, or its dose from uploaded spectra.",
    EnvironmentRequest,
    EnvironmentResult,
    run,
    present,
    environments=EnvironmentResult.environments,
)
