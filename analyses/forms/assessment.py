"""An assessment takes every parameter and bias, so its form offers no choice of them."""

from analyses.forms.part import Absent, Part

PARTS: dict[str, type[Part]] = {"parameter": Absent, "bias": Absent}
