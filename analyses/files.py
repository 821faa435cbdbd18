"""Reading and analysing files with no database, for the command line."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from radlab.formats import entry
from radlab.formats.campaigns.life_table import LifeTable
from radlab.formats.campaigns.measurements import Measurements
from radlab.formats.campaigns.runs_table import Runs
from radlab.formats.environments.dose_depth import DoseDepth
from radlab.formats.environments.particles import ParticleSpectra
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.tables import text
from radlab.problems import Refusal

if TYPE_CHECKING:
    from analyses.kinds.definition import FluxT
    from analyses.kinds.requests import DataRequest

_MAPPING = {"columns", "where", "answers"}


def read(path: Path, mapping: FileMapping) -> Any:
    """Return what an upload of this file would import."""
    return entry.read(File(_content(path), path.name, mapping.encoding), mapping)


def result_of(request: Any, folder: Path) -> dict[str, Any]:
    """A request from Python may have paths and numpy's arrays where JSON has texts and lists."""
    # Imported here, since `read` has no use for it and starts sooner without.
    from analyses.kinds import table

    return table.run(
        table.parse(json.loads(json.dumps(request, default=_plain))), FileInputs(folder)
    )


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise Refusal(f"A request cannot hold a {type(value).__name__}. Give numbers, texts or lists.")


def analyze(path: Path) -> Any:
    """Return the result of the request in this file, or the results of its list of requests."""

    def result(request: Any) -> dict[str, Any]:
        return result_of(request, path.parent)

    def result_or_error(request: Any) -> dict[str, Any]:
        try:
            return result(request)
        except Refusal as refusal:
            return {"error": str(refusal)}

    try:
        given = json.loads(text.decode(_content(path))[0])
    except (ValueError, RecursionError) as error:
        raise Refusal(f"The request is not valid JSON: {error}.") from None
    return [result_or_error(one) for one in given] if isinstance(given, list) else result(given)


@dataclass(frozen=True)
class FileInputs:
    folder: Path

    def measurements(self, request: "DataRequest") -> Measurements:
        found: Measurements = self._read(request.data, "measurements", request)
        return found

    def dose_depth(self, record: int | None, file: str | None) -> DoseDepth:
        found: DoseDepth = self._read(file, "dose_depth")
        return found

    def life_table(self, request: "DataRequest") -> LifeTable:
        found: LifeTable = self._read(request.data, LifeTable.type, request)
        return found

    def readings_or_lives(self, request: "DataRequest") -> Measurements | LifeTable:
        found: Measurements | LifeTable = self._read(
            request.data, (LifeTable.type, "measurements"), request
        )
        return found

    def particle_spectra(self, record: int | None, file: str | None) -> ParticleSpectra:
        found: ParticleSpectra = self._read(file, ParticleSpectra.type)
        return found

    def runs(self, request: "DataRequest") -> Runs:
        found: Runs = self._read(request.data, Runs.type, request)
        return found

    def flux(self, record: int | None, file: str | None, wanted: "type[FluxT]") -> "FluxT":
        found: FluxT = _flux_table(self.content(file), wanted.type)
        return found

    def content(self, file: str | None) -> bytes:
        if file is None:
            raise Refusal('The command line has no stored records. Name a file as "data".')
        return _content(self.folder / file)

    def _read(
        self, file: str | None, wanted: str | tuple[str, ...], request: "DataRequest | None" = None
    ) -> Any:
        stated = request.model_dump(include=_MAPPING, exclude_none=True) if request else {}
        source = File(self.content(file), Path(file or "").name)
        return entry.read(
            source, FileMapping.of(stated), [wanted] if isinstance(wanted, str) else wanted
        )


@lru_cache(maxsize=4)
def _flux_table(content: bytes, wanted: str) -> Any:
    """A list of requests often asks for many rates under one spectrum."""
    return entry.read(File(content), FileMapping(), [wanted])


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(text.MOST_BYTES + 1)
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None
