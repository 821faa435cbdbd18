"""The lives that are fitted, and how a table of lives gives them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from analyses.engines.acceleration.models import LifeTest, ModelName
from analyses.engines.distributions import floats
from analyses.kinds.acceleration.schema import (
    AccelerationRequest,
    Paths,
    PseudoLife,
)
from analyses.kinds.life_tables import lives_of
from radlab.formats.campaigns.life_table import LifeTable
from radlab.formats.tables.units import Quantity
from radlab.problems import Notice, Refusal
from radlab.wording import names


@dataclass(frozen=True)
class Group:
    """The parts under one bias."""

    test: LifeTest
    serials: list[str]


@dataclass(frozen=True)
class Evidence:
    groups: dict[str | None, Group]
    model: ModelName
    quantity: Quantity | None
    life_unit: str
    level_unit: str
    notices: list[Notice]
    criterion: str | None = None
    pseudo_lives: list[PseudoLife] = field(default_factory=list)
    paths: Paths | None = None


def chosen_model(request: AccelerationRequest, varied: list[str]) -> ModelName:
    if request.model != "auto":
        return request.model
    if len(varied) == 2:
        raise Refusal("Both the temperature and the stress vary. Choose the model.")
    return "inverse_power" if varied == ["stress"] else "arrhenius"


def _role(model: ModelName) -> str:
    return "stress" if model == "inverse_power" else "temperature"


def second_stress(model: ModelName, varied: list[str]) -> Iterator[Notice]:
    for other in sorted(set(varied) - {_role(model)}):
        yield Notice(
            "second_stress",
            f"The {other} varies too, but the model knows only the {_role(model)} and puts every "
            f"difference down to that. Analyse the parts at one {other} at a time.",
        )


def from_lives(request: AccelerationRequest, table: LifeTable) -> Evidence:
    stated = {
        role: {getattr(row, role) for row in table.rows} for role in ("temperature", "stress")
    }
    varied = [role for role, values in stated.items() if len(values) > 1]
    only_stress = None in stated["temperature"] and None not in stated["stress"]
    model = chosen_model(request, ["stress"] if only_stress else varied)
    role = _role(model)
    if None in stated[role]:
        raise Refusal(
            f"The lives state no {role}, which this model needs. Add a column such as "
            '"Temperature (C)" for Arrhenius, or "Stress (V)" for the inverse power law.'
        )
    notices = [*table.notices, *second_stress(model, varied)]
    if len(modes := table.modes) > 1:
        message = f"The modes {names(modes)} are pooled, as if the {role} sped them up alike."
        notices.append(Notice("modes_pooled", message))
    test = LifeTest(*lives_of(table), floats([getattr(row, role) for row in table.rows]))
    serials = [row.serial or str(n) for n, row in enumerate(table.rows, start=1)]
    unit = table.stress_unit if role == "stress" else "°C"
    groups: dict[str | None, Group] = {None: Group(test, serials)}
    return Evidence(groups, model, table.quantity, table.axis.unit, unit, notices)


def thinned(n: int, most: int) -> list[int]:
    """Return at most `most` evenly spread indices below `n`, the first and the last among them."""
    return [round(index) for index in np.linspace(0, n - 1, min(n, most))]
