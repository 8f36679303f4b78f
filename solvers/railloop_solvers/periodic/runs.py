"""A case's services as runs: one direction of a service, for as long as it keeps one interval."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import offsets_of
from railloop_core.errors import InputError, Problem
from railloop_core.model.case import Case
from railloop_core.model.class_rules import ClassRules
from railloop_core.model.service import Service, rows_by_service
from railloop_core.model.step import step_of
from railloop_core.model.tables import network_of, rules_of
from railloop_core.model.timetable import Timetable
from railloop_core.track.tables import NONE, Records
from railloop_core.track.turns import least_turn, turn_rules


class OperationalStop(NamedTuple):
    """An operational stop, by the trains of one direction of a service."""

    service: str
    is_outward: bool
    station: int


class Margins(NamedTuple):
    """Seconds to spare for late trains: in each `turn`, and as `recovery` time in the last section of each train's way."""

    turn: int = 0
    recovery: int = 0


NO_MARGINS = Margins()


@dataclass(frozen=True)
class TimedWay:
    """The calls of one direction. A call that `stops` but is not `served` is an operational stop.

    `lower` and `upper` have an entry for each event, with the seconds since the one before. An `upper` of None is no limit.
    """

    stations: tuple[int, ...]
    served: tuple[bool, ...]
    stops: tuple[bool, ...]
    lower: tuple[int, ...]
    upper: tuple[int | None, ...]

    @property
    def travel(self) -> int:
        return sum(self.lower)


@dataclass(frozen=True)
class ServiceRun:
    """`rows` follow each other with one interval. `follows` and `reverse` number other runs, or are NONE.

    The `first_event` is its number in the track model of one train of each run. Its turns have `margin` seconds to spare.
    If its `trains` are given and only move, the first leaves within the `window`.
    """

    rows: tuple[Service, ...]
    way: TimedWay
    rules: ClassRules
    is_outward: bool
    is_last_of_day: bool
    first_event: int
    follows: int
    reverse: int
    margin: int
    trains: tuple[str, ...] = ()
    window: tuple[int, int] | None = None

    @property
    def service(self) -> Service:
        return self.rows[0]

    @property
    def start(self) -> int:
        return self.rows[0].start

    @property
    def end(self) -> int:
        return self.rows[-1].end

    @property
    def until(self) -> int:
        """Its trains leave before this. The day's last is the first at or after the end."""
        return self.end + self.every * self.is_last_of_day

    @property
    def every(self) -> int:
        return self.service.every

    @property
    def minutes(self) -> tuple[int, int] | None:
        """The earliest and the latest at which a train leaves, modulo the interval. None if any will do."""
        stated = [row.at for row in self.rows if row.at is not None and self.is_outward]
        return (stated[0], stated[0]) if stated else self.window

    @property
    def last_event(self) -> int:
        return self.first_event + len(self.way.lower) - 1

    @cached_property
    def turn(self) -> Records:
        """Its class's row of `turns.TURN`."""
        return turn_rules([self.rules])[0]

    @property
    def least_turn(self) -> int:
        return int(least_turn(self.turn, couplings=0)) + self.margin

    @property
    def least_layover(self) -> int:
        """A ring goes on round after a dwell."""
        if not self.service.is_ring:
            return self.least_turn
        dwell = (self.rules.min_dwell or 0) + self.margin
        return dwell if self.rules.max_dwell is None else min(dwell, self.rules.max_dwell)

    def units_at(self, time: int) -> int:
        """The length of the train that leaves in the interval from this time."""
        time = min(max(time, self.start), self.end - 1)
        return max(row.units or 1 for row in self.rows if row.start < time + self.every and time < row.end)


def pattern_step(case: Case) -> int:
    """The case's step, or a finer one where a stated step does not divide an interval or a fixed minute."""
    return math.gcd(step_of(case), *(seconds for row in case.services for seconds in (row.every, row.at or 0)))


def up_to_step(seconds: float, step: int) -> int:
    return math.ceil(seconds / step - 1e-9) * step


def possible_operational_stops(case: Case, runs: Sequence[ServiceRun]) -> frozenset[OperationalStop]:
    """Where trains that pass might stop for another: at loops, or with `operational_stops` at any station with room."""
    return frozenset(
        OperationalStop(run.service.name, run.is_outward, code)
        for run in runs
        for code, is_served in zip(run.way.stations, run.way.served, strict=True)
        if not is_served and run.rules.operational_stops is not False
        if case.stations[code].loop or (run.rules.operational_stops and case.stations[code].tracks not in (0, 1))
    )


def runs_of(
    case: Case, margins: Margins = NO_MARGINS, extra_stops: frozenset[OperationalStop] = frozenset()
) -> list[ServiceRun]:
    runs: list[ServiceRun] = []
    for rows in rows_by_service(case.services).values():
        ways = [_way(case, rows[0], is_outward, extra_stops) for is_outward in (True, False)[: len(rows[0].directions)]]
        ways = [_with_recovery(way, up_to_step(margins.recovery, pattern_step(case))) for way in ways]
        if case.settings.services.symmetric and len(ways) == 2:
            ways = _mirrored(rows[0], *ways)
        stretches = list(_with_one_pattern(rows))
        for place, stretch in enumerate(stretches):
            goes_on = place > 0 and stretches[place - 1][-1].end == stretch[0].start
            for direction, way in enumerate(ways):
                run = ServiceRun(
                    rows=stretch,
                    way=way,
                    rules=rules_of(case)[rows[0].train_class],
                    is_outward=direction == 0,
                    is_last_of_day=stretch is stretches[-1],
                    first_event=runs[-1].last_event + 1 if runs else 0,
                    follows=len(runs) - len(ways) if goes_on else NONE,
                    reverse=NONE if len(ways) == 1 else len(runs) + 1 - 2 * direction,
                    margin=up_to_step(margins.turn, pattern_step(case)),
                )
                runs.append(run)
    return runs


def _with_one_pattern(rows: Sequence[Service]) -> Iterator[tuple[Service, ...]]:
    """Periods that differ only in the length of their trains keep the same minutes."""
    stretch = [rows[0]]
    for row in rows[1:]:
        minutes = {other.at % row.every for other in (*stretch, row) if other.at is not None}
        if (row.start, row.every) != (stretch[-1].end, stretch[-1].every) or len(minutes) > 1:
            yield tuple(stretch)
            stretch = []
        stretch.append(row)
    yield tuple(stretch)


def _way(case: Case, service: Service, is_outward: bool, extra_stops: frozenset[OperationalStop]) -> TimedWay:
    stops = service.directions[not is_outward]
    network, rules, step = network_of(case), rules_of(case)[service.train_class], pattern_step(case)
    stations, served = [network.index[stops[0]]], [True]
    for here, there in pairwise(stops):
        leg = network.path((network.index[here], network.index[there]), service.train_class)
        if leg is None:
            cause = f"gives class {service.train_class} no run times from {here} to {there}, which service {service.name} needs"
            raise InputError([Problem(cause, "sections.csv")])
        stations += leg[1:]
        served += [False] * (len(leg) - 2) + [True]
    directions = (True, False) if case.settings.services.symmetric else (is_outward,)
    waits_at = {stop.station for stop in extra_stops if stop.service == service.name and stop.is_outward in directions}
    stopping = [is_served or at in waits_at for at, is_served in zip(stations, served, strict=True)]
    # A train that begins or ends at a junction does so at speed.
    at_rest = [flag and not case.stations[at].is_junction for at, flag in zip(stations, stopping, strict=True)]
    least_dwell = up_to_step(rules.min_dwell or 0, step)
    if rules.max_dwell is not None and rules.max_dwell < least_dwell:
        cause = f"no whole step lies between min_dwell and max_dwell of class {service.train_class}"
        raise InputError([Problem(cause, "case.toml")])

    lower: list[int] = [0, 0]
    upper: list[int | None] = [0, 0]
    for call in range(1, len(stations)):
        section = network.section(stations[call - 1], stations[call], service.train_class)
        assert section and section.run is not None, "paths follow sections that have a run time"
        seconds = section.run * (1 + case.settings.timetable.supplement)
        running = up_to_step(seconds + section.start_add * at_rest[call - 1] + section.stop_add * at_rest[call], step)
        stands = stopping[call] and call < len(stations) - 1
        lower += [running, least_dwell if stands else 0]
        upper += [running, rules.max_dwell if stands else 0]
    return TimedWay(tuple(stations), tuple(served), tuple(stopping), tuple(lower), tuple(upper))


def _with_recovery(way: TimedWay, seconds: int) -> TimedWay:
    *before, last_run, at_the_end = way.lower
    return replace(
        way, lower=(*before, last_run + seconds, at_the_end), upper=(*way.upper[:-2], last_run + seconds, way.upper[-1])
    )


def _mirrored(service: Service, outward: TimedWay, back: TimedWay) -> list[TimedWay]:
    """Both directions with the run times of the slower, so that they can mirror each other."""
    if outward.stations != back.stations[::-1]:
        cause = f"service {service.name} takes another way back, so it cannot be symmetric"
        raise InputError([Problem(cause, "case.toml", column="services.symmetric")])
    lower = (0, *map(max, outward.lower[1:], back.lower[:0:-1]))
    upper = tuple(most if event % 2 else lower[event] for event, most in enumerate(outward.upper))
    return [
        replace(outward, lower=lower, upper=upper),
        replace(back, lower=(0, *lower[:0:-1]), upper=(0, *upper[:0:-1])),
    ]


def one_train_each(case: Case, runs: Sequence[ServiceRun]) -> Timetable:
    """Each run's train as it would go alone."""
    times = np.concatenate([run.start + np.cumsum(run.way.lower) for run in runs])
    calls = [len(run.way.stations) for run in runs]
    return Timetable(
        stations=network_of(case).names,
        trains=tuple(f"run {number} of {run.service.name}" for number, run in enumerate(runs)),
        classes=tuple(run.service.train_class for run in runs),
        offsets=offsets_of(calls),
        station=np.concatenate([run.way.stations for run in runs]),
        arrival=times[::2],
        departure=times[1::2],
        stop=np.concatenate([run.way.stops for run in runs]),
        pickup=np.concatenate([run.way.served for run in runs]),
        drop_off=np.concatenate([run.way.served for run in runs]),
    )
