"""Empty runs: a flow of units chooses them, and each gets a conflict-free path among the other trains."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import count, product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.clock import DAY, HOUR, MINUTE
from railloop_core.model.case import Case
from railloop_core.model.circulation import TrainLink
from railloop_core.model.infrastructure import Section
from railloop_core.model.movements import Movements
from railloop_core.model.service import Request
from railloop_core.model.step import step_of
from railloop_core.model.tables import network_of, rules_of
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index
from railloop_core.track.tables import UNLIMITED, Records, named_rows, new_table, record_type
from railloop_core.track.turns import least_turn, limits_turns
from railloop_core.work import Work
from railloop_solvers.circulation.legs import Legs
from railloop_solvers.circulation.problem import CirculationProblem
from railloop_solvers.circulation.station_room import StationRoom
from railloop_solvers.timetable.assembly import timetable_of
from railloop_solvers.timetable.paths import PathMaker, Span
from railloop_solvers.timetable.problem import TimetableProblem
from railloop_solvers.timetable.reinsertion import Reinsertion

# A unit runs between two places after a trip, or before one.
_RUN = record_type(
    trip=int,
    precedes=bool,
    origin=int,
    destination=int,
    seconds=int,  # On an empty railway.
    earliest=int,  # Its departure.
    deadline=int,  # For its arrival.
    line_time=int,  # When its unit counts as ready at the place that is not the trip's, or must be.
    cost=int,
)
# A run that precedes a trip may wait for so long on its way.
_MOST_WAITING = HOUR
# A unit runs for up to so much longer to stand in a siding, and not at a platform.
_DETOUR_TO_SIDINGS = HOUR
# Ties between equally short runs are broken in minutes: with room, by nearness to the night, and else by the time that
# units wait between trains. A second of running costs as much as so many of those.
_RUNNING_WEIGHT = 256
# A unit without room costs as much as so many more units.
_OVERFLOW_UNITS = 4
# A node of the flow is a place and a time within this span, either side of 0.
_SPAN = 2**30


class RunChoice(NamedTuple):
    """`lacks_room` says that some unit is left without room all the same."""

    units: int
    runs: list[Records]
    lacks_room: bool


class EmptyRuns:
    """For the trips of a problem. Without `room`, stations hold any number of units, and runs only follow trips.

    With it, a run leaves while its platform is free, and its unit is stabled at the other end. That may also be a depot.
    """

    def __init__(self, legs: Legs, problem: CirculationProblem, room: StationRoom | None = None) -> None:
        self._legs, self._trips, self._room, self._classes = legs, problem.trips, room, len(problem.class_names)
        case = legs.case
        self._case = replace(case, sections=case.sections or _typical_sections(case, legs.timetable))
        self._paths, self.seconds_between = PathMaker(self._case), cache(self._seconds_between)
        # Each trip's last leg and its first, by whether a run precedes it.
        self._end_leg = np.array([(own[-1], own[0]) for own in problem.legs_of]).T
        self._turn_before = least_turn(legs.turns[self._end_leg[1]], 1)
        if room:
            # Whichever way its units come or go, a train is there for the time of a turn.
            for leg, trip in zip(*np.unique(self._end_leg[0], return_index=True), strict=True):
                room.stand(legs.destination[leg], legs.arrival[leg], problem.trips.ready[trip])
            for leg, trip in zip(*np.unique(self._end_leg[1], return_index=True), strict=True):
                room.stand(legs.origin[leg], max(0, legs.departure[leg] - self._turn_before[trip]), legs.departure[leg])
        # By side and by the run's other place, the deadline for which each trip's run has found no path.
        self._failed: dict[tuple[bool, int], Ints] = defaultdict(lambda: np.full(len(problem), -1))

    def _request(self, name: str, origin: int, destination: int, window: Span, preferred: int | None = None) -> Request:
        here, there = (self._case.stations[place // self._classes].name for place in (origin, destination))
        return Request(name, self._legs.class_names[origin % self._classes], here, there, (), *window, preferred)

    def _seconds_between(self, origin: int, destination: int) -> int | None:
        (here, train_class), (there, other_class) = divmod(origin, self._classes), divmod(destination, self._classes)
        if here == there or train_class != other_class:
            return None
        if not network_of(self._case).path((here, there), self._legs.class_names[train_class]):
            return None
        request = self._request("empty", origin, destination, Span(0, 0))
        return self._paths.path(request, *self._paths.way(request)).alone.travel

    def _stabling_time(self, place: int, turns: Records) -> Ints:
        """Between a run and the unit's other train, at the place that is not its trip's."""
        is_stabled = self._room is not None and limits_turns(self._case)[place // self._classes]
        stable_after = rules_of(self._case)[self._legs.class_names[place % self._classes]].stable_after
        return np.asarray(np.maximum(least_turn(turns, 1), stable_after * is_stabled))

    def following(self, origin: int, destination: int, seconds: int) -> Records:
        """After each trip that ends at the origin, a run for the first departure that it can catch, today or tomorrow."""
        trips, step = self._trips, step_of(self._case)
        own = np.flatnonzero(trips.destination == origin)
        earliest = -(-trips.ready[own] // step) * step
        turns = self._legs.turns[self._end_leg[0, own]]
        rest = self._stabling_time(destination, turns)
        ready = np.maximum(earliest + seconds, self._failed[False, destination][own] + 1) + rest
        leaving = np.sort(trips.departure[trips.origin == destination])
        leaving = np.append(leaving, (leaving[0] if len(leaving) else trips.arrival.max()) + DAY)
        caught = np.searchsorted(leaving, ready).clip(max=len(leaving) - 1)
        waits = np.where(caught < len(leaving) - 1, leaving[caught] - seconds, earliest) - trips.arrival[own]
        tie = trips.ready.max() - trips.ready[own] if self._room else waits
        runs = new_table(
            _RUN,
            len(own),
            trip=own,
            origin=origin,
            destination=destination,
            seconds=seconds,
            earliest=earliest,
            deadline=leaving[caught] - rest,
            line_time=ready - least_turn(turns, 1) if self._room else leaving[caught],
            cost=(seconds + 1) * _RUNNING_WEIGHT + tie // MINUTE,
        )
        return runs[ready <= leaving[caught]]

    def _preceding(self, origin: int, destination: int, seconds: int) -> Records:
        trips = self._trips
        own = np.flatnonzero((trips.origin == destination) & (self._failed[True, origin] < 0))
        turns = self._legs.turns[self._end_leg[1, own]]
        deadline = trips.departure[own] - self._turn_before[own]
        earliest = np.maximum(deadline - seconds - _MOST_WAITING, 0)
        runs = new_table(
            _RUN,
            len(own),
            trip=own,
            precedes=True,
            origin=origin,
            destination=destination,
            seconds=seconds,
            earliest=earliest,
            deadline=deadline,
            line_time=earliest - self._stabling_time(origin, turns) + self._turn_before[own],
            cost=(seconds + 1) * _RUNNING_WEIGHT + (trips.departure[own] - trips.departure.min()) // MINUTE,
        )
        return runs[earliest + seconds <= deadline]

    def _options(self, budget: Budget) -> Iterator[Records]:
        ends, begins = (np.unique(places).tolist() for places in (self._trips.destination, self._trips.origin))
        stabling = begins
        if self._room:
            stabling = (self._room.stations[:, None] * self._classes + np.arange(self._classes)).ravel().tolist()
        sides = (self.following, product(ends, stabling)), (self._preceding, product(stabling, begins))
        for options, ways in sides if self._room else sides[:1]:
            for way in ways:
                if not budget.expired and (seconds := self.seconds_between(*way)) is not None:
                    yield options(*way, seconds)

    def choose(self, budget: Budget, *, brings_home: bool) -> RunChoice | None:
        """Room for every unit, then as few away from home and in all as can be, and then the least empty running."""
        runs = np.concatenate([new_table(_RUN, 0), *self._options(budget)]).view(np.recarray)
        budget.spend(Work.COEFFICIENT * len(runs))
        if budget.expired:
            return None
        trips, flow = self._trips, SimpleMinCostFlow()
        other_place = np.where(runs.precedes, runs.origin, runs.destination)
        if self._room:
            runs.cost += _DETOUR_TO_SIDINGS * _RUNNING_WEIGHT * self._room.has_no_sidings[other_place // self._classes]
        places = np.unique(np.r_[trips.origin, trips.destination, runs.origin, runs.destination])
        moments = {
            "ready": (trips.destination, trips.ready),
            "leaves": (trips.origin, trips.departure - self._turn_before * bool(self._room)),
            "morning": (places, 1 - _SPAN),
            "night": (places, _SPAN - 1),
            "other": (other_place, runs.line_time),
        }
        keys = {name: (2 * place + 1) * _SPAN + time for name, (place, time) in moments.items()}
        line = np.unique(np.concatenate(list(keys.values())))
        node = {name: np.searchsorted(line, own) for name, own in keys.items()}
        # Each trip has a node that gives its unit and one that takes it. The last node is for units that stray.
        ended, begun = len(line) + np.arange(2 * len(trips.origin)).reshape(2, -1)
        elsewhere = begun[-1] + 1
        flow.set_nodes_supplies(np.append(ended, begun), np.repeat([1, -1], len(ended)))

        unit_cost = (len(ended) + 1) * (int(runs.cost.max(initial=0)) + DAY // MINUTE)
        waiting, overflows = self._add_waiting(flow, line, _OVERFLOW_UNITS * unit_cost)
        _add_arcs(flow, ended, node["ready"], 0 if self._room else (trips.ready - trips.arrival) // MINUTE, capacity=1)
        if not self._room:
            # A unit does not wait before its first trip, or after its last.
            _add_arcs(flow, node["morning"][np.searchsorted(places, trips.origin)], begun, capacity=1)
            _add_arcs(flow, ended, node["night"][np.searchsorted(places, trips.destination)], capacity=1)
        _add_arcs(flow, node["leaves"], begun, capacity=1)
        tails, heads = np.where(runs.precedes, [node["other"], begun[runs.trip]], [ended[runs.trip], node["other"]])
        taken = _add_arcs(flow, tails, heads, runs.cost, capacity=1)
        at_home = _add_arcs(flow, node["night"], node["morning"], unit_cost)
        strays = _add_arcs(flow, node["night"], elsewhere, unit_cost * (1 + brings_home * _OVERFLOW_UNITS // 2))
        _add_arcs(flow, elsewhere, node["morning"])
        if flow.solve() != flow.OPTIMAL:
            return None
        if self._room:
            place, time = _moments(line)
            self._room.note_waiting(place // self._classes, time, flow.flows(waiting))
        units = int(flow.flows(at_home).sum() + flow.flows(strays).sum())
        return RunChoice(units, named_rows(runs[flow.flows(taken) > 0]), bool(flow.flows(overflows).any()))

    def _add_waiting(self, flow: SimpleMinCostFlow, line: Ints, overflow_cost: int) -> tuple[Ints, Ints]:
        """Units wait along each place's time line. Returns each node's arc to the next, and those for units without room."""
        place, time = _moments(line)
        room = np.full(len(line), len(self._trips.origin))
        for station, free in self._room.for_stabling.items() if self._room else ():
            for own in (place == station * self._classes + code for code in range(self._classes)):
                room[own] = np.minimum.reduceat(free, time[own].clip(0, len(free) - 1)).clip(0)
        tails, goes_on = np.arange(len(line) - 1), place[:-1] == place[1:]
        limited = tails[goes_on & (room[:-1] < len(self._trips.origin))]
        minutes = np.diff(time // MINUTE) * (
            goes_on & (time[1:] < _SPAN - 1) & (time[:-1] > 1 - _SPAN) & (not self._room)
        )
        waiting = _add_arcs(flow, tails, tails + 1, minutes, capacity=room[:-1] * goes_on)
        return waiting, _add_arcs(flow, limited, limited + 1, overflow_cost)

    def give_up(self, run: Records, deadline: int = UNLIMITED) -> None:
        """It is tried again only for a later deadline."""
        self._failed[run.precedes, run.origin if run.precedes else run.destination][run.trip] = deadline

    def place(self, runs: Sequence[Records], budget: Budget) -> tuple[Timetable, dict[Records, str]]:
        """The timetable with those of the runs that find a path, and their names. Units of one train run coupled."""
        timetable, coupled = self._legs.timetable, defaultdict[tuple[int, ...], list[Records]](list)
        if not runs:
            return timetable, {}
        for run in sorted(runs, key=lambda run: (run.earliest, run.deadline)):
            coupled[self._end_leg[int(run.precedes), run.trip], run.precedes, run.origin, run.destination].append(run)
        names = (name for name in (f"empty {number}" for number in count(1)) if name not in train_index(timetable))
        trains = dict(zip(names, coupled.values(), strict=False))
        windows = self._windows({name: own[0] for name, own in trains.items()})
        requests = []
        for name, (leaves, _) in windows.items():
            run = trains[name][0]
            preferred = leaves.most if run.precedes else None
            requests.append(self._request(name, run.origin, run.destination, leaves, preferred))
        case = replace(self._case, requests=tuple(requests), links=(*self._case.links, *self._turns_as_links()))
        problem = TimetableProblem(case)
        problem.paths = [path if path.fixed else replace(path, arrives=windows[path.name][1]) for path in problem.paths]
        search = Reinsertion(problem, problem.paths, budget.seed)
        search.start_from({})
        budget.spend(Work.SET_UP_CALL * len(timetable.station))
        placed = {name: times for name, times in search.best.items() if name in trains}
        for name in trains.keys() - placed.keys():
            for run in trains[name]:
                is_by_deadline = name in windows and windows[name][0].most == run.deadline - run.seconds
                self.give_up(run, run.deadline if is_by_deadline else UNLIMITED)
        return timetable_of(problem, placed, are_empty=True), {run: name for name in placed for run in trains[name]}

    def _turns_as_links(self) -> Iterator[TrainLink]:
        """The timetable solver knows no units, but it keeps a platform for linked trains."""
        if self._room:
            moves = self._room.moves
            for arrives, leaves in set(moves.platform_turns).difference(moves.linked.through, moves.linked.next):
                yield TrainLink(moves.train_name(arrives), moves.train_name(leaves), "next")

    def _windows(self, runs: dict[str, Records]) -> dict[str, tuple[Span, Span]]:
        """For the departure and the arrival of each run that has a platform."""
        spans = {name: Span(run.earliest, run.deadline - run.seconds) for name, run in runs.items()}
        windows = {name: (spans[name], Span(0, run.deadline)) for name, run in runs.items()}
        if not self._room:
            return windows
        legs, network, turns = self._legs, network_of(self._case), {}
        for name, run in runs.items():
            leg = self._end_leg[int(run.precedes), run.trip]
            if run.precedes:
                ends = (run.origin // self._classes, run.destination // self._classes)
                before, station = (network.path(ends, legs.class_names[legs.class_code[leg]]) or ends)[-2:]
                is_down = not network.leaves_down(station, before)
                turns[name] = self._room.turn_before(legs.first[leg], run.deadline, is_down)
            else:
                turns[name] = self._room.turn_after(legs.last[leg], run.earliest)
        bounds = self._room.bounds(turns)
        for name, bound in bounds.items():
            leaves, arrives = windows[name]
            if runs[name].precedes:
                windows[name] = leaves, arrives._replace(least=bound)
            else:
                windows[name] = leaves._replace(most=min(leaves.most, bound)), arrives
        return {name: windows[name] for name in bounds}


def _moments(nodes: Ints) -> tuple[Ints, Ints]:
    """Their places and their times."""
    return nodes // (2 * _SPAN), nodes % (2 * _SPAN) - _SPAN


def _add_arcs(
    flow: SimpleMinCostFlow, tails: ArrayLike, heads: ArrayLike, costs: ArrayLike = 0, capacity: ArrayLike = 10**6
) -> Ints:
    columns = (np.array(column, dtype=np.int64) for column in np.broadcast_arrays(tails, heads, capacity, costs))
    return np.asarray(flow.add_arcs_with_capacity_and_unit_cost(*columns))


def _typical_sections(case: Case, timetable: Timetable) -> tuple[Section, ...]:
    """Where the case has no run times, an empty train takes what the timetable's trains typically do."""
    moves, names = Movements(case, timetable), network_of(case).names
    seconds = np.roll(moves.arrival, -1) - moves.departure
    return tuple(
        Section(names[here], names[there], int(np.median(seconds[moves.link == code])))
        for code, (here, there) in enumerate(moves.links)
    )
