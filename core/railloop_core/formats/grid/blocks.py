"""A grid's cells: which of its columns say what, and which way round it is."""

import re
from collections import Counter
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Flags, Ints
from railloop_core.clock import DAY, HOUR
from railloop_core.formats.cells.times import NO_TIME_MARKS, is_bare_number, spelled_time
from railloop_core.formats.cells.titles import title_key, titles_of
from railloop_core.formats.grid.notation import entry_of, event_of, split_event
from railloop_core.formats.tables.calls import MIDNIGHT_FALL
from railloop_core.formats.tables.days import read_days

Texts = NDArray[np.object_]
TRAIN_NUMBER = re.compile(r"(train |no\.? ?|#)?[a-z]{0,4}[ -]?\d[\w/@:.-]*", re.IGNORECASE)
_SURELY_MIDNIGHT = 18 * HOUR
_MOST_KINDS_OF_DAY = 200


@dataclass(frozen=True)
class Block:
    """A rectangle of cells, with the line of each and whether it shows a time. `title` is what stood above it."""

    cells: Texts
    lines: Ints
    timed: Flags
    title: str = ""

    @cached_property
    def turned(self) -> "Block":
        return Block(self.cells.T, self.lines.T, self.timed.T, self.title)

    def part(self, rows: slice | list[int], columns: slice | Flags) -> "Block":
        return Block(
            self.cells[rows][:, columns], self.lines[rows][:, columns], self.timed[rows][:, columns], self.title
        )

    @cached_property
    def timed_rows(self) -> Ints:
        return np.flatnonzero(self.timed.any(axis=1))

    @cached_property
    def side_columns(self) -> dict[int, list[str]]:
        """The columns that have no time, by what they hold beside the rows that have."""
        columns = {int(at): self.cells[self.timed_rows, at].tolist() for at in np.flatnonzero(~self.timed.any(axis=0))}
        # The first may be all names that could also mean "no time", such as NA.
        return {
            at: texts
            for at, texts in columns.items()
            if any(text.casefold() not in NO_TIME_MARKS for text in texts)
            or (any(texts) and (at == 0 or self.is_titled(at, "class")))
        }

    @cached_property
    def event_column(self) -> int | None:
        """The column that says arr or dep."""
        if len(self.side_columns) < 2:
            # Stations may be called A and D.
            return None
        # Where the trains have a title, that of the stations may stand in line with their arr and dep.
        titles = ("class",) if any(self.is_titled(at, "train") for at in self.side_columns) else ("station", "class")
        untitled = (at for at in self.side_columns if not self.is_titled(at, *titles))
        return next((at for at in untitled if all(event_of(text) for text in self.side_columns[at] if text)), None)

    @cached_property
    def days_column(self) -> int | None:
        """The column that gives each row's days of operation: by its title, or else because all of it reads as days."""
        for at in (at for at in self.side_columns if at != self.event_column):
            texts = set(self.side_columns[at]) - {""}
            is_titled = self.is_titled(at, "days", "day", "date")
            # Short words and figures are days by chance.
            is_telling = "SX" in texts or any(
                (len(text) > 3 or not text.isascii()) and not re.search(r"\d", text) for text in texts - NO_TIME_MARKS
            )
            is_free = len(texts) <= _MOST_KINDS_OF_DAY and not self.is_titled(at, "class", "train", "station", "empty")
            # The title may as well be that of a row, which stands above the names.
            least = (len(texts) + 1) // 2 if is_titled else len(texts)
            if (is_titled or (is_telling and is_free)) and len(read_days(texts - NO_TIME_MARKS)) + len(
                texts & NO_TIME_MARKS
            ) >= least:
                return at
        return None

    @cached_property
    def name_column(self) -> int | None:
        """The column that names the rows, be they stations or trains."""

        def likelihood(at: int) -> tuple[bool, bool, int, int]:
            names = set(self.side_columns[at]) - {""}
            is_titled = self.is_titled(at, "station", "train")
            # A title may reach into a column or two.
            is_filled = 3 * sum(map(bool, self.side_columns[at])) >= len(self.timed_rows)
            return is_titled, is_filled, sum(not is_bare_number(name) for name in names), len(names)

        columns = [
            at
            for at in self.side_columns
            if at not in (self.event_column, self.days_column) and not self.is_titled(at, "km")
        ]
        return max(columns, key=likelihood, default=None)

    @property
    def names(self) -> list[str]:
        return [] if self.name_column is None else self.side_columns[self.name_column]

    def is_titled(self, at: int | None, *columns: str) -> bool:
        above = self.cells[: self.timed_rows[0], at] if at is not None else ()
        return any(title_key(text) in titles_of(column) for text in above if text for column in columns)


def has_stations_down(block: Block, stations: Container[str]) -> bool | None:
    """By the strongest sign that favours one reading. None if there is none."""
    for sign in _SIGNS:
        if (down := sign(block, stations)) != sign(block.turned, stations):
            return down
    return None


def share(names: Sequence[str], test: Callable[[str], object]) -> float:
    """Of those that are not blank."""
    given = [name for name in names if name]
    return sum(map(bool, map(test, given))) / max(len(given), 1)


def carried_on(texts: Sequence[str]) -> list[str]:
    """With the text before it in place of each blank."""
    filled = list(texts)
    for at in range(1, len(filled)):
        filled[at] = filled[at] or filled[at - 1]
    return filled


def _repeat(names: Sequence[str]) -> bool:
    """As the destinations do that head trains without a name."""
    counts = Counter(filter(None, names))
    return max(counts.values(), default=0) >= 3 and 2 * len(counts) <= counts.total()


def _runs_one_way(times: list[int]) -> bool:
    steps = [after - before for before, after in pairwise(times) if abs(after - before) < MIDNIGHT_FALL]
    return len(times) > 1 and (all(step >= 0 for step in steps) or all(step <= 0 for step in steps))


def clock_step(before: int, after: int) -> int:
    """1 if the clock runs on from one to the other, also over midnight; -1 if it runs back; 0 if it may do either."""
    step, apart = (after > before) - (after < before), abs(after - before)
    if max(before, after) >= DAY or apart < MIDNIGHT_FALL:
        return step
    return -step if apart >= _SURELY_MIDNIGHT else 0


def _columns_are_journeys(block: Block) -> bool:
    columns = (block.cells[block.timed[:, at], at] for at in block.turned.timed_rows)
    return all(_runs_one_way([spelled_time(entry_of(text).times[0]) or 0 for text in column]) for column in columns)


# Each says whether a block's rows look like stations. A corner that says "train" could mean the row or the column.
_SIGNS: tuple[Callable[[Block, Container[str]], bool], ...] = (
    lambda block, _: block.event_column is not None and block.is_titled(block.name_column, "station"),
    lambda block, stations: share(block.names, lambda name: split_event(name)[0] in stations) > 0.5,
    lambda block, _: bool(block.names),
    lambda block, _: share(block.names, TRAIN_NUMBER.fullmatch) < 0.5,
    lambda block, _: block.event_column is not None or share(block.names, lambda name: split_event(name)[1]) > 0,
    lambda block, _: not _repeat(block.names),
    lambda block, _: block.is_titled(block.name_column, "station"),
    lambda block, _: _columns_are_journeys(block),
)
