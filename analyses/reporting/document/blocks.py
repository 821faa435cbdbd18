"""The blocks of a document. `analyses.reviews.reports.pdf` describes them."""

from collections.abc import Iterable, Sequence
from typing import Any

from analyses.reporting.models import Outcome
from radlab.charts import Chart

Block = dict[str, Any]
Cell = str | dict[str, Any]

TONES = {
    Outcome.PASS: "good",
    Outcome.FAIL: "bad",
    Outcome.NOT_SHOWN: "warn",
    Outcome.NOT_JUDGED: "muted",
}


def heading(words: str, level: int = 1, **more: Any) -> Block:
    return {"type": "heading", "text": words, "level": level, **more}


def text(words: str) -> Block:
    return {"type": "text", "text": words}


def note(words: str) -> Block:
    return {"type": "note", "text": words}


def warning(words: str) -> Block:
    return {"type": "warning", "text": words}


def bullets(items: Iterable[str]) -> Block:
    return {"type": "list", "items": list(items)}


def facts(rows: Iterable[Sequence[str]], abreast: int = 1) -> Block:
    """A fact with no text is left out."""
    stated = [[label, value] for label, value in rows if value]
    return {"type": "facts", "rows": stated, "abreast": abreast}


def table(headers: Sequence[str], rows: Iterable[Sequence[Cell]], **more: Any) -> Block:
    return {"type": "table", "headers": list(headers), "rows": [list(r) for r in rows], **more}


def cell(words: str, tone: str | None) -> Cell:
    return {"text": words, "tone": tone} if tone else words


def chart(drawn: Chart) -> Block:
    return {"type": "chart", "title": drawn.title, "caption": drawn.caption, "figure": drawn.figure}


def with_unit(title: str, unit: str) -> str:
    return f"{title} [{unit}]" if unit else title
