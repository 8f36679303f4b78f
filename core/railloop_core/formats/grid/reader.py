"""A grid as the long table that says the same."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from railloop_core.clock import DAY, HOUR, format_time
from railloop_core.formats.cells.columns import Column
from railloop_core.formats.cells.reading import GRID_LAYOUTS, Reading
from railloop_core.formats.cells.sheets import Row, Sheet
from railloop_core.formats.cells.table import Table, find_header, understood
from railloop_core.formats.cells.times import NO_TIME_MARKS, PASS_MARKS, is_marked, time_parser
from railloop_core.formats.cells.titles import title_key, titles_of
from railloop_core.formats.grid.blocks import TRAIN_NUMBER, Block, carried_on, clock_step, has_stations_down
from railloop_core.formats.grid.notation import ARRIVAL, DEPARTURE, Entry, entry_of, event_of, split_event
from railloop_core.formats.grid.regions import blocks_of
from railloop_core.formats.grid.sense import check_zeros, explains_little, is_a_list
from railloop_core.formats.tables.days import days_in_title
from railloop_core.formats.tables.long_table import LAYOUT
from railloop_core.notices import some_of

_OF_A_TRAIN = ("train", "class", "empty", "days")
_COLUMNS = (*_OF_A_TRAIN, "station", "arrival", "departure", "stop", "pickup", "drop_off", "estimated", "begins")
# A train that starts so much earlier than the one before it belongs to the next morning.
_OUT_OF_ORDER = 4 * HOUR
_OF_TWELVE_HOURS = re.compile(r"([1-9]|1[0-2])[:.]\d\d")


@dataclass(frozen=True)
class _Visit:
    line: int
    station: str
    times: tuple[int, ...]
    entry: Entry
    in_page_order: bool


@dataclass
class _Train:
    name: str
    train_class: str
    empty: str
    days: str
    line: int
    columns: list[int]
    is_afternoon: bool


def read_grid(sheet: Sheet, stations: Container[str], numbers: Iterator[int], reading: Reading) -> Table | None:
    """None if the sheet has no times, or after reporting that it is no grid. Unnamed trains are named from `numbers`."""
    rows = _with_known_titles(sheet.rows(), reading)
    if not (blocks := list(blocks_of(rows))):
        return None
    either_way = f"--grid {' or --grid '.join(GRID_LAYOUTS)}"
    if not reading.grid and (explains_little(blocks, rows) or any(is_a_list(block, stations) for block in blocks)):
        header = find_header(sheet, LAYOUT, reading)
        cause = (
            f"is not a grid, and its columns are not all known. {understood(header)}. Name them with --columns "
            '"train=TITLE,station=TITLE,arrival=TITLE,departure=TITLE", with time for one column of times, or with '
            f"from and to for a row for each trip. If it is a grid, give {either_way}"
        )
        reading.fault(sheet.source, header.at + sheet.first_line, "", cause)
        return None
    upright = []
    for block in blocks:
        is_down = reading.grid == GRID_LAYOUTS[0] if reading.grid else has_stations_down(block, stations)
        if is_down is None:
            cause = f"cannot tell the stations from the trains; give {either_way}, or --columns if it is no grid"
            reading.fault(sheet.source, int(block.lines[0, 0]), "", cause)
            return None
        upright.append(block if is_down else block.turned)
    check_zeros(upright, sheet.source, reading)
    grid = _GridReader(sheet.source, upright, numbers, reading)
    for block, days in zip(upright, _days_of_blocks(upright), strict=True):
        grid.add(block, days)
    if not grid.rows and not reading.problems and not reading.bad_trains:
        return None
    return grid.table()


def _with_known_titles(rows: list[Row], reading: Reading) -> list[Row]:
    """With each title that --columns gives replaced by the column's own name."""
    names = {title: name for name, titles in reading.columns.items() for title in titles if name in LAYOUT.columns}
    keys = {title_key(title): title for title in names if title_key(title) and not title.startswith("#")}

    def known(text: str) -> str:
        if (title := keys.get(title_key(text))) is None:
            return text
        reading.columns_found.add(title)
        return names[title]

    return [Row(row.line, list(map(known, row.cells))) for row in rows] if keys else rows


def _days_of_blocks(blocks: list[Block]) -> list[str]:
    """Where their titles name different days. A grid whose title names none goes on from the one before."""
    stated = [days_in_title(block.title) for block in blocks]
    if len(set(stated) - {""}) < 2:
        return [""] * len(blocks)
    return carried_on(stated)


class _GridReader:
    def __init__(self, source: str, blocks: list[Block], numbers: Iterator[int], reading: Reading) -> None:
        self.source, self.numbers, self.reading = source, numbers, reading
        cells = dict.fromkeys(cell for block in blocks for cell in block.cells[block.timed].tolist())
        others = {cell for block in blocks for cell in block.cells[~block.timed].tolist()} if reading.no_time else ()
        marked = {cell.casefold() for cell in (*cells, *others) if is_marked(cell, reading.no_time)}
        self.no_time = NO_TIME_MARKS | marked
        texts = (text for cell in cells if cell.casefold() not in marked for text in entry_of(cell).times)
        self.parse = time_parser(texts, source, reading)
        self.has_twelve_hours = all(_OF_TWELVE_HOURS.fullmatch(cell) for cell in cells if cell.casefold() not in marked)
        self.seconds: dict[str, int] = {}
        self.rows: list[tuple[str, ...]] = []
        self.lines: list[int] = []
        # What was assumed or left out, and of which trains or rows.
        self.assumed: dict[str, list[str]] = {}

    def table(self) -> Table:
        for what, names in self.assumed.items():
            self.reading.notice("grid_assumed", self.source, f"{what}: {some_of(names)}")
        columns = {name: Column.of([row[at] for row in self.rows]) for at, name in enumerate(_COLUMNS)}
        return Table(self.source, np.array(self.lines, dtype=np.int64), columns, self.reading)

    def _assume(self, what: str, name: str) -> None:
        self.assumed.setdefault(what, []).append(name)

    def add(self, block: Block, days: str) -> None:
        """The block has its stations down. Its trains run on these `days`, unless they have their own."""
        if block.name_column is None:
            self.reading.fault(self.source, int(block.lines[0, 0]), "", "has times, but no names of stations")
            return
        stations, latest_start = self._stations(block), {False: 0, True: 0}
        heading = block.turned.event_column
        events = [""] * block.cells.shape[1] if heading is None else list(map(event_of, block.cells[heading]))
        for train in self._trains(block, events):
            visits = list(self._visits(block, train, stations, events))
            if is_upward := _runs_upward(visits):
                self._assume("read from the last station to the first, as their times fall", train.name)
                visits = [replace(visit, times=visit.times[:: -1 if _falls(visit) else 1]) for visit in visits[::-1]]
            start = visits[0].times[0] if visits else 0
            if visits and train.is_afternoon and start < DAY // 2:
                cause = "is headed PM; write pm after each of its times, or use the 24-hour clock"
                self.reading.fault(self.source, visits[0].line, f"train {train.name}", cause)
            if is_late := start < self.reading.day_start and latest_start[is_upward] >= start + _OUT_OF_ORDER:
                self._assume(
                    "read as after midnight, as they follow later trains (--day-start changes this)", train.name
                )
                if visits and self.has_twelve_hours:
                    cause = (
                        f"starts at {format_time(start)}, after later trains; if that is in the afternoon, write pm "
                        "after such times, and if it is in the morning, give --day-start 00:00"
                    )
                    self.reading.fault(self.source, visits[0].line, f"train {train.name}", cause)
            latest_start[is_upward] = start + DAY * is_late
            if not visits and train.name not in self.reading.bad_trains:
                self._assume("left out the trains that have no times", train.name)
            for visit in visits:
                times = [format_time(time + DAY * (is_late and time < DAY)) for time in visit.times]
                flags = (not visit.entry.passes, visit.entry.pickup, visit.entry.drop_off, visit.entry.estimated)
                named = train.name, train.train_class, train.empty, train.days or days, visit.station
                self.rows.append(
                    (
                        *named,
                        times[0],
                        times[-1],
                        *(str(int(flag)) for flag in flags),
                        str(train.line) if visit is visits[0] else "",
                    )
                )
                self.lines.append(visit.line)

    def _stations(self, block: Block) -> dict[int, tuple[str, str]]:
        """The station and the event of each row that has times, or that stands between such a row's two."""
        labels = block.cells[:, block.name_column].tolist()
        splits = {row: split_event(labels[row]) for row in range(block.timed_rows[0], len(labels))}
        stations: dict[int, tuple[str, str]] = {}
        # One such word alone may be a town, as Salida is.
        name, event_rows = "", sum(bool(event_of(labels[row])) for row in splits)
        for row, (base, event) in splits.items():
            # A name may just happen to end in such a word.
            is_paired = any(splits.get(row + step, ("",))[0] == base for step in (-1, 1))
            if block.event_column is not None:
                base, event = labels[row], event_of(block.cells[row, block.event_column])
            elif event_of(labels[row]) and len(labels[row]) > 2 and (event_rows > 1 or len(labels[row]) < 5):
                base, event = "", event_of(labels[row])
            elif not is_paired and labels[row][len(base) :][:1].isalnum():
                base, event = labels[row], ""
            name = base or name
            if block.timed[row].any() or event:
                stations[row] = name, event
        served = {stations[row][0] for row in block.timed_rows.tolist()}
        for row in splits:
            if labels[row] and stations.get(row, ("",))[0] not in served and row != block.turned.days_column:
                self._assume("left out, as no train has a time there", labels[row])
        return stations

    def _trains(self, block: Block, events: list[str]) -> list[_Train]:
        turned, blank = block.turned, [""] * block.cells.shape[1]
        above = {row: block.cells[row].tolist() for row in turned.side_columns if row != turned.event_column}
        titled = {
            column: next((row for row in above if _has_title(block, row, column)), None)
            for column in ("class", "empty")
        }
        titled["days"] = None if "" in self.reading.columns.get("days", ()) else turned.days_column
        # A train that has a column for arrivals and one for departures is named once.
        firsts = [
            at for at in turned.timed_rows.tolist() if not (at and events[at - 1 : at + 1] == [ARRIVAL, DEPARTURE])
        ]
        firsts += [at - 1 for at in turned.timed_rows.tolist() if at not in firsts and at - 1 not in firsts]
        firsts.sort()
        nameless = {*titled.values(), turned.days_column, *(row for row in above if _has_title(block, row, "days"))}
        candidates = {row: cells for row, cells in above.items() if row not in nameless}
        named = _name_row(block, candidates, firsts, blank if titled["days"] is None else above[titled["days"]])
        names, classes, empties, days = (blank if row is None else above[row] for row in (named, *titled.values()))
        for row in above.keys() - {named, *titled.values()}:
            if row < block.timed_rows[0]:
                self._assume("ignored the headings", next(filter(None, above[row])))
        for at in block.side_columns.keys() - {block.name_column, block.event_column}:
            self._assume("ignored the entries under", next(filter(None, block.cells[:, at])))
        remarks = [cells for row, cells in above.items() if row not in titled.values() and _says_half_days(cells)]
        trains = []
        for at in firsts:
            columns = [at, at + 1] if events[at : at + 2] == [ARRIVAL, DEPARTURE] else [at]
            is_afternoon = any(title_key(cells[at]) == "pm" for cells in remarks)
            train = _Train(
                name=names[at] or str(next(self.numbers)),
                train_class=classes[at],
                empty=empties[at],
                days=days[at],
                line=int(block.lines[named or 0, at]),
                columns=columns,
                is_afternoon=is_afternoon,
            )
            if not names[at]:
                self._assume("numbered the trains that have no name of their own", train.name)
            trains.append(train)
        used = {at for train in trains for at in train.columns} | block.side_columns.keys()
        for at, name in enumerate(names):
            if name and at not in used and not block.timed[:, at].any():
                self._assume("left out the trains that have no times", name)
        return trains

    def _visits(
        self, block: Block, train: _Train, stations: dict[int, tuple[str, str]], events: list[str]
    ) -> Iterator[_Visit]:
        visit, passed = None, None
        for row, (station, row_event) in stations.items():
            for at in train.columns:
                text, event, line = block.cells[row, at], row_event or events[at], int(block.lines[row, at])
                if text.casefold() in self.no_time:
                    passed = station if text.casefold() in PASS_MARKS and event == ARRIVAL else None
                elif times := self._times(entry := entry_of(text), line, train.name):
                    if visit and visit.station == station:
                        visit = _Visit(visit.line, station, (visit.times[0], times[-1]), entry, True)
                        continue
                    if visit:
                        yield visit
                    visit = _Visit(
                        line, station, times, replace(entry, passes=True) if passed == station else entry, False
                    )
        if visit:
            yield visit

    def _times(self, entry: Entry, line: int, train: str) -> tuple[int, ...]:
        if entry.has_footnote:
            self._assume("ignored the footnote marks of", train)
        try:
            for text in entry.times:
                if text not in self.seconds:
                    self.seconds[text] = self.parse(text)
        except ValueError as error:
            self.reading.fault(self.source, line, f"train {train}", str(error), train)
            return ()
        return tuple(self.seconds[text] for text in entry.times)


def _has_title(block: Block, row: int, column: str) -> bool:
    labels = block.cells[row, list(block.side_columns)]
    return any(title_key(text) in titles_of(column) for text in labels if text)


def _says_half_days(cells: list[str]) -> bool:
    """Whether a heading says AM or PM, and nothing else beside its own title."""
    return all(title_key(text) in ("am", "pm") for text in cells[1:] if text)


def _name_row(block: Block, headings: dict[int, list[str]], columns: list[int], days: list[str]) -> int | None:
    """The heading that is titled as the trains', or else one that gives most of them a name of their own on their days."""
    if titled := [row for row in headings if _has_title(block, row, "train")]:
        return max(titled, key=lambda row: len({headings[row][at] for at in columns}))
    distinct = {row: {headings[row][at] for at in columns} - {""} for row in headings if row < block.timed_rows[0]}

    def listings(row: int) -> int:
        numbered = {(headings[row][at], days[at]) for at in columns if TRAIN_NUMBER.fullmatch(headings[row][at])}
        return max(len(distinct[row]), len(numbered))

    fitting = [row for row in distinct if 2 * listings(row) > len(columns)]
    return max(fitting, key=lambda row: (len(distinct[row]), sum(map(str.isalnum, distinct[row])), row), default=None)


def _runs_upward(visits: list[_Visit]) -> bool:
    return sum(clock_step(before.times[-1], after.times[0]) for before, after in pairwise(visits)) < 0


def _falls(visit: _Visit) -> bool:
    return visit.in_page_order and clock_step(visit.times[0], visit.times[-1]) < 0
