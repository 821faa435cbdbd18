"""The grid in which the serials, steps and biases of many files are set."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from pydantic import BaseModel, ValidationError

from radlab.formats.account import answers_in
from radlab.formats.mapping import FileMapping
from radlab.formats.testers import members
from radlab.formats.testers.members import Member
from radlab.problems import Refusal

MOST_PARTS = 300

_OPTIONS = ("name_pattern", "encoding")


class FileRow(NamedTuple):
    name: str
    serial: str
    step: str
    skip: bool


class StepRow(NamedTuple):
    label: str
    step: str
    files: int
    is_known: bool


class PartRow(NamedTuple):
    serial: str
    bias: str


class FileGrid(BaseModel):
    """What the page showed. It comes back with the form, so that only changes enter the mapping."""

    mapping: FileMapping
    files: list[FileRow]
    steps: list[StepRow]
    parts: list[PartRow]
    more_parts: int = 0

    @classmethod
    def of(cls, files: Sequence[Member], mapping: FileMapping) -> Self:
        used = [member for member in files if not member.skip]
        steps = []
        for label, number in Counter(one.step for one in used if one.takes_step).items():
            is_known = members.exposure(label, mapping) is not None
            step = mapping.steps.get(label, label if is_known else "")
            steps.append(StepRow(label, step, number, is_known))
        biases: dict[str, str] = {}
        for member in used:
            for serial, bias in member.parts.items():
                biases[serial] = mapping.biases.get(serial, biases.get(serial) or bias)
        parts = [PartRow(*part) for part in biases.items()]
        return cls(
            mapping=mapping,
            files=[FileRow(one.name, one.serial, one.step, one.skip) for one in files],
            steps=steps,
            parts=parts[:MOST_PARTS],
            more_parts=max(len(parts) - MOST_PARTS, 0),
        )

    @classmethod
    def posted(cls, post: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate_json(post.get("shown", ""))
        except ValidationError:
            raise Refusal("The form is damaged. Open the preview again.") from None

    def as_json(self) -> str:
        return self.model_dump_json(exclude_defaults=True)

    def corrected(self, post: Mapping[str, Any]) -> FileMapping:
        stated = self.mapping.stated() | {name: post[name] for name in _OPTIONS if name in post}
        steps, biases = dict(self.mapping.steps), dict(self.mapping.biases)
        unlabelled = ""
        for index, row in enumerate(self.steps):
            if (step := post.get(f"dose{index}", row.step).strip()) != row.step:
                if row.label:
                    steps[row.label] = step
                else:
                    unlabelled = step
        for index, part in enumerate(self.parts):
            if (bias := post.get(f"bias{index}", part.bias).strip()) != part.bias:
                biases[part.serial] = bias
        return FileMapping.of(
            stated
            | {
                "encoding": stated.get("encoding") or None,
                "steps": {label: step for label, step in steps.items() if step},
                "biases": biases,
                "files": self._corrected_files(post, unlabelled),
                "answers": self.mapping.answers | answers_in(post),
            }
        )

    def _corrected_files(self, post: Mapping[str, Any], unlabelled: str) -> dict[str, Any]:
        """`unlabelled` is the step that was entered for all the files that have none."""
        labels = {}
        containing = post.get("containing", "").strip().casefold()
        for index, row in enumerate(self.files):
            before = self.mapping.files.get(row.name)
            label = before.model_dump() if before else {}
            for field, shown in (("serial", row.serial), ("step", row.step)):
                entered = post.get(f"{field}{index}", shown).strip()
                if containing in row.name.casefold():
                    entered = post.get(f"{field}_of_many", "").strip() or entered
                if field == "step" and not (entered or shown or row.skip):
                    entered = unlabelled
                if entered != shown:
                    label[field] = entered
            if (f"use{index}" not in post) != row.skip:
                label["skip"] = not row.skip
            if any(label.values()):
                labels[row.name] = label
        return labels
