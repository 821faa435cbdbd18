"""The limits of all parameters in one table, which a paste from a datasheet can fill."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.http import QueryDict

from devices.models import Parameter
from radlab.core.forms import PercentField
from radlab.core.validators import not_zero
from radlab.formats import datasheet
from radlab.problems import Notice, Refusal

COLUMNS = {
    "below": "Minimum",
    "above": "Maximum",
    "change": "Largest change",
    "relative_change": "Largest change [%]",
}


class LimitsForm(forms.Form):
    """A paste is never saved unseen: it fills the table, which is then shown again."""

    pasted = forms.CharField(
        label="Rows of a datasheet",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 4}),
        help_text="Copy the table with its header. Rows are matched by the parameter's name or "
        "symbol, units are converted, and a maximum of ±50 gives both limits.",
    )

    def __init__(self, parameters: Sequence[Parameter], data: QueryDict | None = None) -> None:
        self._parameters, self.notices = parameters, list[Notice]()
        self.was_filled, self._refusal = False, ""
        super().__init__(self._filled(data) if data and data.get("pasted", "").strip() else data)
        for at, parameter in enumerate(parameters):
            for rule, title in COLUMNS.items():
                field = PercentField if rule == "relative_change" else forms.FloatField
                self.fields[f"{rule}-{at}"] = field(
                    required=False,
                    initial=getattr(parameter, rule),
                    validators=[not_zero] if rule.endswith("change") else [],
                    widget=forms.NumberInput({"aria-label": f"{parameter}: {title}"}),
                )

    def _filled(self, data: QueryDict) -> QueryDict:
        units = {parameter.name: parameter.unit for parameter in self._parameters}
        try:
            limits, self.notices = datasheet.read(data.get("pasted", ""), units)
        except Refusal as refusal:
            self._refusal = str(refusal)
            return data
        filled, self.was_filled = data.copy(), True
        filled["pasted"] = ""
        for at, name in enumerate(units):
            for rule, value in limits.get(name, {}).items():
                filled[f"{rule}-{at}"] = f"{value:.14g}"
        return filled

    def clean(self) -> None:
        if self._refusal:
            self.add_error("pasted", self._refusal)

    @property
    def columns(self) -> list[str]:
        return list(COLUMNS.values())

    def rows(self) -> Iterator[tuple[Parameter, list[forms.BoundField]]]:
        for at, parameter in enumerate(self._parameters):
            yield parameter, [self[f"{rule}-{at}"] for rule in COLUMNS]

    @property
    def limits(self) -> dict[str, dict[str, Any]]:
        """A field that the page did not send, as for a parameter added since, changes nothing."""
        return {
            parameter.name: {
                rule: self.cleaned_data[key]
                for rule in COLUMNS
                if (key := f"{rule}-{at}") in self.data
            }
            for at, parameter in enumerate(self._parameters)
        }
