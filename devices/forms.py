import re
from typing import Any

from django import forms

from devices.models import BiasCondition, Campaign, Device, Lot, Parameter, Sample
from radlab.core.forms import PercentField, notes
from radlab.tables import numbers, units


class DeviceForm(forms.ModelForm[Device]):
    class Meta:
        model = Device
        fields = ["part_number", "manufacturer", "description"]
        widgets = {"description": notes()}


class LotForm(forms.ModelForm[Lot]):
    class Meta:
        model = Lot
        fields = ["code", "wafer", "date_code", "notes"]
        widgets = {"notes": notes()}


class BiasForm(forms.ModelForm[BiasCondition]):
    terminals = forms.CharField(
        label="Terminal voltages", required=False, help_text="Such as: VGS = 12 V; VDS = 0 V"
    )

    class Meta:
        model = BiasCondition
        fields = ["name", "terminals", "description"]
        widgets = {"description": notes()}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["terminals"] = self.instance.terminals_text
        self.fields["name"].disabled = self.instance.pk is not None

    def clean_terminals(self) -> dict[str, float]:
        entries = re.split(r";|,(?= ?[^\W\d])", self.cleaned_data["terminals"])
        return dict(_terminal(entry) for entry in entries if entry.strip())


def _terminal(entry: str) -> tuple[str, float]:
    name, _, volts = (part.strip() for part in entry.partition("="))
    try:
        value, unit, censored = numbers.parse(volts, None)
        if name and not censored and (factor := units.factor_between(unit or "V", "V")):
            return name, units.converted(value, factor)
    except numbers.BadCell:
        pass
    raise forms.ValidationError(f'"{entry.strip()}" is not a terminal and a voltage: VGS = 12 V.')


class CampaignForm(forms.ModelForm[Campaign]):
    class Meta:
        model = Campaign
        fields = ["name", "source", "facility", "dose_rate", "niel", "notes"]
        widgets = {"notes": notes()}


class UploadForm(forms.Form):
    file = forms.FileField(label="Table of readings", allow_empty_file=True)
    on_conflict = forms.ChoiceField(
        label="Where the file contradicts a stored reading",
        required=False,
        choices=[
            ("", "Import nothing, and tell me"),
            ("keep", "Keep the stored reading"),
            ("replace", "Replace it with the file's"),
        ],
    )


class ParameterForm(forms.ModelForm[Parameter]):
    relative_change = PercentField(
        label="Fails at a relative change of [%]",
        required=False,
        help_text="−25 is a loss of a quarter of the part's first reading.",
    )

    class Meta:
        model = Parameter
        fields = ["below", "above", "change", "relative_change"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("below", "above", "change") if self.instance.unit else ():
            self.fields[name].label = f"{self.fields[name].label} [{self.instance.unit}]"


class SampleForm(forms.ModelForm[Sample]):
    class Meta:
        model = Sample
        fields = ["bias", "control", "exclusion"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        conditions = self.instance.campaign.lot.device.bias_conditions.all()
        self.fields["bias"] = forms.ModelChoiceField(
            conditions, label="Bias condition", required=False, empty_label="Not stated"
        )
