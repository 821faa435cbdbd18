"""Running a request on files in memory, as `radlab analyze` does on files on disk."""

import json
from dataclasses import asdict, dataclass

from analyses.kinds import table
from analyses.missions.readers import environment
from devices.readers import long


@dataclass(frozen=True)
class InMemory:
    files: dict

    def measurements(self, request):
        return long.read(self.files[request.data], request.columns, request.where)

    def dose_depth(self, record, file):
        return environment.read(self.files[file])


def analyze(request, **files):
    """Return the result, after checking that it is strict JSON and that its page can be made."""
    result = table.run(table.parse(request), InMemory(files))
    json.dumps([result, asdict(table.present(result))], allow_nan=False)
    return result


def codes(result):
    return {warning["code"] for warning in result["warnings"]}
