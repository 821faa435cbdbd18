"""Columns with no role, judged by their cells: each is harmless, gets a role, or is asked about."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter

from radlab.formats.account import Account, Question
from radlab.formats.campaigns import facts, roles, serials, steps
from radlab.formats.campaigns.layout import Layout, named
from radlab.formats.mapping import FileMapping
from radlab.formats.tables import numbers, units
from radlab.formats.tables.cells import Row
from radlab.formats.tables.table import Column, key
from radlab.wording import names

SPLIT = "split"

_ANSWERS = {
    "ignore": "Nothing that bears on the result: leave it out",
    "readings": "Readings of a parameter",
    "condition": "A test condition: analyse each group of parts by itself",
    "variant": "A condition of the measurement: each is a parameter of its own",
    "serial": "Part of the serial: these are different parts",
    "anneal": 'An anneal: rows with "after" were read after it',
    "failures": "Whether the part still works: those rows are failures",
    SPLIT: "Make a campaign for each",
}
_CONTROLS = "controls: "
_CONDITIONS = re.compile(r"(?:test |measurement )?conditions?")
_OF_THE_BEAM = re.compile(r".*\b(?:energy|acceleration|particle|species|ion|angle|tilt)\b.*")
_MARKS_OF_CONTROLS = re.compile(r"(?:un|not |non ?)(?:irrad(?:iated)?|exposed)|golden|shelf")
_IDENTITY = ("serial", "exposure", "when", "phase", "anneal_time", "parameter", "variant", "mode")
_MOST_LOOKED_AT, _MOST_GROUPS = 20_000, 12
# Controls drift by less than this share of what the least changed of the other parts does.
_STILL = 0.1


def settle(layout: Layout, mapping: FileMapping, account: Account) -> None:
    """Leave alone the columns whose use the user has stated."""
    table = layout.table
    stated = {table.named(h) for h in (*mapping.ignore, *mapping.values, *mapping.columns.values())}
    if "bias" not in mapping.columns:
        _bias_or_variant(layout)

    def unsettled() -> list[Column]:
        used = layout.roles
        return [c for c in table.columns if c not in stated and used.get(c) in (None, "readings")]

    for col in unsettled():
        if question := _about_campaigns(layout, col):
            _apply(layout, col, account.ask(question))
            stated.add(col)
    serials.within_batches(layout, [c for c in table.columns if layout.roles.get(c) != "serial"])
    while question := _about_clashes(layout, unsettled() + _temperatures(layout, stated)):
        col = table.named(question.header)
        _apply(layout, col, "variant" if _CONDITIONS.fullmatch(col.key) else account.ask(question))
        stated.add(col)
    for col in unsettled():
        if question := _Spare(layout, col).question():
            _apply(layout, col, account.ask(question))


def _question(
    col: Column, text: str, answers: Sequence[str], *, needed: bool, unasked: str = ""
) -> Question:
    choices = {
        answer: _ANSWERS.get(answer)
        or f'Controls: the parts with "{answer.removeprefix(_CONTROLS)}" were not irradiated'
        for answer in answers
    }
    return Question(col.header, text, choices, needed, col.header, unasked=unasked)


def _apply(layout: Layout, col: Column, answer: str) -> None:
    if answer == "readings":
        return
    layout.stop_reading(col)
    cells = list(layout.table.cells(col)) if answer != "ignore" else []
    match answer:
        case "condition":
            layout.add_condition(col.header, [named(col, cell) for cell in cells])
            layout.sources[col] = "bias"
        case "variant":
            pairs = zip(layout.texts("variant"), (named(col, c) for c in cells), strict=True)
            layout.derive("variant", col.header, [", ".join(filter(None, two)) for two in pairs])
            layout.sources[col] = "variant"
        case "serial":
            serials.extend(layout, col)
        case "anneal":
            anneal = f"anneal {col.header}"
            after = [anneal if steps.AFTER.fullmatch(key(cell)) else "" for cell in cells]
            layout.derive("phase", col.header, after)
            layout.sources[col] = "annealed"
        case "failures":
            _fail(layout, col)
        case "split":
            layout.sources[col] = "group"
        case _ if answer.startswith(_CONTROLS):
            layout.mark_controls(col, answer.removeprefix(_CONTROLS))
            layout.sources[col] = "control"


def _fail(layout: Layout, col: Column) -> None:
    read = {one.column.index for one in layout.values}
    rows = [
        Row(line, ["FAIL" if at in read else cell for at, cell in enumerate(cells)])
        if key(cells[col.index]) in roles.DEAD
        else Row(line, cells)
        for line, cells in layout.table.rows
    ]
    layout.table = replace(layout.table, rows=rows)
    layout.sources[col] = "failed"


def _count(layout: Layout, columns: Sequence[Column]) -> int:
    """Count the different combinations of cells in these columns."""
    if not columns:
        return 1
    cells = itemgetter(*(col.index for col in columns))
    return len({cells(row.cells) for row in layout.table.rows[:_MOST_LOOKED_AT]})


def _identity(layout: Layout) -> list[Column]:
    return [layout.columns[role] for role in _IDENTITY if role in layout.columns]


def _bias_or_variant(layout: Layout) -> None:
    """A part has one bias. A "Condition" that changes within one step is of the measurement."""
    col = layout.columns.get("bias")
    if not col or not _CONDITIONS.fullmatch(col.key) or "variant" in layout.columns:
        return
    moment = [layout.columns[role] for role in ("serial", "exposure") if role in layout.columns]
    words = {key(cell) for cell in set(layout.table.cells(col))}
    if not any(roles.BIAS.fullmatch(word) or "anneal" in word for word in words) and (
        "serial" in layout.columns and _count(layout, [*moment, col]) > _count(layout, moment)
    ):
        layout.columns["variant"] = layout.columns.pop("bias")


def _about_campaigns(layout: Layout, col: Column) -> Question | None:
    """A campaign is of one lot, at one dose rate."""
    fact = facts.fact_named(col.header)
    if fact not in ("lot", "dose_rate") or layout.roles.get(col) == "readings":
        return None
    groups = groups_in(layout, col)
    serial = layout.columns.get("serial")
    # A rate that was measured anew at each step differs within a part, and splits nothing.
    is_measured = fact == "dose_rate" and serial and _differs_within_parts(layout, col, groups)
    if not 1 < len(groups) <= _MOST_GROUPS or is_measured:
        return None
    what = "lots" if fact == "lot" else "dose rates"
    text = f'Column "{col.header}" has {len(groups)} {what}: {names(groups)}. A campaign has one.'
    question = _question(col, text, [SPLIT, "condition", "ignore"], needed=False, unasked="ignore")
    return replace(question, choices=question.choices | {"ignore": "Keep them together, as one"})


def groups_in(layout: Layout, col: Column) -> list[str]:
    """Return the lots or the dose rates in a column. Controls may have none."""
    cells = dict.fromkeys(layout.table.cells(col))
    return [c for c in cells if not (numbers.is_blank(c) or re.fullmatch(r"0[.,]?0*", c))]


def _differs_within_parts(layout: Layout, col: Column, groups: list[str]) -> bool:
    """Tell it from two parts with one serial, which both have readings at one step."""
    pairs = set(zip(layout.texts("serial"), layout.table.cells(col), strict=True))
    parts = [part for part, cell in pairs if cell in groups]
    identity = _identity(layout)
    return len(set(parts)) < len(parts) and _count(layout, [*identity, col]) == _count(
        layout, identity
    )


def _temperatures(layout: Layout, stated: set[Column]) -> list[Column]:
    """Parts may be read at several temperatures. Those of anneals tell steps apart anyway."""
    col = layout.columns.get("temperature")
    if not col or col in stated or {"phase", "anneal_time"} & layout.columns.keys():
        return []
    return [] if any("anneal" in step.lower() for step in set(layout.texts("exposure"))) else [col]


def _about_clashes(layout: Layout, columns: list[Column]) -> Question | None:
    """Where a part has two readings at one step, look for the column that tells them apart."""
    has_parts = "serial" in layout.columns or layout.shape == "serials_across"
    if layout.is_paired or not has_parts:
        return None
    identity = _identity(layout) + [c for c, role in layout.sources.items() if role == "group"]
    read = [one.column for one in layout.values]
    rows, moments = min(len(layout.table.rows), _MOST_LOOKED_AT), _count(layout, identity)
    if moments == rows or not _has_clash(layout, identity, read):
        return None
    telling = [
        _Spare(layout, col)
        for col in columns
        if not roles.FREE_TEXT.fullmatch(col.key)
        and _count(layout, [col]) <= max(2, rows / 2)
        and not (col in read and (layout.shape != "long" or len(read) < 2))
        and not _has_clash(layout, [*identity, col], read)
    ]
    if not telling:
        return None
    best = min(telling, key=lambda one: (not one.is_toggle, one.col in read, len(one.words)))
    answers = ["variant", "serial"][:: -1 if roles.BOOKKEEPING.fullmatch(best.col.key) else 1]
    answers = ["anneal"] * (best.is_toggle and "phase" not in layout.columns) + answers
    answers = [one for one in answers if one != "serial" or "serial" in layout.columns]
    text = (
        f'A part has two different readings at one step, which only "{best.col.header}" tells '
        "apart. What does it hold?"
    )
    return _question(best.col, text, [*answers, "ignore"], needed=True)


def _has_clash(layout: Layout, identity: list[Column], read: list[Column]) -> bool:
    rows = layout.table.rows[:_MOST_LOOKED_AT]
    moments = [tuple(row.cells[col.index] for col in identity) for row in rows]
    for col in read[:20]:
        filled = {
            (at, row.cells[col.index])
            for at, row in zip(moments, rows, strict=True)
            if row.cells[col.index]
        }
        if len({at for at, _ in filled}) < len(filled):
            return True
    return False


@dataclass
class _Spare:
    """A column that has no role, or that was taken for readings only because it holds numbers."""

    layout: Layout
    col: Column

    @cached_property
    def words(self) -> list[str]:
        return list(dict.fromkeys(row.cells[self.col.index] for row in self._rows))

    @property
    def is_toggle(self) -> bool:
        moments = (steps.BEFORE, steps.AFTER)
        return all(any(form.fullmatch(key(word)) for form in moments) for word in self.words)

    def question(self) -> Question | None:
        if self.col in self.layout.roles:
            return self._about_numbers() if self.layout.shape == "long" else None
        return (
            self._about_a_lost_step()
            or self._about_controls()
            or self._about_failures()
            or self._about_groups("ignore")
        )

    @property
    def _rows(self) -> list[Row]:
        return self.layout.table.rows[:_MOST_LOOKED_AT]

    @cached_property
    def _of_parts(self) -> dict[str, str] | None:
        """The cell of each part, if no part has two."""
        serial = self.layout.columns.get("serial")
        if serial is None:
            return None
        pairs = {(row.cells[serial.index], row.cells[self.col.index]) for row in self._rows}
        return dict(pairs) if len(dict(pairs)) == len(pairs) else None

    @property
    def _holds(self) -> str:
        words = names(f'"{word[:30]}"' for word in self.words)
        return f'Column "{self.col.header}" holds {words}.'

    def _about_a_lost_step(self) -> Question | None:
        col, words = self.col, self.col.header
        if self.layout.shape != "steps_across" or not self.layout.table.is_numeric(col):
            return None
        if roles.is_derived(words) or roles.role_of(col) or not steps.hints_at_exposure(words):
            return None
        text = (
            f'Column "{words}" seems to hold the readings of a step, but does not say which. To '
            'import it, give it a header such as "30 krad" or "Anneal 168 h".'
        )
        return replace(
            _question(col, text, ["ignore"], needed=True), choices={"ignore": "Leave it out"}
        )

    def _about_controls(self) -> Question | None:
        marks = [
            word
            for word in self.words[:200]
            if roles.CONTROL.fullmatch(key(word)) or _MARKS_OF_CONTROLS.fullmatch(key(word))
        ]
        if not marks or len(self.words) < 2 or self._are_known_controls(marks[0]):
            return None
        text = f'Column "{self.col.header}" holds "{marks[0]}". Does that mark the controls?'
        return _question(self.col, text, [_CONTROLS + marks[0], "ignore"], needed=True)

    def _are_known_controls(self, mark: str) -> bool:
        named_by = [
            c for role, c in self.layout.columns.items() if role in ("serial", "bias", "control")
        ]
        return all(
            any(roles.CONTROL.fullmatch(key(row.cells[col.index])) for col in named_by)
            or (
                "control" in self.layout.columns
                and roles.says_yes(row.cells[self.layout.columns["control"].index])
            )
            for row in self._rows
            if row.cells[self.col.index] == mark
        )

    def _about_failures(self) -> Question | None:
        """Beside readings, "FAIL" is the tester's verdict on a limit. Beside none, a death."""
        dead = {word for word in self.words[:200] if key(word) in roles.DEAD}
        if not dead or self.layout.shape != "long":
            return None
        is_unread = any(
            all(numbers.is_blank(row.cells[one.column.index]) for one in self.layout.values)
            for row in self._rows
            if row.cells[self.col.index] in dead
        )
        if not is_unread and all(key(word).startswith("fail") for word in dead):
            return None
        text = f"{self._holds} What does it say?"
        return _question(self.col, text, ["failures", "ignore"], needed=True)

    def _about_numbers(self) -> Question | None:
        """A setting or a label has few values, which go with the part or with the step."""
        if (
            len(self.layout.values) < 2
            or len({r.cells[self.col.index] for r in self._rows[:100]}) > 50
        ):
            return None
        is_of_parts = self._of_parts and 2 * len(self._of_parts) <= len(self._rows)
        if is_of_parts and len(self.words) > 1:
            return self._about_groups("readings")
        scale = units.exposure_scale(self.col.unit)
        if scale and scale.quantity == "time" and scale.factor >= 1 / 60 and len(self.words) <= 3:
            text = f"{self._holds} Is that measured?"
            return _question(
                self.col, text, ["ignore", "readings"], needed=False, unasked="readings"
            )
        return None

    def _about_groups(self, usual: str) -> Question | None:
        """`usual` holds where no one can be asked, if nothing speaks against it."""
        col, parts = self.col, self._of_parts
        is_harmless = roles.FREE_TEXT.fullmatch(col.key) or roles.BOOKKEEPING.fullmatch(col.key)
        if not parts or is_harmless or roles.role_of(col) or roles.is_derived(col.header):
            return None
        is_flag = all(roles.says_yes(word) or roles.says_no(word) for word in self.words)
        is_beam = bool(_OF_THE_BEAM.fullmatch(col.key))
        most = _MOST_GROUPS if is_beam else 3
        recur = len(self.words) < len(parts) or is_flag
        if not (1 < len(self.words) <= most and recur):
            return None
        still = self._group_that_does_not_drift()
        if still is not None and self._are_known_controls(still):
            return None
        marks = [word for word in self.words if is_flag or word == still]
        answers = [usual, "condition", *(_CONTROLS + word for word in marks), "ignore"]
        text = f"{self._holds} What does it say of a part?"
        if still is not None:
            text = f'{self._holds} The parts with "{still}" hardly change. Are they controls?'
            return _question(col, text, [_CONTROLS + still, *answers], needed=True)
        likely = ["condition"] if is_beam else []
        return _question(col, text, likely + answers, needed=False, unasked=usual)

    def _group_that_does_not_drift(self) -> str | None:
        serial, parameter = self.layout.columns["serial"], self.layout.columns.get("parameter")
        paths: dict[tuple[str, str], dict[tuple[str, str], list[float]]] = defaultdict(dict)
        for row in self._rows[:2000]:
            for one in self.layout.values[:20]:
                with suppress(numbers.BadCell):
                    value = self.layout.table.typed(row, one.column).value
                    name = row.cells[parameter.index] if parameter else one.parameter
                    part = row.cells[self.col.index], row.cells[serial.index]
                    if one.column != self.col:
                        paths[name, one.unit].setdefault(part, []).append(value)
        for word in self.words:
            for of_parts in paths.values():
                drifts = {
                    part: max(path) - min(path) for part, path in of_parts.items() if len(path) > 1
                }
                own = [drift for part, drift in drifts.items() if part[0] == word]
                others = [drift for part, drift in drifts.items() if part[0] != word]
                if own and len(own) <= len(others) and max(own) < _STILL * min(others):
                    return word
        return None
