"""A request as a path over the network, with every limit in seconds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from railloop_core.clock import DAY, LATEST_TIME, to_seconds
from railloop_core.errors import InputError, Problem
from railloop_core.model.case import Case
from railloop_core.model.class_rules import ClassRules
from railloop_core.model.service import Request
from railloop_core.model.step import step_of
from railloop_core.model.tables import network_of, rules_of
from railloop_solvers.freedom import Leeway

# The most by which a train may be slower than alone, where neither max_dwell nor max_pathing limits it.
LONGEST_WAIT = DAY


class Call(IntEnum):
    PASS = 0
    STOP = 1
    # Passes, unless it must stop without passengers to cross or be overtaken.
    OPTIONAL = 2
    # Stops without passengers, because a portion that it is coupled to stops.
    HALT = 3

    def allows(self, stops: bool) -> bool:
        return self is Call.OPTIONAL or stops == (self is not Call.PASS)


class Span(NamedTuple):
    least: int
    most: int


@dataclass(frozen=True)
class Times:
    """One train's place in the timetable. `resources` has the choice of each of its occupations, once they are chosen."""

    arrival: tuple[int, ...]
    departure: tuple[int, ...]
    stops: tuple[bool, ...]
    resources: tuple[int, ...] = ()

    @property
    def travel(self) -> int:
        return self.arrival[-1] - self.departure[0]

    @property
    def events(self) -> list[int]:
        return [time for times in zip(self.arrival, self.departure, strict=True) for time in times]


@dataclass(frozen=True)
class Path:
    """`run[hop][starts from a stop][ends in a stop]` is a hop's least time, which it may exceed by `most_pathing`.

    `dwell` bounds each call at which the train stops. `rounding` is what the step adds to its time alone.
    `arrives` bounds its arrival at the end. Only insertion heeds the least.
    """

    name: str
    train_class: str
    stations: tuple[int, ...]
    calls: tuple[Call, ...]
    run: tuple[tuple[tuple[int, int], ...], ...]
    dwell: tuple[Span, ...]
    most_pathing: int
    earliest: int
    latest: int
    preferred: int | None = None
    rounding: float = 0
    fixed: Times | None = None
    arrives: Span | None = None

    def span(self, event: int, starts: bool, ends: bool) -> Span | None:
        """The time from one of its events to the next, by whether it stops at each. None if it may not call so."""
        call, is_run = divmod(event, 2)
        if not (self.calls[call].allows(starts) and self.calls[call + is_run].allows(ends)):
            return None
        if is_run:
            return Span(self.run[call][starts][ends], self.run[call][starts][ends] + self.most_pathing)
        if starts != ends:
            return None
        return self.dwell[call] if starts or self.calls[call] is Call.PASS else Span(0, 0)

    @cached_property
    def alone(self) -> Times:
        """The quickest run, leaving at 0."""
        stops = [not call.allows(stops=False) for call in self.calls]
        arrival, departure = [0], [0]
        for hop, run in enumerate(self.run):
            arrival.append(departure[-1] + run[stops[hop]][stops[hop + 1]])
            stands = stops[hop + 1] or self.calls[hop + 1] is Call.PASS
            departure.append(arrival[-1] + self.dwell[hop + 1].least * stands)
        return Times(tuple(arrival), tuple(departure), tuple(stops))

    def alone_from(self, leaves: int) -> Times:
        arrival, departure = (
            tuple(leaves + time for time in times) for times in (self.alone.arrival, self.alone.departure)
        )
        return Times(arrival, departure, self.alone.stops)

    def may_halt(self, call: int, extra: int) -> bool:
        """Whether an operational stop can fit into that many seconds beyond the time alone."""
        if self.calls[call] is not Call.OPTIONAL:
            return False
        return extra > 0 or not (self.dwell[call].least or _halt_costs_time(self.run, call))

    @cached_property
    def most_extra(self) -> int:
        """The most by which it can be slower than alone."""
        may_stop = [call is not Call.PASS for call in self.calls]
        running = sum(run[may_stop[hop]][may_stop[hop + 1]] + self.most_pathing for hop, run in enumerate(self.run))
        standing = sum(dwell.most for dwell in self.dwell)
        return min(running + standing - self.alone.travel, LONGEST_WAIT)

    def pathing(self, times: Times) -> list[int]:
        """The seconds by which each hop is slower than its run time."""
        return [
            times.arrival[hop + 1] - times.departure[hop] - run[times.stops[hop]][times.stops[hop + 1]]
            for hop, run in enumerate(self.run)
        ]


def _halt_costs_time(runs: Sequence[tuple[tuple[int, int], ...]], call: int) -> bool:
    slows_the_run_in = all(passing < stopping for passing, stopping in runs[call - 1])
    slows_the_run_out = all(passing < starting for passing, starting in zip(*runs[call], strict=True))
    return slows_the_run_in or slows_the_run_out


def fixed_path(name: str, train_class: str, stations: Sequence[int], times: Times) -> Path:
    """The path of a train that keeps its given times."""
    runs = [arrives - leaves for leaves, arrives in zip(times.departure, times.arrival[1:], strict=False)]
    dwells = [leaves - arrives for arrives, leaves in zip(times.arrival, times.departure, strict=True)]
    return Path(
        name=name,
        train_class=train_class,
        stations=tuple(stations),
        calls=tuple(Call.STOP if stops else Call.PASS for stops in times.stops),
        run=tuple(((run, run), (run, run)) for run in runs),
        dwell=tuple(Span(dwell, dwell) for dwell in dwells),
        most_pathing=0,
        earliest=times.departure[0],
        latest=times.departure[0],
        fixed=times,
    )


class PathMaker:
    """Times are rounded to the case's step: least times up, and limits down."""

    def __init__(self, case: Case) -> None:
        self._case, self._network, self._step = case, network_of(case), step_of(case)
        tables = [table for rules in rules_of(case).values() for table in (rules.entry, rules.exit)]
        pathing = case.settings.timetable.max_pathing
        self._most_pathing = LONGEST_WAIT if pathing is None else self._down(to_seconds(pathing))
        self._headways_depend_on_stops = any(len({*table[0], *table[1]}) > 1 for table in tables)

    def _up(self, seconds: float) -> int:
        return math.ceil(seconds / self._step - 1e-9) * self._step

    def _down(self, seconds: int) -> int:
        return seconds // self._step * self._step

    def way(self, request: Request) -> tuple[list[int], list[Call]]:
        """The quickest way through its stops, and how it calls at each station. Raises InputError if there is none."""
        network, rules = self._network, rules_of(self._case)[request.train_class]
        may_halt = network.has_single_track if rules.operational_stops is None else rules.operational_stops
        stations, calls = [network.index[request.origin]], [Call.STOP]
        for here, there in pairwise(request.calling_points):
            leg = network.path((network.index[here], network.index[there]), request.train_class)
            if leg is None:
                cause = f"gives class {request.train_class} no run times from {here} to {there}, which train {request.train} needs"
                raise InputError([Problem(cause, "sections.csv")])
            stations += leg[1:]
            calls += [Call.OPTIONAL if may_halt else Call.PASS] * (len(leg) - 2) + [Call.STOP]
        is_junction = [network.stations[station].is_junction for station in stations]
        return stations, [Call.PASS if junction else call for call, junction in zip(calls, is_junction, strict=True)]

    def path(self, request: Request, stations: Sequence[int], calls: Sequence[Call]) -> Path:
        """Raises InputError if the step leaves no dwell."""
        rules = rules_of(self._case)[request.train_class]
        exact = [self._run_times(here, there, request.train_class) for here, there in pairwise(stations)]
        runs = tuple(tuple((self._up(passing), self._up(stopping)) for passing, stopping in run) for run in exact)
        stops = [not call.allows(stops=False) for call in calls]
        rounding = sum(
            runs[hop][starts][ends] - exact[hop][starts][ends] for hop, (starts, ends) in enumerate(pairwise(stops))
        )
        least_dwell = rules.min_dwell or 0
        return Path(
            name=request.train,
            train_class=request.train_class,
            stations=tuple(stations),
            calls=tuple(calls),
            run=runs,
            dwell=self._dwells(request.train_class, rules, calls, runs),
            most_pathing=self._most_pathing,
            earliest=self._up(request.earliest),
            latest=self._down(request.latest),
            preferred=request.preferred,
            rounding=rounding + sum(stops[1:-1]) * (self._up(least_dwell) - least_dwell),
        )

    def moved(self, given: Path, leeway: Leeway, request: Request | None) -> Path:
        """A fixed path that may move by whole steps, and take longer. Its lateness only grows, so its ends bound all."""
        leaves, most_dwell = given.earliest, rules_of(self._case)[given.train_class].max_dwell
        earlier, later = min(leeway.earlier, leaves, LONGEST_WAIT), self._down(min(leeway.later, LONGEST_WAIT))
        opens, closes = (request.earliest, request.latest) if request else (0, LATEST_TIME)
        dwells = list(given.dwell)
        for at, (least, _) in enumerate(given.dwell[1:-1], 1):
            if given.calls[at] is Call.STOP:
                spare = LONGEST_WAIT if most_dwell is None else max(0, most_dwell - least)
                dwells[at] = Span(least, least + self._down(spare))
        return replace(
            given,
            dwell=tuple(dwells),
            most_pathing=self._most_pathing,
            earliest=leaves - self._down(min(earlier, leaves - opens)),
            latest=leaves + self._down(min(later, closes - leaves)),
            preferred=leaves,
            fixed=None,
            arrives=Span(0, leaves + given.alone.travel + later),
        )

    def _run_times(self, here: int, there: int, train_class: str) -> list[tuple[float, float]]:
        section = self._network.section(here, there, train_class)
        assert section and section.run is not None, "paths follow sections that have a run time"
        run = section.run * (1 + self._case.settings.timetable.supplement)
        return [(run + start, run + start + section.stop_add) for start in (0, section.start_add)]

    def _dwells(
        self, train_class: str, rules: ClassRules, calls: Sequence[Call], runs: Sequence[tuple[tuple[int, int], ...]]
    ) -> tuple[Span, ...]:
        least = self._up(rules.min_dwell or 0)
        most = LONGEST_WAIT if rules.max_dwell is None else self._down(rules.max_dwell)
        if most < least:
            cause = f"no whole step lies between min_dwell and max_dwell of class {train_class}"
            raise InputError([Problem(cause, "case.toml")])
        dwells = [Span(0, 0)] * len(calls)
        for at in range(1, len(calls) - 1):
            has_an_effect = least or self._headways_depend_on_stops or _halt_costs_time(runs, at)
            if calls[at] is Call.OPTIONAL and not has_an_effect:
                # A halt of no length would only clutter the timetable.
                dwells[at] = Span(min(self._step, most), most)
            elif calls[at] is not Call.PASS:
                dwells[at] = Span(least, most)
        return tuple(dwells)
