"""Finding the grids on a sheet, and which way round each one is."""

import re
from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Flags, Ints
from railloop_core.formats.cells.headers import title_key, titles_of
from railloop_core.formats.cells.parsers import is_note
from railloop_core.formats.cells.sheets import Row
from railloop_core.formats.cells.times import is_bare_number, spelled_time
from railloop_core.formats.grid.notation import NO_TIME_MARKS, entry_of, event_of, shows_a_time, split_event
from railloop_core.formats.tables.calls import MIDNIGHT_FALL

Texts = NDArray[np.object_]
_TRAIN_NUMBER = re.compile(r"(train |no\.? ?|#)?[a-z]{0,4}[ -]?\d[\w/@:.-]*", re.IGNORECASE)


@dataclass(frozen=True)
class Block:
    """A rectangle of cells, with the line of each and whether it shows a time."""

    cells: Texts
    lines: Ints
    timed: Flags

    @property
    def turned(self) -> "Block":
        return Block(self.cells.T, self.lines.T, self.timed.T)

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
    def name_column(self) -> int | None:
        """The column that names the rows, be they stations or trains."""

        def likelihood(at: int) -> tuple[bool, bool, int, int]:
            names = set(self.side_columns[at]) - {""}
            is_titled = self.is_titled(at, "station", "train")
            # A title may reach into a column or two.
            is_filled = 3 * sum(map(bool, self.side_columns[at])) >= len(self.timed_rows)
            return is_titled, is_filled, sum(not is_bare_number(name) for name in names), len(names)

        columns = [at for at in self.side_columns if at != self.event_column and not self.is_titled(at, "km")]
        return max(columns, key=likelihood, default=None)

    @property
    def names(self) -> list[str]:
        return [] if self.name_column is None else self.side_columns[self.name_column]

    def is_titled(self, at: int | None, *columns: str) -> bool:
        above = self.cells[: self.timed_rows[0], at] if at is not None else ()
        return any(title_key(text) in titles_of(column) for text in above if text for column in columns)


def blocks_of(rows: Sequence[Row]) -> Iterator[Block]:
    """A new one begins at each row of headings below times."""
    cells = np.array([row.cells for row in rows], dtype=object, ndmin=2)
    cells = cells[:, (cells != "").any(axis=0)]
    if cells.shape[1] < 2:
        return
    lines = np.broadcast_to(np.array([row.line for row in rows])[:, None], cells.shape)
    timed = _timed(cells)
    has_time = np.asarray(timed.any(axis=1))
    is_heading = ~has_time & _each(cells[:, 1:], lambda text: text.casefold() not in NO_TIME_MARKS).any(axis=1)
    is_heading |= ~has_time & _each(cells[:, 0], lambda text: title_key(text) in titles_of("station"))
    starts, corner = [0], cells[is_heading.argmax(), 0]
    for above, below in pairwise(np.flatnonzero(has_time).tolist()):
        for row in range(above + 1, below):
            is_apart = not (cells[row - 1, 1:] != "").any()
            is_like_the_first = cells[row, 0] == corner or title_key(cells[row, 0]) in titles_of("train")
            if is_heading[row] and (is_apart or is_like_the_first):
                starts.append(row)
                break
    for start, end in pairwise([*starts, len(rows)]):
        first, last = start + np.flatnonzero(has_time[start:end])[[0, -1]] if has_time[start:end].any() else (end, end)
        # A title above the headings, or a note below the times, is no station and no train.
        kept = [
            row
            for row in range(start, end)
            if (cells[row, 1:] != "").any() or (first < row < last and cells[row, 0] and not is_note(cells[row, 0]))
        ]
        if first < end:
            yield Block(cells[kept], lines[kept], timed[kept])


def _each(cells: Texts, test: Callable[[str], bool]) -> Flags:
    return np.array([bool(text) and test(text) for text in cells.ravel().tolist()], dtype=bool).reshape(cells.shape)


def _timed(cells: Texts) -> Flags:
    """Bare numbers are times only on a sheet that has no others, and never in the headings: those name trains."""
    timed = _each(cells, shows_a_time)
    # A title above the headings may hold the time at which it was printed.
    widths = (cells != "").sum(axis=1)
    wide = (widths >= min(3, widths.max())).argmax()
    timed[: (widths > 1).argmax() if timed[wide].any() else wide] = False
    if timed.sum() < 2:
        timed = _each(cells, is_bare_number)
        timed[: (cells[:, 1:] != "").any(axis=1).argmax() + 1] = timed[:, 0] = False
        is_label = _each(cells, lambda text: title_key(text) in (*titles_of("km"), *titles_of("train")))
        timed[is_label[:, 0] | (cells[:, 0] == "") & ~_each(cells[:, 1], lambda text: bool(event_of(text)))] = False
        timed[:, is_label.any(axis=0)] = False
    return timed


def has_stations_down(block: Block, stations: Container[str]) -> bool | None:
    """By the strongest sign that favours one reading. None if there is none."""
    for sign in _SIGNS:
        if (down := sign(block, stations)) != sign(block.turned, stations):
            return down
    return None


def _share(names: Sequence[str], test: Callable[[str], object]) -> float:
    given = [name for name in names if name]
    return sum(map(bool, map(test, given))) / max(len(given), 1)


def _repeat(names: Sequence[str]) -> bool:
    """As the destinations do that head trains without a name."""
    counts = Counter(filter(None, names))
    return max(counts.values(), default=0) >= 3 and 2 * len(counts) <= counts.total()


def _runs_one_way(times: list[int]) -> bool:
    steps = [after - before for before, after in pairwise(times) if abs(after - before) < MIDNIGHT_FALL]
    return len(times) > 1 and (all(step >= 0 for step in steps) or all(step <= 0 for step in steps))


def _columns_are_journeys(block: Block) -> bool:
    columns = (block.cells[block.timed[:, at], at] for at in block.turned.timed_rows)
    return all(_runs_one_way([spelled_time(entry_of(text).times[0]) or 0 for text in column]) for column in columns)


# Each says whether a block's rows look like stations. A corner that says "train" could mean the row or the column.
_SIGNS: tuple[Callable[[Block, Container[str]], bool], ...] = (
    lambda block, _: block.event_column is not None and block.is_titled(block.name_column, "station"),
    lambda block, stations: _share(block.names, lambda name: split_event(name)[0] in stations) > 0.5,
    lambda block, _: bool(block.names),
    lambda block, _: _share(block.names, _TRAIN_NUMBER.fullmatch) < 0.5,
    lambda block, _: block.event_column is not None or _share(block.names, lambda name: split_event(name)[1]) > 0,
    lambda block, _: not _repeat(block.names),
    lambda block, _: block.is_titled(block.name_column, "station"),
    lambda block, _: _columns_are_journeys(block),
)
