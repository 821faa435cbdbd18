"""A LET spectrum from CREME96, SPENVIS or a plain table, as the flux above each LET."""

import math
import re
from collections.abc import Mapping

import numpy as np
from scipy import special

from analyses.engines.distributions import Array, floats
from radlab import charts as draw
from radlab.formats.environments import creme96, let_table, spenvis
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.tables import heavy_ions
from radlab.formats.tables.listed import Listed
from radlab.problems import Notice, Refusal
from radlab.wording import number

TYPE = "let_spectrum"
TITLE = "LET spectrum"
HEADERS = {"let": "LET [MeV·cm²/mg]", "integral_flux": "Flux above this LET [cm⁻² a day]"}

# Both tools give LET in MeV·cm²/g, and flux per m², steradian and second.
_TOOL_LET = 1e-3
_TOOL_FLUX = 4 * math.pi * 86400 / 1e4
_SPENVIS_UNITS = {"LET": "mevcm2g1", "IFlux": "m2sr1s1"}
_SPENVIS_LET = re.compile(r"'MOD_ABB' *, *-1 *, *'M?LET *'")

_ROUNDING = 1e-3
_CLOSE = 1.05
_IRON_KNEE = 26
_LET_RANGE = 1e-6, 1e3


def recognises(file: File, mapping: FileMapping) -> bool:
    if file.tool == "SPENVIS":
        return bool(_SPENVIS_LET.search(file.text))
    if file.tool:
        return file.tool == "CREME96"
    return let_table.recognises(file)


def read(file: File, mapping: FileMapping) -> Listed:
    tool = file.tool
    if tool is None:
        table = let_table.read(file)
        return _listed(table.let, table.values, table.differential, table.notices, {})
    decoded = file.text
    if tool == "SPENVIS":
        return _from_spenvis(decoded)
    if tool != "CREME96":
        raise Refusal(
            f"This file from {tool} is no LET spectrum that radlab reads. Give one from CREME96 "
            "or SPENVIS, or a table of flux against LET."
        )
    found = creme96.read(decoded)
    flux = found.values * _TOOL_FLUX / (_TOOL_LET if found.differential else 1)
    notices = _other_target(found.facts.get("Target", "silicon"))
    return _listed(found.let * _TOOL_LET, flux, found.differential, notices, found.facts)


def charts(listed: Listed) -> list[draw.Chart]:
    let, flux = ([row[field] for row in listed.rows] for field in HEADERS)
    return [chart(let, flux, {})]


def chart(let: list[float], flux: list[float], marks: Mapping[str, float]) -> draw.Chart:
    """`marks` labels some LETs."""
    shown = [value or None for value in flux]
    figure = draw.figure(
        [draw.line(let, shown, "Integral flux", draw.colour(0))],
        draw.axis(HEADERS["let"], log=True),
        draw.axis(HEADERS["integral_flux"], log=True),
        [draw.mark(x, label) for label, x in marks.items() if let[0] < x < let[-1]],
    )
    caption = "The ions from all directions that exceed each LET."
    return draw.Chart("let_spectrum", TITLE, caption, figure)


def _from_spenvis(decoded: str) -> Listed:
    """The mission's spectrum follows those of its segments, and has no orbit of its own."""
    remaining = spenvis.blocks(decoded)
    blocks, cut = [next(remaining)], None
    if (kind := blocks[0].text("MOD_ABB")) != "LET":
        what = "stopping power against energy" if kind == "MLET" else f'output of type "{kind}"'
        raise Refusal(
            f"This SPENVIS file holds {what}, which is no LET spectrum whatever its title says. "
            "Upload the shielded LET spectra (spenvis_nlof.txt)."
        )
    try:
        while block := next(remaining, None):
            blocks.append(block)
    except Refusal as refusal:
        if "last blocks are missing" not in str(refusal):
            raise
        cut = refusal
    spectra = [b for b in blocks if [v.name for v in b.variables[:2]] == list(_SPENVIS_UNITS)]
    if not spectra:
        raise cut or Refusal("This SPENVIS file has no table of flux against LET.")
    missions = [block for block in spectra if "ORB_HDR" not in block.metadata]
    block = missions[-1] if missions else spectra[0]
    for variable in block.variables[:2]:
        unit = heavy_ions.compact(re.sub("![a-z]", "", variable.unit))
        if unit != _SPENVIS_UNITS[variable.name] or variable.width != 1:
            raise Refusal(f'The SPENVIS file has "{variable.title}" in an unknown unit or layout.')

    facts = {"Written by": "SPENVIS", "Covers": "The whole mission"}
    notices = _other_target(block.text("LET_CSP") or "silicon")
    if depth := block.metadata.get("LET_THK"):
        facts["Shielding"] = " ".join(depth)
    if not missions:
        facts["Covers"] = f'The segment "{block.text("ORB_HDR")}"'
        if cut or len(spectra) > 1:
            message = (
                "The file is incomplete: it lacks the spectrum of the whole mission. Only its "
                f'first segment, "{block.text("ORB_HDR")}", is read. Others may be harsher.'
            )
            notices.append(Notice("first_segment_only", message))
    values = floats([row[:2] for row in block.rows]).reshape(-1, 2)
    return _listed(values[:, 0] * _TOOL_LET, values[:, 1] * _TOOL_FLUX, False, notices, facts)


def _other_target(material: str) -> list[Notice]:
    message = (
        f'The LET is in "{material}". Cross sections are usually given against LET in silicon.'
    )
    return [] if material.lower().startswith("silicon") else [Notice("let_material", message)]


def _listed(
    let: Array, values: Array, differential: bool, notices: list[Notice], facts: dict[str, str]
) -> Listed:
    order = np.argsort(let)
    let, values = let[order], values[order]
    _check(let, values)
    flux = _integrated(let, values) if differential else values
    if len(rises := np.flatnonzero(flux[1:] > flux[:-1] * (1 + _ROUNDING))):
        low, high = (number(x, digits=5) for x in let[rises[0] : rises[0] + 2])
        raise Refusal(
            f"The flux rises from LET {low} to {high}, which an integral flux cannot do. If it is "
            'per unit of LET, call the column "Differential flux".'
        )
    if values[-1] > 0 and let[-1] < _IRON_KNEE:
        message = (
            f"The spectrum ends at LET {number(let[-1])} MeV·cm²/mg, below that of iron. Rates "
            "leave out the effect of any higher LET."
        )
        notices = [*notices, Notice("spectrum_ends_early", message)]
    rows = [
        {"let": float(f"{x:.7g}"), "integral_flux": float(f"{y:.7g}")}
        for x, y in zip(let, np.minimum.accumulate(flux), strict=True)
    ]
    in_file_order = [rows[index] for index in np.argsort(order)]
    return Listed(TYPE, in_file_order, notices, facts)


def _check(let: Array, values: Array) -> None:
    if len(let) < 2:
        raise Refusal("A LET spectrum needs at least two rows.")
    if let[0] < _LET_RANGE[0] or let[-1] > _LET_RANGE[1]:
        raise Refusal(
            f"The LETs run from {number(let[0])} to {number(let[-1])} MeV·cm²/mg, but an ion's "
            "lies above 0 and far below 1,000. Check the unit, and remove any row at 0."
        )
    if len(twice := let[1:][np.diff(let) < 1e-6 * let[1:]]):
        raise Refusal(
            f"LET {number(twice[0], digits=6)} has two rows. Give one spectrum at a time."
        )
    if len(wrong := let[(values < 0) | (values > 1e30)]):
        raise Refusal(f"The flux at LET {number(wrong[0], digits=6)} is negative or far too large.")
    if not values.any():
        raise Refusal("The flux is 0 at every LET.")


def _integrated(let: Array, density: Array) -> Array:
    """Integrate from the top, as a power law between two rows that are far apart.

    Close rows are joined linearly, which keeps the area of the spike at each ion's Bragg peak.
    """
    pieces = np.diff(let) * (density[:-1] + density[1:]) / 2
    both = (density[:-1] > 0) & (density[1:] > 0) & (let[1:] > _CLOSE * let[:-1])
    low, high = (density * let)[:-1][both], (density * let)[1:][both]
    pieces[both] = np.diff(np.log(let))[both] * low * special.exprel(np.log(high) - np.log(low))
    return np.append(np.cumsum(pieces[::-1])[::-1], 0.0)
