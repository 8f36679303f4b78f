"""What railloop raises when the fault lies in the input, not in the program."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

_MOST_PROBLEMS_SHOWN = 200


@dataclass(frozen=True)
class Problem:
    """One fault in the input.

    Attributes:
        message: What is wrong.
        source: The file, or the table of a case.
        line: The line in a file, from 1.
        row: The row in a table in memory, from 0.
        column: The column, or the key of a setting.
    """

    message: str
    source: str = ""
    line: int | None = None
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        place = self.source
        if self.line is not None:
            place += f", line {self.line}"
        elif self.row is not None:
            place += f"[{self.row}]"
        return ": ".join(part for part in (place, self.column, self.message) if part)


class RailloopError(Exception):
    """The base of every error that railloop raises on purpose."""


class InputError(RailloopError, ValueError):
    """Bad input.

    Attributes:
        problems: Every fault that was found, each a `Problem`.
    """

    def __init__(self, problems: str | Iterable[Problem]) -> None:
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_PROBLEMS_SHOWN]]
        if hidden := len(self.problems) - len(lines):
            lines.append(f"and {hidden} more problems")
        return "\n".join(lines)


class DeadlockError(RailloopError):
    """Simulated trains wait for each other, and none can move."""


class StoppedError(RailloopError):
    """Work was told to stop before it had anything to return."""


def nearest(name: str, known: Iterable[str], cutoff: float = 0.5) -> str | None:
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among those known, with the nearest one."""
    suggestion = nearest(name, known)
    return f"unknown {kind} {name!r}" + (f"; did you mean {suggestion!r}?" if suggestion else "")
