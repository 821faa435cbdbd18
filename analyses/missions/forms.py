from collections.abc import Mapping
from typing import Any

from django import forms
from django.db.models import Q

from analyses.missions.models import (
    ALL_ENVIRONMENTS,
    ASSESSMENT_SETTINGS,
    SINGLE_EVENT_CRITERIA,
    SOLAR_EVENT_ENVIRONMENTS,
    Environment,
    Mission,
)
from radlab.core.forms import FilesField, PercentField, notes
from radlab.formats.account import answers_in
from radlab.formats.mapping import FileMapping
from radlab.formats.tables.text import CODE_PAGES

_DOSE_UNITS = ("rad", "krad", "Mrad", "Gy", "kGy", "MeV/g")

_SETTINGS = (*ASSESSMENT_SETTINGS, *SINGLE_EVENT_CRITERIA)
_OF_SINGLE_EVENTS = (*SOLAR_EVENT_ENVIRONMENTS, *SINGLE_EVENT_CRITERIA)


class EnvironmentForm(forms.ModelForm[Environment]):
    class Meta:
        model = Environment
        fields = ["name", "description"]
        widgets = {"description": notes()}


class NewEnvironmentForm(EnvironmentForm):
    uploads = FilesField(
        label="File",
        allow_empty_file=True,
        help_text="SPENVIS, OMERE, CREME96 or IRENE output, or a table with columns such as "
        "Shielding (mm), Source, Percentile, Dose (krad). Choose several runs of one mission to "
        "join them into one distribution.",
    )
    by_history = forms.BooleanField(
        label="Add the sources history by history",
        required=False,
        help_text="For a table of Monte Carlo histories. Otherwise they are added percentile by "
        "percentile.",
    )
    field_order = ["name", "uploads"]
    folds = {"Expert options": ["by_history"]}


def posted_mapping(posted: Mapping[str, Any]) -> FileMapping:
    """Return what the preview's questions and its `ReadingOptions` say of the files."""
    return FileMapping.of(
        {
            "answers": answers_in(posted),
            "by_history": bool(posted.get("by_history")),
            "encoding": posted.get("encoding") or None,
            "exposure_unit": posted.get("exposure_unit", ""),
            "columns": {role: posted[role] for role in ("depth", "dose") if posted.get(role)},
        }
    )


class ReadingOptions(forms.Form):
    """It shows only what these files may need. `headers` are the columns to choose from."""

    encoding = forms.ChoiceField(
        choices=[("", "Auto-detect"), *((c, f"{name} ({c})") for c, name in CODE_PAGES.items())],
        required=False,
        help_text="Choose it if the names look garbled.",
    )

    def __init__(self, mapping: FileMapping, headers: list[str], needs_code_page: bool) -> None:
        stated = {"encoding": mapping.encoding, "exposure_unit": mapping.exposure_unit}
        super().__init__(initial=stated | mapping.columns)
        if not needs_code_page:
            del self.fields["encoding"]
        if not headers:
            return
        columns = {"": "Auto-detect", **{header: header for header in headers}}
        units = {"": "As the file says", **{unit: unit for unit in _DOSE_UNITS}}
        for name, label, choices in (
            ("depth", "Column of depths", columns),
            ("dose", "Column of doses", columns),
            ("exposure_unit", "Unit of the doses", units),
        ):
            self.fields[name] = forms.ChoiceField(label=label, choices=choices, required=False)


class CombineForm(forms.Form):
    """Asks for what the files do not record."""

    name = forms.CharField(max_length=200)
    way = forms.ChoiceField(
        label="The files are",
        choices={
            "percentiles": "Runs at different confidence levels",
            "histories": "Monte Carlo histories, with sources added percentile by percentile",
            "by_history": "Monte Carlo histories, with sources added history by history",
        },
    )

    def __init__(self, parts: list[Environment], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._parts = parts
        for part in parts:
            if not part.has_percentiles:
                stated = "; ".join(
                    f"{k}: {v}" for k, v in part.table["facts"].items() if "onfidence" in k
                )
                self.fields[f"part{part.pk}"] = forms.FloatField(
                    label=f"Percentile of {part.file_name}", required=False, help_text=stated
                )

    @property
    def parts(self) -> list[tuple[Environment, float | None]]:
        return [(part, self.cleaned_data.get(f"part{part.pk}")) for part in self._parts]


class MissionForm(forms.ModelForm[Mission]):
    max_p_fail = PercentField(
        label="P_fail tolerated [%]", help_text="For one part, over the whole mission."
    )
    confidence = PercentField(
        label="Confidence [%]",
        initial=0.9,
        help_text="The least that an analysis's upper bound must have.",
    )
    max_total_p_fail = PercentField(
        label="Total P_fail tolerated [%]",
        required=False,
        help_text="Optional: for the chance that any part of the list fails.",
    )
    stable_fraction = PercentField(
        label="Share of its margin that a stable check may lose [%]", initial=0.3
    )
    voltage_derating = PercentField(
        label="Share of the survived voltage that may be applied [%]", initial=0.75
    )
    folds = {
        "Margins and assumptions of the assessment": ASSESSMENT_SETTINGS,
        "Solar events, and the criteria for single events": _OF_SINGLE_EVENTS,
    }

    class Meta:
        model = Mission
        fields = [
            *("name", "environment", "displacement_environment", "let_environment"),
            *("proton_environment", "years", "spread"),
            *("max_p_fail", "max_total_p_fail", "confidence", "rdm_threshold", "description"),
            *ASSESSMENT_SETTINGS,
            *_OF_SINGLE_EVENTS,
        ]
        widgets = {"description": notes()}

    def __init__(self, *args: Any, environments: Any = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if environments is None:
            environments = Environment.objects.filter(project=self.instance.project)
        for name, quantities in ALL_ENVIRONMENTS.items():
            field: Any = self.fields[name]
            offered = Q(archived=False) | Q(pk__in=self.instance.environment_ids)
            field.queryset = environments.filter(offered, quantity__in=quantities).defer("table")
            field.empty_label = None if field.required else "None"
        for name in _SETTINGS:
            self.fields[name].required = False

    def clean(self) -> None:
        """A setting that is left empty keeps its value."""
        super().clean()
        for name in _SETTINGS:
            if name in self.cleaned_data and self.cleaned_data[name] is None:
                self.cleaned_data[name] = getattr(self.instance, name)
