"""What the readers of one input share: the user's options, and the problems and notices gathered so far."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

from railloop_core.arrays import Ints
from railloop_core.clock import HOUR, WEEKDAYS
from railloop_core.errors import InputError, Problem
from railloop_core.limits import MOST_PROBLEMS
from railloop_core.model.service import UnreadTrain

DECIMAL_MARKS = ("point", "comma")
TIME_FORMATS = ("hhmm", "hours", "minutes", "seconds", "days")
GRID_LAYOUTS = ("stations-down", "stations-across")
MATRIX_LAYOUTS = ("origins-down", "origins-across")
POOLS = ("all", "agency", "route")
_MOST_NAMED = 5


def refusal(source: object, cause: str) -> InputError:
    """For a file that cannot be used at all."""
    return InputError([Problem(cause, str(source))])


def some_of(names: Iterable[str]) -> str:
    """The first few, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _MOST_NAMED:,} more" if len(distinct) > _MOST_NAMED else ""
    return ", ".join(distinct[:_MOST_NAMED]) + more


@dataclass
class Reading:
    """The options are those of `read_case`. `pools` has each route's class, and `columns` each column's title.

    `bad_trains` has the problems of each train that cannot be read. `other_trains` are those that the input has and
    that were not chosen, such as those of other days.
    """

    encoding: str | None = None
    _: KW_ONLY
    day_start: int = 3 * HOUR
    decimal: str | None = None
    time_format: str | None = None
    grid: str | None = None
    sheet: str | None = None
    date: datetime.date | None = None
    day: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    matrix: str | None = None
    no_time: Sequence[str] = ()
    skip_bad: bool = False
    pool: str | None = None
    pools: Mapping[str, str] = field(default_factory=dict)
    infer_links: bool = True
    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    bad_trains: dict[str, list[Problem]] = field(default_factory=dict)
    other_trains: set[str] = field(default_factory=set)
    _origins: dict[str, list[tuple[str, Ints]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for flag, value, choices in (
            ("--decimal", self.decimal, DECIMAL_MARKS),
            ("--time-format", self.time_format, TIME_FORMATS),
            ("--grid", self.grid, GRID_LAYOUTS),
            ("--matrix", self.matrix, MATRIX_LAYOUTS),
            ("--pool", self.pool, POOLS),
            ("--day", self.day, WEEKDAYS),
        ):
            if value and value not in choices:
                raise InputError(f"{flag} must be {' or '.join(choices)}, not {value!r}")
        if self.date and self.day and self.day != WEEKDAYS[self.date.weekday()]:
            raise InputError(f"--date {self.date} is a {self.date:%A}, and --day says {self.day}; give one of them")

    @property
    def weekday(self) -> int | None:
        """That of `date` or `day`, from 0 for Monday."""
        if self.date:
            return self.date.weekday()
        return WEEKDAYS.index(self.day) if self.day else None

    def fault(self, source: str, line: int | None, column: str, message: str, train: str = "") -> None:
        """A problem of the input; or, where a `train` is named, of that train alone."""
        problem = Problem(message, source, line, column=column)
        if train:
            self.bad_train(train, problem)
            return
        self.problems.append(problem)
        if len(self.problems) >= MOST_PROBLEMS:
            self.raise_problems()

    def bad_train(self, train: str, problem: Problem) -> None:
        """Record a train that cannot be read. Reading goes on without it."""
        self.bad_trains.setdefault(train, []).append(problem)

    @property
    def unread(self) -> tuple[UnreadTrain, ...]:
        return tuple(UnreadTrain(train, str(problems[0])) for train, problems in self.bad_trains.items())

    def settle_bad_trains(self) -> None:
        """Raise InputError if any train is bad; or, with `skip_bad`, say which were left out."""
        if self.bad_trains and not self.skip_bad:
            hint = f"--skip-bad leaves out the trains that cannot be read: {some_of(self.bad_trains)}"
            raise InputError([*self._sorted_problems(), Problem(hint)])
        for train in self.unread[:MOST_PROBLEMS]:
            self.notices.append(f"left out train {train.train}: {train.cause}")
        if len(self.bad_trains) > MOST_PROBLEMS:
            self.notices.append(f"left out {len(self.bad_trains) - MOST_PROBLEMS:,} more trains that cannot be read")

    def notice(self, source: str, message: str) -> None:
        if (notice := f"{source}: {message}") not in self.notices[-MOST_PROBLEMS:]:
            self.notices.append(notice)

    def remember(self, table: str, source: str, lines: Ints, follows: bool = False) -> None:
        """Note the file and the lines from which one of the case's tables came, or the rows that `follows` adds to it."""
        self._origins[table] = [*(self._origins.get(table, ()) if follows else ()), (source, lines)]

    def add_located(self, problems: Iterable[Problem]) -> None:
        """Add problems of the model, unless they only follow from a cell that could not be read."""
        unreadable = {(problem.source, problem.line, problem.column) for problem in self.problems}
        for problem in map(self.located, problems):
            if (problem.source, problem.line, problem.column) not in unreadable:
                self.problems.append(problem)

    def located(self, problem: Problem) -> Problem:
        """A problem of the model, with the file and the line of its row."""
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
            raise InputError(self._sorted_problems())

    def _sorted_problems(self) -> list[Problem]:
        of_trains = [problem for problems in self.bad_trains.values() for problem in problems]
        distinct = dict.fromkeys(self.problems + ([] if self.skip_bad else of_trains[:MOST_PROBLEMS]))
        return sorted(distinct, key=lambda problem: (problem.source, problem.line or 0))
