"""Cosmic rays and rates from an orbit alone, against CREME96 and SPENVIS.

The files are other people's, so they are not in the repository. SPENVIS_FILES names their folder.
"""

import math
import os
from pathlib import Path

import numpy as np

from analyses.engines.cross_section.curves import WeibullCurve
from analyses.engines.cross_section.rate import Spectrum
from analyses.engines.orbit import cosmic_rays, flight
from analyses.engines.orbit.path import Orbit
from analyses.kinds.cross_section import exposure
from analyses.kinds.environment import single_events
from radlab.formats import entry
from radlab.formats.environments import spenvis
from radlab.formats.environments.flux_tables import TOOL_FLUX
from radlab.formats.file import File
from tests.benchmarks.agreement_orbit import SEGMENTS, ratios
from tests.benchmarks.measure import table

LETS = np.array([1.0, 3, 10, 20, 30, 60])
# The curves of q800a90i100Z2.HUP and q800a90i100.PUP, and their events per bit and day.
REPORTS = {
    "Ions, onset 0.5": (WeibullCurve(0.5, 30, 1, 2e-5), 8.69132e-5),
    "Ions, onset 10": (WeibullCurve(10, 120, 1.5, 5e-5), 2.19981e-6),
    "Protons, onset 30 MeV": (WeibullCurve(30, 10, 1, 1e-11), 9.55271e-5),
}


def fly(orbit):
    return flight.fly([flight.Segment(orbit, 1, 1)], "ap8min", "ae8max")


def rates(polar):
    flux = single_events.shielded(polar, np.array([2.54]), 0)
    ions, protons = (
        Spectrum(np.array(one.x), np.array(one.integral_flux[0]))
        for one in (flux.ions, flux.protons)
    )
    free = {"die_area": math.inf, "threshold": 0}
    in_ions = exposure.Orbit(spectrum=ions, depth_um=1, **free)
    exposures = in_ions, in_ions, exposure.Protons(spectrum=protons, **free)
    for (name, (curve, theirs)), exposed in zip(REPORTS.items(), exposures, strict=True):
        yield name, *ratios(exposed.rates(curve), [theirs])


def spectra(folder, polar):
    def ours(flown, depth_mm):
        return cosmic_rays.let_spectra(flown.cosmic_shares, np.array([depth_mm]), LETS)[0]

    creme = entry.read(File((folder / "q800a90i100Z2.DLT").read_bytes())).behind(None)
    yield (
        "CREME96, 800 km at 90°, 2.54 mm",
        *ratios(ours(polar, 2.54), Spectrum(*creme).above(LETS)),
    )
    blocks = spenvis.blocks((folder / "spenvis_nlof_whole.txt").read_text())
    by_let = (block for block in blocks if block.variables[0].name == "LET")
    for (name, (_, orbit)), block in zip(SEGMENTS.items(), by_let, strict=False):
        let, flux, _ = np.array(block.rows).T
        theirs = np.interp(LETS, let / 1000, flux * TOOL_FLUX)
        yield f"SPENVIS, {name}, 1 mm", *ratios(ours(fly(orbit), 1.0), theirs)


def main():
    print("Each number is radlab's over the other tool's.\n")
    polar = fly(Orbit(800, 800, 90))
    table(["CREME96's report", "Rate"], rates(polar))
    if folder := os.environ.get("SPENVIS_FILES"):
        print()
        table(["Flux above LET", *(f"{let:g}" for let in LETS)], spectra(Path(folder), polar))
