"""timetable.csv and as_run.csv, and any timetable that is given as long tables or grids."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from railloop_core.arrays import Flags, Ints
from railloop_core.clock import format_time
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.headers import Layout
from railloop_core.formats.cells.reading import Reading
from railloop_core.formats.cells.sheets import Sheet
from railloop_core.formats.cells.table import Header, Table, find_header, read_table
from railloop_core.formats.grid.notation import NO_TIME_MARKS, PASS_MARKS, event_of, shows_a_time
from railloop_core.formats.grid.reader import read_grid
from railloop_core.formats.tables.calls import NO_TIME, Calls, completed, filled_down
from railloop_core.formats.tables.station_names import StationNames
from railloop_core.limits import MOST_RUNNING_TRACKS, MOST_UNITS_IN_A_TRAIN
from railloop_core.model.timetable import CALL_DETAILS, CALL_FLAGS, Timetable
from railloop_core.model.trains import append_trains, train_index

_TIMES = ("arrival", "departure")
_LAYOUT = Layout(
    ("train", "station", *_TIMES),
    ("class", *CALL_FLAGS, "empty", "time", "sequence"),
    stand_ins=dict.fromkeys(_TIMES, "time"),
    lenient=(*CALL_DETAILS, "service"),
)


def read_timetable(
    sheets: Sequence[Sheet], names: StationNames, default_class: str, reading: Reading, has_parallel_tracks: bool
) -> Timetable | None:
    """The trains of all the sheets. None, with the problems reported, if one of them cannot be used."""
    whole, numbers = None, itertools.count(1)
    for sheet in sheets:
        problems = len(reading.problems)
        if (table := _long_form(sheet, names, numbers, reading, is_alone=len(sheets) == 1)) is None:
            if len(reading.problems) > problems:
                return None
            reading.notice(sheet.source, "ignored, as it has no times")
            continue
        part, lines = _trains(_with_sound_details(names.proper(table), has_parallel_tracks), default_class)
        reading.remember("timetable", table.source, lines, follows=whole is not None)
        if whole is not None and (twice := next((name for name in part.trains if name in train_index(whole)), None)):
            reading.fault(
                sheet.source, None, "", f"train {twice!r} is on an earlier sheet too; choose one with --sheet"
            )
            return None
        whole = part if whole is None else append_trains(whole, part)
    return whole


def _long_form(
    sheet: Sheet, names: StationNames, numbers: Iterator[int], reading: Reading, is_alone: bool
) -> Table | None:
    if _is_long(find_header(sheet, _LAYOUT)):
        return read_table(sheet, _LAYOUT, reading)
    grid = read_grid(sheet, names, numbers, reading)
    return read_table(sheet, _LAYOUT, reading) if grid is None and is_alone else grid


def _is_long(header: Header) -> bool:
    """Also where the header lacks a column, so that this is what gets reported."""
    if not _LAYOUT.missing(header.places):
        return True
    # A grid may say arr and dep too, but does so again and again, or beside its times.
    if sum(map(bool, map(event_of, header.titles))) > 2 or any(map(shows_a_time, header.titles)):
        return False
    found = header.places.keys() & {*_LAYOUT.required, "time"}
    return len(found) >= 3 or found == set(_TIMES)


def _with_sound_details(table: Table, has_parallel_tracks: bool) -> Table:
    """People also write the platform under `track`, and the type of stock under `units`."""

    def running_track(text: str) -> None:
        if parsers.count(text, most=MOST_RUNNING_TRACKS) > 1 and not has_parallel_tracks:
            raise ValueError(f"it is {text}, and no section has several tracks")

    advice = "call it platform if it holds platforms; running tracks count from 1 up to tracks in sections.csv"
    table = table.if_readable("track", running_track, advice)
    units = partial(parsers.count, most=MOST_UNITS_IN_A_TRAIN)
    return table.if_readable("units", units, "it counts the coupled units, and circulation.csv names them")


def _details(table: Table) -> dict[str, Any]:
    details = {name: table.array(name, parsers.whole, np.int64, 0) for name in ("track", "units") if name in table}
    if "platform" in table:
        details["platform"] = table.array("platform", str, object, "").astype(str)
    return details


def _trains(table: Table, default_class: str) -> tuple[Timetable, Ints]:
    """The timetable, and the line of each call."""
    names = table.column("train")
    train, name_codes = pd.factorize(filled_down(names.codes, names.blank))
    order = np.lexsort((table.array("sequence", parsers.whole, np.int64, 0), train))
    # A train's name may have a row to itself, above its calls.
    is_heading = (
        np.logical_and.reduce([table.column(name).blank for name in ("station", "time", *_TIMES)]) & ~names.blank
    )
    is_heading &= np.bincount(train, ~is_heading)[train] > 0
    trains = [names.texts[code] for code in name_codes]
    classes = _classes(table, train, trains, default_class)
    services = _services(table, train, len(trains))
    order = order[~is_heading[order]]
    table, train = table.take(order), train[order]
    station = table.column("station")
    flags = {name: table.array(name, parsers.switch, bool, default) for name, default in CALL_FLAGS.items()}
    times, passes = _times(table)
    flags["stop"] = _stops(table, flags["stop"], passes)
    calls = Calls(table.lines, train, station.codes.astype(np.int64), times["arrival"], times["departure"], **flags)
    calls = replace(calls, **_details(table))
    calls = completed(calls, table.source, table.reading)
    if unused := ((calls.is_first | calls.is_last) & (calls.arrival < calls.departure)).sum():
        table.notice(f"ignored {unused:,} arrivals at a train's origin or departures from its destination")
    empty = np.bincount(train, table.array("empty", parsers.switch, bool, False), len(trains)) > 0
    timetable = calls.to_timetable(station.texts, trains, classes, empty.tolist())
    return (replace(timetable, services=services) if any(services) else timetable), calls.lines


def _services(table: Table, train: Ints, trains: int) -> tuple[str, ...]:
    if "service" not in table:
        return ()
    column = table.column("service")
    given = ~column.blank
    names = np.full(trains, "", dtype=object)
    names[train[given]] = column.cells[given]
    if (differs := given & (names[train] != column.cells)).any():
        table.notice(f"ignored the column service: line {table.lines[differs][0]} gives a train a second one")
        return ()
    return tuple(names)


def _stops(table: Table, stated: Flags, passes: Flags) -> Flags:
    """Where the column `stop` says nothing, a train stops unless a mark in place of a time says that it passes."""
    is_unstated = table.array("stop", lambda text: text.casefold() in parsers.NO_VALUE, bool)
    assumed = is_unstated & ~passes
    # Somebody who only ticks the stops means the opposite.
    if assumed.any() and not is_unstated.all() and stated.all():
        first = table.lines[assumed].min()
        table.notice(f"read {assumed.sum():,} blanks under stop as stops (first on line {first}); write 0 for passing")
    return np.where(is_unstated, ~passes, stated)


def _times(table: Table) -> tuple[dict[str, Ints], Flags]:
    """Arrivals and departures, and the rows at which one of them says that the train passes."""
    if "time" in table:
        table = replace(table, columns={**dict.fromkeys(_TIMES, table.column("time")), **table.columns})
    passes = np.logical_or(*(table.array(name, lambda text: text.casefold() in PASS_MARKS, bool) for name in _TIMES))
    table = table.renamed(_TIMES, lambda text: "" if text.casefold() in NO_TIME_MARKS else text)
    parse = table.time_parser(*_TIMES)
    return {name: table.array(name, parse, np.int64, NO_TIME) for name in _TIMES}, passes


def _classes(table: Table, train: Ints, trains: list[str], default: str) -> list[str]:
    column = table.column("class")
    classes = [""] * len(trains)
    given = np.flatnonzero(~column.blank)
    _, distinct = np.unique(train[given] * len(column.texts) + column.codes[given], return_index=True)
    for row in np.sort(given[distinct]).tolist():
        name, earlier = column.texts[column.codes[row]], classes[train[row]]
        if earlier:
            table.fault(row, "class", f"train {trains[train[row]]} is of class {name!r} here, and {earlier!r} above")
        classes[train[row]] = earlier or name
    return [name or default for name in classes]


def timetable_rows(timetable: Timetable) -> list[list[str]]:
    frame = timetable.to_frame()
    columns = {name: frame[name].tolist() for name in ("train", "class", "station")}
    columns["arrival"] = _time_texts(timetable.arrival, timetable.is_first)
    columns["departure"] = _time_texts(timetable.departure, timetable.is_last)
    for name, default in (CALL_FLAGS | {"empty": False}).items():
        if name == "stop" or (frame[name] != default).any():
            columns[name] = np.where(frame[name], "1", "0").tolist()
    for name, blank in CALL_DETAILS.items():
        if name in frame:
            columns[name] = np.where(frame[name] == blank, "", frame[name].astype(str)).tolist()
    if "service" in frame:
        columns["service"] = frame["service"].tolist()
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _time_texts(times: Ints, blank: Flags) -> list[str]:
    distinct, codes = np.unique(times, return_inverse=True)
    texts = np.array([*map(format_time, distinct.tolist()), ""], dtype=object)
    return texts[np.where(blank, -1, codes)].tolist()
