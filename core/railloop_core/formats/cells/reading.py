"""What the readers of one input share: the user's options, and the problems and notices gathered so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from railloop_core.arrays import Ints
from railloop_core.clock import HOUR
from railloop_core.errors import InputError, Problem
from railloop_core.limits import MOST_PROBLEMS

DECIMAL_MARKS = ("point", "comma")
TIME_FORMATS = ("hhmm", "hours", "minutes", "seconds", "days")
GRID_LAYOUTS = ("stations-down", "stations-across")


def refusal(source: object, cause: str) -> InputError:
    """For a file that cannot be used at all."""
    return InputError([Problem(cause, str(source))])


@dataclass
class Reading:
    encoding: str | None = None
    day_start: int = 3 * HOUR
    decimal: str | None = None
    time_format: str | None = None
    grid: str | None = None
    sheet: str | None = None
    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    _origins: dict[str, list[tuple[str, Ints]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for flag, value, choices in (
            ("--decimal", self.decimal, DECIMAL_MARKS),
            ("--time-format", self.time_format, TIME_FORMATS),
            ("--grid", self.grid, GRID_LAYOUTS),
        ):
            if value and value not in choices:
                raise InputError(f"{flag} must be {' or '.join(choices)}, not {value!r}")

    def fault(self, source: str, line: int | None, column: str, message: str) -> None:
        self.problems.append(Problem(message, source, line, column=column))
        if len(self.problems) >= MOST_PROBLEMS:
            self.raise_problems()

    def notice(self, source: str, message: str) -> None:
        if (notice := f"{source}: {message}") not in self.notices[-MOST_PROBLEMS:]:
            self.notices.append(notice)

    def remember(self, table: str, source: str, lines: Ints, follows: bool = False) -> None:
        """Note the file and the lines from which one of the case's tables came, or the rows that `follows` adds to it."""
        self._origins[table] = [*(self._origins.get(table, ()) if follows else ()), (source, lines)]

    def add_located(self, problems: Iterable[Problem]) -> None:
        """Add problems of the model, unless they only follow from a cell that could not be read."""
        unreadable = {(problem.source, problem.line, problem.column) for problem in self.problems}
        for problem in map(self._located, problems):
            if (problem.source, problem.line, problem.column) not in unreadable:
                self.problems.append(problem)

    def _located(self, problem: Problem) -> Problem:
        row = problem.row
        for source, lines in self._origins.get(problem.source, ()):
            if row is None:
                return replace(problem, source=source)
            if row < len(lines):
                return replace(problem, source=source, line=int(lines[row]), row=None)
            row -= len(lines)
        return problem

    def raise_problems(self) -> None:
        if self.problems:
            distinct = dict.fromkeys(self.problems)
            raise InputError(sorted(distinct, key=lambda problem: (problem.source, problem.line or 0)))
