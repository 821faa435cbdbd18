from django.db import transaction

from analyses.missions.models import Environment
from analyses.missions.readers import environment as reader
from radlab.core import records
from radlab.core.audit import Actor
from radlab.core.models import StoredFile


def add_environment(actor: Actor, new: Environment, file_name: str, content: bytes) -> Environment:
    """Read the file into `new`, and keep both."""
    doses = reader.read(content)
    new.quantity, new.table, new.file_name = doses.quantity, doses.describe(), file_name[-255:]
    with transaction.atomic():
        new.file_id = StoredFile.keep(content)
        return records.create(actor, new, {"name": new.name, "sha256": new.file_id})
