"""One day of a feed as stations, a timetable and, where it has blocks, a circulation."""

import datetime
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from railloop_core.arrays import expand_ranges
from railloop_core.clock import format_time, parse_time
from railloop_core.errors import InputError, Problem, unknown
from railloop_core.formats import cells
from railloop_core.formats.calls import NO_TIME, Calls, completed
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.stops import merge_platforms
from railloop_core.formats.gtfs.trips import Trip, trips_on
from railloop_core.formats.reading import Reading
from railloop_core.formats.table import Table
from railloop_core.model.circulation import Unit
from railloop_core.model.infrastructure import Station
from railloop_core.model.service import DEFAULT_CLASS
from railloop_core.model.timetable import Timetable

_NOT_AVAILABLE = 1


@dataclass(frozen=True)
class FeedDay:
    name: str
    stations: tuple[Station, ...]
    timetable: Timetable
    circulation: tuple[Unit, ...]


def read_feed(path: Path, date: datetime.date | None, class_per_route: bool, reading: Reading) -> FeedDay:
    feed = Feed(path, reading)
    stops = feed.table("stops.txt", "stop_id", "stop_name stop_lat stop_lon parent_station")
    times = feed.table(
        "stop_times.txt", "trip_id stop_id stop_sequence arrival_time departure_time", "pickup_type drop_off_type"
    )
    trips, date = trips_on(feed, date)
    assert stops is not None and times is not None, "trips_on raises the problems so far"

    stations, calls = _calls(times, stops, trips)
    calls, trips = _without_stubs(calls, trips, times)
    if not trips:
        raise InputError([Problem(f"has no times for the trips of {date}", times.source)])
    calls, trains = _with_frequencies(calls, trips)
    reading.remember("timetable", times.source, calls.lines)
    classes = [train.route if class_per_route else DEFAULT_CLASS for train in trains]
    timetable = calls.to_timetable([station.name for station in stations], [train.id for train in trains], classes)
    return FeedDay(f"{path.resolve().stem}, {date}", tuple(stations), timetable, _blocks(feed, trains, timetable))


def _calls(times: Table, stops: Table, trips: list[Trip]) -> tuple[list[Station], Calls]:
    codes = {trip.id: code for code, trip in enumerate(trips)}
    trip_ids = times.column("trip_id")
    train = np.array([codes.get(text, -1) for text in trip_ids.texts])[trip_ids.codes]
    times, train = times.take(train >= 0), train[train >= 0]
    sequence = times.array("stop_sequence", cells.whole, np.int64)
    order = np.lexsort((sequence, train))
    times, train, sequence = times.take(order), train[order], sequence[order]
    for row in np.flatnonzero((np.diff(train) == 0) & (np.diff(sequence) == 0)).tolist():
        times.fault(row + 1, "stop_sequence", f"trip {trips[train[row]].id} has {sequence[row]} twice")

    stop_ids = times.column("stop_id")
    stations, station_of = merge_platforms(stops, {stop_ids.texts[code] for code in np.unique(stop_ids.codes)})

    def station_code(stop: str) -> int:
        if stop not in station_of:
            raise ValueError(unknown("stop", stop, station_of))
        return station_of[stop]

    station = times.array("stop_id", station_code, np.int64)
    arrival, departure = (
        times.array(name, parse_time, np.int64, NO_TIME) for name in ("arrival_time", "departure_time")
    )
    pickup, drop_off = (
        times.array(name, cells.whole, np.int64, 0) != _NOT_AVAILABLE for name in ("pickup_type", "drop_off_type")
    )
    times.reading.raise_problems()
    everywhere = np.ones(len(times), dtype=bool)
    calls = Calls(times.lines, train, station, arrival, departure, everywhere, pickup, drop_off, ~everywhere)
    calls = completed(calls, times.source, times.reading)
    # Feeds give a timing point as a call of no length at which nobody gets on or off.
    passes = ~calls.pickup & ~calls.drop_off & (calls.arrival == calls.departure) & ~calls.is_first & ~calls.is_last
    return stations, replace(calls, stop=~passes)


def _without_stubs(calls: Calls, trips: list[Trip], times: Table) -> tuple[Calls, list[Trip]]:
    is_whole = np.bincount(calls.train, minlength=len(trips)) >= 2
    if not is_whole.all():
        example = trips[int(is_whole.argmin())].id
        times.notice(f"left out {(~is_whole).sum()} trips with fewer than two stations, such as {example!r}")
    calls = calls.take(is_whole[calls.train])
    kept = [trip for trip, whole in zip(trips, is_whole, strict=True) if whole]
    return replace(calls, train=(np.cumsum(is_whole) - 1)[calls.train]), kept


def _with_frequencies(calls: Calls, trips: list[Trip]) -> tuple[Calls, list[Trip]]:
    """A train for each start of a trip that runs by frequency. Its block cannot tell those apart, and is dropped."""
    first = np.flatnonzero(calls.is_first)
    trains, patterns, shifts = [], [], []
    for code, trip in enumerate(trips):
        leaves = int(calls.departure[first[code]])
        for start in (leaves,) if trip.starts is None else trip.starts:
            trains.append(
                trip if trip.starts is None else Trip(f"{trip.id}@{format_time(start)}", trip.route, "", None)
            )
            patterns.append(code)
            shifts.append(start - leaves)
    counts = np.bincount(calls.train)[patterns]
    calls, shift = calls.take(expand_ranges(first[patterns], counts)), np.repeat(shifts, counts)
    train = np.repeat(np.arange(len(trains)), counts)
    return replace(calls, train=train, arrival=calls.arrival + shift, departure=calls.departure + shift), trains


def _blocks(feed: Feed, trains: list[Trip], timetable: Timetable) -> tuple[Unit, ...]:
    if (loose := sum(not train.block for train in trains)) == len(trains):
        return ()
    if loose:
        feed.reading.notice(str(feed.path), f"{loose} trains have no block_id; each is read as a unit of its own")
    blocks: dict[str, list[str]] = {}
    for code in np.argsort(timetable.departure[timetable.first], kind="stable").tolist():
        blocks.setdefault(trains[code].block or f"train {trains[code].id}", []).append(trains[code].id)
    return tuple(Unit(name, tuple(worked)) for name, worked in blocks.items())
