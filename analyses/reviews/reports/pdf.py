"""Blocks of text, tables and charts → PDF. Users' text reaches typst as data, never as markup."""

import functools
import json
import shutil
import tempfile
import unicodedata
from pathlib import Path
from typing import Any

import matplotlib
import typst
from matplotlib.ft2font import FT2Font

from analyses.reviews.reports import drawing

_OWN_FONTS = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSansMono.ttf")


def render(document: dict[str, Any]) -> bytes:
    missing: set[str] = set()
    document = _printable(document, missing)
    if missing:
        text = (
            f"No font on the server has {len(missing)} of the characters in this report. Each "
            "stands as its Unicode number in square brackets. Install a font for them, such as "
            "Noto Sans CJK."
        )
        document["blocks"].insert(0, {"type": "warning", "text": text})
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for index, block in enumerate(document["blocks"]):
            if block["type"] == "chart":
                block["file"] = f"chart-{index}.svg"
                (folder / block["file"]).write_bytes(drawing.svg(block.pop("figure")))
        (folder / "report.json").write_text(json.dumps(document))
        shutil.copy(Path(__file__).with_name("report.typ"), folder)
        for path in _font_files()[: len(_OWN_FONTS)]:
            shutil.copy(path, folder)
        return bytes(typst.compile(folder / "report.typ", root=folder, font_paths=[folder]))


def _printable(value: Any, missing: set[str]) -> Any:
    """typst would draw an empty box, without a word, for a character that no font has."""
    if isinstance(value, dict):
        return {key: _printable(item, missing) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(item, missing) for item in value]
    if not isinstance(value, str) or (value.isascii() and value.isprintable()):
        return value
    value = value.replace("\r", "").replace("\t", " ")
    lacking = {character for character in value if not _has_glyph(character)}
    missing |= lacking
    return "".join(f"[U+{ord(c):04X}]" if c in lacking else c for c in value)


@functools.cache
def _font_files() -> list[str]:
    own = [str(Path(matplotlib.get_data_path(), "fonts", "ttf", name)) for name in _OWN_FONTS]
    system = {font.path for font in typst.Fonts().fonts() if font.path}
    return own + sorted(path for path in system if "lastresort" not in path.lower())


@functools.cache
def _has_glyph(character: str) -> bool:
    if character == "\n" or unicodedata.category(character) == "Cf":
        return True
    for path in _font_files() if unicodedata.category(character) != "Cc" else ():
        try:
            if FT2Font(path).get_char_index(ord(character)):
                return True
        except (OSError, RuntimeError):
            continue
    return False
