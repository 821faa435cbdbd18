"""What a reader took each cell for, and what it had to ask."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from radlab.formats.tables.table import Column, Table
from radlab.problems import Notice, Refusal


@dataclass(frozen=True)
class Question:
    """`key` names it among a mapping's `answers`. `choices` words each answer, the likely first.

    Where no one can be asked, a question that is `needed` refuses the file. Any other gets its
    likely answer, with a warning. `header` and `lines` say which cells it is about.
    """

    key: str
    text: str
    choices: dict[str, str]
    needed: bool = True
    header: str = ""
    lines: Sequence[int] = ()
    sheet: str = ""

    @property
    def likely(self) -> str:
        return next(iter(self.choices))

    def how_to_answer(self, answer: str) -> str:
        return json.dumps({"answers": {self.key: answer}}, ensure_ascii=False)


class Unanswered(Refusal):
    """A file that can be read once these questions are answered."""

    def __init__(self, questions: Sequence[Question]) -> None:
        self.questions = list(questions)
        lines = []
        for question in questions:
            others = [f'"{answer}" ({label})' for answer, label in question.choices.items()]
            lines.append(f"{question.text} The answers are {', '.join(others)}.")
        likely = json.dumps({"answers": {q.key: q.likely for q in questions}}, ensure_ascii=False)
        lines.append(f"Answer in the preview, or send the mapping {likely} if that is right.")
        super().__init__("\n".join(lines))


@dataclass
class Account:
    """It outlasts a refusal, so that a preview can show how far the reader came."""

    answers: Mapping[str, str] = field(default_factory=dict)
    questions: dict[str, Question] = field(default_factory=dict)
    tables: list[tuple[Table, Mapping[Column, str]]] = field(default_factory=list)

    def ask(self, question: Question) -> str:
        """Return the user's answer, or for now the likely one."""
        question = self.questions.setdefault(question.key, question)
        answer = self.answers.get(question.key, question.likely)
        if answer not in question.choices:
            choices = ", ".join(f'"{choice}"' for choice in question.choices)
            raise Refusal(f'"{answer}" is no answer to "{question.key}". Choose from {choices}.')
        return answer

    def took(self, table: Table, roles: Mapping[Column, str]) -> None:
        """Note that the table's rows are data, and the role of each column that was used."""
        self.tables.append((table, roles))

    @property
    def open_questions(self) -> list[Question]:
        return [question for key, question in self.questions.items() if key not in self.answers]

    def assumptions(self) -> list[Notice]:
        """Word what was assumed for want of an answer."""
        return [
            Notice(
                "assumed",
                f"{question.text} Assumed: {question.choices[question.likely]}. To change that, "
                f"send a mapping such as {question.how_to_answer([*question.choices][-1])}.",
            )
            for question in self.open_questions
        ]
