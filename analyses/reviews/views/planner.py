"""The page that plans a test for a mission."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from analyses.missions.models import DOSES, QUANTITIES, Mission
from analyses.reviews import planner
from analyses.reviews.judging.effects import USUAL_PARTS
from devices.families import Family
from devices.models import Lot
from radlab.core import pages
from radlab.core.models import Role
from radlab.core.validators import positive
from radlab.problems import Refusal


class PlanForm(forms.Form):
    shielding_mm = forms.FloatField(label="Shielding [mm Al]", validators=[positive])
    family = forms.ChoiceField(choices=[("", "Not known"), *Family.choices], required=False)
    effect = forms.ChoiceField(required=False)
    parts = forms.IntegerField(
        label="Parts under each bias",
        min_value=2,
        max_value=1000,
        required=False,
        widget=forms.NumberInput({"placeholder": USUAL_PARTS}),
    )

    def __init__(self, mission: Mission, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.mission = mission
        effect: Any = self.fields["effect"]
        effect.choices = [(one, QUANTITIES[one]) for one in DOSES if mission.environment_for(one)]
        self.fields["lot"] = forms.ModelChoiceField(
            Lot.objects.in_use().filter(project=mission.project).select_related("device"),
            label="Flight lot",
            required=False,
            empty_label="Not known yet",
            help_text="It brings its device's family, biases and limits. A saved plan needs it.",
        )

    def plan(self) -> planner.Plan:
        given = self.cleaned_data
        return planner.Plan(
            self.mission,
            given["shielding_mm"],
            given["family"],
            given["effect"] or self.mission.environment.quantity,
            given["parts"] or USUAL_PARTS,
            given["lot"].device if given["lot"] else None,
        )


def plan(request: HttpRequest, pk: int) -> HttpResponse:
    """The address holds the question, so that a plan can be passed on. POST saves it."""
    saves = request.method == "POST"
    mission = pages.get(request, Mission, pk, Role.STAFF if saves else Role.VIEWER)
    form, context = PlanForm(mission, request.GET or None), dict[str, Any]()
    if form.is_valid():
        try:
            found, lot = form.plan(), form.cleaned_data["lot"]
            if saves and lot:
                return redirect(planner.save(pages.actor(request), found, lot))
            context = {"plan": found, "chart": found.chart, "lot": lot}
        except Refusal as refusal:
            form.add_error(None, str(refusal))
    context |= {"record": mission, "form": form}
    return render(request, "reviews/plan.html", context, status=400 if form.errors else 200)
