import csv
import io
from typing import Any

from django.db import transaction

from analyses.missions.models import Environment
from analyses.missions.readers import environment, lists
from analyses.missions.readers.dose_depth import DoseDepth
from radlab.core import records
from radlab.core.audit import Actor
from radlab.core.models import StoredFile
from radlab.tables.units import AXES


def add_environment(actor: Actor, new: Environment, file_name: str, content: bytes) -> Environment:
    """Read the file into `new`, and keep both."""
    reader = lists.reader_of(content)
    found = reader.read(content, {}, {}) if reader else environment.read(content)
    return _add(actor, new, found.describe(), file_name, content)


def add_computed(actor: Actor, new: Environment, doses: DoseDepth) -> Environment:
    """Keep doses that came from no single file. Its file is then the table itself."""
    text = io.StringIO()
    header = ("Shielding (mm)", "Percentile", f"Dose ({AXES[doses.quantity].unit})", "Source")
    csv.writer(text).writerows([header, *doses.rows])
    return _add(actor, new, doses.describe(), "doses.csv", text.getvalue().encode())


@transaction.atomic
def _add(
    actor: Actor, new: Environment, table: dict[str, Any], file_name: str, content: bytes
) -> Environment:
    new.quantity, new.table = table.get("quantity", table["type"]), table
    new.file_id, new.file_name = StoredFile.keep(content), file_name[-255:]
    return records.create(actor, new, {"name": new.name, "sha256": new.file_id})
