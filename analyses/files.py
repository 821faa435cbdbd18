"""Reading and analysing files with no database, for the command line."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from radlab.formats.campaigns import lists, readings
from radlab.formats.campaigns.measurements import Measurements
from radlab.formats.environments import environment
from radlab.formats.environments import lists as spectrum_readers
from radlab.formats.environments.dose_depth import DoseDepth
from radlab.formats.tables import text
from radlab.formats.tables.listed import Listed, Reader
from radlab.problems import Refusal

if TYPE_CHECKING:
    from analyses.kinds.requests import DataRequest

_LARGEST_ENVIRONMENT = 20 * 1024**2


def read(
    path: Path, columns: Mapping[str, str], encoding: text.CodePage | None = None
) -> dict[str, Any]:
    """Return what an upload of this file would import."""
    content = text.recoded(_content(path), encoding)
    if not columns and (spectra := spectrum_readers.reader_of(content)):
        return spectra.read(content, {}, {}).describe()
    if reader := lists.reader_of(content, columns):
        return reader.read(content, columns, {}).describe()
    if not columns and len(content) < _LARGEST_ENVIRONMENT:
        try:
            return environment.read(content).describe()
        except environment.NotAnEnvironment:
            pass
    return readings.read_named(content, columns).describe()


def analyze(path: Path) -> Any:
    """Return the result of the request in this file, or the results of its list of requests."""
    # Imported here, since `read` has no use for it and starts sooner without.
    from analyses.kinds import table

    def result(request: Any) -> dict[str, Any]:
        return table.run(table.parse(request), FileInputs(path.parent))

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
        return readings.read_named(self.content(request.data), request.columns, request.where)

    def dose_depth(self, record: int | None, file: str | None) -> DoseDepth:
        return environment.read(self.content(file))

    def listed(self, request: "DataRequest", reader: Reader) -> Listed:
        return reader.read(self.content(request.data), request.columns or {}, request.where or {})

    def spectrum(self, record: int | None, file: str | None, reader: Reader) -> Listed:
        return reader.read(self.content(file), {}, {})

    def content(self, file: str | None) -> bytes:
        if file is None:
            raise Refusal('The command line has no stored records. Name a file as "data".')
        return _content(self.folder / file)


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(text.MOST_BYTES + 1)
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None
