"""The inputs of an analysis as they were frozen, with no file and no database."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from analyses.kinds.definition import FluxT
from analyses.kinds.requests import DataRequest
from radlab.formats.campaigns.life_table import LifeTable
from radlab.formats.campaigns.measurements import Measurements
from radlab.formats.campaigns.runs_table import Runs
from radlab.formats.environments.dose_depth import DoseDepth
from radlab.formats.environments.particles import ParticleSpectra
from radlab.problems import Refusal


@dataclass(frozen=True)
class FrozenInputs:
    """`campaign` gives a snapshot's content by its campaign's id, and `environment` a table."""

    campaign: Callable[[int], bytes]
    environment: Callable[[int], dict[str, Any]]

    def measurements(self, request: DataRequest) -> Measurements:
        return Measurements.from_stored(self._campaign(request, "measurements"))

    def life_table(self, request: DataRequest) -> LifeTable:
        return LifeTable.described(self._campaign(request, LifeTable.type))

    def readings_or_lives(self, request: DataRequest) -> Measurements | LifeTable:
        assert request.campaign is not None
        table = json.loads(self.campaign(request.campaign))
        if table["type"] == LifeTable.type:
            return LifeTable.described(table)
        return Measurements.from_stored(_of_type("campaign", table, "measurements"))

    def particle_spectra(self, record: int | None, file: str | None) -> ParticleSpectra:
        return ParticleSpectra.described(self._environment(record, ParticleSpectra.type))

    def dose_depth(self, record: int | None, file: str | None) -> DoseDepth:
        return DoseDepth.described(self._environment(record, "dose_depth"))

    def runs(self, request: DataRequest) -> Runs:
        return Runs.described(self._campaign(request, Runs.type))

    def flux(self, record: int | None, file: str | None, wanted: type[FluxT]) -> FluxT:
        return wanted.described(self._environment(record, wanted.type))

    def _campaign(self, request: DataRequest, wanted: str) -> dict[str, Any]:
        assert request.campaign is not None
        return _of_type("campaign", json.loads(self.campaign(request.campaign)), wanted)

    def _environment(self, record: int | None, wanted: str) -> dict[str, Any]:
        assert record is not None
        return _of_type("environment", self.environment(record), wanted)


def _of_type(record: str, table: dict[str, Any], wanted: str) -> dict[str, Any]:
    if table["type"] != wanted:
        holds, needs = (name.replace("_", " ") for name in (table["type"], wanted))
        raise Refusal(
            f'The {record} holds a table of type "{holds}", but "{needs}" is needed here.'
        )
    return table
