"""The demo's power system written out in plain numpy, with nothing of the engine in it."""

import numpy as np
from scipy import special

from radlab.site.demo import power_model, power_system
from radlab.site.demo.lab import as_csv
from tests.support.requests import analyze


def files():
    tables = power_system.doses, power_system.cells, power_system.mosfets
    return {rows.__name__: as_csv(rows()) for rows in tables}


def request():
    dose = {"data": "doses", "shielding_mm": power_system.SHIELDING_MM}
    parts = power_system.CELL | {"data": "cells"}, power_system.MOSFET | {"data": "mosfets"}
    return power_model.request(dose, *parts, power_system.telemetry())


def draw(count, rng):
    """Return the inputs. A part is a normal score within its cut, and its fitted estimates."""
    drawn = {}
    for name, given in request()["inputs"].items():
        if "range" in given:
            drawn[name] = rng.uniform(*given["range"], count)
        elif values := given.get("values"):
            drawn[name] = rng.choice(values, count) if len(values) > 1 else values[0]
        else:
            drawn[name] = special.ndtri(rng.uniform(0.001, 0.999, count))
        if "part" in given:
            drawn[name] = drawn[name], analyze(given["part"], **files())["estimates"]
    return drawn | {"mission_dose": 10 * np.exp(0.2 * drawn["mission_dose"])}


def _cell(score, fit, ddd):
    """The small spread of b is left out."""
    return (fit["a"] + fit["sigma_a"] * score) * np.log10(1 + ddd / fit["b"])


def _mosfet(score, fit, tid):
    """Wilson and Hilferty's gamma quantile. The exact one is so slow that it flatters a ratio."""
    shape = -fit["a"] * np.expm1(fit["b"] * tid)
    root = 1 - 1 / (9 * shape) + score / (3 * np.sqrt(shape))
    return fit["scale"] * shape * np.maximum(root * root * root, 0)


def outputs(x):
    """Return each output in normal operation, at the times `x["t"]`."""
    age, shield, glass = x["k_environment"] * x["t"] / 8, x["shield"], x["glass_mm"]
    electrons, protons = x["k_electrons"] * age, x["k_protons"] * age
    tid = 0.7 * electrons / shield**2 + 0.3 * protons / np.sqrt(shield)
    tid *= x["mission_dose"] * x["k_shielded"] * x["k_shielding"] * x["k_tid_effect"]
    ddd = 4e7 * electrons * (0.1 / glass) ** 0.3 + 1.2e8 * protons * (0.1 / glass) ** 1.2
    ddd *= x["k_ddd"] * x["k_ddd_effect"]

    covered, bare = _cell(*x["cell"], ddd), _cell(*x["cell"], 20 * ddd)
    power = 1 - x["coverage"] * covered - (1 - x["coverage"]) * bare
    array = 0.52 * (1 - 0.2 * glass) * power * x["strings"]
    shift = _mosfet(*x["mosfet"], tid)
    leakage = 0.25 / (1 + np.exp((1.8 - shift) / 0.4))

    surplus = array - 8 * leakage - 18
    bus, load, share = 28.5 + 0.04 * (surplus - 14), 12 + 0.5 * leakage, 0.5 + 0.03 * shift
    return {
        "Bus in sunlight": bus,
        "Bus in eclipse": 28.45 - (0.03 + 0.02 * shift) * load / 2,
        "Array current": array,
        "Charge current": np.minimum(18, 0.92 * surplus * bus / 25.9),
        "BDR 1 current": share * load,
        "BDR 2 current": (1 - share) * load,
    }
