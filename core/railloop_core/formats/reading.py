"""What the readers of one input share: the user's options, and the problems and notices gathered so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from railloop_core.arrays import Ints
from railloop_core.clock import HOUR
from railloop_core.errors import InputError, Problem


@dataclass
class Reading:
    encoding: str | None = None
    day_start: int = 3 * HOUR
    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    _origins: dict[str, tuple[str, Ints]] = field(default_factory=dict)

    def fault(self, source: str, line: int | None, column: str, message: str) -> None:
        self.problems.append(Problem(message, source, line, column=column))

    def notice(self, source: str, message: str) -> None:
        self.notices.append(f"{source}: {message}")

    def remember(self, table: str, source: str, lines: Ints) -> None:
        """Note the file and the lines from which the rows of one of the case's tables came."""
        self._origins[table] = source, lines

    def add_located(self, problems: Iterable[Problem]) -> None:
        """Add problems of the model, unless they only follow from a cell that could not be read."""
        unreadable = {(problem.source, problem.line, problem.column) for problem in self.problems}
        for problem in problems:
            if problem.source in self._origins and problem.row is not None:
                source, lines = self._origins[problem.source]
                problem = replace(problem, source=source, line=int(lines[problem.row]), row=None)
            if (problem.source, problem.line, problem.column) not in unreadable:
                self.problems.append(problem)

    def raise_problems(self) -> None:
        if self.problems:
            distinct = dict.fromkeys(self.problems)
            raise InputError(sorted(distinct, key=lambda problem: (problem.source, problem.line or 0)))
