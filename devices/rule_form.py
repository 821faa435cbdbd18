"""The form of one rule that takes a reading from sweeps."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms

from radlab.charts import Chart
from radlab.formats.tables import numbers, units
from radlab.formats.tables.numbers import BadCell
from radlab.formats.testers import sweep_chart, sweeps
from radlab.formats.testers.mapping import MOST_RULES, SweepRule
from radlab.formats.testers.members import Member
from radlab.wording import number

Entered = dict[str, Any]


def _choice(label: str, choices: Mapping[str, str] | None = None) -> forms.CharField:
    """What the files offer is known only once they are read, so the rule itself checks it."""
    widget = forms.Select(choices=list((choices or {}).items()))
    return forms.CharField(label=label, required=False, max_length=100, widget=widget)


class RuleForm(forms.Form):
    """A rule is drawn as soon as it has its columns, and counts once it has its value."""

    take = _choice("Take")
    over = _choice("Divided by")
    where = _choice("Where")
    equals = forms.CharField(
        label="Equals",
        required=False,
        max_length=40,
        widget=forms.TextInput({"data-set-by-click": ""}),
    )
    parameter = forms.CharField(label="Name of the parameter", required=False, max_length=100)
    setup = _choice("In the setup")
    sweep = forms.IntegerField(label="Sweep", required=False, min_value=1, widget=forms.Select)
    crossing = _choice(
        "If it passes the value twice",
        {"": "Refuse the file", "first": "Take the first", "last": "Take the last"},
    )
    if_missed = _choice(
        "If it never reaches the value",
        {"": "Refuse the file", "skip": "Leave the reading out", "fail": "The part has failed"},
    )

    def __init__(self, entered: Entered, index: int, files: Sequence[Member]) -> None:
        super().__init__(entered, prefix=f"rule{index}")
        self.data = {self.add_prefix(name): value for name, value in entered.items()}
        self.index, self._files = index, files
        self._sweeps = [sweep for member in files for sweep in member.sweeps]
        self.rule: SweepRule | None = None
        self.chart: Chart | None = None
        if self.is_valid() and self.cleaned_data["take"] and self.cleaned_data["where"]:
            self._make_rule()
        self._offer_choices()

    def _unit(self, column: str) -> str:
        return next((sweep.units[column] for sweep in self._sweeps if column in sweep.units), "")

    def clean_equals(self) -> float | None:
        text, column = self.cleaned_data["equals"], self.cleaned_data.get("where", "")
        if not text:
            return None
        wanted = self._unit(column)
        try:
            value, unit, censored = numbers.parse(text, None if "," in text else ".")
        except BadCell:
            raise forms.ValidationError("Write a number, such as 0.5, 1e-6 or 1 µA.") from None
        factor = units.factor_between(unit, wanted) if unit else 1.0
        if censored or factor is None:
            raise forms.ValidationError(f"Write one value of {column}, in {wanted or 'no unit'}.")
        return units.converted(value, factor)

    def clean(self) -> None:
        for name, allowed in (("crossing", ("first", "last")), ("if_missed", ("skip", "fail"))):
            if self.cleaned_data.get(name) not in allowed:
                self.cleaned_data[name] = None

    def _make_rule(self) -> None:
        given = self.cleaned_data
        is_set = given["equals"] is not None
        taken = f"{given['take']}/{given['over']}" if given["over"] else given["take"]
        value = number(given["equals"], self._unit(given["where"]), 6)
        which = f", sweep {given['sweep']}" if given["sweep"] else ""
        usual = f"{taken} at {given['where']} = {value}{which}"[:100]
        example = {"A": "1 µA", "V": "0.5 V"}.get(self._unit(given["where"]), "0.5")
        self.fields["equals"].widget.attrs["placeholder"] = f"Such as {example}"
        self.fields["parameter"].widget.attrs["placeholder"] = usual if is_set else ""
        rule = SweepRule(
            **given | {"parameter": given["parameter"] or usual, "equals": given["equals"] or 0.0}
        )
        self.rule = rule if is_set else None
        self.chart = sweep_chart.chart(rule, self._files, is_set=is_set)
        family = max((sweeps.candidates(rule, one.sweeps) for one in self._files), key=len)
        labels = {n: f"{n}: {one.condition or one.setup}" for n, one in enumerate(family, start=1)}
        if len(family) > 1 or rule.sweep:
            self.fields["sweep"].widget.choices = [("", "Choose one"), *labels.items()]

    def _offer_choices(self) -> None:
        columns = [(name, name) for name in {c: 0 for one in self._sweeps for c in one.columns}]
        setups = [(name, name) for name in dict.fromkeys(one.setup for one in self._sweeps)]
        self.fields["take"].widget.choices = self.fields["where"].widget.choices = columns
        self.fields["over"].widget.choices = [("", "Nothing"), *columns]
        self.fields["setup"].widget.choices = [("", "Any"), *setups]
        if len(setups) < 2 and not self["setup"].value():
            del self.fields["setup"]
        if not self.fields["sweep"].widget.choices:
            del self.fields["sweep"]


def posted_rules(post: Mapping[str, Any]) -> list[Entered]:
    """Return what was entered for each rule, less the one that was removed."""
    return [
        {name: post.get(f"rule{index}-{name}", "") for name in RuleForm.base_fields}
        for index in range(MOST_RULES)
        if f"rule{index}-take" in post and post.get("remove_rule") != str(index)
    ]


def as_entered(rule: SweepRule) -> Entered:
    return rule.model_dump(exclude_none=True) | {"equals": repr(rule.equals)}


def first_proposal(files: Sequence[Member]) -> Entered:
    """Draw the first measured column against the swept one."""
    sweep = next(sweep for member in files for sweep in member.sweeps)
    take = next((name for name in sweep.columns if name != sweep.swept), sweep.swept)
    return {"take": take, "where": sweep.swept}
