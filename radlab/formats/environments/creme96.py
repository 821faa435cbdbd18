"""CREME96 spectra: counted comments, then values on a logarithmic grid that is not printed."""

import math
import re
from dataclasses import dataclass

import numpy as np

from analyses.engines.distributions import Array, floats
from radlab.problems import Refusal

_INTEGRAL, _DIFFERENTIAL = 5, 6
_ENERGY_SPECTRA = ("FLUX_DRIVER", "TRANSPORT_DRIVER")
_DRIVER = re.compile(r"CREME96:(\w+)")
_CONTENTS = {
    "LETSPEC_DRIVER": "a LET spectrum of heavy ions (.LET or .DLT)",
    "HI_UPSET_DRIVER": "a report of heavy-ion upset rates (.HUP)",
    "PROTON_UPSET_DRIVER": "a report of proton upset rates (.PUP)",
    "DOSE_DRIVER": "a dose report (.DSE)",
    "FLUX_DRIVER": "particle fluxes against energy (.FLX)",
    "TRANSPORT_DRIVER": "shielded particle fluxes against energy (.TFX)",
    "TRAPPED_DRIVER": "trapped proton fluxes against energy (.TRP)",
    "GTRANS_DRIVER": "a geomagnetic transmission function (.GTF)",
}
_FACTS = {
    "Target": r"TARGET MATERIAL = *(\S.*)",
    "Shielding": r"Thickness = *(\S.*)",
    "Solar conditions": r"IMODE *= *\d+ +(\S.*)",
}


@dataclass(frozen=True)
class Values:
    """`x` is LET in MeV·cm²/g or energy in MeV. `values` are per m², steradian and second."""

    x: Array
    values: Array
    differential: bool
    last_element: int
    facts: dict[str, str]


def holds_energy_spectra(text: str) -> bool:
    return _driver(text) in _ENERGY_SPECTRA


def read(text: str) -> Values:
    """Return the LET spectrum of a LET or DLT file."""
    # The version and the type code are written in fixed widths, and may touch: "20010".
    code = re.search(r"([ \d]\d)\s*$", text.lstrip("\n").partition("\n")[0])
    if code is None or int(code[1]) not in (_INTEGRAL, _DIFFERENTIAL):
        raise Refusal(
            f"This CREME96 file holds {_contents(text)}, not a LET spectrum. Upload the .LET or "
            ".DLT file that LETSPEC writes."
        )
    return _values(text, int(code[1]) == _DIFFERENTIAL, by_element=False)


def read_protons(text: str) -> Values:
    """Return the protons of a FLX or TFX file, which lists the flux of each element in turn."""
    if not holds_energy_spectra(text):
        raise Refusal(
            f"This CREME96 file holds {_contents(text)}, not a spectrum of protons against energy. "
            "Upload the .TFX file that TRANS writes."
        )
    return _values(text, True, by_element=True)


def _driver(text: str) -> str:
    """The first that is named wrote the file. Those after it wrote its inputs."""
    found = _DRIVER.search(text)
    return found[1] if found else ""


def _contents(text: str) -> str:
    return _CONTENTS.get(_driver(text), "something else")


def _values(text: str, differential: bool, *, by_element: bool) -> Values:
    lines = text.lstrip("\n").split("\n")
    comments = int(lines[0].split()[0])
    skipped = text.count("\n") + 1 - len(lines)
    body = [(n, line) for n, line in enumerate(lines, start=1 + skipped) if line.strip()]
    notes, body = body[1 : comments + 1], body[comments + 1 :]
    if not body:
        raise Refusal("The CREME96 file is incomplete: it ends before its values.")
    grid = _numbers(*body[0], most=5)
    if len(grid) < 5 or not (0 < grid[0] < grid[1] and grid[2] >= 2):
        raise _bad_line(*body[0])
    values = [value for number, line in body[1:] for value in _numbers(number, line)]
    cut = not re.search(r"E[-+]\d\d\s*$", text[-200:].rstrip(), re.IGNORECASE)
    announced = grid[2] * (grid[4] - grid[3] + 1 if by_element else 1)
    if len(values) != announced or cut:
        raise Refusal(
            f"The CREME96 file is incomplete or was edited: it announces {announced:g} values, "
            f"but has {len(values) - cut}. Download it again."
        )
    if by_element and grid[3] != 1:
        raise Refusal(
            f"This CREME96 file starts at Z = {grid[3]:g}, so it has no protons. Run it from Z = 1."
        )
    facts = {"Written by": "CREME96", "Elements": f"Z = {grid[3]:g} to {grid[4]:g}"}
    for label, pattern in _FACTS.items():
        if found := re.search(pattern, "\n".join(line for _, line in notes)):
            facts[label] = " ".join(re.sub(r"\.0+\b", "", found[1]).split()).capitalize()
    x = np.geomspace(grid[0], grid[1], int(grid[2]))
    return Values(x, floats(values[: len(x)]), differential, int(grid[4]), facts)


def _numbers(number: int, line: str, most: int | None = None) -> list[float]:
    try:
        values = [float(word) for word in line.split()[:most]]
    except ValueError:
        raise _bad_line(number, line) from None
    if not all(math.isfinite(value) for value in values):
        raise _bad_line(number, line)
    return values


def _bad_line(number: int, line: str) -> Refusal:
    return Refusal(
        f'Line {number}: "{line.strip()[:60]}" is not what a CREME96 file has there. '
        "The file is incomplete or was edited. Download it again."
    )
