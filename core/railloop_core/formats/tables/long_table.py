"""A timetable as a long table, with a row for each call."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from railloop_core.arrays import Flags, Ints
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.headers import TableLayout
from railloop_core.formats.cells.table import Table
from railloop_core.formats.cells.times import NO_TIME_MARKS, PASS_MARKS, is_marked
from railloop_core.formats.tables.calls import NO_TIME, Calls, completed, filled_down
from railloop_core.formats.tables.listings import DAY_COLUMNS, listed_again, with_days_of_run
from railloop_core.formats.tables.midnight import doubt_zeros
from railloop_core.limits import MOST_RUNNING_TRACKS, MOST_UNITS_IN_A_TRAIN
from railloop_core.model.timetable import CALL_DETAILS, CALL_FLAGS, Timetable

TIMES = ("arrival", "departure")
LAYOUT = TableLayout(
    ("train", "station", *TIMES),
    ("class", *CALL_FLAGS, "empty", "time", "sequence"),
    stand_ins=dict.fromkeys(TIMES, "time"),
    lenient=(*CALL_DETAILS, "service", *DAY_COLUMNS),
    of_each_row=TIMES,
)


def with_sound_details(table: Table, has_parallel_tracks: bool) -> Table:
    """People also write the platform under `track`, and the type of stock under `units`."""

    def running_track(text: str) -> None:
        if parsers.count(text, most=MOST_RUNNING_TRACKS) > 1 and not has_parallel_tracks:
            raise ValueError(f"it is {text}, and no section has several tracks")

    advice = "call it platform if it holds platforms; running tracks count from 1 up to tracks in sections.csv"
    table = table.if_readable("track", running_track, advice)
    units = partial(parsers.count, most=MOST_UNITS_IN_A_TRAIN)
    return table.if_readable("units", units, "it counts the coupled units, and circulation.csv names them")


def read_trains(table: Table, default_class: str) -> tuple[Timetable, Ints]:
    """The timetable, and the line of each call. The table has been through `with_listings`."""
    table = _with_calls_only(_in_running_order(replace(table, train_column="train")))
    train, name_codes = pd.factorize(table.column("train").codes)
    trains = [table.column("train").texts[code] for code in name_codes]
    classes = _classes(table, train, trains, default_class)
    station = table.column("station")
    flags = {name: table.array(name, parsers.switch, bool, default) for name, default in CALL_FLAGS.items()}
    flags["stop"] = _stops(table, flags["stop"])
    arrival, departure = _times(table)
    calls = Calls(table.lines, train, station.codes.astype(np.int64), arrival, departure, **flags, **_details(table))
    calls = with_days_of_run(_without_idle_zeros(calls), table)
    if _has_doubtful_zeros(calls, table):
        return read_trains(table, default_class)
    calls = completed(calls, table.source, table.reading, trains)
    if unused := ((calls.is_first | calls.is_last) & (calls.arrival < calls.departure)).sum():
        words = f"ignored {unused:,} arrivals at a train's origin or departures from its destination"
        table.notice("end_times_ignored", words)
    empty = np.bincount(train, table.array("empty", parsers.switch, bool, False), len(trains)) > 0
    timetable = calls.to_timetable(station.texts, trains, classes, empty.tolist())
    if "service" in table:
        timetable = replace(timetable, services=_services(table, train, len(trains)))
    return timetable, calls.lines


def _in_running_order(table: Table) -> Table:
    """Train by train, each without a second listing."""
    if "time" in table:
        table = replace(table, columns={**dict.fromkeys(TIMES, table.column("time")), **table.columns})
    table = table.renamed(TIMES, parsers.unquoted)
    train = pd.factorize(table.column("train").codes)[0]
    order = np.argsort(train, kind="stable")
    table, train = table.take(order), train[order]
    again = listed_again(table, train, _times(table, reports=False))
    if again.any():
        first = filled_down(np.arange(len(train)), np.diff(train, prepend=-1) == 0)
        names, begins = table.column("train"), table.column("begins")
        for row in np.flatnonzero(again).tolist():
            line, first_line = (int(begins.texts[begins.codes[at]] or table.lines[at]) for at in (row, first[row]))
            table.reading.listed_twice(names.texts[names.codes[row]], table.source, line, first_line)
        listings = np.cumsum(again)
        table, train = table.take(listings == listings[first]), train[listings == listings[first]]
    if "sequence" not in table:
        return table
    return table.take(np.lexsort((table.array("sequence", parsers.whole, np.int64, 0), train)))


def _with_calls_only(table: Table) -> Table:
    """Without the rows that --no-time marks as no call, and those that only have a train's name, above its calls."""
    train = table.column("train").codes
    is_heading = np.logical_and.reduce([table.column(name).blank for name in ("station", *TIMES)])
    is_heading &= ~table.column("named").blank & (np.bincount(train, ~is_heading)[train] > 0)
    if is_heading.any():
        follows = np.roll(is_heading, 1)
        columns = {name: table.column(name).filled_down(follows) for name in ("class", "service") if name in table}
        table = table.with_columns(**columns).take(~is_heading)
    if not table.reading.no_time:
        return table
    marked = [table.array(name, partial(is_marked, marks=table.reading.no_time), bool) for name in TIMES]
    idle = [table.array(name, lambda text: text.casefold() in NO_TIME_MARKS, bool) for name in TIMES]
    is_no_call = (marked[0] | marked[1]) & (marked[0] | idle[0]) & (marked[1] | idle[1])
    if not is_no_call.any():
        return table
    table.notice("no_calls_left_out", f"left out {is_no_call.sum():,} rows that --no-time marks as no call")
    is_same = np.diff(table.column("train").codes, prepend=-1) == 0
    columns = {name: table.column(name).filled_down(is_same) for name in ("class", "service") if name in table}
    return table.with_columns(**columns).take(~is_no_call)


def _times(table: Table, reports: bool = True) -> tuple[Ints, Ints]:
    """Arrivals and departures."""
    marks = table.reading.no_time
    table = table.renamed(
        TIMES, lambda text: "" if text.casefold() in NO_TIME_MARKS or is_marked(text, marks) else text
    )
    parse = table.time_parser(*TIMES)
    arrival, departure = (table.array(name, parse, np.int64, NO_TIME, reports=reports) for name in TIMES)
    return arrival, departure


def _without_idle_zeros(calls: Calls) -> Calls:
    """Many tables write 00:00 for the arrival at a train's origin, and for the departure from its destination."""
    return replace(
        calls,
        arrival=np.where(calls.is_first & (calls.arrival == 0) & (calls.departure > 0), NO_TIME, calls.arrival),
        departure=np.where(calls.is_last & (calls.departure == 0) & (calls.arrival > 0), NO_TIME, calls.departure),
    )


def _has_doubtful_zeros(calls: Calls, table: Table) -> bool:
    # A grid, which marks where each train begins, has been checked as a whole.
    if (calls.arrival.all() and calls.departure.all()) or ("begins" in table and "origin" not in table):
        return False
    # A mark of no call would stand under arrival too.
    is_a_start = calls.is_first & (calls.arrival == NO_TIME) & (calls.departure == 0)
    return doubt_zeros(
        np.column_stack([calls.arrival, np.where(is_a_start, NO_TIME, calls.departure)]).ravel(),
        train=np.repeat(calls.train, 2),
        station=np.repeat(calls.station, 2),
        lines=np.repeat(calls.lines, 2),
        source=table.source,
        reading=table.reading,
    )


def _details(table: Table) -> dict[str, Any]:
    details = {name: table.array(name, parsers.whole, np.int64, 0) for name in ("track", "units") if name in table}
    if "platform" in table:
        platform = table.column("platform").mapped(lambda text: "" if text.casefold() in parsers.NO_VALUE else text)
        details["platform"] = np.array(platform.texts)[platform.codes]
    return details


def _stops(table: Table, stated: Flags) -> Flags:
    """Where the column `stop` says nothing, a train stops unless a mark in place of a time says that it passes."""
    passes = np.logical_or(*(table.array(name, lambda text: text.casefold() in PASS_MARKS, bool) for name in TIMES))
    is_unstated = table.array("stop", lambda text: text.casefold() in parsers.NO_VALUE, bool)
    assumed = is_unstated & ~passes
    # Somebody who only ticks the stops means the opposite.
    if assumed.any() and not is_unstated.all() and stated.all():
        first = table.lines[assumed].min()
        words = f"read {assumed.sum():,} blanks under stop as stops (first on line {first}); write 0 for passing"
        table.notice("stops_assumed", words)
    return np.where(is_unstated, ~passes, stated)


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


def _services(table: Table, train: Ints, trains: int) -> tuple[str, ...]:
    column = table.column("service")
    given = ~column.blank
    names = np.full(trains, "", dtype=object)
    names[train[given]] = column.cells[given]
    if (differs := given & (names[train] != column.cells)).any():
        words = f"ignored the column service: line {table.lines[differs][0]} gives a train a second one"
        table.notice("column_unreadable", words)
        return ()
    return tuple(names)
