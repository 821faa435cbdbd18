import re
from typing import Any

from django import forms

from devices.families import Family
from devices.models import COVER, BiasCondition, Campaign, Device, Lot, Parameter, Sample
from devices.standards import Settings
from radlab.core.forms import FilesField, PercentField, notes
from radlab.core.validators import positive
from radlab.formats.tables import numbers, units


class DeviceForm(forms.ModelForm[Device]):
    class Meta:
        model = Device
        fields = ["part_number", "manufacturer", "family", "description"]
        widgets = {"description": notes()}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        family: Any = self.fields["family"]
        family.choices = [("", "Not known"), *Family.choices]


class LotForm(forms.ModelForm[Lot]):
    class Meta:
        model = Lot
        fields = ["code", "wafer", "date_code", "markings", "notes"]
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
    folds = {
        "More for the report's cover": [
            *("customer", "job", "started_on", "ended_on", "dosimetry", "tester", "traceability")
        ],
        "Settings to check against, in place of the standard's": Settings._fields,
    }

    class Meta:
        model = Campaign
        fields = ["name", *COVER, *Settings._fields]
        widgets = {
            "notes": notes(),
            "traceability": notes(),
            **dict.fromkeys(
                ["started_on", "ended_on"], forms.DateInput({"type": "date"}, "%Y-%m-%d")
            ),
        }


class CopyForm(forms.Form):
    def __init__(self, campaign: Campaign, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        lots = campaign.lot.device.lots.order_by("-pk")
        advice = "For a new lot, add it on the device's page first."
        self.fields["lot"] = forms.ModelChoiceField(lots, empty_label=None, help_text=advice)
        self.fields["name"] = forms.CharField(max_length=200, initial=campaign.name)


class FilesForm(forms.Form):
    uploads = FilesField(
        label="Drop files here, or choose them", required=False, allow_empty_file=True
    )
    pasted = forms.CharField(
        label="Or paste cells, with their headers", required=False, strip=False, widget=notes()
    )

    def clean(self) -> None:
        if not self.errors and not (self.cleaned_data["uploads"] or self.cleaned_data["pasted"]):
            raise forms.ValidationError("Choose a file, or paste cells.")


class AttachmentForm(forms.Form):
    file = forms.FileField(help_text="It is kept as it is, such as a dosimetry report or a photo.")


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=500, help_text="Reviewers will see it. Nothing is deleted.")


class FailureForm(forms.Form):
    def __init__(self, campaign: Campaign, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["sample"] = forms.ModelChoiceField(campaign.samples.all(), label="Part")
        self.fields["exposure"] = forms.FloatField(
            label=campaign.axis.label,
            validators=[positive],
            help_text="The step at which it was found not to work.",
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
