"""Each service's timetable as passengers read it: stops down, trains across, in whole minutes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from railloop.figures._network import service_colours
from railloop_core.arrays import Ints
from railloop_core.clock import DAY, MINUTE, format_duration, format_time
from railloop_core.model.case import Case
from railloop_core.model.service import Service, rows_by_service
from railloop_core.model.service_trains import ServiceTrains, service_trains_of
from railloop_core.model.timetable import Timetable

# So many fit across a page.
_MOST_COLUMNS = 16
# A run of trains that repeat one another is given by its first two and its last, if it has at least so many.
_LEAST_RUN = 6
# A stop gets a row for arrivals if a train stands there for so long.
_LONG_DWELL = 2 * MINUTE
_MARKS = {(True, False): "u", (False, True): "s"}
_MEANINGS = {"u": "u: stops only to take up", "s": "s: stops only to set down"}


@dataclass(frozen=True)
class TrainColumn:
    """A train's `times`, one for each row; or a `remark` that stands for the trains left out."""

    times: Sequence[str] = ()
    remark: str = ""


@dataclass(frozen=True)
class Direction:
    """Each row is a stop's name and "arr" or "dep". The columns are in `blocks` that fit a page."""

    title: str
    rows: Sequence[tuple[str, str]]
    blocks: Sequence[Sequence[TrainColumn]]


@dataclass(frozen=True)
class PassengerTimetable:
    anchor: str
    name: str
    route: str
    colour: str
    directions: Sequence[Direction]
    notes: Sequence[str]


def anchor_of(number: int) -> str:
    return f"service-{number + 1}"


def route_of(service: Service) -> str:
    if service.is_ring:
        return f"Ring from {service.stops[0]}"
    return f"{service.stops[0]} {'to' if service.one_way else '–'} {service.stops[-1]}"


def passenger_timetables(case: Case) -> Iterator[PassengerTimetable]:
    """Of the services that have trains."""
    colours = service_colours(case)
    for number, (name, periods) in enumerate(rows_by_service(case.services).items()):
        running = [found for found in service_trains_of(case) if found.name == name and len(found.calls)]
        if not running or not case.timetable:
            continue
        directions = [_direction(case.timetable, trains) for trains in running]
        columns = [column for direction in directions for block in direction.blocks for column in block]
        marks = {time[-1] for column in columns for time in column.times}
        notes = [meaning for mark, meaning in _MEANINGS.items() if mark in marks]
        named = np.count_nonzero((np.array(case.timetable.services) == name) & ~case.timetable.empty)
        if (others := named - sum(len(trains.calls) for trains in running)) > 0:
            notes.append(f"Trains of this service that make other stops are not shown: {others:,}")
        yield PassengerTimetable(anchor_of(number), name, route_of(periods[0]), colours[name], directions, notes)


def _direction(timetable: Timetable, trains: ServiceTrains) -> Direction:
    calls, stops = trains.calls, trains.stops
    arrival, departure = timetable.arrival[calls], timetable.departure[calls]
    rows, events = [], []
    for at, stop in enumerate(stops):
        is_last = at == len(stops) - 1
        if is_last or (at > 0 and (departure[:, at] - arrival[:, at]).max() >= _LONG_DWELL):
            rows.append((stop, "arr"))
            events.append(at)
        if not is_last:
            rows.append(("" if at in events else stop, "dep"))
            events.append(at)
    is_arrival = np.array([event == "arr" for _, event in rows])
    seconds = np.where(is_arrival, arrival[:, events], departure[:, events])
    # Nobody misses a train, or a connection, by trusting the rounded time.
    shown = np.where(is_arrival, -(-seconds // MINUTE), seconds // MINUTE) * MINUTE % DAY
    marks = [[_mark(timetable, call) for call in own] for own in calls[:, events].tolist()]

    def column(train: int) -> TrainColumn:
        return TrainColumn([format_time(time) + mark for time, mark in zip(shown[train], marks[train], strict=True)])

    columns: list[TrainColumn] = []
    for first, last in _runs(seconds, marks):
        if last - first + 1 < _LEAST_RUN:
            columns += map(column, range(first, last + 1))
            continue
        every = format_duration(seconds[first + 1, 0] - seconds[first, 0])
        columns += [column(first), column(first + 1), TrainColumn(remark=f"then every {every} until"), column(last)]
    title = f"{stops[0]} via {stops[1]} to {stops[-1]}" if stops[0] == stops[-1] else f"{stops[0]} to {stops[-1]}"
    return Direction(title, rows, list(_blocks(columns)))


def _mark(timetable: Timetable, call: int) -> str:
    if timetable.is_first[call] or timetable.is_last[call]:
        return ""
    return _MARKS.get((bool(timetable.pickup[call]), bool(timetable.drop_off[call])), "")


def _runs(seconds: Ints, marks: Sequence[Sequence[str]]) -> Iterator[tuple[int, int]]:
    """The first and the last train of each run in which every time is one interval after the train before."""
    steps = np.diff(seconds, axis=0)
    first = 0
    while first < len(seconds):
        last = first
        while last < len(steps) and (steps[last] == steps[first, 0]).all() and marks[last + 1] == marks[first]:
            last += 1
        # A short run's last train may be the first of a long one.
        last = last if last - first + 1 >= _LEAST_RUN else first
        yield first, last
        first = last + 1


def _blocks(columns: Sequence[TrainColumn]) -> Iterator[Sequence[TrainColumn]]:
    """Of about one size, and never cut beside a remark."""
    start = 0
    while start < len(columns):
        left = len(columns) - start
        end = start + math.ceil(left / math.ceil(left / _MOST_COLUMNS))
        while end < len(columns) and (columns[end - 1].remark or columns[end].remark):
            end -= 1
        yield columns[start:end]
        start = end
