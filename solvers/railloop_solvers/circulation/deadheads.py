"""Empty runs, where they save a unit or bring units back for the next day. Each gets a conflict-free path."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, product

import numpy as np
from numpy.typing import ArrayLike
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.clock import DAY
from railloop_core.model.case import Case
from railloop_core.model.infrastructure import Section
from railloop_core.model.movements import Movements
from railloop_core.model.service import Request
from railloop_core.model.step import step_of
from railloop_core.model.tables import network_of, timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import select_trains, train_index
from railloop_solvers.circulation.chaining import Shares, unlimited
from railloop_solvers.circulation.flow import solve_by_flow
from railloop_solvers.circulation.legs import Legs, Needs
from railloop_solvers.circulation.obstacles import contradictions
from railloop_solvers.circulation.pieces import linked_trips, pieces_at_stations
from railloop_solvers.circulation.problem import CirculationProblem
from railloop_solvers.timetable.problem import TimetableProblem
from railloop_solvers.timetable.reinsertion import Reinsertion
from railloop_solvers.timetable.tables import timetable_of

_MOST_ATTEMPTS = 40


@dataclass(frozen=True)
class _Run:
    """Trip `after`'s unit runs empty to `place`, where it must be by `deadline`."""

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
    def __init__(self, legs: Legs, problem: CirculationProblem) -> None:
        case, self.timetable, self.problem = legs.case, legs.timetable, problem
        self.case = replace(case, sections=case.sections or _typical_sections(case, self.timetable))
        self._step = step_of(case)
        # A run that found no path is tried again only for a later deadline.
        self.failed: dict[tuple[int, int], int] = {}
        self.ways = self._seconds_between_places()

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

    def choose(self, repeats: bool) -> tuple[int, list[_Run]] | None:
        """The fewest units, and for those the least empty running. None if a repeating day cannot be had."""
        network, trains = _time_lines(self.problem), len(self.problem)
        trips = self.problem.trips

        def depot(places: Ints) -> Ints:
            return 2 * trains + places * repeats

        price = (trains + 1) * max([1, *self.ways.values()])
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
        for (here, there), seconds in self.ways.items():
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
                    run.deadline - self.ways[here, run.place],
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


def with_empty_runs(case: Case, needs: Needs, budget: Budget) -> tuple[Case, int]:
    """The case with new empty runs, or none if none help; and the fewest units that any could give, or 0 if unknown."""
    timetable = timetable_for(case, "a circulation")
    if timetable.empty.any() and not timetable.empty.all():
        case = replace(case, timetable=select_trains(timetable, np.flatnonzero(~timetable.empty)), circulation=())
    legs = _with_runs_inside_links(Legs(case, needs), needs, budget.seed)
    problem = None if any(contradictions(legs)) else _trips(legs, needs, budget)
    if problem is None or budget.stopped:
        return legs.case, 0
    planner, repeats = _Planner(legs, problem), case.settings.circulation.repeat
    # Bringing units back at night can only cost units. With several to a train, other lengths might save more.
    unrepeated = planner.choose(repeats=False)
    least = unrepeated[0] if unrepeated and legs.are_single else 0
    best, best_units = legs.timetable, len(solve_by_flow(problem))
    for attempt in range(_MOST_ATTEMPTS):
        if attempt and budget.expired:
            break
        chosen = planner.choose(repeats) if attempt or repeats else unrepeated
        if chosen is None:
            break
        units, runs = chosen
        placed, missing = planner.place(runs, budget.seed) if runs else (legs.timetable, 0)
        if not missing:
            return replace(legs.case, timetable=placed), least
        # Each run without a path costs at most a unit, so the others may still be worth having.
        if units + missing < best_units and not repeats:
            best, best_units = placed, units + missing
    return replace(legs.case, timetable=best), least


def _with_runs_inside_links(legs: Legs, needs: Needs, seed: int) -> Legs:
    """A unit whose next train begins at another station must run there."""
    apart = [
        bond for bond in legs.bonds if bond.kind == "next" and legs.destination[bond.before] != legs.origin[bond.after]
    ]
    if not apart:
        return legs
    planner = _Planner(legs, CirculationProblem.of(legs, [[leg] for leg in range(len(legs))]))
    trips, runs = planner.problem.trips, []
    for before, after, _ in apart:
        run = _Run(before, place=int(trips.origin[after]), deadline=int(trips.departure[after]) - legs.gap(before))
        seconds = planner.ways.get((trips.destination[before], run.place))
        if seconds is not None and trips.ready[before] + seconds <= run.deadline:
            runs.append(run)
    return Legs(replace(legs.case, timetable=planner.place(runs, seed)[0]), needs) if runs else legs


def _trips(legs: Legs, needs: Needs, budget: Budget) -> CirculationProblem | None:
    """Trains of several units first get the lengths that suit a day without empty runs, and one that repeats if any does."""
    if legs.are_single:
        return linked_trips(legs)
    rotas = unlimited(legs, budget.part(Shares.LENGTHS_BEFORE_EMPTY_RUNS)).rotas
    if rotas is None and legs.case.settings.circulation.repeat:
        once = Legs(legs.case.with_settings(circulation={"repeat": False}), needs)
        rotas = unlimited(once, budget.part(Shares.LENGTHS_BEFORE_EMPTY_RUNS)).rotas
    return pieces_at_stations(legs, rotas) if rotas else None


def _typical_sections(case: Case, timetable: Timetable) -> tuple[Section, ...]:
    """Where the case has no run times, an empty train takes what the timetable's trains typically do."""
    moves, names = Movements(case, timetable), network_of(case).names
    seconds = np.roll(moves.arrival, -1) - moves.departure
    return tuple(
        Section(names[here], names[there], int(np.median(seconds[moves.link == code])))
        for code, (here, there) in enumerate(moves.links)
    )
