"""A list that searches, filters, sorts and pages, all by its address."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from radlab.core.models import Archivable
from radlab.core.pages import actor

_PAGE_SIZE = 50


@dataclass(frozen=True)
class Column:
    """`sort` is what the address says to sort by this column next; `order` is how it is now."""

    title: str
    sort: str | None
    order: str | None


@dataclass(frozen=True)
class Filter:
    name: str
    choices: dict[str, str]
    chosen: str


@dataclass(frozen=True)
class Listing:
    page: Page[Any]
    columns: list[Column]
    filters: list[Filter]
    query: str
    archived: int | None

    @property
    def is_narrowed(self) -> bool:
        return bool(self.query) or any(one.chosen for one in self.filters)


def matching(rows: QuerySet[Any], query: str, fields: Iterable[str]) -> QuerySet[Any]:
    """Return the rows in which each word of `query` is in one of the fields."""
    for word in query.replace("\0", "").split()[:10]:
        rows = rows.filter(Q(*((f"{f}__icontains", word) for f in fields), _connector=Q.OR))
    return rows


def listing(
    request: HttpRequest,
    rows: QuerySet[Any],
    columns: Mapping[str, str | None],
    search: Sequence[str],
    filters: Mapping[str, Iterable[tuple[Any, Any]]] | None = None,
) -> Listing:
    """`columns` maps each title to the field that it sorts by; `filters` a field to its choices."""
    query = request.GET.get("q", "").strip()
    rows = matching(rows, query, search)

    projects = list(actor(request).user.projects().values_list("pk", "name"))
    offered = []
    for name, pairs in {"project": projects, **(filters or {})}.items():
        choices = {str(value): str(label) for value, label in pairs}
        chosen = request.GET.get(name, "")
        if chosen in choices:
            rows = rows.filter(**{name: chosen})
        if len(choices) > 1:
            offered.append(Filter(name, choices, chosen if chosen in choices else ""))

    archived = None
    if issubclass(rows.model, Archivable):
        owned: Any = rows
        archived = owned.archived().count()
        rows = owned.archived() if request.GET.get("archived") else owned.in_use()

    sort = request.GET.get("sort", "")
    if sort.removeprefix("-") in columns.values():
        rows = rows.order_by(sort, "-pk")
    heads = [
        Column(
            title,
            f"-{field}" if sort == field else field,
            {field: "ascending", f"-{field}": "descending"}.get(sort),
        )
        for title, field in columns.items()
    ]
    page = Paginator(rows, _PAGE_SIZE).get_page(request.GET.get("page"))
    return Listing(page, heads, offered, query, archived)
