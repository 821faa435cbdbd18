"""The tables that an environment may hold in place of doses."""

from radlab.formats.environments import let_spectrum, spectrum
from radlab.formats.tables.listed import Reader

READERS: dict[str, Reader] = {let_spectrum.TYPE: let_spectrum, spectrum.TYPE: spectrum}
