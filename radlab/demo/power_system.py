"""A satellite's power system, from its part models to a verdict."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from radlab.demo import power_model
from radlab.demo.lab import Lab

_Table = Iterator[Sequence[object]]

SHIELDING_MM = 4.0
CELL = {
    "kind": "degradation",
    "failure": {"change": -0.1},
    "process": "path",
    "drift": "logarithmic",
    "quantity": "ddd",
    "estimates": {"a": 0.28, "b": 1.2e9, "sigma_a": 0.015},
}
MOSFET = {
    "kind": "degradation",
    "failure": {"change": -1.0},
    "process": "gamma",
    "drift": "exponential",
    "quantity": "tid",
    "estimates": {"a": 90, "b": -0.015, "scale": 0.025},
}


def tell(lab: Lab) -> None:
    description = "Simulated: made-up curves of a plausible shape, for the power system."
    orbit = lab.environment(f"Low orbit, {power_model.YEARS} years", description, doses())
    dose = {"id": orbit.pk, "shielding_mm": SHIELDING_MM}
    lab.analyse(power_model.request(dose, CELL, MOSFET, telemetry()), "Satellite power system")


def doses() -> _Table:
    yield "Shielding (mm)", "Percentile", "Dose (krad)"
    for depth in (1, 2, 3, 4, 6, 8, 12):
        median = 10 * (0.7 * (SHIELDING_MM / depth) ** 2 + 0.3 * (SHIELDING_MM / depth) ** 0.5)
        for percentile in (5, 25, 50, 75, 95):
            yield depth, percentile, median * math.exp(0.2 * special.ndtri(percentile / 100))


def telemetry() -> dict[str, list[float]]:
    """One reading from each of twelve sister satellites, whose buses sag with age."""
    rng = np.random.default_rng(2019)
    years = rng.uniform(0.5, power_model.YEARS, 12).round(1)
    volts = 28.25 - 0.01 * years + rng.normal(0, 0.03, len(years))
    return {"t": years.tolist(), "Bus in eclipse": volts.round(3).tolist()}
