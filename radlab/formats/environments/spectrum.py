"""Spectra of trapped and solar particles from SPENVIS, IRENE or a plain table."""

from itertools import pairwise

from radlab import charts as draw
from radlab.formats.environments import energy_tables, irene, particles, spenvis_spectra
from radlab.formats.environments.particles import MOST_POINTS, ParticleSpectra, Point
from radlab.formats.file import File
from radlab.formats.mapping import FileMapping
from radlab.problems import Refusal
from radlab.wording import number

TYPE = ParticleSpectra.type
TITLE = "Particle spectra"
HEADERS = {
    "source": "Source",
    "energy_mev": "Energy [MeV]",
    "percentile": "Percentile",
    "integral_fluence": "Fluence above this energy [cm⁻²]",
    "differential_fluence": "Differential fluence [cm⁻² MeV⁻¹]",
}

_FORMS = ("integral_fluence", "differential_fluence")
_FEWEST_ENERGIES, _MOST_ENERGIES = 3, 2000
_LOWEST_MEV, _HIGHEST_MEV = 1e-6, 1e6
_MOST_FLUENCE = 1e30
_ROUNDING = 1.001


def recognises(file: File, mapping: FileMapping) -> bool:
    if (tool := file.tool) is None:
        return energy_tables.is_spectrum(file)
    try:
        start = file.text
    except Refusal:
        return False
    if tool == "IRENE":
        return not irene.holds_doses(start)
    return tool == "SPENVIS" and bool(spenvis_spectra.KIND.search(start))


def read(file: File, mapping: FileMapping) -> ParticleSpectra:
    match file.tool:
        case None:
            points, notices, facts = energy_tables.read_spectrum(file, mapping)
        case "SPENVIS":
            points, notices, facts = spenvis_spectra.read(file.text)
        case "IRENE":
            points, notices, facts = irene.read_spectrum(file.text)
        case tool:
            raise Refusal(f"This file from {tool} holds no spectra of protons or electrons.")
    if not 0 < len(points) <= MOST_POINTS:
        raise Refusal(f"The spectra have {len(points):,} points. Give up to {MOST_POINTS:,}.")
    found = ParticleSpectra(points, notices, facts)
    for (source, percentile), curve in found.curves.items():
        _check(f"The spectrum of {particles.label(source, percentile)}", curve)
    return found


def charts(spectra: ParticleSpectra) -> list[draw.Chart]:
    found = spectra.curves
    drawn = []
    for form in _FORMS:
        traces = [
            draw.line(
                [point.energy_mev for point in curve],
                [getattr(point, form) or None for point in curve],
                particles.label(*key).capitalize(),
                draw.colour(index),
            )
            for index, (key, curve) in enumerate(found.items())
            if getattr(curve[0], form) is not None
        ]
        axes = draw.axis(HEADERS["energy_mev"], log=True), draw.axis(HEADERS[form], log=True)
        title = form.replace("_", " ").capitalize()
        caption = "From all directions, outside any shielding, over the time that the file covers."
        drawn += [draw.Chart(form, title, caption, draw.figure(traces, *axes))] if traces else []
    return drawn


def _check(name: str, curve: list[Point]) -> None:
    first = curve[0]
    if first.percentile is not None and not 1 <= first.percentile < 100:
        raise Refusal(f"{name}: a percentile lies from 1 to below 100. Give 95, not 0.95.")
    if len(curve) < _FEWEST_ENERGIES:
        raise Refusal(f"{name} needs at least {_FEWEST_ENERGIES} energies.")
    if len(curve) > _MOST_ENERGIES:
        raise Refusal(f"{name} has {len(curve):,} energies. Give up to {_MOST_ENERGIES:,}.")
    for point in curve:
        at = number(point.energy_mev, "MeV", 6)
        if not _LOWEST_MEV <= point.energy_mev <= _HIGHEST_MEV:
            raise Refusal(f"{name} has an impossible energy, {at}. Check the unit.")
        for form in _FORMS:
            if ((value := getattr(point, form)) is None) != (getattr(first, form) is None):
                raise Refusal(
                    f"{name} is incomplete: its {particles.label(form)} has a gap by {at}."
                )
            if value is not None and not 0 <= value <= _MOST_FLUENCE:
                raise Refusal(f"{name} has an impossible fluence at {at}. Check the file.")
    for low, high in pairwise(curve):
        at = number(high.energy_mev, "MeV", 6)
        if low.energy_mev == high.energy_mev:
            raise Refusal(f"{name} has two fluences at {at}. Remove one, or give percentiles.")
        if (high.integral_fluence or 0) > _ROUNDING * (low.integral_fluence or 0):
            raise Refusal(
                f"{name} rises at {at}, but the fluence above an energy can only fall. "
                "If it is differential, give its unit as cm-2 MeV-1."
            )
