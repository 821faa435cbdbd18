"""How a body is parsed, and a list filtered and paged."""

import re
import sys
from collections.abc import Mapping
from typing import IO, Any

import django_filters
from django import forms
from django.db import models
from django_filters import rest_framework as filters
from rest_framework import pagination, parsers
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


class Filters(filters.DjangoFilterBackend):  # type: ignore[misc]
    filterset_base = _ById
