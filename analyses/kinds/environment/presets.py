"""Orbits that have a name. The first three are those of Xapsos et al."""

from typing import Literal, NamedTuple

from analyses.engines.orbit.path import Orbit

PresetName = Literal[
    "low_inclination",
    "polar",
    "geostationary",
    "space_station",
    "navigation",
    "transfer",
    "interplanetary",
]


class Preset(NamedTuple):
    title: str
    orbit: Orbit | None


PRESETS: dict[PresetName, Preset] = {
    "low_inclination": Preset("Low inclination, 569 km at 28.5°", Orbit(569, 569, 28.5)),
    "polar": Preset("Polar, 705 km at 98.2°", Orbit(705, 705, 98.2)),
    "geostationary": Preset("Geostationary", Orbit(35_786, 35_786, 0)),
    "space_station": Preset("Space station, 420 km at 51.6°", Orbit(420, 420, 51.6)),
    "navigation": Preset("Navigation, 20,200 km at 55°", Orbit(20_200, 20_200, 55)),
    "transfer": Preset("Transfer to geostationary, at 7°", Orbit(250, 35_786, 7)),
    "interplanetary": Preset("Interplanetary, at 1 AU", None),
}


def name_of(orbit: Orbit | None) -> PresetName | None:
    shape = orbit and Orbit(orbit.perigee_km, orbit.apogee_km, orbit.inclination_deg)
    return next((name for name, preset in PRESETS.items() if preset.orbit == shape), None)
