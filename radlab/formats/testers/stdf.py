"""An STDF V4 datalog → the results of each part, as the specification says to take them."""

import math
import struct
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from radlab.formats.account import Account, Question
from radlab.formats.tables import units
from radlab.formats.testers import stdf_records as records
from radlab.formats.testers.stdf_records import Description, Fields, PartResult
from radlab.problems import Notice, Refusal
from radlab.wording import count, names

MOST_RESULTS = 2_000_000
MOST_PARTS = 100_000
MOST_TESTS = 10_000

# TEST_FLG: alarm, no valid result, unreliable, timeout, not executed, aborted.
_UNUSABLE_TEST, _NOT_EXECUTED, _FAILED, _NO_VERDICT = 0x3F, 0x10, 0x80, 0x40
# PARM_FLG: scale error, drift error, oscillation.
_UNUSABLE_MEASUREMENT = 0x07
# PART_FLG.
_SUPERSEDES_SAME_ID, _SUPERSEDES_SAME_POSITION, _ENDED_ABNORMALLY = 0x01, 0x02, 0x04
_PART_FAILED, _NO_PART_VERDICT = 0x08, 0x10
_PERCENT_SCALE = 2
_UNIT_SPELLINGS = {"v": "V", "a": "A", "w": "W", "hz": "Hz", "db": "dB"}
_LONGEST_NAME = 70

_WHICH_COUNTS = {"last": "The last test counts", "first": "The first test counts"}
_SAME_POSITION = Question(
    "same_position",
    "The STDF file tests a wafer position again under another PART_ID. Is that a retest?",
    {"separate": "No, each is a part of its own", **dict(reversed(_WHICH_COUNTS.items()))},
    needed=False,
)


class Result(NamedTuple):
    serial: str
    parameter: str
    unit: str
    value: float


@dataclass(frozen=True)
class Datalog:
    lot: str
    part_type: str
    results: list[Result]
    limits: dict[str, dict[str, float]]
    notices: list[Notice]
    has_part_ids: bool


class _Test(NamedTuple):
    """`repeat` counts the results that one part has of the same test, such as an MPR's pins."""

    number: int
    text: str
    repeat: int = 1


@dataclass
class _Part:
    """One insertion of a part. A value is NaN where the tester says not to use it."""

    wafer: str
    values: dict[_Test, float] = field(default_factory=dict)
    repeats: dict[_Test, int] = field(default_factory=dict)
    failed_without_value: bool = False
    end: PartResult = field(default=PartResult((0, 0), 0, None, ""))
    serial: str = ""

    @property
    def has_hidden_failure(self) -> bool:
        """Whether it failed in a way that none of its values shows."""
        has_failed = self.end.flags & (_PART_FAILED | _NO_PART_VERDICT) == _PART_FAILED
        return self.failed_without_value or (has_failed and not self.values)


def read(content: bytes, account: Account) -> Datalog:
    order = records.byte_order(content)
    log = _Log(order)
    for offset, kind, body in records.records(content, order):
        if handle := _HANDLERS.get(kind):
            try:
                handle(log, body)
            except struct.error:
                raise Refusal(
                    f"The STDF file is damaged: the record at byte {offset:,} is too short."
                ) from None
    if log.open_parts:
        raise Refusal("The STDF file is incomplete: it ends while a part is being tested.")
    notices: list[Notice] = []
    _give_serials(log.parts, notices)
    parts = _without_retested(log.parts, account, notices)
    parameters = _parameter_names(log.tests)
    results = _results(log, parts, parameters)
    if not results:
        raise Refusal(
            "The STDF file holds no usable parametric result. Have the tester log every "
            "measurement, not only bins or failures."
        )
    limits = {name: found for test, name in parameters.items() if (found := log.limits(test))}
    notices += _reservations(log, parts, parameters)
    has_ids = all(part.end.part_id for part in parts)
    return Datalog(log.lot, log.part_type, results, limits, notices, has_ids)


class _Log:
    """The state of a datalog while its records go by. Sites interleave, so each has a part open."""

    def __init__(self, order: str) -> None:
        self.lot = self.part_type = ""
        self.is_closed = False
        self.parts: list[_Part] = []
        self.open_parts: dict[tuple[int, int], _Part] = {}
        self.tests: dict[_Test, _Test] = {}
        self.defaults: dict[_Test, Description] = {}
        self.changed_limits: set[_Test] = set()
        self.functional_tests = self.strays = 0
        self._order = order
        self._ptr_start = struct.Struct(f"{order}IBBBB").unpack_from
        self._result = struct.Struct(f"{order}f").unpack_from
        self._wafers: dict[int, str] = {}
        self._first_of_number: dict[int, _Test] = {}
        self._described: dict[tuple[int, bytes, int | None], tuple[_Test, float]] = {}
        self._results = 0

    def mir(self, body: bytes) -> None:
        self.lot, self.part_type = records.lot_and_part_type(Fields(body, self._order))

    def mrr(self, body: bytes) -> None:
        self.is_closed = True

    def wir(self, body: bytes) -> None:
        head, wafer = records.head_and_wafer(Fields(body, self._order))
        self._wafers[head] = wafer

    def pir(self, body: bytes) -> None:
        head, site = struct.unpack_from("BB", body)
        if (head, site) in self.open_parts:
            raise Refusal(
                f"The STDF file is damaged: site {site} starts a part before its last one ended."
            )
        self.open_parts[head, site] = _Part(self._wafers.get(head, ""))

    def prr(self, body: bytes) -> None:
        end = records.part_result(Fields(body, self._order))
        part = self.open_parts.pop(end.site, None) or _Part(self._wafers.get(end.site[0], ""))
        part.end = end
        self.parts.append(part)
        if len(self.parts) > MOST_PARTS:
            raise Refusal(f"The STDF file has over {MOST_PARTS:,} parts. Split it.")

    def ptr(self, body: bytes) -> None:
        number, head, site, test_flags, parameter_flags = self._ptr_start(body)
        values = self._result(body, 8) if len(body) > 8 else (math.nan,)
        described = self._test(number, body[12:], None)
        self._add((head, site), described, values, test_flags, parameter_flags)

    def mpr(self, body: bytes) -> None:
        number, head, site, test_flags, parameter_flags = self._ptr_start(body)
        fields = Fields(body[8:], self._order)
        pins, results = fields.number("H", 0), fields.number("H", 0)
        state_bytes = (pins + 1) // 2
        fields.skip(state_bytes)
        values = fields.numbers("f", results)
        described = self._test(number, body[12 + state_bytes + 4 * results :], pins)
        self._add((head, site), described, values, test_flags, parameter_flags)

    def ftr(self, body: bytes) -> None:
        head, site, flags = struct.unpack_from("BBB", body, 4)
        self.functional_tests += 1
        if (part := self.open_parts.get((head, site))) and _has_failed(flags):
            part.failed_without_value = True

    def limits(self, test: _Test) -> dict[str, float]:
        first = self.defaults[test._replace(repeat=1)]
        stated = {"below": first.low, "above": first.high}
        found = {
            rule: _as_written([limit * _percent_factor(first)])[0]
            for rule, limit in stated.items()
            if limit is not None and abs(limit) < 1e30
        }
        return found if found.get("below", -math.inf) < found.get("above", math.inf) else {}

    def _test(self, number: int, rest: bytes, pins: int | None) -> tuple[_Test, float]:
        """Return the test of a record, and the factor from the record's unit to the test's."""
        if known := self._described.get((number, rest, pins)):
            return known
        own = records.description(Fields(rest, self._order), pins)
        first_test = self._first_of_number.setdefault(number, _Test(number, own.text))
        test = _Test(number, own.text) if own.text else first_test
        if test not in self.defaults:
            # Programs reuse a number under other texts. With no unit or limit, it is inherited.
            is_bare = not own.unit and own.low is None and own.high is None
            base = self.defaults.get(first_test, own) if is_bare else own
            self.defaults[test] = replace(base, unit=_spelled(base.unit))
            self._check_tests(len(self.defaults))
        first = self.defaults[test]
        if own.low not in (None, first.low) or own.high not in (None, first.high):
            self.changed_limits.add(test)
        factor = units.factor_between(_spelled(own.unit), first.unit) if own.unit else 1.0
        if factor is None:
            raise Refusal(
                f'STDF test {number} is first in "{first.unit}" and later in "{own.unit}". Give '
                "different tests different numbers."
            )
        found = test, factor * _percent_factor(first)
        if len(self._described) < MOST_TESTS and len(rest) < 1000:
            self._described[number, rest, pins] = found
        return found

    def _add(
        self,
        site: tuple[int, int],
        described: tuple[_Test, float],
        values: tuple[float, ...],
        test_flags: int,
        parameter_flags: int,
    ) -> None:
        if test_flags & _NOT_EXECUTED:
            return
        self._results += len(values)
        if self._results > MOST_RESULTS:
            raise Refusal(f"The STDF file has over {MOST_RESULTS:,} results. Split it.")
        part = self.open_parts.get(site)
        if part is None:
            self.strays += len(values)
            return
        first, factor = described
        if test_flags & _UNUSABLE_TEST or parameter_flags & _UNUSABLE_MEASUREMENT:
            factor = math.nan
            part.failed_without_value |= _has_failed(test_flags)
        for value in values:
            test = first
            if test in part.values:
                part.repeats[first] = part.repeats.get(first, 1) + 1
                test = first._replace(repeat=part.repeats[first])
            if test not in self.tests:
                self.tests[test] = test
                self._check_tests(len(self.tests))
            # Instruments write 9.9E37 for an overflow.
            part.values[self.tests[test]] = value * factor if abs(value) < 1e30 else math.nan

    @staticmethod
    def _check_tests(tests: int) -> None:
        if tests > MOST_TESTS:
            raise Refusal(f"The STDF file has over {MOST_TESTS:,} tests. Log fewer of them.")


_HANDLERS = {
    records.MIR: _Log.mir,
    records.MRR: _Log.mrr,
    records.WIR: _Log.wir,
    records.PIR: _Log.pir,
    records.PRR: _Log.prr,
    records.PTR: _Log.ptr,
    records.MPR: _Log.mpr,
    records.FTR: _Log.ftr,
}


def _has_failed(test_flags: int) -> bool:
    return test_flags & (_FAILED | _NO_VERDICT | _NOT_EXECUTED) == _FAILED


def _spelled(unit: str) -> str:
    return _UNIT_SPELLINGS.get(unit, unit)[:_LONGEST_NAME]


def _percent_factor(first: Description) -> float:
    """Results are stored unscaled, so 80 % is stored as 0.8 with the scale for percent."""
    return 100.0 if first.unit == "%" and first.scale == _PERCENT_SCALE else 1.0


def _as_written(values: list[float]) -> list[float]:
    """Return the shortest decimals that are these four-byte numbers: 1.2, not 1.2000000477."""
    with np.errstate(over="ignore"):
        return [float(str(value)) for value in np.array(values, dtype=np.float32)]


def _give_serials(parts: list[_Part], notices: list[Notice]) -> None:
    has_wafers = len({part.wafer for part in parts}) > 1
    for ordinal, part in enumerate(parts, start=1):
        position = "X{} Y{}".format(*part.end.position) if part.end.position else ""
        own = part.end.part_id or position or f"#{ordinal}"
        part.serial = f"{part.wafer[:30]}/{own[:60]}" if has_wafers else own[:100]
    unnamed = sum(not (part.end.part_id or part.end.position) for part in parts)
    if unnamed and len(parts) > 1:
        message = (
            f"The datalog has no PART_ID for {count(unnamed, 'part')}. They are numbered in the "
            "order of testing, which must then be the same at every step."
        )
        notices.append(Notice("serials_by_order", message))


def _without_retested(parts: list[_Part], account: Account, notices: list[Notice]) -> list[_Part]:
    """A flagged retest supersedes the earlier test. Of any other repeat, the user must say."""
    kept: dict[str, _Part] = {}
    at_position: dict[object, _Part] = {}
    retested: dict[str, list[str]] = {"first": [], "last": []}
    for part in parts:
        serial, place = part.serial.casefold(), (part.wafer, part.end.position)
        repeats = []
        same_id = kept.get(serial)
        same_place = at_position.get(place) if part.end.position else None
        if same_place and kept.get(same_place.serial.casefold()) is not same_place:
            same_place = None
        flagged = (
            same_id if part.end.flags & _SUPERSEDES_SAME_ID else None,
            same_place if part.end.flags & _SUPERSEDES_SAME_POSITION else None,
        )
        if same_id:
            is_flagged = any(one is same_id for one in flagged)
            repeats.append((same_id, "last" if is_flagged else account.ask(_same_id(part))))
        if same_place and same_place is not same_id:
            repeats.append((same_place, "last" if flagged[1] else account.ask(_SAME_POSITION)))
        if firsts := [earlier.serial for earlier, counts in repeats if counts == "first"]:
            retested["first"] += firsts
            continue
        for earlier, counts in repeats:
            if counts == "last":
                retested["last"].append(kept.pop(earlier.serial.casefold()).serial)
        kept[serial] = at_position[place] = part
    for which, serials in retested.items():
        if serials:
            message = f"Part {names(dict.fromkeys(serials))} was retested. The {which} test counts."
            notices.append(Notice("retested", message))
    return list(kept.values())


def _same_id(part: _Part) -> Question:
    text = f"The STDF file tests part {part.serial} twice, and flags no retest. Which test counts?"
    return Question("retests", text, _WHICH_COUNTS)


def _parameter_names(tests: dict[_Test, _Test]) -> dict[_Test, str]:
    """Name a test by its text, with its number and its repeat only where they are needed."""
    firsts = [test for test in tests if test.repeat == 1]
    texts = Counter(test.text[:_LONGEST_NAME].casefold() for test in firsts)
    repeated = {(test.number, test.text) for test in tests if test.repeat > 1}
    parameters = {}
    for test in tests:
        name = test.text[:_LONGEST_NAME]
        if not name or texts[name.casefold()] > 1:
            name = f"{name}, test {test.number}" if name else f"Test {test.number}"
        parameters[test] = f"{name} #{test.repeat}" if test[:2] in repeated else name
    uses = Counter(name.casefold() for name in parameters.values())
    if alike := [name for name in parameters.values() if uses[name.casefold()] > 1]:
        raise Refusal(f'Several STDF tests would be called "{alike[0]}". Number them apart.')
    return parameters


def _results(log: _Log, parts: list[_Part], parameters: dict[_Test, str]) -> list[Result]:
    unit = {test: log.defaults[test._replace(repeat=1)].unit for test in parameters}
    return [
        Result(part.serial, parameters[test], unit[test], value)
        for part in parts
        for test, value in zip(part.values, _as_written(list(part.values.values())), strict=True)
        if math.isfinite(value)
    ]


def _reservations(log: _Log, parts: list[_Part], parameters: dict[_Test, str]) -> list[Notice]:
    unusable = Counter(
        parameters[test]
        for part in parts
        for test, value in part.values.items()
        if math.isnan(value)
    )
    failed = [part.serial for part in parts if part.has_hidden_failure]
    empty = [part.serial for part in parts if not part.values]
    abnormal = [part.serial for part in parts if part.end.flags & _ENDED_ABNORMALLY]
    changed = [name for test, name in parameters.items() if test in log.changed_limits]
    doubts = (
        (
            unusable,
            "invalid_results",
            f"Left out {count(unusable.total(), 'result')} that the tester flags as unusable or "
            f"that overflowed, of {names(unusable, 4)}.",
        ),
        (
            failed,
            "failed_without_value",
            f"Part {names(failed)} failed a test that gave no usable value, so no reading shows "
            "it. If the part stopped working, record a functional failure.",
        ),
        (
            log.functional_tests,
            "skipped",
            f"Skipped {count(log.functional_tests, 'functional test')}: they hold no value.",
        ),
        (
            log.strays,
            "skipped",
            f"Skipped {count(log.strays, 'result')}: no part was being tested at their site.",
        ),
        (empty, "skipped", f"Skipped part {names(empty)}: the datalog has no result of it."),
        (abnormal, "abnormal_end", f"The testing of part {names(abnormal)} ended abnormally."),
        (
            changed,
            "limits_change",
            f"The limits of {names(changed, 4)} change within the file. The first are taken.",
        ),
        (
            not log.is_closed,
            "not_closed",
            "The datalog has no closing record (MRR), so later parts may be missing.",
        ),
    )
    return [Notice(code, message) for applies, code, message in doubts if applies]
