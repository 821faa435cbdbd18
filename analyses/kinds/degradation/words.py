"""A model in words."""

from analyses.engines.degradation.model import Model
from analyses.kinds.degradation.schema import PROCESSES, Chosen


def extras(model: Model | Chosen) -> list[str]:
    present = {"unit variation": model.unit_variation, "measurement error": model.measurement_error}
    return [name for name, is_there in present.items() if is_there]


def short(model: Model | Chosen) -> str:
    return ", ".join([model.process.capitalize(), model.drift, *extras(model)])


def long(model: Model | Chosen) -> str:
    process = PROCESSES.words[model.process].replace("Path", "path")
    more = f", with {' and '.join(extras(model))}" if extras(model) else ""
    return f"the {process} of {model.drift} drift{more}"
