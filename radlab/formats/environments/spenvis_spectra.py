"""SPENVIS's trapped (TRP) and solar (SEP) particle spectra, as the fluence of the whole mission."""

import math
import re
from collections.abc import Iterator

from radlab.formats.environments import particles, spenvis
from radlab.formats.environments.particles import Point
from radlab.formats.environments.spenvis import Block
from radlab.problems import Notice, Refusal

KIND = re.compile(r"'MOD_ABB' *, *-1 *, *'(?:TRP|SEP) *'")

_ONE_EVENT = re.compile(
    r"event|worst|peak|flare|1[- ]in[- ]|\bSPE\b|\b(?:feb|aug|oct)\w* '?(?:19|20)?\d\d\b",
    re.IGNORECASE,
)
_CUMULATIVE = re.compile(r"total|cumul|king|jpl|rosenqvist|esp|psychic|sapphire", re.IGNORECASE)
_PERCENTILE = re.compile(
    r"(\d+(?:\.\d+)?)(?:th)? ?(?:%|percentile)|percentile\W*(\d+(?:\.\d+)?)", re.IGNORECASE
)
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


def read(text: str) -> tuple[list[Point], list[Notice], dict[str, str]]:
    every = list(spenvis.blocks(text))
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
    notices = dict.fromkeys(one for block in chosen.values() for one in _notices(block))
    return points, list(notices), facts


def _percentile(block: Block) -> float | None:
    """A solar model has a confidence level. AE9 and AP9 say how they were run."""
    run = block.text("TRP_RUN")
    if match := _PERCENTILE.search(run):
        return float(match[1] or match[2])
    return 50.0 if "median" in run.lower() else _stated(block, "SEP_PRB")


def _notices(block: Block) -> Iterator[Notice]:
    run, model = block.text("TRP_RUN"), block.text("SEP_MOD")
    if re.search(r"A[EP]-?9|IRENE", block.text("TRP_MOD")) and _percentile(block) is None:
        message = "The file does not say which percentile of AE9/AP9 it holds, so none is taken."
        yield Notice("no_percentile", message)
    elif run.lower().startswith("percentile"):
        yield particles.PERCENTILE_OF_MAP
    if model and not _CUMULATIVE.search(model):
        message = (
            f'The solar particle model "{model}" is unknown here. Check that it gives the fluence '
            "of the whole mission, and not of one event."
        )
        yield Notice("unknown_model", message)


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
    model = block.text("SEP_MOD") or block.text("PLT_HDR")
    if source == particles.SOLAR and _ONE_EVENT.search(model):
        raise Refusal(
            f'This SPENVIS file holds the fluence of one solar event ("{model}"). A mission meets '
            "many, so this would understate its dose. Run the solar particle model for the total "
            "fluence."
        )
    mev = particles.mev_in(block.variables[0].unit, where)

    def fluence(row: list[float], name: str) -> float | None:
        return row[factors[name][0]] * factors[name][1] if name in factors else None

    percentile = _percentile(block)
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
