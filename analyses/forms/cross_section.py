"""The parts of the cross-section form: a LET spectrum, and a curve that is typed in."""

from collections.abc import Mapping
from typing import Any

from django import forms

from analyses.forms.part import Part
from analyses.kinds.cross_section.schema import Estimates
from analyses.missions.models import Environment
from radlab.formats.environments import let_spectrum

_HELP = {
    "onset": "Give these four for a Weibull curve, as test reports print it.",
    "a": "Or give a and b for a power law: ln σ = a + b·ln LET, with σ in cm².",
    "sigma": "The scatter between parts, if known: 1 over its Weibull shape.",
}


class SpectrumChoice(Part):
    def fields(self) -> dict[str, forms.Field]:
        spectra = Environment.objects.filter(
            project=self.setting.project, quantity=let_spectrum.TYPE
        ).values_list("pk", "name")
        field = forms.TypedChoiceField(
            label=self.info.title,
            choices=[("", "None"), *spectra],
            coerce=int,
            required=False,
            initial=getattr(self.setting.mission, "let_environment_id", None),
            help_text="For the rate in orbit and the time to an event."
            if spectra
            else "There is none yet. For a rate in orbit, add a LET spectrum as an environment.",
        )
        return {self.name: field}

    def initial(self, value: Any) -> dict[str, Any]:
        return {self.name: value.get("id")}


class GivenCurve(Part):
    def fields(self) -> dict[str, forms.Field]:
        return {
            name: forms.FloatField(label=info.title, required=False, help_text=_HELP.get(name, ""))
            for name, info in Estimates.model_fields.items()
        }

    def initial(self, value: Any) -> dict[str, Any]:
        return dict(value)

    def value(self, cleaned: Mapping[str, Any]) -> Any:
        return {name: cleaned[name] for name in Estimates.model_fields if cleaned[name] is not None}


PARTS: dict[str, type[Part]] = {"spectrum": SpectrumChoice, "estimates": GivenCurve}
