import re

from django.urls import URLResolver, get_resolver


def _patterns(resolver, start="/"):
    for entry in resolver.url_patterns:
        route = start + str(entry.pattern).strip("^$")
        yield from _patterns(entry, route) if isinstance(entry, URLResolver) else [route]


def routes():
    """Each route with 1 for its id. In a fresh database, that is the first lab's record."""
    for route in _patterns(get_resolver()):
        route = re.sub(r"<int:\w+>|\(\?P<\w+>[^)]*\)", "1", route.replace("(?:docs/)?", "docs/"))
        yield route.replace("<slug:name>", "p_fail").replace("<path:name>", "glossary.md")
