"""The editor of a system: rows for its names and formulas, and uploads for its tables."""

from analyses.forms.part import Part
from analyses.forms.qmu.inputs import Inputs
from analyses.forms.qmu.model import Design, Outputs, Quantities, Scenarios
from analyses.forms.qmu.uploads import Samples, Tests

PARTS: dict[str, type[Part]] = {
    "inputs": Inputs,
    "quantities": Quantities,
    "outputs": Outputs,
    "scenarios": Scenarios,
    "samples": Samples,
    "test_data": Tests,
    "design": Design,
}
