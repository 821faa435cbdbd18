"""The form in which a user corrects how a file is understood."""

import json
from typing import Any

from django import forms

from devices.preview import UNUSED, Outline, Preview
from radlab.formats.account import answers_in
from radlab.formats.campaigns.layout import READINGS
from radlab.formats.mapping import SHAPES, FileMapping
from radlab.formats.tables.text import CODE_PAGES, needs_code_page

_ROLES = {
    "": {READINGS: "Readings", UNUSED: "Not used"},
    "Readings": {
        "serial": "Serial",
        "bias": "Bias condition",
        "exposure": "Dose, fluence or time",
        "control": "Is a control",
        "irradiated": "Was irradiated",
        "parameter": "Parameter",
        "unit": "Unit",
        "baseline": "Reading before",
        "when": "Before or after",
        "variant": "Variant of the parameter",
        "phase": "Phase",
        "anneal_time": "Anneal time",
        "temperature": "Temperature",
        "mode": "Mode",
        "lower_limit": "Lower limit",
        "upper_limit": "Upper limit",
        "exclusion": "Is excluded",
    },
    "Lives": {
        "life": "Life",
        "last_good": "Last seen working",
        "failed": "Has failed",
        "count": "Count",
        "failures": "Number that failed",
        "removed": "Number that left unfailed",
        "stress": "Stress",
    },
    "Single-event runs": {
        "let": "LET",
        "energy": "Energy of the protons",
        "effect": "Effect",
        "voltage": "Supply or drain voltage",
        "tilt": "Tilt",
        "fluence": "Fluence of the run",
        "events": "Events",
        "cross_section": "Cross section",
    },
}
_UNITS = ("rad", "krad", "Mrad", "Gy", "kGy", "MeV/g", "cm-2", "h")
_MOST_COLUMNS = 100
_OPTIONS = ("sheet", "layout", "exposure_unit", "step", "parameter", "decimal_mark", "encoding")


def _choices(role: str) -> list[tuple[str, Any]]:
    """A role that only an answer gives is shown too, for the column that has it."""
    is_known = any(role in group for group in _ROLES.values())
    own = [] if is_known else [(role, role.replace("_", " ").capitalize())]
    groups = [(title, list(group.items())) for title, group in _ROLES.items() if title]
    return [*_ROLES[""].items(), *own, *groups]


class MappingForm(forms.Form):
    """It carries the mapping that it shows, and adds to that only what the user changes."""

    shown = forms.CharField(widget=forms.HiddenInput)
    sheet = forms.ChoiceField(required=False)
    layout = forms.ChoiceField(choices=[("", "Auto-detect"), *SHAPES.items()], required=False)
    exposure_unit = forms.ChoiceField(
        label="Unit of the steps",
        choices={"": "As the file says", **{unit: unit for unit in _UNITS}},
        required=False,
    )
    step = forms.CharField(
        required=False, max_length=100, help_text="For a file of one step: Pre, or 30 krad."
    )
    parameter = forms.CharField(
        required=False, max_length=100, help_text="If no header names the readings: Icc (mA)."
    )
    decimal_mark = forms.ChoiceField(
        choices={"": "Auto-detect", ".": "Point: 1.5", ",": "Comma: 1,5"}, required=False
    )
    encoding = forms.ChoiceField(
        choices=[("", "Auto-detect"), *((c, f"{name} ({c})") for c, name in CODE_PAGES.items())],
        required=False,
        help_text="Choose it if the names look garbled.",
    )

    def __init__(self, shown: Preview, content: bytes, data: Any = None) -> None:
        mapping = shown.answered
        initial = {name: getattr(mapping, name) for name in _OPTIONS}
        super().__init__(data, initial=initial | {"shown": json.dumps(mapping.stated())})
        self.mapping = mapping
        if not needs_code_page(content):
            del self.fields["encoding"]
        sheets = [sheet.name for sheet in shown.file.glance(1)]
        if len(sheets) > 1 and "sheet" not in mapping.answers:
            choices = [("", "All that hold readings"), *zip(sheets, sheets, strict=True)]
            self.fields["sheet"] = forms.ChoiceField(choices=choices, required=False)
        else:
            del self.fields["sheet"]
        self.outline: Outline = shown.outline
        named = {header: role for role, header in mapping.columns.items() if role != "value"}
        self._headers = list(self.outline.roles)[:_MOST_COLUMNS]
        for index, header in enumerate(self._headers):
            role = named.get(header) or self.outline.roles[header]
            self.fields[f"role{index}"] = forms.ChoiceField(
                label=header, choices=_choices(role), initial=role
            )

    @property
    def options(self) -> list[forms.BoundField]:
        return [self[name] for name in _OPTIONS if name in self.fields]

    @property
    def columns(self) -> list[tuple[forms.BoundField, list[str]]]:
        return [(self[f"role{i}"], self.outline.examples[h]) for i, h in enumerate(self._headers)]

    def corrected(self) -> FileMapping:
        options = {name: value for name in _OPTIONS if (value := self.cleaned_data.get(name))}
        if {"encoding", "sheet"} & set(self.changed_data):
            # The headers are others now, so what was said of them no longer holds.
            return FileMapping.of(options)
        chosen = {header: self.cleaned_data[f"role{i}"] for i, header in enumerate(self._headers)}
        changed = [h for i, h in enumerate(self._headers) if f"role{i}" in self.changed_data]
        columns = {r: h for r, h in self.mapping.columns.items() if h not in changed}
        columns |= {chosen[h]: h for h in changed if chosen[h] not in (READINGS, UNUSED)}
        ignore = [h for h in self.mapping.ignore if h not in changed]
        ignore += [header for header in changed if chosen[header] == UNUSED]
        listed = self.mapping.values or any(chosen[header] == READINGS for header in changed)
        values = [h for h, role in chosen.items() if role == READINGS] if listed else []
        # What is said of a column by its role outranks an earlier answer about it.
        answers = {
            key: answer for key, answer in answers_in(self.data).items() if key not in changed
        }
        stated = {"columns": columns, "ignore": ignore, "values": values, "answers": answers}
        return FileMapping.of(options | stated | {"where": self.mapping.where})
