"""The records of Teradyne's Standard Test Data Format, version 4, as far as readings need them."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from radlab.problems import Refusal

MOST_RECORDS = 5_000_000

# A record's type and subtype.
MIR, MRR, WIR = (1, 10), (1, 20), (2, 10)
PIR, PRR = (5, 10), (5, 20)
PTR, MPR, FTR = (15, 10), (15, 15), (15, 20)

_FIRST_RECORD = (b"\x00\x02\x00\x0a", b"\x02\x00\x00\x0a")
_BYTE_ORDERS = {1: ">", 2: "<"}
_HEADER_BYTES = 4
_NO_COORDINATE = -32768
# The bits of OPT_FLAG that say a limit is left to the first record, or that there is none.
_NO_LOW_LIMIT, _NO_HIGH_LIMIT = 0x50, 0xA0
_NO_SCALE = 0x01


@dataclass(frozen=True)
class Description:
    """What a PTR or an MPR says of its test. Later records may leave all of it out."""

    text: str
    unit: str
    low: float | None
    high: float | None
    scale: int | None


@dataclass(frozen=True)
class PartResult:
    site: tuple[int, int]
    flags: int
    position: tuple[int, int] | None
    part_id: str


class Fields:
    """Takes a record's fields in turn. A record may end after any field; the rest are missing."""

    def __init__(self, body: bytes, order: str) -> None:
        self._body, self._order, self._at = body, order, 0

    def number(self, code: str, missing: Any = None) -> Any:
        return self.numbers(code, 1)[0] if self._at < len(self._body) else missing

    def numbers(self, code: str, count: int) -> tuple[Any, ...]:
        form = f"{self._order}{count}{code}"
        found = struct.unpack_from(form, self._body, self._at) if count else ()
        self._at += struct.calcsize(form)
        return found

    def text(self) -> str:
        (raw,) = self.numbers("s", length) if (length := self.number("B", 0)) else (b"",)
        try:
            decoded = raw.decode()
        except UnicodeDecodeError:
            decoded = raw.decode("latin-1")
        return " ".join("".join(c if c.isprintable() else " " for c in decoded).split())

    def skip(self, size: int) -> None:
        self._at += size


def recognises(content: bytes) -> bool:
    return content.startswith(_FIRST_RECORD)


def byte_order(content: bytes) -> str:
    if len(content) < 6:
        raise Refusal("The STDF file is incomplete: it ends in its first record.")
    processor, version = content[4:6]
    if version != 4:
        raise Refusal(f"This is STDF version {version}. Have the tester write version 4.")
    if processor not in _BYTE_ORDERS:
        raise Refusal(
            f"The STDF file has the number format of processor type {processor}. Only types 1 "
            "and 2, big- and little-endian IEEE 754, are read."
        )
    return _BYTE_ORDERS[processor]


def records(content: bytes, order: str) -> Iterator[tuple[int, tuple[int, int], bytes]]:
    """Yield each record's offset, kind and body, up to the MRR, which closes a datalog."""
    header = struct.Struct(f"{order}HBB").unpack_from
    start, size = 0, len(content)
    for _ in range(MOST_RECORDS + 1):
        if start == size:
            return
        body = start + _HEADER_BYTES
        length, kind, subkind = header(content, start) if body <= size else (0, 0, 0)
        end = body + length
        if end > size:
            raise Refusal(f"The STDF file is incomplete: it ends in the record at byte {start:,}.")
        if not (kind or subkind):
            raise Refusal(f"The STDF file is damaged: there is no record at byte {start:,}.")
        yield start, (kind, subkind), content[body:end]
        if (kind, subkind) == MRR:
            if content.count(0, end) < size - end:
                raise Refusal(
                    f"The STDF file goes on after its closing record, at byte {end:,}. If several "
                    "datalogs were joined, bring them as separate files."
                )
            return
        start = end
    raise Refusal(f"The STDF file has over {MOST_RECORDS:,} records. Split it.")


def lot_and_part_type(mir: Fields) -> tuple[str, str]:
    mir.skip(15)  # Two times, the station, three codes, the burn-in time and one more code.
    return mir.text(), mir.text()


def head_and_wafer(wir: Fields) -> tuple[int, str]:
    head = wir.number("B", 1)
    wir.skip(5)  # The site group and the time.
    return head, wir.text()


def part_result(prr: Fields) -> PartResult:
    head, site, flags = prr.numbers("B", 3)
    prr.skip(6)  # The number of tests and two bins.
    x, y = prr.number("h", _NO_COORDINATE), prr.number("h", _NO_COORDINATE)
    prr.skip(4)  # The test time.
    return PartResult((head, site), flags, None if _NO_COORDINATE in (x, y) else (x, y), prr.text())


def description(rest: Fields, pins: int | None = None) -> Description:
    """Read on from TEST_TXT. An MPR has its input sweep and its `pins` before the unit."""
    text, _alarm = rest.text(), rest.text()
    optional, scale = rest.number("B", 0xFF), rest.number("b")
    rest.skip(2)  # How to display the limits.
    low, high = rest.number("f"), rest.number("f")
    if pins is not None:
        rest.skip(8 + 2 * pins)
    return Description(
        text,
        rest.text(),
        None if optional & _NO_LOW_LIMIT else low,
        None if optional & _NO_HIGH_LIMIT else high,
        None if optional & _NO_SCALE else scale,
    )
