"""The manual, served inside the site."""

import functools
import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt

from radlab import manual

_CONTENTS = "README.md"


@dataclass(frozen=True)
class _Page:
    title: str
    body: SafeString


@functools.cache
def _files() -> dict[str, Path]:
    """Only what is listed here is served, so no address can name another file."""
    found = (path for path in manual.FOLDER.rglob("*") if path.suffix in (".md", ".png"))
    return {path.relative_to(manual.FOLDER).as_posix(): path for path in found}


def anchor(heading: str) -> str:
    """Return the anchor that GitHub gives a heading, so that the same links work in both."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


@functools.cache
def _page(name: str) -> _Page:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(_files()[name].read_text("utf-8"))
    for token, following in pairwise(tokens):
        token.attrs.pop("style", None)  # The content security policy forbids inline styles.
        if token.type == "heading_open":
            token.attrs["id"] = anchor(following.content)
    body = markdown.renderer.render(tokens[3:], markdown.options, {})
    return _Page(tokens[1].content, mark_safe(body.replace("<pre>", '<pre tabindex="0">')))


def page(request: HttpRequest, name: str = _CONTENTS) -> HttpResponse:
    if name not in _files():
        raise Http404
    if name.endswith(".png"):
        return HttpResponse(_files()[name].read_bytes(), "image/png")
    shown = _page(name)
    context = {"title": shown.title, "body": shown.body, "is_contents": name == _CONTENTS}
    return render(request, "manual.html", context)
