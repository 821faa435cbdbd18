"""Bytes → text, and which program wrote it."""

import codecs
import re
import unicodedata
from typing import Literal

from radlab.problems import Notice, Refusal

MOST_BYTES = 100 * 1024**2

CodePage = Literal[
    "cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258",
    "cp874", "cp932", "cp949", "cp950", "gb18030",
]  # fmt: skip
CODE_PAGES: dict[CodePage, str] = {
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp1250": "Central European",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp874": "Thai",
    "cp1254": "Turkish",
    "cp1258": "Vietnamese",
    "cp1252": "Western European",
}

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = (
    (b"PK\x03\x04", "a workbook or a zip archive"),
    (b"\xd0\xcf\x11\xe0", "an xls workbook"),
    (b"%PDF", "a PDF document"),
    (b"\x1f\x8b", "a gzip archive"),
)
_TOOLS = {
    "SPENVIS": re.compile(r"\s*'\*'\s*,\s*\d+\s*,"),
    "OMERE": re.compile(r"(?:#.*\n){0,3}#\s*OMERE\b"),
    "CREME96": re.compile(r"\s*\d+ .*\n(?:.*\n){0,3}\s*%.*CREME96"),
    "IRENE": re.compile(r"(?:#.*\n){0,12}#.*\b(?:A[EP]9|IRENE)\b.*\n(?:#.*\n){8}"),
}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_LEGACY_ENCODINGS = ["cp1252", "cp1250", "cp1251", "gb18030", "cp932"]
_LAB_SIGNS = frozenset("µμΩΩ°℃±²³×·−–Δσ≤≥＜＞（）")
_WESTERN_RUN = re.compile(r"(?<=[A-Za-z])[ßà-öø-ü]{1,2}|[ßà-öø-ü]{1,2}(?=[a-z])|[ÄÖÜÉ](?=[a-zß-ü])")


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise Refusal(f"The file is larger than {MOST_BYTES // 1024**2} MB. Split it.")


def decode(content: bytes) -> tuple[str, list[Notice]]:
    """Return the text, with plain line ends, and a notice if its encoding had to be guessed."""
    check_size(len(content))
    for signature, what in _NOT_TEXT:
        if content.startswith(signature):
            raise Refusal(f"This is {what}, not a table in text. Save the table as CSV.")
    text, notices = _decode(content)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_WIDE_BRACKETS)
    if _CONTROL_CHARACTER.search(text):
        raise Refusal("This is not a text file. Save the table as CSV.")
    if not text.strip():
        raise Refusal("The file is empty.")
    return text, notices


def needs_code_page(content: bytes) -> bool:
    """Tell whether `content` is text whose encoding can only be guessed."""
    if content.startswith(tuple(start for start, _ in _NOT_TEXT)) or _evident_encoding(content):
        return False
    try:
        content.decode()
    except UnicodeDecodeError:
        return True
    return False


def recoded(content: bytes, code_page: CodePage | None) -> bytes:
    """Return as UTF-8 a text that `code_page` is needed for, and any other file as it is."""
    if not (code_page and needs_code_page(content)):
        return content
    try:
        return content.decode(code_page).encode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise Refusal(f"Line {line} is not text in {code_page}. Choose another encoding.") from None


def written_by(text: str) -> str | None:
    """Return the name of the environment tool that wrote this text, if one did."""
    first = text[:8000].lstrip()
    return next((tool for tool, start in _TOOLS.items() if start.match(first)), None)


def tool_of(content: bytes) -> str | None:
    """The same from a file's first bytes, without decoding all of it."""
    start = content[:16_000].decode(_evident_encoding(content) or "latin-1", errors="replace")
    return written_by(start.replace("\r\n", "\n").replace("\r", "\n"))


def _decode(content: bytes) -> tuple[str, list[Notice]]:
    if encoding := _evident_encoding(content):
        try:
            return content.decode(encoding), []
        except UnicodeDecodeError:
            raise Refusal(
                f"The file starts as {encoding.removesuffix('-sig').upper()} text but is damaged "
                "or incomplete. Save it again."
            ) from None
    try:
        return content.decode(), []
    except UnicodeDecodeError:
        encoding = _legacy_encoding(content)
    message = (
        f"The file does not say its encoding and was read as {encoding}. Check its names, and "
        "save it as UTF-8 if they are wrong."
    )
    return content.decode(encoding, errors="replace"), [Notice("encoding_guessed", message)]


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _legacy_encoding(content: bytes) -> str:
    # Statistics on a few accents and signs would guess worse than these rules.
    start = content[:200_000]
    for encoding in ("cp1252", "gb18030", "cp932"):
        text = start.decode(encoding, errors="replace")
        rest = _WESTERN_RUN.sub("", text) if encoding == "cp1252" else text
        if all(one.isascii() or one in _LAB_SIGNS for one in set(rest)):
            return encoding
    if not re.search(rb"[\x80-\xff]{2}", content):
        return "cp1252"
    # Imported here, since few files come this far and every command starts sooner without.
    import charset_normalizer

    guess = charset_normalizer.from_bytes(content, cp_isolation=_LEGACY_ENCODINGS).best()
    if guess and guess.encoding == "cp932" and _is_chinese(content, str(guess)):
        return "gb18030"
    return guess.encoding if guess else "cp1252"


def _is_chinese(content: bytes, as_japanese: str) -> bool:
    """Common Chinese characters in GBK also read as half-width katakana, which few files use."""
    wide = re.findall(r"[^\0-\x7f]", as_japanese[:100_000])
    mostly_katakana = sum("\uff61" <= one <= "\uff9f" for one in wide) > len(wide) / 2
    return mostly_katakana and "\ufffd" not in content.decode("gb2312", errors="replace")
