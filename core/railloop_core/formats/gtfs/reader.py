"""One day of a feed as stations, a timetable and, where it has blocks, a circulation."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railloop_core.arrays import expand_ranges
from railloop_core.clock import format_time, parse_time
from railloop_core.errors import unknown
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.reading import refusal
from railloop_core.formats.cells.table import Table
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.stops import as_known, merge_platforms
from railloop_core.formats.gtfs.trips import Schedule, Trip
from railloop_core.formats.tables.calls import NO_TIME, Calls, completed
from railloop_core.limits import MOST_CALLS
from railloop_core.model.circulation import Unit
from railloop_core.model.infrastructure import Station
from railloop_core.model.service import DEFAULT_CLASS
from railloop_core.model.timetable import Timetable

NOT_AVAILABLE = 1


@dataclass(frozen=True)
class FeedDay:
    """`trips` has the trip of each of the timetable's trains, and `station_of` the station of each stop that they use."""

    stations: tuple[Station, ...]
    station_of: Mapping[str, int]
    timetable: Timetable
    trips: Sequence[Trip]
    circulation: tuple[Unit, ...]


def stops_of(feed: Feed) -> Table | None:
    return feed.table("stops.txt", "stop_id", "stop_name stop_desc stop_lat stop_lon parent_station location_type")


def times_of(feed: Feed) -> Table | None:
    required = "trip_id stop_id stop_sequence arrival_time departure_time"
    return feed.table("stop_times.txt", required, "pickup_type drop_off_type")


def every_station(feed: Feed, known: Sequence[Station]) -> list[Station]:
    """The known stations with the ids of all their platforms, and then the feed's others."""
    stops = stops_of(feed)
    assert stops is not None
    ids = set(stops.text("stop_id"))
    return as_known(merge_platforms(stops, ids)[0], known, ids)[0]


def loose_unit(train: str) -> Unit:
    """That of a train without a block, where others have one."""
    return Unit(f"train {train}", (train,))


def read_day(schedule: Schedule, date: datetime.date, class_per_route: bool, known: Sequence[Station] = ()) -> FeedDay:
    """The `known` stations come first, and stand for those of the feed that they match."""
    feed = schedule.feed
    stops, times = stops_of(feed), times_of(feed)
    feed.reading.raise_problems()
    assert stops is not None and times is not None
    if strays := [trip for trip in times.column("trip_id").used if trip not in schedule.trip_ids]:
        times.notice(f"ignored the times of {len(strays):,} trips that trips.txt lacks, such as {strays[0]!r}")
    trips = schedule.trips_on(date)
    stations, station_of, calls = _calls(times, stops, trips, known)
    calls, trips = _without_stubs(calls, trips, times)
    if not trips:
        raise refusal(times.source, f"has no times for the trips of {date}")
    calls, names, trips = _with_frequencies(calls, trips, feed)
    feed.reading.remember("timetable", times.source, calls.lines)
    classes = [trip.route if class_per_route else DEFAULT_CLASS for trip in trips]
    timetable = calls.to_timetable([station.name for station in stations], names, classes)
    return FeedDay(tuple(stations), station_of, timetable, trips, _blocks(feed, trips, timetable))


def _calls(
    times: Table, stops: Table, trips: list[Trip], known: Sequence[Station]
) -> tuple[list[Station], dict[str, int], Calls]:
    codes = {trip.id: code for code, trip in enumerate(trips)}
    trip_ids = times.column("trip_id")
    train = np.array([codes.get(text, -1) for text in trip_ids.texts])[trip_ids.codes]
    times, train = times.take(train >= 0), train[train >= 0]
    sequence = times.array("stop_sequence", parsers.whole, np.int64)
    order = np.lexsort((sequence, train))
    times, train, sequence = times.take(order), train[order], sequence[order]
    for row in np.flatnonzero((np.diff(train) == 0) & (np.diff(sequence) == 0)).tolist():
        times.fault(row + 1, "stop_sequence", f"trip {trips[train[row]].id} has {sequence[row]} twice")

    stations, station_of = merge_platforms(stops, set(times.column("stop_id").used))
    if known:
        stations, places = as_known(stations, known, set(stops.text("stop_id")))
        station_of = {stop: places[code] for stop, code in station_of.items()}

    def station_code(stop: str) -> int:
        if stop not in station_of:
            raise ValueError(unknown("stop", stop, stops.column("stop_id").texts))
        return station_of[stop]

    station = times.array("stop_id", station_code, np.int64)
    arrival, departure = (
        times.array(name, parse_time, np.int64, NO_TIME) for name in ("arrival_time", "departure_time")
    )
    pickup, drop_off = (
        times.array(name, parsers.whole, np.int64, 0) != NOT_AVAILABLE for name in ("pickup_type", "drop_off_type")
    )
    times.reading.raise_problems()
    everywhere = np.ones(len(times), dtype=bool)
    calls = Calls(times.lines, train, station, arrival, departure, everywhere, pickup, drop_off, ~everywhere)
    calls = completed(calls, times.source, times.reading)
    times.reading.raise_problems()
    # Feeds give a timing point as a call of no length at which nobody gets on or off.
    passes = ~calls.pickup & ~calls.drop_off & (calls.arrival == calls.departure) & ~calls.is_first & ~calls.is_last
    return stations, station_of, replace(calls, stop=~passes)


def _without_stubs(calls: Calls, trips: list[Trip], times: Table) -> tuple[Calls, list[Trip]]:
    is_whole = np.bincount(calls.train, minlength=len(trips)) >= 2
    if not is_whole.all():
        example = trips[int(is_whole.argmin())].id
        times.notice(f"left out {(~is_whole).sum()} trips with fewer than two stations, such as {example!r}")
    calls = calls.take(is_whole[calls.train])
    kept = [trip for trip, whole in zip(trips, is_whole, strict=True) if whole]
    return replace(calls, train=(np.cumsum(is_whole) - 1)[calls.train]), kept


def _with_frequencies(calls: Calls, trips: list[Trip], feed: Feed) -> tuple[Calls, list[str], list[Trip]]:
    """The calls, names and trips of the trains: one for each start of a trip that runs by frequency."""
    first, sizes = np.flatnonzero(calls.is_first), np.bincount(calls.train)
    if (total := int(np.dot(sizes, [trip.size for trip in trips]))) > MOST_CALLS:
        raise refusal(feed.source, f"has {total:,} calls on one day; the limit is {MOST_CALLS:,}")
    names, patterns, shifts = [], [], []
    for code, (trip, leaves) in enumerate(zip(trips, calls.departure[first].tolist(), strict=True)):
        for start in (leaves,) if trip.periods is None else sorted(set().union(*trip.periods)):
            names.append(trip.id if trip.periods is None else f"{trip.id}@{format_time(start)}")
            patterns.append(code)
            shifts.append(start - leaves)
    counts = sizes[patterns]
    calls, shift = calls.take(expand_ranges(first[patterns], counts)), np.repeat(shifts, counts)
    train = np.repeat(np.arange(len(names)), counts)
    calls = replace(calls, train=train, arrival=calls.arrival + shift, departure=calls.departure + shift)
    return calls, names, [trips[code] for code in patterns]


def _blocks(feed: Feed, trips: list[Trip], timetable: Timetable) -> tuple[Unit, ...]:
    """A block cannot tell the starts of a trip that runs by frequency apart, so such a trip has none."""
    blocks = [trip.block if trip.periods is None else "" for trip in trips]
    if not any(blocks):
        return ()
    if loose := blocks.count(""):
        feed.reading.notice(feed.source, f"{loose} trains have no block_id; each is read as a unit of its own")
    units: dict[str, list[str]] = {}
    for code in np.argsort(timetable.departure[timetable.first], kind="stable").tolist():
        units.setdefault(blocks[code] or loose_unit(timetable.trains[code]).name, []).append(timetable.trains[code])
    return tuple(Unit(name, tuple(worked)) for name, worked in units.items())
