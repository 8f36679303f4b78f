"""One day of a feed as stations, a timetable, links and, where it has blocks, a circulation."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railloop_core.arrays import Flags, expand_ranges
from railloop_core.clock import format_time, parse_time
from railloop_core.errors import InputError, unknown
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.reading import refusal
from railloop_core.formats.cells.table import Table
from railloop_core.formats.gtfs.blocks import read_workings
from railloop_core.formats.gtfs.doubled_services import DoubledService, doubled_services
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.stops import StationFinder, as_known, merge_platforms, stops_of
from railloop_core.formats.gtfs.trips import Schedule, Trip
from railloop_core.formats.tables.calls import NO_TIME, Calls, completed
from railloop_core.limits import MOST_CALLS
from railloop_core.model.circulation import TrainLink, Unit
from railloop_core.model.infrastructure import Station
from railloop_core.model.service import DEFAULT_CLASS
from railloop_core.model.timetable import Timetable

NOT_AVAILABLE = 1


@dataclass(frozen=True)
class FeedDay:
    """`trips` has the trip of each of the timetable's trains, and `station_of` the station of each stop that they use.

    The trains are all of the default class. `stated` are the links of transfers.txt, and `inferred` the others.
    """

    stations: tuple[Station, ...]
    station_of: Mapping[str, int]
    timetable: Timetable
    trips: Sequence[Trip]
    circulation: tuple[Unit, ...]
    stated: tuple[TrainLink, ...]
    inferred: tuple[TrainLink, ...]
    doubled: Sequence[DoubledService]

    @property
    def links(self) -> tuple[TrainLink, ...]:
        return self.stated + self.inferred


def times_of(feed: Feed) -> Table | None:
    required = "trip_id stop_id stop_sequence arrival_time departure_time"
    return feed.table("stop_times.txt", required, "pickup_type drop_off_type timepoint")


def every_station(feed: Feed, known: Sequence[Station]) -> list[Station]:
    """The known stations with the ids of all their platforms, and then the feed's others."""
    stops = stops_of(feed)
    assert stops is not None
    ids = set(stops.text("stop_id"))
    return as_known(merge_platforms(stops, ids)[0], known, ids)[0]


def read_day(
    schedule: Schedule, date: datetime.date, finder: StationFinder, services: Collection[str] | None = None
) -> FeedDay:
    """Only the trips of these `services` are read, if any are given.

    A trip that cannot be read is left out, and recorded among the reading's bad trains.
    """
    feed = schedule.feed
    stops, times = stops_of(feed), times_of(feed)
    feed.reading.raise_problems()
    assert stops is not None and times is not None
    if strays := [trip for trip in times.column("trip_id").used if trip not in schedule.trip_ids]:
        words = f"ignored the times of {len(strays):,} trips that trips.txt lacks, such as {strays[0]!r}"
        times.notice("unknown_trips_ignored", words)
    trips = [trip for trip in schedule.trips_on(date) if services is None or trip.service in services]
    feed.reading.bad_trains |= schedule.faults_on(date)
    stations, station_of, calls = _calls(replace(times, train_column="trip_id"), stops, trips, finder)
    calls, trips = _whole_trips(calls, trips, times)
    if not trips and feed.reading.bad_trains:
        raise InputError([problem for problems in feed.reading.bad_trains.values() for problem in problems])
    if not trips:
        raise refusal(times.source, f"has no times for the trips of {date}")
    calls, names, trips = _with_frequencies(calls, trips, feed)
    feed.reading.remember("timetable", times.source, calls.lines)
    timetable = calls.to_timetable([station.name for station in stations], names, [DEFAULT_CLASS] * len(names))
    workings = read_workings(schedule, timetable, trips, stations)
    return FeedDay(
        stations=tuple(stations),
        station_of=station_of,
        timetable=timetable,
        trips=trips,
        circulation=workings.circulation,
        stated=workings.stated,
        inferred=workings.inferred,
        doubled=doubled_services(timetable, trips, workings.inferred),
    )


def _calls(
    times: Table, stops: Table, trips: list[Trip], finder: StationFinder
) -> tuple[Sequence[Station], Mapping[str, int], Calls]:
    codes = {trip.id: code for code, trip in enumerate(trips)}
    trip_ids = times.column("trip_id")
    train = np.array([codes.get(text, -1) for text in trip_ids.texts], dtype=np.int64)[trip_ids.codes]
    times, train = times.take(train >= 0), train[train >= 0]
    sequence = times.array("stop_sequence", parsers.whole, np.int64)
    order = np.lexsort((sequence, train))
    times, train, sequence = times.take(order), train[order], sequence[order]
    for row in np.flatnonzero((np.diff(train) == 0) & (np.diff(sequence) == 0)).tolist():
        times.fault(row + 1, "stop_sequence", f"trip {trips[train[row]].id} has {sequence[row]} twice")

    stations, station_of = finder.stations_of(frozenset(times.column("stop_id").used))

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
    codes_of_stops = dict(zip(stops.text("stop_id"), stops.text("platform_code"), strict=True))
    stop_ids = times.column("stop_id")
    calls = Calls(
        lines=times.lines,
        train=train,
        station=station,
        arrival=arrival,
        departure=departure,
        stop=np.ones(len(times), dtype=bool),
        pickup=pickup,
        drop_off=drop_off,
        estimated=~times.array("timepoint", parsers.switch, bool, True),
        platform=np.array([codes_of_stops.get(stop, "") for stop in stop_ids.texts])[stop_ids.codes],
    )
    times.reading.raise_problems()
    calls = calls.take(_is_sound(trips, times)[calls.train])
    if approximate := (calls.estimated & (calls.arrival != NO_TIME)).sum():
        times.notice("times_approximate", f"read {approximate:,} times with timepoint 0 as estimates")
    calls = completed(calls, times.source, times.reading, [trip.id for trip in trips])
    # Feeds give a timing point as a call of no length at which nobody gets on or off.
    passes = ~calls.pickup & ~calls.drop_off & (calls.arrival == calls.departure) & ~calls.is_first & ~calls.is_last
    return stations, station_of, replace(calls, stop=~passes)


def _is_sound(trips: Sequence[Trip], times: Table) -> Flags:
    return np.array([trip.id not in times.reading.bad_trains for trip in trips], dtype=bool)


def _whole_trips(calls: Calls, trips: list[Trip], times: Table) -> tuple[Calls, list[Trip]]:
    is_sound = _is_sound(trips, times)
    is_stub = is_sound & (np.bincount(calls.train, minlength=len(trips)) < 2)
    if is_stub.any():
        example = trips[int(is_stub.argmax())].id
        words = f"left out {is_stub.sum()} trips with fewer than two stations, such as {example!r}"
        times.notice("short_trips_left_out", words)
    is_whole = is_sound & ~is_stub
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
        starts = {leaves} if trip.periods is None else {start for period in trip.periods for start in period.starts}
        for start in sorted(starts):
            names.append(trip.id if trip.periods is None else f"{trip.id}@{format_time(start)}")
            patterns.append(code)
            shifts.append(start - leaves)
    counts = sizes[patterns]
    calls, shift = calls.take(expand_ranges(first[patterns], counts)), np.repeat(shifts, counts)
    train = np.repeat(np.arange(len(names)), counts)
    is_inexact = np.array([not trip.is_exact for trip in trips])[patterns]
    if is_inexact.any():
        cause = f"{is_inexact.sum():,} trains run by a headway without exact_times; their times are estimates"
        feed.reading.notice("times_approximate", f"{feed.source}/frequencies.txt", cause)
    calls = replace(
        calls,
        train=train,
        arrival=calls.arrival + shift,
        departure=calls.departure + shift,
        estimated=calls.estimated | is_inexact[train],
    )
    return calls, names, [trips[code] for code in patterns]
