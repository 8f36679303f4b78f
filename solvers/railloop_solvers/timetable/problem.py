"""Requests as paths over the network, with every limit in seconds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import pairwise

import numpy as np

from railloop_core.clock import DAY, format_duration, format_time
from railloop_core.errors import InputError, Problem
from railloop_core.model.case import Case
from railloop_core.model.class_rules import ClassRules
from railloop_core.model.movements import Movements
from railloop_core.model.network import Closure, Link
from railloop_core.model.service import Request
from railloop_core.model.step import step_of
from railloop_core.model.tables import network_of, rules_of
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import select_trains

# The longest that a train may stand where no max_dwell is set.
LONGEST_DWELL = DAY


class Call(IntEnum):
    PASS = 0
    STOP = 1
    # Passes, unless it must stop without passengers to cross or be overtaken.
    OPTIONAL = 2


@dataclass(frozen=True)
class Times:
    """One train's place in the timetable."""

    arrival: tuple[int, ...]
    departure: tuple[int, ...]
    stops: tuple[bool, ...]

    @property
    def travel(self) -> int:
        return self.arrival[-1] - self.departure[0]


@dataclass(frozen=True)
class Path:
    """`run[hop][starts from a stop][ends in a stop]` is a hop's time, and `dwell` the least and most at each call.

    `pool` numbers the platform tracks that a call uses, where they are limited. `plain` marks a station on single
    track that has no loop.
    """

    name: str
    train_class: str
    rules: ClassRules
    stations: tuple[int, ...]
    calls: tuple[Call, ...]
    run: tuple[tuple[tuple[int, int], ...], ...]
    dwell: tuple[tuple[int, int], ...]
    closures: tuple[tuple[Closure, ...], ...]
    pool: tuple[int | None, ...]
    plain: tuple[bool, ...]
    earliest: int
    latest: int
    preferred: int | None
    fixed: Times | None = None

    @cached_property
    def links(self) -> list[Link]:
        return list(pairwise(self.stations))

    @cached_property
    def alone(self) -> Times:
        """The quickest run, leaving at 0."""
        stops = [call is Call.STOP for call in self.calls]
        arrival, departure = [0], [0]
        for hop, run in enumerate(self.run):
            arrival.append(departure[-1] + run[stops[hop]][stops[hop + 1]])
            departure.append(arrival[-1] + self.dwell[hop + 1][0] * stops[hop + 1])
        return Times(tuple(arrival), tuple(departure), tuple(stops))

    def may_halt(self, call: int, extra: int) -> bool:
        """Whether an operational stop can fit into that many seconds beyond the time alone."""
        is_optional = self.calls[call] is Call.OPTIONAL
        return is_optional and bool(extra or not (self.dwell[call][0] or _halt_costs_time(self.run, call)))

    @cached_property
    def most_extra(self) -> int:
        """The most by which it can be slower than alone."""
        may_stop = [call is not Call.PASS for call in self.calls]
        running = sum(run[may_stop[hop]][may_stop[hop + 1]] for hop, run in enumerate(self.run))
        return (
            running
            + sum(most for (_, most), stops in zip(self.dwell, may_stop, strict=True) if stops)
            - self.alone.travel
        )


def _halt_costs_time(runs: Sequence[tuple[tuple[int, int], ...]], call: int) -> bool:
    return all(run[0] < run[1] for run in runs[call - 1]) or all(map(int.__lt__, *runs[call]))


class TimetableProblem:
    """Trains of the case's timetable that are not requested are `fixed`; the requested ones are a `start`."""

    def __init__(self, case: Case) -> None:
        self.case, self.network = case, network_of(case)
        self.step = step_of(case)
        self._problems: list[Problem] = []
        self.unplaceable: list[str] = []
        self._stops_matter = any(
            len(set(sum(table, ()))) > 1 for rules in rules_of(case).values() for table in (rules.entry, rules.exit)
        )
        self.paths = [path for request in case.requests if (path := self._path(request))]
        if self._problems:
            raise InputError(self._problems)
        self.fixed: Timetable | None = None
        self.start: dict[str, Times] = {}
        if given := case.timetable:
            requested = {request.train for request in case.requests}
            self.fixed = select_trains(given, np.flatnonzero([name not in requested for name in given.trains]))
            moves = Movements(case, given)
            paths = {name: self._fixed_path(moves, train) for train, name in enumerate(given.trains)}
            for path in self.paths:
                if (old := paths.get(path.name)) and old.fixed and old.stations == path.stations:
                    self.start[path.name] = old.fixed
            self.paths += [paths[name] for name in self.fixed.trains]

    def _fixed_path(self, moves: Movements, train: int) -> Path:
        timetable = moves.timetable
        calls = slice(timetable.offsets[train], timetable.offsets[train + 1])
        stations = moves.station[calls].tolist()
        times = Times(*(tuple(column[calls].tolist()) for column in (moves.arrival, moves.departure, moves.stops)))
        runs = [arrives - leaves for leaves, arrives in zip(times.departure, times.arrival[1:], strict=False)]
        return Path(
            timetable.trains[train],
            timetable.classes[train],
            rules_of(self.case)[timetable.classes[train]],
            tuple(stations),
            tuple(Call(int(stops)) for stops in times.stops),
            tuple(((run, run), (run, run)) for run in runs),
            tuple((leaves - arrives,) * 2 for arrives, leaves in zip(times.arrival, times.departure, strict=True)),
            ((),) * len(runs),
            tuple(self._pool(stations, at) for at in range(len(stations))),
            self._plain(stations),
            times.departure[0],
            times.departure[0],
            None,
            times,
        )

    def _plain(self, stations: Sequence[int]) -> tuple[bool, ...]:
        single = [False, *(self.network.is_single_track(*link) for link in pairwise(stations)), False]
        return tuple(
            single[at] and single[at + 1] and not self.network.stations[station].loop
            for at, station in enumerate(stations)
        )

    def tracks(self, pool: int) -> int:
        return self.case.stations[pool // 2].tracks or 0

    def is_loop(self, pool: int) -> bool:
        return self.case.stations[pool // 2].loop

    def _up_to_step(self, seconds: float) -> int:
        return math.ceil(seconds / self.step - 1e-9) * self.step

    def _path(self, request: Request) -> Path | None:
        network, rules = self.network, rules_of(self.case)[request.train_class]
        if self._up_to_step(request.earliest) > request.latest:
            window = f"{format_time(request.earliest)}-{format_time(request.latest)}"
            self.unplaceable.append(
                f"{request.train} is left out: no multiple of the step, {format_duration(self.step)}, lies in {window}"
            )
            return None
        stations, is_served = [network.index[request.origin]], [True]
        for here, there in pairwise(request.calling_points):
            if (leg := network.path((network.index[here], network.index[there]), request.train_class)) is None:
                cause = f"gives class {request.train_class} no run times from {here} to {there}, which train {request.train} needs"
                self._problems.append(Problem(cause, "sections.csv"))
                return None
            stations += leg[1:]
            is_served += [False] * (len(leg) - 2) + [True]

        may_halt = network.has_single_track if rules.operational_stops is None else rules.operational_stops
        calls = tuple(
            Call.PASS
            if network.stations[station].is_junction
            else Call.STOP
            if served
            else Call.OPTIONAL
            if may_halt
            else Call.PASS
            for station, served in zip(stations, is_served, strict=True)
        )
        least = self._up_to_step(rules.min_dwell or 0)
        most = LONGEST_DWELL if rules.max_dwell is None else rules.max_dwell
        if most < least:
            self._problems.append(
                Problem(
                    f"no whole step lies between min_dwell and max_dwell of class {request.train_class}", "case.toml"
                )
            )
        runs = tuple(self._run_times(link, request.train_class) for link in pairwise(stations))
        dwells = [(0, 0)] * len(calls)
        for at in range(1, len(calls) - 1):
            # A halt that costs no time and changes no headway would only clutter the timetable.
            is_idle = calls[at] is Call.OPTIONAL and not (least or self._stops_matter or _halt_costs_time(runs, at))
            if calls[at] is not Call.PASS and (most >= self.step or not is_idle):
                dwells[at] = self.step if is_idle else least, most // self.step * self.step
        general = self.case.settings.rules.skylight
        return Path(
            request.train,
            request.train_class,
            rules,
            tuple(stations),
            calls,
            runs,
            tuple(dwells),
            tuple(tuple(network.closures(*link, general, rules.own_skylight)) for link in pairwise(stations)),
            tuple(self._pool(stations, at) for at in range(len(stations))),
            self._plain(stations),
            self._up_to_step(request.earliest),
            request.latest // self.step * self.step,
            request.preferred,
        )

    def _run_times(self, link: Link, train_class: str) -> tuple[tuple[int, int], ...]:
        section = self.network.section(*link, train_class)
        assert section and section.run is not None, "paths follow sections that have a run time"
        run = section.run * (1 + self.case.settings.timetable.supplement)
        return tuple(
            (self._up_to_step(run + start), self._up_to_step(run + start + section.stop_add))
            for start in (0, section.start_add)
        )

    def _pool(self, stations: Sequence[int], at: int) -> int | None:
        station, network = self.network.stations[stations[at]], self.network
        if not station.tracks:
            return None
        is_down = not network.leaves_down(stations[at], stations[at - 1]) if at else network.leaves_down(*stations[:2])
        return stations[at] * 2 + (is_down and not station.loop)

    def independent_groups(self) -> list[list[Path]]:
        """Trains that share no section and no platform, such as the two directions of a double line, are solved apart."""
        groups: list[tuple[set[object], list[int]]] = []
        for number, path in enumerate(self.paths):
            uses: set[object] = {
                frozenset(link) if self.network.is_single_track(*link) else link for link in path.links
            }
            uses |= {pool for pool in path.pool if pool is not None}
            uses |= {("plain", station) for station, plain in zip(path.stations, path.plain, strict=True) if plain}
            joined = [group for group in groups if not uses.isdisjoint(group[0])]
            groups = [group for group in groups if uses.isdisjoint(group[0])]
            groups.append(
                (
                    uses.union(*(used for used, _ in joined)),
                    [number, *(member for _, members in joined for member in members)],
                )
            )
        return [
            [self.paths[number] for number in sorted(members)]
            for _, members in sorted(groups, key=lambda group: len(group[1]))
        ]
