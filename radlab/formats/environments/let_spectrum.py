"""A LET spectrum from CREME96, SPENVIS or a plain table, as the flux above each LET."""

import re

import numpy as np

from analyses.engines.distributions import Array, floats
from radlab import charts as draw
from radlab.formats.environments import creme96, flux_tables, let_table, spenvis
from radlab.formats.environments.flux_tables import TOOL_FLUX, LetRow, LetSpectrum, rounded
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.formats.tables import heavy_ions
from radlab.problems import Notice, Refusal
from radlab.wording import number

TYPE = LetSpectrum.type
TITLE = LetSpectrum.title
HEADERS = LetSpectrum.headers

# Both tools give LET in MeV·cm²/g.
_TOOL_LET = 1e-3
_SPENVIS_UNITS = {"LET": "mevcm2g1", "IFlux": "m2sr1s1"}
_SPENVIS_LET = re.compile(r"'MOD_ABB' *, *-1 *, *'M?LET *'")

_ROUNDING = 1e-3
_IRON_KNEE = 26
_LET_RANGE = 1e-6, 1e3


def recognises(file: File, mapping: FileMapping) -> bool:
    if file.tool == "SPENVIS":
        return bool(_SPENVIS_LET.search(file.text))
    if file.tool:
        return file.tool == "CREME96" and not creme96.holds_energy_spectra(file.text)
    return let_table.recognises(file)


def read(file: File, mapping: FileMapping) -> LetSpectrum:
    tool = file.tool
    if tool is None:
        return _from_table(let_table.read(file))
    decoded = file.text
    if tool == "SPENVIS":
        return _from_spenvis(decoded)
    if tool != "CREME96":
        raise Refusal(
            f"This file from {tool} is no LET spectrum that radlab reads. Give one from CREME96 "
            "or SPENVIS, or a table of flux against LET."
        )
    found = creme96.read(decoded)
    flux = found.values * TOOL_FLUX / (_TOOL_LET if found.differential else 1)
    notices = _other_target(found.facts.get("Target", "silicon"))
    return _spectrum(found.x * _TOOL_LET, flux, found.differential, notices, found.facts)


def charts(spectrum: LetSpectrum) -> list[draw.Chart]:
    return [spectrum.chart()]


def _from_table(table: let_table.LetTable) -> LetSpectrum:
    rows: list[LetRow] = []
    notices = list(table.notices)
    for depth, places in flux_tables.by_depth(table.depths_mm, len(table.let)).items():
        own = _spectrum(table.let[places], table.values[places], table.differential, [], {})
        rows += [row._replace(shielding_mm=depth) for row in own.rows]
        notices += own.notices
    flux_tables.require_one_grid(found := LetSpectrum(rows, list(dict.fromkeys(notices))))
    return found


def _from_spenvis(decoded: str) -> LetSpectrum:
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
    return _spectrum(values[:, 0] * _TOOL_LET, values[:, 1] * TOOL_FLUX, False, notices, facts)


def _other_target(material: str) -> list[Notice]:
    message = (
        f'The LET is in "{material}". Cross sections are usually given against LET in silicon.'
    )
    return [] if material.lower().startswith("silicon") else [Notice("let_material", message)]


def _spectrum(
    let: Array, values: Array, differential: bool, notices: list[Notice], facts: dict[str, str]
) -> LetSpectrum:
    order = np.argsort(let)
    let, values = let[order], values[order]
    _check(let, values)
    flux = flux_tables.integrated(let, values) if differential else values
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
        LetRow(let=rounded(x), integral_flux=rounded(y))
        for x, y in zip(let, np.minimum.accumulate(flux), strict=True)
    ]
    in_file_order = [rows[index] for index in np.argsort(order)]
    return LetSpectrum(in_file_order, notices, facts)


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
