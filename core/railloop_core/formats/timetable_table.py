"""timetable.csv and as_run.csv, and any timetable that is given as long tables, tables of trips or grids."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.clock import format_time
from railloop_core.formats.cells.columns import Column
from railloop_core.formats.cells.headers import TableLayout
from railloop_core.formats.cells.reading import Reading
from railloop_core.formats.cells.sheets import Sheet
from railloop_core.formats.cells.table import Header, Table, find_header, read_table
from railloop_core.formats.cells.titles import DOUBTFUL, title_key
from railloop_core.formats.grid.notation import event_of, shows_a_time
from railloop_core.formats.grid.reader import read_grid
from railloop_core.formats.tables import long_table, trip_table
from railloop_core.formats.tables.day_choice import one_days_trains
from railloop_core.formats.tables.listings import with_listings
from railloop_core.formats.tables.station_names import ClassNames, StationNames
from railloop_core.model.timetable import CALL_DETAILS, CALL_FLAGS, Timetable
from railloop_core.model.trains import append_trains, select_trains, train_index
from railloop_core.notices import some_of


def read_timetable(
    sheets: Sequence[Sheet], names: StationNames, classes: ClassNames, reading: Reading, has_parallel_tracks: bool
) -> Timetable | None:
    """One day's trains of all the sheets. None, with the problems reported, if one of them cannot be used."""
    tables, numbers = [], itertools.count(1)
    for sheet in sheets:
        problems = len(reading.problems)
        if (table := _long_form(sheet, names, numbers, reading, is_alone=len(sheets) == 1)) is not None:
            table = classes.proper(names.proper(table))
            tables.append(with_listings(long_table.with_sound_details(table, has_parallel_tracks)))
        elif len(reading.problems) > problems:
            return None
        else:
            reading.notice("table_not_read", sheet.source, "ignored, as it has no times")
    whole = None
    for table in one_days_trains(tables, reading):
        part, lines = long_table.read_trains(table, classes.default)
        if whole is not None:
            if (is_new := _new_trains(part, whole, table, sheets)) is None:
                return None
            part, lines = select_trains(part, np.flatnonzero(is_new)), lines[is_new[part.train]]
        reading.remember("timetable", table.source, lines, follows=whole is not None)
        whole = part if whole is None else append_trains(whole, part)
    return whole


def _new_trains(part: Timetable, whole: Timetable, table: Table, sheets: Sequence[Sheet]) -> Flags | None:
    """A sheet may repeat the trains of an earlier one. None, with the problem reported, if it gives one other times."""
    earlier = train_index(whole)
    repeated = [(train, name) for train, name in enumerate(part.trains) if name in earlier]
    for train, name in repeated:
        if _calls_of(part, train) != _calls_of(whole, earlier[name]):
            choices = ", ".join(sheet.name for sheet in sheets)
            cause = f"train {name!r} is on an earlier sheet too, with other calls; choose one with --sheet ({choices})"
            table.reading.fault(table.source, None, "", cause)
            return None
    if repeated:
        words = f"left out the trains that an earlier sheet has too: {some_of(name for _, name in repeated)}"
        table.notice("repeated_trains_left_out", words)
    return np.array([name not in earlier for name in part.trains], dtype=bool)


def _calls_of(timetable: Timetable, train: int) -> list[tuple[str, int, int]]:
    return [
        (timetable.stations[timetable.station[call]], timetable.arrival[call], timetable.departure[call])
        for call in range(*timetable.offsets[train : train + 2])
    ]


def _long_form(
    sheet: Sheet, names: StationNames, numbers: Iterator[int], reading: Reading, is_alone: bool
) -> Table | None:
    layout = _layout_of(sheet, reading)
    if layout is None:
        problems = len(reading.problems)
        grid = read_grid(sheet, names, numbers, reading)
        if grid is not None or not is_alone or len(reading.problems) > problems:
            return grid
    if layout is trip_table.LAYOUT:
        return trip_table.read_trips(sheet, reading)
    header = find_header(sheet, long_table.LAYOUT, reading)
    if long_table.LAYOUT.missing(header.places) == ["train"] and len(header.places) == sum(map(bool, header.titles)):
        return _one_train(sheet, numbers, reading)
    return read_table(sheet, long_table.LAYOUT, reading)


def _one_train(sheet: Sheet, numbers: Iterator[int], reading: Reading) -> Table | None:
    """A long table in which no column is left that could name the train."""
    if (
        table := read_table(sheet, replace(long_table.LAYOUT, required=("station", *long_table.TIMES)), reading)
    ) is None:
        return None
    name = str(next(numbers))
    table.notice("trains_named", f"has no column train; read it as one train, called {name}")
    return table.with_columns(train=Column.of([name] * len(table)))


def _layout_of(sheet: Sheet, reading: Reading) -> TableLayout | None:
    """None for a grid. A header that lacks one column is still a table's, so that this is what gets reported."""
    calls = find_header(sheet, long_table.LAYOUT, reading)
    has_calls = not long_table.LAYOUT.missing(calls.places)
    if has_calls and title_key(calls.titles[calls.places["station"]]) not in DOUBTFUL:
        return None if reading.grid and _is_like_a_grids(calls) else long_table.LAYOUT
    trips = find_header(sheet, trip_table.LAYOUT, reading)
    lacking = trip_table.LAYOUT.missing(trips.places)
    if not lacking and not _is_like_a_grids(trips):
        return trip_table.LAYOUT
    if has_calls:
        return long_table.LAYOUT
    if reading.grid or _is_like_a_grids(calls):
        return None
    if len(lacking) == 1 and "station" not in calls.places:
        return trip_table.LAYOUT
    found = calls.places.keys() & {*long_table.LAYOUT.required, "time"}
    return long_table.LAYOUT if len(found) >= 3 or found == set(long_table.TIMES) else None


def _is_like_a_grids(header: Header) -> bool:
    """A grid may say arr and dep too, but does so again and again, or beside its times."""
    return sum(map(bool, map(event_of, header.titles))) > 2 or any(map(shows_a_time, header.titles))


def timetable_rows(timetable: Timetable) -> list[list[str]]:
    frame = timetable.to_frame()
    columns = {name: frame[name].tolist() for name in ("train", "class", "station")}
    columns["arrival"] = _time_texts(timetable.arrival, timetable.is_first)
    columns["departure"] = _time_texts(timetable.departure, timetable.is_last)
    for name, default in (CALL_FLAGS | {"empty": False}).items():
        if name == "stop" or (frame[name] != default).any():
            columns[name] = np.where(frame[name], "1", "0").tolist()
    for name, blank in (CALL_DETAILS | {"service": ""}).items():
        if name in frame:
            columns[name] = np.where(frame[name] == blank, "", frame[name].astype(str)).tolist()
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _time_texts(times: Ints, blank: Flags) -> list[str]:
    distinct, codes = np.unique(times, return_inverse=True)
    texts = np.array([*map(format_time, distinct.tolist()), ""], dtype=object)
    return texts[np.where(blank, -1, codes)].tolist()
