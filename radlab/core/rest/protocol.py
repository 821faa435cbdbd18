"""How a body is parsed, and a list filtered and paged."""

import re
import sys
from collections.abc import Callable, Mapping
from typing import IO, Any

import django_filters
from django import forms
from django.db import models
from django_filters import rest_framework as filters
from rest_framework import pagination, parsers, serializers
from rest_framework.exceptions import ParseError, ValidationError

_MOST_DEPTH = 20
_TOO_DEEP = f"JSON may be nested {_MOST_DEPTH} deep."
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class JsonParser(parsers.JSONParser):
    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        try:
            parsed = super().parse(stream, media_type, parser_context)
        except RecursionError:
            raise ParseError(_TOO_DEEP) from None
        _check(parsed, 1)
        return parsed


class JsonField(serializers.JSONField):
    """JSON in a field of a form, within the limits of a JSON body."""

    def to_internal_value(self, data: Any) -> Any:
        try:
            parsed = super().to_internal_value(data)
        except RecursionError:
            raise ParseError(_TOO_DEEP) from None
        _check(parsed, 1)
        return parsed


def _check(value: Any, depth: int, field: str = "detail") -> None:
    """Refuse what JSON can say but no database can keep."""
    if isinstance(value, dict | list) and depth > _MOST_DEPTH:
        raise ParseError(_TOO_DEEP)
    if isinstance(value, dict):
        for key, item in value.items():
            _check(key, depth, field)
            _check(item, depth + 1, key if depth == 1 else field)
    elif isinstance(value, list):
        for item in value:
            _check(item, depth + 1, field)
    elif isinstance(value, str) and _UNSTORABLE.search(value):
        raise ValidationError({field: ["A text holds a null character or half a surrogate pair."]})
    elif isinstance(value, int | float) and abs(value) > sys.float_info.max:
        raise ValidationError({field: ["A number is too large."]})


class Pages(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 5000


class _IdFilter(django_filters.NumberFilter):  # type: ignore[misc]
    field_class = forms.IntegerField


class _ById(filters.FilterSet):  # type: ignore[misc]
    """Takes a reference as a plain number. Checking it would tell an outsider which ids exist."""

    FILTER_DEFAULTS = filters.FilterSet.FILTER_DEFAULTS | {
        models.ForeignKey: {
            "filter_class": _IdFilter,
            "extra": lambda field: {"min_value": 0, "max_value": 2**62},
        }
    }


def by_id(path: str, *, through_many: bool = False) -> Any:
    """Return a filter on the id of a record that lies along this path."""
    return _IdFilter(path, min_value=0, max_value=2**62, distinct=through_many)


def by_property(holds: Callable[[Any], object], help_text: str) -> Any:
    """Return a filter on something true or false that the database cannot tell."""

    def narrowed(rows: models.QuerySet[Any], _: str, wanted: bool) -> models.QuerySet[Any]:
        return rows.filter(pk__in=[r.pk for r in rows.iterator(500) if bool(holds(r)) == wanted])

    return filters.BooleanFilter(method=narrowed, help_text=help_text)


class _MomentField(django_filters.fields.IsoDateTimeField):  # type: ignore[misc]
    def to_python(self, value: Any) -> Any:
        """The plus of a time zone arrives as a space, unless the client escaped it."""
        return super().to_python(re.sub(r"(T\S+) ", r"\1+", value or ""))


class Since(django_filters.IsoDateTimeFilter):  # type: ignore[misc]
    field_class = _MomentField

    def __init__(self, field: str) -> None:
        super().__init__(field, "gte", help_text="At or after this ISO 8601 date or time.")


class Filters(filters.DjangoFilterBackend):  # type: ignore[misc]
    """Takes a view's `filterset_fields`, and then the filters in its `more_filters`."""

    filterset_base = _ById

    def get_filterset_class(self, view: Any, queryset: Any = None) -> Any:
        of_fields = super().get_filterset_class(view, queryset)
        more = getattr(view, "more_filters", None)
        return type(of_fields)("Filters", (of_fields,), dict(more)) if more else of_fields
