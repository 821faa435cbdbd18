from typing import Any

from django import forms

from analyses.missions.models import Environment, Mission
from radlab.core.forms import PercentField, notes


class EnvironmentForm(forms.ModelForm[Environment]):
    class Meta:
        model = Environment
        fields = ["name", "description"]
        widgets = {"description": notes()}


class NewEnvironmentForm(EnvironmentForm):
    upload = forms.FileField(
        label="File",
        allow_empty_file=True,
        help_text="A SPENVIS dose or NIEL file, or a table with columns such as "
        "Shielding (mm), Source, Percentile, Dose (krad).",
    )
    field_order = ["name", "upload"]


class MissionForm(forms.ModelForm[Mission]):
    max_p_fail = PercentField(
        label="P_fail tolerated [%]", help_text="For one part, over the whole mission."
    )
    confidence = PercentField(
        label="Confidence [%]",
        initial=0.9,
        help_text="The least that an analysis's upper bound must have.",
    )

    class Meta:
        model = Mission
        fields = ["name", "environment", "max_p_fail", "confidence", "rdm_threshold", "description"]
        widgets = {"description": notes()}

    def __init__(self, *args: Any, environments: Any = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if environments is None:
            environments = Environment.objects.filter(project=self.instance.project)
        self.fields["environment"] = forms.ModelChoiceField(
            environments.defer("table"), empty_label=None
        )
