"""Filters and tags that every template has."""

import functools
import json
import re
from datetime import datetime
from pathlib import Path
from typing import Any

from django import forms, template
from django.contrib.staticfiles import finders
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

from radlab import manual, wording
from radlab.core import audit
from radlab.core.models import Archivable, Project, Role, User

register = template.Library()

_CORRECTIONS = {
    "campaign": {"Move to another lot": "move_campaign"},
    "device": {"Merge into another device": "merge_device"},
}

register.filter("number", wording.number)
register.filter("at_least", wording.at_least)
register.filter("probability", wording.probability)
register.filter("percent", wording.percent)
register.filter("count", wording.count)
register.filter("explain_figure", manual.explain_figure)
register.filter("explain_warning", manual.explain_warning)


@register.filter
def exact(value: float | None, unit: str = "") -> str:
    """A number that someone typed or measured, with all its digits."""
    return wording.number(value, unit, digits=10)


@register.filter
def plain(value: Any) -> str:
    if value in (None, ""):
        return wording.NO_VALUE
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return exact(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


@register.filter
def when(moment: datetime | None) -> str:
    if moment is None:
        return wording.NO_VALUE
    local = timezone.localtime(moment)
    return format_html(
        '<time datetime="{}" title="{}">{}</time>',
        local.isoformat(timespec="seconds"),
        f"{local:%Y-%m-%d %H:%M:%S %Z}",
        f"{local:%Y-%m-%d %H:%M}",
    )


@register.filter
def link(record: Any) -> SafeString:
    return format_html('<a href="{}">{}</a>', record.get_absolute_url(), record)


@register.filter
def badge(state: str) -> SafeString:
    """A state in words, with a colour and a sign that repeat them."""
    return format_html('<span class="badge {}">{}</span>', str(state), state.replace("_", " "))


@register.filter
def works_in(user: User, project: Project | None = None) -> bool:
    """Whether the user may add to the project, or with none given, to any."""
    return user.has_role(Role.STAFF, project) if project else user.projects(Role.STAFF).exists()


@register.inclusion_tag("parts/history.html", takes_context=True)
def history(context: template.Context, record: models.Model) -> dict[str, Any]:
    """The record's history, under the links that undo a mistake in it."""
    routes = {}
    if isinstance(record, Archivable) and works_in(context["user"], record.project):
        name = str(record._meta.model_name)
        routes = (
            {"Restore": f"archive_{name}"}
            if record.archived
            else {"Archive": f"archive_{name}", **_CORRECTIONS.get(name, {})}
        )
    links = [(label, reverse(route, args=[record.pk])) for label, route in routes.items()]
    return {"events": audit.history(record)[:50], "corrections": links}


@register.filter
def project(one: Project) -> SafeString:
    return format_html("{} {}", link(one), badge("simulated")) if one.simulated else link(one)


@register.inclusion_tag("parts/facts.html")
def facts(record: models.Model, *fields: str | tuple[str, ...]) -> dict[str, Any]:
    """The named fields of a record, without the empty ones."""

    def shown(value: Any) -> str:
        if isinstance(value, models.Model):
            return link(value)
        return exact(value) if isinstance(value, float) else str(value)

    stated = [
        (field.verbose_name, shown(dict(field.flatchoices).get(value, value)))
        for group in fields
        for name in ([group] if isinstance(group, str) else group)
        if (value := getattr(record, name)) not in (None, "")
        and isinstance(field := record._meta.get_field(name), models.Field)
    ]
    return {"facts": stated}


@register.simple_tag(takes_context=True)
def nav(context: template.Context, name: str, label: str, *also: str) -> SafeString:
    """A link of the main menu, marked while the page lies under it or under one of `also`."""
    url, section = reverse(name), context["request"].path.split("/")[1]
    here = "page" if section in (url.strip("/"), *also) else "false"
    return format_html('<li><a href="{}" aria-current="{}">{}</a></li>', url, here, label)


@register.simple_tag
@functools.cache
def map_style_id() -> str:
    """The id of the styles for maps, which plotly.js inserts inline unless the id is taken.

    The content security policy would block them with an error, and radlab draws no maps.
    """
    script = Path(str(finders.find("plotly/plotly.min.js"))).read_text("utf-8")
    found = re.search(r'getElementById\("([0-9a-f]{64})"\)', script)
    return found[1] if found else ""


@register.filter
def sections(form: forms.BaseForm) -> list[tuple[str, list[forms.BoundField], bool]]:
    """A form's main fields, then each of its `folds`: title, fields, and whether any is wrong."""
    folds = getattr(form, "folds", {})
    main = [name for name in form.fields if not any(name in own for own in folds.values())]
    return [
        (title, [form[name] for name in names], any(name in form.errors for name in names))
        for title, names in {"": main, **folds}.items()
        if names
    ]
