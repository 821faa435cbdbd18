"""The manual's pages, and the explanations of figures and warnings that it holds."""

import functools
import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the manual inside the package; a checkout has it beside it.
FOLDER = _PACKAGE / "docs" if (_PACKAGE / "docs").is_dir() else _PACKAGE.parent / "docs"


def _rows(text: str) -> list[tuple[str, str]]:
    """Return the rows of the text's tables of two columns."""
    return re.findall(r"^\| (.+?) \| (.+?) \|$", text, re.MULTILINE)


@functools.cache
def _figures() -> list[tuple[re.Pattern[str], str]]:
    """Plain labels come before those with "…", which stands for anything."""
    table = (FOLDER / "glossary.md").read_text("utf-8").partition("## Key figures")[2]
    labels = [(label, meaning) for own, meaning in _rows(table) for label in own.split("; ")]
    labels.sort(key=lambda pair: "…" in pair[0])
    return [(re.compile(re.escape(label).replace("…", ".+")), meaning) for label, meaning in labels]


@functools.cache
def _warnings() -> dict[str, str]:
    rows = _rows((FOLDER / "warnings.md").read_text("utf-8"))
    return {code: why for codes, why in rows for code in re.findall(r"`(\w+)`", codes)}


def explain_figure(label: str) -> str:
    return next((f"{meaning}." for form, meaning in _figures() if form.fullmatch(label)), "")


def explain_warning(code: str) -> str:
    return f"{_warnings()[code]}." if code in _warnings() else ""
