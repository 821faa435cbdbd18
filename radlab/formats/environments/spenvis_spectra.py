"""SPENVIS's trapped (TRP) and solar (SEP) particle spectra, as the fluence of the whole mission."""

import math
import re

from radlab.formats.environments import particles, spenvis
from radlab.formats.environments.particles import Point
from radlab.formats.environments.spenvis import Block
from radlab.problems import Notice, Refusal

KIND = re.compile(r"'MOD_ABB' *, *-1 *, *'(?:TRP|SEP) *'")

# The variables of the summaries and of the ions name an index after their title.
_INDEX = re.compile(r"(?<='), *'(?:ENERGY|SPECIES)'[ ,]*$", re.MULTILINE)
_SOURCES = {
    ("TRP", "proton"): particles.PROTONS,
    ("TRP", "e-"): particles.ELECTRONS,
    ("SEP", "proton"): particles.SOLAR,
}
_OTHERS = {
    "SH2": "doses by depth, which serve as an environment as they are, and ",
    "NIE": "displacement doses, which serve as an environment as they are, and ",
    "LET": "LET spectra, and ",
    "MLET": "stopping power against energy, and ",
}


def blocks(text: str) -> list[Block]:
    return list(spenvis.blocks(_INDEX.sub("", text)))


def read(text: str) -> tuple[list[Point], list[Notice], dict[str, str]]:
    every = blocks(text)
    by_source: dict[str, list[Block]] = {}
    for block in every:
        source = _SOURCES.get((block.text("MOD_ABB"), block.text("SPECIES")))
        if source and [variable.name for variable in block.variables[:2]] == ["Energy", "IFlux"]:
            by_source.setdefault(source, []).append(block)
    if not by_source:
        other = _OTHERS.get(every[0].text("MOD_ABB"), "")
        raise Refusal(
            f"This SPENVIS file holds {other}no spectrum of protons or electrons. Upload the "
            "averaged trapped spectra (spenvis_tri.txt) or the solar fluences (spenvis_sef.txt)."
        )
    chosen = {source: _of_mission(source, found) for source, found in by_source.items()}
    points = [point for source, block in chosen.items() for point in _points(source, block)]
    models = [block.text("TRP_MOD") or block.text("SEP_MOD") for block in chosen.values()]
    days = _stated(next(iter(chosen.values())), "MIS_DUR")
    facts = {"Written by": "SPENVIS", "Models": ", ".join(filter(None, models))}
    facts |= {"Duration": f"{days:g} days"} if days else {}
    notices = []
    if re.search(r"A[EP]-?9|IRENE", facts["Models"]):
        message = "The file does not say which percentile of AE9/AP9 it holds, so none is taken."
        notices.append(Notice("no_percentile", message))
    return points, notices, facts


def _of_mission(source: str, found: list[Block]) -> Block:
    """The mission's average follows its segments, and has no orbit of its own."""
    whole = [block for block in found if "ORB_HDR" not in block.metadata]
    if len(whole) == 1:
        return whole[0]
    if len(found) == 1 and _stated(found[0], "MIS_NTR") in (1, None):
        return found[0]
    raise Refusal(
        f"The SPENVIS file is incomplete: it has no single spectrum of {particles.label(source)} "
        "for the whole mission. Download it again."
    )


def _stated(block: Block, name: str) -> float | None:
    try:
        value = float(block.text(name))
    except ValueError:
        return None
    return value if 0 < value < math.inf else None


def _points(source: str, block: Block) -> list[Point]:
    where = f"The SPENVIS spectrum of {particles.label(source)}"
    if any(variable.width != 1 for variable in block.variables):
        raise Refusal(f"{where} has several columns for one quantity, which radlab cannot read.")
    factors = {}
    for index, variable in enumerate(block.variables):
        if variable.name in ("IFlux", "DFlux"):
            unit = particles.unit_of(re.sub("![a-z]", "", variable.unit), where)
            seconds = _seconds(source, block) if unit.per_second else 1
            factors[variable.name] = index, unit.factor * seconds
    mev = particles.mev_in(block.variables[0].unit, where)

    def fluence(row: list[float], name: str) -> float | None:
        return row[factors[name][0]] * factors[name][1] if name in factors else None

    percentile = _stated(block, "SEP_PRB")
    return [
        Point(source, row[0] * mev, percentile, fluence(row, "IFlux"), fluence(row, "DFlux"))
        for row in block.rows
    ]


def _seconds(source: str, block: Block) -> float:
    if source == particles.SOLAR:
        raise Refusal(
            "This SPENVIS file holds the peak flux of a solar event, which gives no mission dose. "
            "Upload the solar particle fluences (spenvis_sef.txt)."
        )
    if (days := _stated(block, "MIS_DUR")) is None:
        raise Refusal("The SPENVIS file gives fluxes, but no mission duration. Download it again.")
    return days * 86400
