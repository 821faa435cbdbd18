import json
from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.contrib.auth import authenticate
from django.http import HttpRequest

from radlab.core.models import Project, Role, User, Webhook
from radlab.problems import Forbidden


class PercentField(forms.FloatField):
    """Typed in percent, and kept as a fraction."""

    def prepare_value(self, value: Any) -> Any:
        return f"{100 * value:.12g}" if isinstance(value, float | int) else value

    def clean(self, value: Any) -> float | None:
        typed = super().clean(value)
        return None if typed is None else float(f"{typed / 100:.12g}")


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [file for one in data or [None] if (file := clean_one(one, initial)) is not None]


def fills(values: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    """Return the attributes of a select whose choices each fill other fields of its form."""
    return {"data-fills": json.dumps(values)}


def narrows(owners: Mapping[str, Mapping[int, int]]) -> dict[str, str]:
    """Return the attributes of a select that hides other owners' choices in the named fields."""
    return {"data-narrows": json.dumps(owners)}


def shows(choices: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Return the attributes of a select that shows each named field only for some choices."""
    return {"data-shows": json.dumps(choices)}


def notes() -> forms.Textarea:
    return forms.Textarea({"rows": 3})


def choose_project(form: forms.BaseForm, user: User) -> None:
    """Ask for the project, unless the user works in only one."""
    projects = user.projects(Role.STAFF).order_by("simulated", "name")
    if not projects:
        raise Forbidden("This needs the staff role in a project. Ask one of its admins.")
    field = forms.ModelChoiceField(projects, initial=projects[0], empty_label=None)
    if len(projects) == 1:
        field.widget = forms.HiddenInput()
    form.fields = {"project": field, **form.fields}


class ProjectForm(forms.ModelForm[Project]):
    class Meta:
        model = Project
        fields = ["name", "description", "simulated"]
        widgets = {"description": notes()}


class MemberForm(forms.Form):
    user = forms.CharField(label="User name", max_length=150)
    role = forms.ChoiceField(
        choices=[*Role.choices, ("", "None: remove from the project")],
        initial=Role.STAFF,
        required=False,
    )


class UserForm(forms.Form):
    name = forms.CharField(label="User name", max_length=150)
    email = forms.EmailField(label="E-mail", required=False)
    site_admin = forms.BooleanField(label="Site administrator", required=False)


class EmailForm(forms.Form):
    email = forms.EmailField(label="E-mail", required=False, help_text="For news of reviews.")


class AccountForm(EmailForm):
    is_active = forms.BooleanField(label="May sign in and use tokens", required=False)
    is_superuser = forms.BooleanField(label="Site administrator", required=False)


class WebhookForm(forms.ModelForm[Webhook]):
    class Meta:
        model = Webhook
        fields = ["name", "url"]


class PasswordForm(forms.Form):
    """For steps that an open session alone must not allow. The password is asked for last."""

    password = forms.CharField(
        label="Your password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )
    if_wrong = "Nothing was changed."

    def __init__(self, request: HttpRequest, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._request = request
        self.fields["password"] = self.fields.pop("password")

    def clean_password(self) -> None:
        name, password = self._request.user.get_username(), self.cleaned_data["password"]
        if authenticate(self._request, username=name, password=password) is None:
            raise forms.ValidationError(f"That is not your password. {self.if_wrong}")


class TokenForm(PasswordForm):
    if_wrong = "No token was made."

    name = forms.CharField(max_length=100, help_text="What will use it, such as the tester's PC.")
    days = forms.IntegerField(
        label="Days until it expires", min_value=1, max_value=3650, initial=90, required=False
    )
