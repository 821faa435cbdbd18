from typing import Any

from django import forms

from analyses.missions.models import Mission
from analyses.models import Analysis
from analyses.reviews.models import State
from devices.models import Lot
from radlab.core.forms import notes


class CategorizationForm(forms.Form):
    def __init__(self, analysis: Analysis, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.missions = Mission.objects.filter(environment__in=analysis.environments.all())
        lots = Lot.objects.filter(project=analysis.project).select_related("device")
        if tested := analysis.campaigns:
            lots = lots.filter(device=tested[0].lot.device)
        self.fields["mission"] = forms.ModelChoiceField(self.missions, empty_label=None)
        self.fields["flight_lot"] = forms.ModelChoiceField(
            lots, required=False, empty_label="Not known yet", help_text="The lot that will fly."
        )
        self.fields["comment"] = forms.CharField(
            label="Comment for the reviewer", required=False, max_length=5000, widget=notes()
        )


class DecisionForm(forms.Form):
    meaning = forms.TypedChoiceField(
        choices=[choice for choice in State.choices if choice[0] != State.SUBMITTED], coerce=State
    )
    comment = forms.CharField(required=False, max_length=5000, widget=notes())
