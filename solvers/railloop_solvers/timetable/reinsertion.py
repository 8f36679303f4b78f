"""Drives the compiled search: two searches side by side, which share their best timetable."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from railloop_core.budget import Budget
from railloop_core.track.tables import ARRIVAL, DEPARTURE
from railloop_core.work import Work
from railloop_solvers.occupancy.holds import set_placed
from railloop_solvers.occupancy.layout import Placement, empty_placement
from railloop_solvers.search.annealing import Annealer, Annealing, Restarts
from railloop_solvers.timetable.checking import place_if_valid
from railloop_solvers.timetable.insertion import FORBIDDEN, STEP_COST
from railloop_solvers.timetable.instance import instance_of, workspace_for
from railloop_solvers.timetable.paths import Path, Times
from railloop_solvers.timetable.problem import TimetableProblem
from railloop_solvers.timetable.search import ReinsertionState, improve, insert, score

# Fixed, so that the result does not depend on the machine.
_SEARCHES = 2
_MOVES_PER_STEP = 100
# In minutes of travel time, and steps for each train.
_ANNEALING = Annealing(hot=4.0, cold=0.5, steps=0.25, restarts=Restarts(coolings=np.inf, growth=2))


class Reinsertion:
    def __init__(self, problem: TimetableProblem, paths: Sequence[Path], seed: int) -> None:
        """`paths` are some of the problem's, and share no resource with its others."""
        names = {path.name for path in paths}
        self._paths = {train: path for train, path in enumerate(problem.paths) if path.name in names}
        self._problem, self.instance = problem, instance_of(problem, list(self._paths))
        self._free = {train: path for train, path in self._paths.items() if not self.instance.trains[train].is_pinned}
        self._workspaces = [workspace_for(self.instance) for _ in range(_SEARCHES)]
        self._randoms = [np.random.default_rng([seed, number]) for number in range(_SEARCHES)]
        self._searches: list[ReinsertionState] = []
        self.moves = 0
        self.move_work = Work.REINSERTION_MOVE * sum(len(path.stations) for path in paths)

    @property
    def can_move(self) -> bool:
        return bool(self._free)

    @property
    def best(self) -> Mapping[str, Times]:
        bests = (search.best for search in self._searches)
        return self.times_in(min(bests, key=lambda placement: score(self.instance, placement)))

    def _events(self, train: int) -> slice:
        first_event = self.instance.layout.first_event
        return slice(first_event[train], first_event[train + 1])

    def _times_of(self, placement: Placement, train: int) -> Times:
        events = self._events(train)
        time = placement.time[events].tolist()
        return Times(
            arrival=tuple(time[ARRIVAL::2]),
            departure=tuple(time[DEPARTURE::2]),
            stops=tuple(placement.stops[events.start // 2 : events.stop // 2].astype(bool).tolist()),
            resources=tuple(placement.choice[self._problem.occupations_of(train)].tolist()),
        )

    def _write(self, placement: Placement, train: int, times: Times) -> None:
        events = self._events(train)
        placement.time[events] = times.events
        placement.stops[events.start // 2 : events.stop // 2] = times.stops
        if times.resources:
            placement.choice[self._problem.occupations_of(train)] = times.resources

    def _set_placed(self, placement: Placement, trains: Sequence[int], is_placed: bool) -> None:
        set_placed(self.instance.layout, placement, np.array(trains, dtype=np.int64), is_placed)

    def _insert(self, placement: Placement, train: int, target: int, price: int = FORBIDDEN) -> bool:
        return insert(self.instance, placement, self._workspaces[0], train, target, price)

    def times_in(self, placement: Placement) -> Mapping[str, Times]:
        placed = (train for train in self._paths if placement.is_placed[train])
        return {self._paths[train].name: self._times_of(placement, train) for train in placed}

    def placement_of(self, placed: Mapping[str, Times]) -> Placement:
        """With the fixed trains, whether or not they are listed."""
        placement, placed = empty_placement(self.instance.layout), {**self._problem.given, **placed}
        trains = [train for train, path in self._paths.items() if path.name in placed]
        for train in trains:
            self._write(placement, train, placed[self._paths[train].name])
        self._set_placed(placement, trains, is_placed=True)
        return placement

    def start_from(self, placed: Mapping[str, Times], budget: Budget | None = None) -> None:
        """Go on from a valid timetable, filled up with narrow windows and long runs first, until a stop."""
        placement = self.placement_of(placed)

        def urgency(train: int) -> tuple[int, int]:
            path = self._free[train]
            return path.latest - path.earliest, -path.alone.travel

        for train in sorted(self._free, key=urgency):
            path = self._free[train]
            if not placement.is_placed[train] and not (budget and budget.stopped):
                self._insert(placement, train, path.earliest if path.preferred is None else path.preferred)
        trains = len(self.instance.trains)
        self._searches = [
            ReinsertionState(
                now=placement.copy(),
                kept=placement.copy(),
                best=placement.copy(),
                penalty=np.ones(trains),
                touched=np.zeros(trains, dtype=bool),
                work=work,
            )
            for work in self._workspaces
        ]

    def repaired(self, placed: Mapping[str, Times], earlier: Mapping[str, Times]) -> Mapping[str, Times]:
        """What still holds of an earlier timetable, with its other trains as near to their old departures as they fit."""
        placement, unfit = self.placement_of(placed), []
        for train, path in self._free.items():
            if path.name in earlier and not placement.is_placed[train]:
                self._write(placement, train, earlier[path.name])
                if not place_if_valid(self.instance, placement, train):
                    unfit.append(train)
        for train in unfit:
            self._insert(placement, train, earlier[self._free[train].name].departure[0])
        return self.times_in(placement)

    def annealing(self, budget: Budget) -> Iterator[None]:
        """Coolings of growing length, each from the best timetable so far. It pauses after each step."""
        annealer = Annealer(replace(_ANNEALING, steps=_ANNEALING.steps * len(self._paths)), budget)
        return annealer.steps(self._step, _MOVES_PER_STEP * self.move_work, self._restart)

    def _restart(self) -> None:
        best = self.placement_of(self.best)
        self._searches = [search._replace(now=best.copy(), kept=best.copy()) for search in self._searches]

    def _step(self, temperature: float, _: float) -> None:
        def search_on(search: ReinsertionState, random: np.random.Generator) -> None:
            improve(self.instance, search, random, _MOVES_PER_STEP, temperature)

        with ThreadPoolExecutor(_SEARCHES) as pool:
            list(pool.map(search_on, self._searches, self._randoms))
        self.moves += _MOVES_PER_STEP

    def tidied(self, placed: Mapping[str, Times]) -> Mapping[str, Times]:
        """Without taking longer, each train gets as near to its preferred departure as it can, and stands rather than crawls."""
        placement = self.placement_of(placed)
        for train, path in self._free.items():
            times = placed.get(path.name)
            if times is None:
                continue
            target = times.departure[0] if path.preferred is None else path.preferred
            if times.departure[0] == target and not any(path.pathing(times)):
                continue
            self._set_placed(placement, [train], is_placed=False)
            if not self._insert(placement, train, target) or self._times_of(placement, train).travel > times.travel:
                self._write(placement, train, times)
                self._set_placed(placement, [train], is_placed=True)
        return self.times_in(placement)

    def least_obstructed(self, placed: Mapping[str, Times], name: str) -> Times | None:
        """For a train that was left out, the path on which it would break the fewest rules. None if it has none at all."""
        train = next(train for train, path in self._paths.items() if path.name == name)
        placement = self.placement_of(placed)
        is_found = self._insert(placement, train, self._paths[train].earliest, price=1000 * STEP_COST)
        return self._times_of(placement, train) if is_found else None
