"""What radlab says when it cannot answer, or can answer only with a reservation."""

from collections.abc import Sequence
from dataclasses import dataclass

_MOST_LISTED = 50


class Refusal(Exception):
    """Input that has no right answer. The message is for the user: where, what and what next."""

    @classmethod
    def listing(cls, problems: Sequence[str]) -> "Refusal":
        """Return one refusal that names every problem, one to a line."""
        lines = list(problems[:_MOST_LISTED])
        if len(problems) > _MOST_LISTED:
            lines.append(f"There are {len(problems) - _MOST_LISTED:,} more problems.")
        return cls("\n".join(lines))


class Forbidden(Refusal):
    """A step that this user may not take."""


@dataclass(frozen=True)
class Notice:
    """A warning that travels with a result. Programs read `code`; people read `message`."""

    code: str
    message: str
