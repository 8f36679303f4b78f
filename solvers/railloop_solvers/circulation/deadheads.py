"""Empty runs, where they save a unit or bring units back for the next day. Each gets a conflict-free path."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, product

import numpy as np
from numpy.typing import ArrayLike
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from railloop_core.arrays import Ints
from railloop_core.clock import DAY
from railloop_core.control import Control
from railloop_core.model.case import Case
from railloop_core.model.infrastructure import Section
from railloop_core.model.movements import Movements
from railloop_core.model.service import Request
from railloop_core.model.step import step_of
from railloop_core.model.tables import network_of
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index
from railloop_solvers.circulation.flow import solve_by_flow
from railloop_solvers.circulation.problem import CirculationProblem
from railloop_solvers.timetable.problem import TimetableProblem
from railloop_solvers.timetable.reinsertion import Reinsertion
from railloop_solvers.timetable.tables import timetable_of

_MOST_ATTEMPTS = 40


@dataclass(frozen=True)
class _Run:
    """Train `after`'s unit runs empty to `place`, where it must be by `deadline`."""

    after: int
    place: int
    deadline: int


def _time_lines(problem: CirculationProblem) -> SimpleMinCostFlow:
    """Each arrival supplies a unit and each departure takes one; they wait for free along their place's time line."""
    network, line, trains = SimpleMinCostFlow(), problem.time_line(), len(problem)
    network.set_nodes_supplies(np.arange(2 * trains), np.repeat([1, -1], trains))
    place = np.append(problem.trips.destination, problem.trips.origin)[line]
    continues = place[:-1] == place[1:]
    _add_arcs(network, line[:-1][continues], line[1:][continues], 0, capacity=trains)
    return network


def _add_arcs(
    network: SimpleMinCostFlow, tails: ArrayLike, heads: ArrayLike, costs: ArrayLike, capacity: int = 1
) -> Ints:
    columns = (np.array(column, dtype=np.int64) for column in np.broadcast_arrays(tails, heads, capacity, costs))
    return np.asarray(network.add_arcs_with_capacity_and_unit_cost(*columns))


class _Planner:
    def __init__(self, case: Case, timetable: Timetable) -> None:
        self.case, self.timetable = (
            replace(case, sections=case.sections or _typical_sections(case, timetable)),
            timetable,
        )
        self.problem = CirculationProblem.of(case, timetable)
        self._step = step_of(case)
        # A run that found no path is tried again only for a later deadline.
        self.failed: dict[tuple[int, int], int] = {}
        self._ways = self._seconds_between_places()

    def request(self, name: str, here: int, there: int, earliest: int, latest: int) -> Request:
        classes, names = self.problem.class_names, network_of(self.case).names
        return Request(
            name,
            classes[here % len(classes)],
            names[here // len(classes)],
            names[there // len(classes)],
            (),
            earliest,
            latest,
        )

    def _seconds_between_places(self) -> dict[tuple[int, int], int]:
        """From each place where a train ends to each, of the same class, where one begins; on an empty railway."""
        trips, classes = self.problem.trips, self.problem.class_names
        ways = [
            (here, there)
            for here, there in product(np.unique(trips.destination).tolist(), np.unique(trips.origin).tolist())
            if here != there
            and here % len(classes) == there % len(classes)
            and network_of(self.case).path((here // len(classes), there // len(classes)), classes[here % len(classes)])
        ]
        requests = tuple(self.request(str(number), *way, 0, 0) for number, way in enumerate(ways))
        paths = TimetableProblem(replace(self.case, requests=requests, timetable=None)).paths if ways else []
        return {way: path.alone.travel for way, path in zip(ways, paths, strict=True)}

    def choose(self) -> tuple[int, list[_Run]] | None:
        """The fewest units, and for those the least empty running. None if a repeating day cannot be had."""
        network, trains = _time_lines(self.problem), len(self.problem)
        trips, repeats = self.problem.trips, self.case.settings.circulation.repeat

        def depot(places: Ints) -> Ints:
            return 2 * trains + places * repeats

        price = (trains + 1) * max([1, *self._ways.values()])
        starts = _add_arcs(network, depot(trips.origin), trains + np.arange(trains), price)
        _add_arcs(network, np.arange(trains), depot(trips.destination), 0)
        options = list(self._options(repeats))
        heads = [trains + before if before >= 0 else 2 * trains + run.place for run, before, _ in options]
        arcs = _add_arcs(network, [run.after for run, *_ in options], heads, [seconds + 1 for *_, seconds in options])
        if network.solve() != network.OPTIMAL:
            return None
        return int(network.flows(starts).sum()), [
            run for (run, *_), flow in zip(options, network.flows(arcs), strict=True) if flow
        ]

    def _options(self, repeats: bool) -> Iterator[tuple[_Run, int, int]]:
        """Each run, the first train that it can catch (-1 for the next day's), and its seconds."""
        trips = self.problem.trips
        for (here, there), seconds in self._ways.items():
            leaving = np.flatnonzero(trips.origin == there)
            leaving = leaving[np.argsort(trips.departure[leaving], kind="stable")]
            for train in np.flatnonzero(trips.destination == here).tolist():
                turn, ready = (
                    int(trips.ready[train] - trips.arrival[train]),
                    -(-int(trips.ready[train]) // self._step) * self._step,
                )
                soonest = max(ready + seconds, self.failed.get((train, there), -1) + 1)
                if (at := np.searchsorted(trips.departure[leaving], soonest + turn)) < len(leaving):
                    yield _Run(train, there, int(trips.departure[leaving[at]]) - turn), int(leaving[at]), seconds
                if repeats and soonest <= (overnight := int(trips.departure[leaving[0]]) + DAY - turn):
                    yield _Run(train, there, overnight), -1, seconds

    def place(self, runs: list[_Run], seed: int) -> tuple[Timetable, int]:
        """The timetable with those of the runs that find a path in time, and the number of the others, which are noted."""
        trips = self.problem.trips
        names = (name for name in (f"empty {number}" for number in count(1)) if name not in train_index(self.timetable))
        runs = sorted(runs, key=lambda run: trips.ready[run.after])
        requests = []
        for run in runs:
            here = int(trips.destination[run.after])
            requests.append(
                self.request(
                    next(names),
                    here,
                    run.place,
                    int(trips.ready[run.after]),
                    run.deadline - self._ways[here, run.place],
                )
            )
        paths = TimetableProblem(replace(self.case, requests=tuple(requests), circulation=()))
        search = Reinsertion(paths, paths.paths, seed)
        search.start_from({})
        found, placed = search.best, {}
        for run, request in zip(runs, requests, strict=True):
            if request.train in found and found[request.train].arrival[-1] <= run.deadline:
                placed[request.train] = found[request.train]
            else:
                self.failed[run.after, run.place] = run.deadline
        return timetable_of(paths, placed, are_empty=True), len(runs) - len(placed)


def with_empty_runs(case: Case, timetable: Timetable, control: Control) -> tuple[Timetable, int]:
    """The timetable with empty runs, or as it was if none help; and the fewest units that any could give."""
    planner, least = _Planner(case, timetable), 0
    best, best_units = timetable, len(solve_by_flow(planner.problem))
    for _ in range(_MOST_ATTEMPTS):
        if control.expired or (chosen := planner.choose()) is None:
            break
        units, runs = chosen
        least = least or units
        placed, missing = planner.place(runs, control.seed) if runs else (timetable, 0)
        if not missing:
            return placed, least
        # Each run without a path costs at most a unit, so the others may still be worth having.
        if units + missing < best_units and not case.settings.circulation.repeat:
            best, best_units = placed, units + missing
    return best, least


def _typical_sections(case: Case, timetable: Timetable) -> tuple[Section, ...]:
    """Where the case has no run times, an empty train takes what the timetable's trains typically do."""
    moves, names = Movements(case, timetable), network_of(case).names
    seconds = np.roll(moves.arrival, -1) - moves.departure
    return tuple(
        Section(names[here], names[there], int(np.median(seconds[moves.link == code])))
        for code, (here, there) in enumerate(moves.links)
    )
