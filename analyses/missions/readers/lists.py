"""The tables that an environment may hold in place of doses."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from radlab.tables.listed import Reader

_modules: list[Any] = [
    import_module(f"analyses.missions.readers.{name}")
    for name in ("let_spectrum", "spectrum")
    if find_spec(f"analyses.missions.readers.{name}")
]
READERS: dict[str, Reader] = {reader.TYPE: reader for reader in _modules}


def reader_of(content: bytes) -> Reader | None:
    return next((reader for reader in READERS.values() if reader.recognises(content, {})), None)
