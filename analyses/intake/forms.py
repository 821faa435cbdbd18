from typing import Any

from django import forms

from analyses.intake import actions
from analyses.intake.answers import USUAL_MAX_P_FAIL, Answers
from analyses.intake.understanding import Understood
from analyses.kinds.environment.presets import PRESETS
from analyses.missions.models import Mission
from devices.families import Family
from devices.models import Device
from radlab.core.forms import FilesField, PercentField, choose_project, shows
from radlab.core.models import Project, User
from radlab.core.validators import positive
from radlab.problems import Refusal

FROM_FILE, NO_MISSION = "file", "none"


class DropForm(forms.Form):
    uploads = FilesField(
        label="Drop the tester's file here, with a dose file if you have one", allow_empty_file=True
    )

    def __init__(self, user: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choose_project(self, user)
        self.fields["uploads"].widget.attrs["data-submit-when-chosen"] = ""


class ConfirmationForm(forms.Form):
    part_number = forms.CharField(max_length=100)
    manufacturer = forms.CharField(max_length=100, required=False)
    family = forms.ChoiceField(
        choices=[("", "Not known"), *Family.choices],
        required=False,
        help_text="Decides which effects must be tested, and whether the dose rate must be low.",
    )
    lot = forms.CharField(label="Lot code", max_length=100)
    is_flight_lot = forms.BooleanField(
        label="This is the lot that will fly",
        required=False,
        help_text="Otherwise the bound allows for the spread between lots.",
    )
    source = forms.CharField(max_length=200, required=False)
    dose_rate = forms.FloatField(
        label="Dose rate [rad(Si)/s]", required=False, validators=[positive]
    )
    niel = forms.FloatField(
        label="NIEL [MeV·cm²/g]",
        required=False,
        validators=[positive],
        help_text="Of the test particles. It turns fluence into displacement dose.",
    )
    flight = forms.ChoiceField(label="Mission")
    shielding_mm = forms.FloatField(
        label="Shielding [mm Al]", required=False, validators=[positive]
    )
    mission_name = forms.CharField(label="Name of the new mission", max_length=200, required=False)
    years = forms.FloatField(
        label="Years in orbit", required=False, validators=[positive], initial=5
    )
    max_p_fail = PercentField(
        label="P_fail tolerated [%]",
        required=False,
        initial=USUAL_MAX_P_FAIL,
        help_text="For one part, over the whole mission, with 90 % confidence.",
    )
    spread = forms.FloatField(
        label="Dose uncertainty (σ of ln dose)",
        required=False,
        validators=[positive],
        help_text="The file has a single curve. Left empty, the dose is taken as certain, and the "
        "part needs a margin of 2.",
    )

    def __init__(self, project: Project, understood: Understood, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._missions = {str(m.pk): m for m in Mission.objects.in_use().filter(project=project)}
        self.initial = understood.facts | {"flight": self._offer_missions(understood)}
        self.known = _known(project, self.initial)
        if self.known:
            self.initial["family"] = self.known.family
        if not any(one.quantity == "fluence" for one in understood.readings):
            del self.fields["niel"]
        doses = (one for name, one in understood.environments.items() if name in ("tid", "ddd"))
        if all(one.contents.total.percentiles is not None for one in doses):
            del self.fields["spread"]

    def _offer_missions(self, understood: Understood) -> str:
        """Fill the choice of missions, and return the likeliest."""
        files = [
            one.name for name, one in understood.environments.items() if name in ("tid", "ddd")
        ]
        groups = {
            "From the dose file": {FROM_FILE: f"A new mission in {files[0]}"} if files else {},
            "Missions of the project": {key: one.name for key, one in self._missions.items()},
            "A new mission in an orbit": {name: preset.title for name, preset in PRESETS.items()},
            "No mission": {NO_MISSION: "Only record the test"},
        }
        flight: Any = self.fields["flight"]
        flight.choices = {title: group for title, group in groups.items() if group}
        new = [FROM_FILE, *PRESETS]
        flight.widget.attrs |= shows(
            {
                "shielding_mm": [*new, *self._missions],
                "mission_name": new,
                "max_p_fail": new,
                "years": list(PRESETS),
                "spread": [FROM_FILE],
            }
        )
        likely = [FROM_FILE] if files else list(self._missions)
        return likely[0] if likely and understood.is_against_dose else NO_MISSION

    def clean(self) -> None:
        flight = self.cleaned_data.get("flight", NO_MISSION)
        needed = {
            "shielding_mm": flight != NO_MISSION,
            "max_p_fail": flight == FROM_FILE or flight in PRESETS,
            "years": flight in PRESETS,
        }
        for name, is_needed in needed.items():
            if is_needed and self.cleaned_data.get(name, 0) is None:
                self.add_error(name, "The mission that you chose needs this.")

    def fields_of_part(self) -> list[forms.BoundField]:
        return [self[name] for name in list(self.fields)[: list(self.fields).index("flight")]]

    def fields_of_mission(self) -> list[forms.BoundField]:
        return list(self)[len(self.fields_of_part()) :]

    def answers(self, limits: dict[str, dict[str, Any]]) -> Answers:
        given = {name: value for name, value in self.cleaned_data.items() if value is not None}
        flight = given.pop("flight")
        if flight == NO_MISSION:
            given.pop("shielding_mm", None)
        if flight != FROM_FILE:
            given.pop("spread", None)
        orbit = flight if flight in PRESETS else ""
        return Answers(**given, limits=limits, mission=self._missions.get(flight), orbit=orbit)


def _known(project: Project, facts: dict[str, Any]) -> Device | None:
    try:
        return actions.known_device(
            project, facts.get("part_number", ""), facts.get("manufacturer", "")
        )
    except Refusal:
        return None
