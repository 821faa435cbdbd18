"""Users' text made fit to print: characters that a font has, in order, and no wider than its place.

Widths are in points, and are those of the report's own font.
"""

import functools
import re
import threading
import unicodedata
from pathlib import Path
from typing import Any

import matplotlib
import typst
from matplotlib.ft2font import FT2Font

OWN_FONTS = [
    Path(matplotlib.get_data_path(), "fonts", "ttf", name)
    for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSansMono.ttf")
]

_MAY_BREAK, _LEFT_TO_RIGHT = "\u200b", "\u200e"
_DIRECTION_MARKS = re.compile("[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")
_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
_RIGHT_TO_LEFT_WORDS = re.compile(f"[{_RIGHT_TO_LEFT}]+(?: +[{_RIGHT_TO_LEFT}]+)*")

# A font object holds the glyph that it last loaded.
_lock = threading.Lock()


def printable(value: Any, missing: set[str]) -> Any:
    """Return JSON data with all its text fit to print, and add to `missing` what no font has.

    typst would draw an empty box for such a character, without a word. A direction mark, which
    has no shape, is left out, since it would turn the text after it round. So would a Hebrew or
    Arabic word the numbers after it, unless its direction is ended.
    """
    if isinstance(value, dict):
        return {key: printable(item, missing) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [printable(item, missing) for item in value]
    if not isinstance(value, str) or (value.isascii() and value.isprintable()):
        return value
    value = _DIRECTION_MARKS.sub("", value.replace("\r", "").replace("\t", " "))
    lacking = {character for character in value if not _has_glyph(character)}
    missing |= lacking
    value = "".join(f"[U+{ord(c):04X}]" if c in lacking else c for c in value)
    return _RIGHT_TO_LEFT_WORDS.sub(rf"\g<0>{_LEFT_TO_RIGHT}", value)


def width(text: str, size: float, *, bold: bool = False) -> float:
    """Return the width of the longest line."""
    return size * max(sum(_advance(c, bold) for c in line) for line in text.split("\n"))


def breakable(text: str, room: float, size: float, *, bold: bool = False) -> str:
    """Let a line end inside each word that is wider than `room`."""
    if width(text, size, bold=bold) <= room:
        return text
    return re.sub(
        r"[^ \n]+", lambda word: _MAY_BREAK.join(_pieces(word[0], room, size, bold)), text
    )


def wrapped(text: str, room: float, size: float) -> str:
    """Break `text` into lines that are no wider than `room`."""
    lines = []
    for paragraph in text.split("\n"):
        line = ""
        for word in paragraph.split(" "):
            for piece in _pieces(word, room, size, False):
                longer = f"{line} {piece}" if line else piece
                if line and width(longer, size) > room:
                    lines.append(line)
                    longer = piece
                line = longer
        lines.append(line)
    return "\n".join(lines)


def shortened(text: str, room: float, size: float) -> str:
    """Return what fits on one line, with an ellipsis where that is not all."""
    first, *rest = _pieces(" ".join(text.split()), room - size, size, False)
    return f"{first}…" if rest else first


def _pieces(word: str, room: float, size: float, bold: bool) -> list[str]:
    pieces, taken = [""], 0.0
    for character in word:
        advance = size * _advance(character, bold)
        if advance and pieces[-1] and taken + advance > room:
            pieces.append("")
            taken = 0.0
        pieces[-1] += character
        taken += advance
    return pieces


@functools.cache
def _advance(character: str, bold: bool) -> float:
    """In units of the font's size. A character of another font is taken to be a wide one."""
    if unicodedata.category(character) in ("Cf", "Mn"):
        return 0.0
    with _lock:
        font = _measuring_font(bold)
        if not font.get_char_index(ord(character)):
            return 1.25
        return font.load_char(ord(character)).linearHoriAdvance / 2**16 / 100


@functools.cache
def _measuring_font(bold: bool) -> FT2Font:
    font = FT2Font(str(OWN_FONTS[bold]))
    font.set_size(100, 72)
    return font


@functools.cache
def _font_files() -> list[str]:
    system = {font.path for font in typst.Fonts().fonts() if font.path}
    usable = sorted(path for path in system if "lastresort" not in path.lower())
    return [*map(str, OWN_FONTS), *usable]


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
