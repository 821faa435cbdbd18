"""The tables that an environment may hold in place of doses."""

from collections.abc import Mapping
from typing import Any

from radlab.formats.environments import let_spectrum, spectrum
from radlab.formats.environments.particles import ParticleSpectra
from radlab.formats.tables.listed import Listed, Reader
from radlab.formats.tables.row_table import RowTable

READERS: dict[str, Reader] = {let_spectrum.TYPE: let_spectrum, spectrum.TYPE: spectrum}


def described(table: Mapping[str, Any]) -> RowTable[Any]:
    """Return a table that was stored."""
    return (ParticleSpectra if table["type"] == ParticleSpectra.type else Listed).described(table)
