"""connection: the timetable offers each change that connections.csv asks for."""

from collections.abc import Iterator

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import format_duration, format_time, to_minutes
from railloop_core.model.movements import Movements
from railloop_core.model.service import Connection, Service, rows_by_service
from railloop_core.model.service_trains import service_trains_of
from railloop_core.results import Finding
from railloop_core.rules.reporting import finding_at, in_minutes


def check_connections(moves: Movements) -> Iterator[Finding]:
    """Each train of the rarer service needs one of the other, while that runs. Of equals, each that arrives does."""
    periods = rows_by_service(moves.case.services)
    for connection in moves.case.connections:
        arriving = _calls(moves, connection.from_service, connection.station, slice(1, None))
        leaving = _calls(moves, connection.to_service, connection.station, slice(None, -1))
        if not len(arriving) or not len(leaving):
            continue
        feeder, onward = periods[connection.from_service], periods[connection.to_service]
        arrivals, departures = moves.arrival[arriving], moves.departure[leaving]
        feeders = _intervals(moves, arriving, feeder)
        onwards = _intervals(moves, leaving, onward)
        for call, every, time in zip(arriving.tolist(), feeders.tolist(), arrivals.tolist(), strict=True):
            other = _interval_around(departures, onwards, time + connection.min_change)
            if 0 < other <= every:
                yield from _unless_offered(moves, connection, call, departures - time, is_feeder=True)
        for call, every, time in zip(leaving.tolist(), onwards.tolist(), departures.tolist(), strict=True):
            other = _interval_around(arrivals, feeders, time - connection.min_change)
            if 0 < other < every:
                yield from _unless_offered(moves, connection, call, time - arrivals, is_feeder=False)


def _calls(moves: Movements, service: str, station: str, stops: slice) -> Ints:
    """The service's calls at the station, among these stops of each direction, in order of time."""
    directions = (trains for trains in service_trains_of(moves.case) if trains.name == service)
    calls = np.concatenate([trains.calls[:, stops].ravel() for trains in directions])
    calls = calls[moves.station[calls] == moves.network.index[station]]
    return calls[np.argsort(moves.departure[calls], kind="stable")]


def _intervals(moves: Movements, calls: Ints, periods: tuple[Service, ...]) -> Ints:
    """The interval of each call's train, or 0 where it leaves within one of a passage to another period."""
    leaves = moves.departure[moves.timetable.first[moves.timetable.train[calls]]]
    intervals = np.zeros(len(calls), dtype=np.int64)
    for period in periods:
        earliest = period.start + period.every * (period is not periods[0])
        latest = period.end - period.every * (period is not periods[-1])
        intervals[(earliest <= leaves) & (leaves <= latest)] = period.every
    return intervals


def _interval_around(times: Ints, intervals: Ints, time: int) -> int:
    """The interval that a service keeps at this time, or 0 if it is pausing, or changing to another."""
    before, after = np.flatnonzero(times < time), np.flatnonzero(times >= time)
    if not len(before) or not len(after):
        return 0
    last, following = before[times[before].argmax()], after[times[after].argmin()]
    is_steady = intervals[last] == intervals[following] >= times[following] - times[last]
    return int(intervals[last]) if is_steady else 0


def _unless_offered(
    moves: Movements, connection: Connection, call: int, waits: Ints, is_feeder: bool
) -> Iterator[Finding]:
    shortest = int(waits[waits >= connection.min_change].min(initial=np.iinfo(np.int64).max))
    if shortest <= connection.max_change:
        return
    window = f"{to_minutes(connection.min_change):g} to {format_duration(connection.max_change)}"
    if is_feeder:
        event = f"reaches {connection.station} at {format_time(moves.arrival[call])}"
        lack = f"no train of service {connection.to_service} leaves {window} later"
    else:
        event = f"leaves {connection.station} at {format_time(moves.departure[call])}"
        lack = f"no train of service {connection.from_service} arrives {window} before"
    message = f"{moves.train_name(call)} {event}, and {lack}; the change takes {format_duration(shortest)}"
    yield finding_at(moves, "connection", call, message, **in_minutes(connection.max_change, shortest))
