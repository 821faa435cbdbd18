"""A model of a satellite's power system, as a `qmu` request. docs/methods/qmu.md explains it.

The limits, the uncertain inputs and the scenarios are those of tables I to III in You and Jin,
"Evaluation of Radiation Hardness for Complex System Combining Simulation and Test Data". The
formulas are our own, since the paper does not give its simulator.
"""

from typing import Any

YEARS = 8

_UNCERTAIN = {
    "coverage": {"values": [0.95, 0.97, 0.99, 1.0]},
    "glass_mm": {"range": [0.09, 0.10]},
    "shield": {"range": [1, 2]},
    "k_electrons": {"range": [1, 1.2137]},
    "k_protons": {"range": [1, 1.5571]},
    "k_shielded": {"range": [1, 1.345]},
    "k_ddd": {"range": [1, 1.5936]},
    "k_environment": {"range": [1, 2]},
    "k_shielding": {"range": [1, 1.5]},
    "k_ddd_effect": {"range": [1, 1.6]},
    "k_tid_effect": {"range": [1, 1.1]},
}

_CONFIGURATION = {
    "strings": 64,
    "open_cells": 0,
    "shorted_cells": 0,
    "battery_open": 0,
    "battery_shorted": 0,
    "shunts_open": 0,
    "shunts_shorted": 0,
    "chargers": 2,
    "bdr1_on": 1,
    "bdr2_on": 1,
    "mea_offset": 0,
}

_ENVIRONMENT = {
    "electrons": "k_electrons * k_environment * t / years",
    "protons": "k_protons * k_environment * t / years",
}
_SHIELDING = {
    "tid": "mission_dose * k_shielded * k_shielding"
    " * (0.7 * electrons / shield^2 + 0.3 * protons / sqrt(shield))",
    "ddd": "k_ddd * k_ddd_effect"
    " * (4e7 * electrons * (0.1 / glass_mm)^0.3 + 1.2e8 * protons * (0.1 / glass_mm)^1.2)",
}
_SOLAR_ARRAY = {
    "cell_power": "1 - coverage * cell(ddd) - (1 - coverage) * cell(20 * ddd)",
    "string_current": "0.52 * (1 - 0.2 * glass_mm) * cell_power",
    "array": "string_current * (strings - (1.3 * open_cells + shorted_cells) / 14)",
}
_MOSFET = {
    "shift": "mosfet(k_tid_effect * tid)",
    "leakage": "0.25 / (1 + exp((1.8 - shift) / 0.4))",
}
_POWER_BALANCE = {
    "surplus": "array * (1 - shunts_shorted / 8) - (8 - shunts_open) * leakage - 18",
    "battery": "3.7 * (7 - 1.2 * battery_open - battery_shorted)",
    "sunlit_bus": "28.5 + mea_offset + 0.04 * (surplus - 14 + shunts_open * array / 8)",
    "charge": "min(9 * chargers, 0.92 * surplus * sunlit_bus / battery)",
    "eclipse_load": "12 + 0.5 * leakage",
    "droop": "(0.03 + 0.02 * shift) * eclipse_load / (bdr1_on + bdr2_on) * 25.9 / battery",
    "bdr1_share": "if(bdr1_on and bdr2_on, 0.5 + 0.03 * shift, bdr1_on)",
}

_OUTPUTS = {
    "Bus in sunlight": ("sunlit_bus", "V", 27.5, 29.5, 0.3),
    "Bus in eclipse": ("28.45 + mea_offset - droop", "V", 27.5, 29.5, None),
    "Array current": ("array", "A", 0, [36, 40, 45], 1.2),
    "Charge current": ("charge", "A", 0, [20, 21], 1.5),
    "BDR 1 current": ("bdr1_share * eclipse_load", "A", 0, [15, 20], 0.5),
    "BDR 2 current": ("(1 - bdr1_share) * eclipse_load", "A", 0, [15, 20], 0.5),
}

_SCENARIOS: dict[str, dict[str, Any]] = {
    "Solar cells open": {"inputs": {"open_cells": 20}},
    "Solar cells shorted": {"inputs": {"shorted_cells": 20}},
    "Solar cell strings open": {"inputs": {"strings": 60}},
    "Battery cell open": {"inputs": {"battery_open": 1}},
    "Battery cell shorted": {"inputs": {"battery_shorted": 1}},
    "Shunt module open": {"inputs": {"shunts_open": 1}},
    "Shunt module shorted": {"inputs": {"shunts_shorted": 1}},
    "Charge regulator fails": {"inputs": {"chargers": 1}},
    "BDR 1 fails": {"inputs": {"bdr1_on": 0}, "waived": ["BDR 1 current"]},
    "BDR 2 fails": {"inputs": {"bdr2_on": 0}, "waived": ["BDR 2 current"]},
    "MEA output abnormal": {"inputs": {"mea_offset": {"range": [-0.4, 0.4]}}},
}


def request(
    dose: dict[str, Any],
    cell: dict[str, Any],
    mosfet: dict[str, Any],
    tests: dict[str, list[float]],
) -> dict[str, Any]:
    """Return the system around a mission's dose, two part models and tests of the bus voltage."""
    fitted = {"mission_dose": {"dose": dose}, "cell": {"part": cell}, "mosfet": {"part": mosfet}}
    constants = {name: {"values": [value]} for name, value in _CONFIGURATION.items()}
    keys = ("formula", "unit", "lower", "upper", "model_error")
    return {
        "kind": "qmu",
        "years": YEARS,
        "inputs": _UNCERTAIN | fitted | constants,
        "quantities": _ENVIRONMENT | _SHIELDING | _SOLAR_ARRAY | _MOSFET | _POWER_BALANCE,
        "outputs": {name: dict(zip(keys, row, strict=True)) for name, row in _OUTPUTS.items()},
        "scenarios": _SCENARIOS,
        "test_data": {"columns": tests, "source": "Simulated telemetry"},
        "tests": len(tests["t"]),
        "design": {"input": "strings", "range": [20, 100]},
    }
