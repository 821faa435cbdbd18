"""Running a request on files in memory, as `radlab analyze` does on files on disk."""

import json
from dataclasses import asdict, dataclass

from analyses.files import FileInputs
from analyses.kinds import table


@dataclass(frozen=True)
class InMemory(FileInputs):
    files: dict

    def content(self, file):
        return self.files[file]


def analyze(request, **files):
    """Return the result, after checking that it is strict JSON and that its page can be made."""
    result = table.run(table.parse(request), InMemory(None, files))
    json.dumps([result, asdict(table.present(result))], allow_nan=False)
    return result


def codes(result):
    return {warning["code"] for warning in result["warnings"]}
