"""What the readers of one input share: the user's options, and the problems and notices gathered so far."""

import datetime
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path

from railloop_core.arrays import Ints
from railloop_core.clock import HOUR, WEEKDAYS
from railloop_core.errors import InputError, Problem
from railloop_core.limits import MOST_PROBLEMS
from railloop_core.model.service import UnreadTrain
from railloop_core.notices import Notice, some_of

DECIMAL_MARKS = ("point", "comma")
TIME_FORMATS = ("hhmm", "hours", "minutes", "seconds", "days")
GRID_LAYOUTS = ("stations-down", "stations-across")
MATRIX_LAYOUTS = ("origins-down", "origins-across")
POOLS = ("all", "agency", "route")
# More problems of one kind than this have one cause, and only the first few are shown.
_MOST_ALIKE, _ALIKE_SHOWN = 10, 3
_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|\btrain \S+|(?<=leaves ).*(?= at )|\d+""")


def refusal(source: object, cause: str) -> InputError:
    """For a file that cannot be used at all."""
    return InputError([Problem(cause, str(source))])


@contextmanager
def opening(path: object) -> Iterator[None]:
    """Makes a refusal of whatever keeps this file, or one within it, from being read."""
    try:
        yield
    except OSError as error:
        raise refusal(error.filename or path, (error.strerror or str(error)).lower()) from None


@dataclass
class Reading:
    """The options are those of `read_case`. `pools` has each route's class, and `columns` each column's titles.

    `files` are those that the options name. `bad_trains` has the problems of each train that cannot be read.
    `other_trains` are those that the input has and that were not chosen, such as those of other days. `columns_found`
    and `chose_a_day` tell whether those options had any effect.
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
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    matrix: str | None = None
    no_time: Sequence[str] = ()
    skip_bad: bool = False
    pool: str | None = None
    pools: Mapping[str, str] = field(default_factory=dict)
    infer_links: bool = True
    files: Sequence[Path] = ()
    problems: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    bad_trains: dict[str, list[Problem]] = field(default_factory=dict)
    other_trains: set[str] = field(default_factory=set)
    columns_found: set[str] = field(default_factory=set)
    chose_a_day: bool = False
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

    def listed_twice(self, train: str, source: str, line: int, first_line: int) -> None:
        """The first listing is read, and this one is a bad train."""
        first = "" if line == first_line else f", first on line {first_line}"
        cause = f"{train!r} is listed twice{first}; give each a name of its own, or its days of operation"
        self.fault(source, line, "train", cause, train=f"{train} (again)")

    @property
    def unread(self) -> tuple[UnreadTrain, ...]:
        return tuple(UnreadTrain(train, str(problems[0])) for train, problems in self.bad_trains.items())

    def settle_bad_trains(self) -> None:
        """Raise InputError if any train is bad; or, with `skip_bad`, say which were left out."""
        if self.bad_trains and not self.skip_bad:
            hint = f"--skip-bad leaves out the trains that cannot be read: {some_of(self.bad_trains)}"
            raise InputError([*self._sorted_problems(), Problem(hint)])
        for train in self.unread[:MOST_PROBLEMS]:
            self.notices.append(Notice("unreadable_trains_left_out", f"left out train {train.train}: {train.cause}"))
        if len(self.bad_trains) > MOST_PROBLEMS:
            words = f"left out {len(self.bad_trains) - MOST_PROBLEMS:,} more trains that cannot be read"
            self.notices.append(Notice("unreadable_trains_left_out", words))

    def notice(self, code: str, source: str, message: str) -> None:
        if (notice := Notice(code, f"{source}: {message}")) not in self.notices[-MOST_PROBLEMS:]:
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
        return _without_floods(sorted(distinct, key=lambda problem: (problem.source, problem.line or 0)))


def _without_floods(problems: list[Problem]) -> list[Problem]:
    """Of many problems that differ only in their figures and names, the first few stand for all."""
    alike: dict[tuple[str, ...], list[Problem]] = {}
    for problem in problems:
        gist = problem.message if problem.message.startswith("unknown") else _PARTICULARS.sub("", problem.message)
        alike.setdefault((problem.source, problem.column.partition(" ")[0], gist), []).append(problem)
    shown: dict[Problem, Problem] = {}
    for group in alike.values():
        shown |= {problem: problem for problem in (group if len(group) <= _MOST_ALIKE else group[:_ALIKE_SHOWN])}
        if len(group) > _MOST_ALIKE:
            last, count = group[_ALIKE_SHOWN - 1], len(group) - _ALIKE_SHOWN
            more = f"at least {count:,}" if len(problems) >= MOST_PROBLEMS else f"{count:,}"
            shown[last] = replace(last, message=f"{last.message} (and {more} more like this)")
    return [shown[problem] for problem in problems if problem in shown]
