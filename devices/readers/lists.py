"""The tables that a campaign may hold in place of readings."""

from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from radlab.tables.listed import Reader

_modules: list[Any] = [
    import_module(f"devices.readers.{name}")
    for name in ("runs", "lives")
    if find_spec(f"devices.readers.{name}")
]
READERS: dict[str, Reader] = {reader.TYPE: reader for reader in _modules}


def reader_of(content: bytes, columns: Mapping[str, str]) -> Reader | None:
    return next((r for r in READERS.values() if r.recognises(content, columns)), None)
