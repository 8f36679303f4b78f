"""Drives the compiled search: two searches side by side, which share their best timetable."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from railloop_solvers.timetable.conflicts import is_in_the_way, keeps_own_rules, set_placed
from railloop_solvers.timetable.insertion import FORBIDDEN, STEP_COST, find_path
from railloop_solvers.timetable.layout import (
    EARLIEST,
    IS_PLACED,
    PREFERRED,
    Placement,
    empty_placement,
    lay_out,
    times_of,
    write_times,
)
from railloop_solvers.timetable.problem import Path, Times, TimetableProblem
from railloop_solvers.timetable.search import Search, improve, insert, score, start_costs

# Fixed, so that the result does not depend on the machine.
_SEARCHES = 2
_MOVES_PER_STEP = 100
_MOVES_PER_CYCLE_AND_TRAIN = 25
_HOT, _COLD = 4.0, 0.5


class Reinsertion:
    def __init__(self, problem: TimetableProblem, paths: Sequence[Path], seed: int) -> None:
        self._paths, self.layout = paths, lay_out(problem, paths)
        self._randoms = [np.random.default_rng([seed, number]) for number in range(_SEARCHES)]
        self._searches: list[Search] = []
        self.moves = 0
        self._cycle_start, self._cycle_length = 0, _MOVES_PER_CYCLE_AND_TRAIN * len(paths)

    @property
    def _best(self) -> Placement:
        return min((search.best for search in self._searches), key=lambda placement: score(self.layout, placement))

    @property
    def best(self) -> Mapping[str, Times]:
        return self.times_in(self._best)

    def times_in(self, placement: Placement) -> Mapping[str, Times]:
        starts = self.layout.first_call
        return {
            path.name: times_of(self.layout, placement, train)
            for train, path in enumerate(self._paths)
            if placement[starts[train], IS_PLACED]
        }

    def placement_of(self, placed: Mapping[str, Times]) -> Placement:
        placement = empty_placement(self.layout)
        for train, path in enumerate(self._paths):
            if times := path.fixed or placed.get(path.name):
                write_times(self.layout, placement, train, times)
                set_placed(self.layout, placement, train, True)
        return placement

    def start_from(self, placed: Mapping[str, Times]) -> None:
        """Go on from a valid timetable, filled up with narrow windows and long runs first."""
        layout, placement = self.layout, self.placement_of(placed)
        for train, path in sorted(
            enumerate(self._paths), key=lambda entry: (entry[1].latest - entry[1].earliest, -entry[1].alone.travel)
        ):
            if not placement[layout.first_call[train], IS_PLACED]:
                insert(
                    layout,
                    placement,
                    train,
                    int(layout.trains[train, EARLIEST if path.preferred is None else PREFERRED]),
                )
        self._searches = [
            Search(placement.copy(), placement.copy(), np.ones(len(self._paths))) for _ in range(_SEARCHES)
        ]

    def repaired(self, earlier: Mapping[str, Times]) -> Mapping[str, Times]:
        """What still holds of an earlier timetable, with its other trains as near to their old departures as they fit."""
        layout, placement, unfit = self.layout, self.placement_of({}), []
        for train, path in enumerate(self._paths):
            if not path.fixed and (times := earlier.get(path.name)):
                in_the_way = np.zeros(len(self._paths), dtype=np.int64)
                write_times(layout, placement, train, times)
                is_in_the_way(layout, placement, train, 0, in_the_way)
                if in_the_way.any() or not keeps_own_rules(layout, placement, train):
                    unfit.append((train, times.departure[0] // layout.step))
                else:
                    set_placed(layout, placement, train, True)
        for train, target in unfit:
            insert(layout, placement, train, target)
        return self.times_in(placement)

    def step(self) -> None:
        """Annealing in cycles of growing length, each from the best timetable so far."""
        if self.moves >= self._cycle_start + self._cycle_length:
            self._cycle_start, self._cycle_length = self.moves, 2 * self._cycle_length
            best = self._best.copy()
            for search in self._searches:
                search.now[:] = best
        heat = _HOT * (_COLD / _HOT) ** ((self.moves - self._cycle_start) / self._cycle_length)
        with ThreadPoolExecutor(_SEARCHES) as pool:
            list(
                pool.map(
                    lambda search, random: improve(self.layout, search, random, _MOVES_PER_STEP, heat),
                    self._searches,
                    self._randoms,
                )
            )
        self.moves += _MOVES_PER_STEP

    def nearer_preferred(self, placed: Mapping[str, Times]) -> Mapping[str, Times]:
        """Move each train as near to its preferred departure as it can get without taking longer."""
        layout, placement = self.layout, self.placement_of(placed)
        for train, path in enumerate(self._paths):
            times = placed.get(path.name)
            if times and path.preferred is not None and times.departure[0] != path.preferred:
                set_placed(layout, placement, train, False)
                if insert(layout, placement, train, int(layout.trains[train, PREFERRED])):
                    if times_of(layout, placement, train).travel <= times.travel:
                        continue
                    set_placed(layout, placement, train, False)
                write_times(layout, placement, train, times)
                set_placed(layout, placement, train, True)
        return self.times_in(placement)

    def least_obstructed(self, placed: Mapping[str, Times], train: int) -> Times | None:
        """For a train that was left out, the path on which it would break the fewest rules."""
        layout, placement = self.layout, self.placement_of(placed)
        price = 1000 * STEP_COST
        targets = start_costs(layout, train, int(layout.trains[train, EARLIEST]))
        is_found = find_path(layout, placement, train, targets, np.full(len(self._paths), price), price) < FORBIDDEN
        return times_of(layout, placement, train) if is_found else None
