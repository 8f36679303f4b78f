"""For cases too large to prove: annealing over swaps of two units' remaining trains, where both stand at one station."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.work import Work
from railloop_solvers.circulation.problem import (
    METRES_PER_SECOND,
    NO_LIMIT,
    NONE,
    Chain,
    CirculationProblem,
    Trips,
    chains_of,
    successors,
)
from railloop_solvers.search.annealing import Annealer, Annealing, Penalty

_STEPS = 10_000
# Temperatures are shares of a train's mean time. The penalty is for each second beyond a limit.
_ANNEALING = Annealing(hot=1.0, cold=0.01, steps=_STEPS, penalty=Penalty(least=0.1))
_MOST_STEPS_PER_TRAIN = 100
_MOVES_PER_STEP_AND_TRAIN = 10
# Columns of State.trains: the neighbours in the unit, and the seconds and metres up to and including this train, and
# in the whole unit.
_BEFORE, _AFTER, _SECONDS, _METRES, _ALL_SECONDS, _ALL_METRES = range(6)


class _State(NamedTuple):
    """`departures` lists trains by origin and time, and `next_departure` the first that each train's unit can take."""

    trains: Ints
    departures: Ints
    next_departure: Ints
    low: Ints
    best: Ints
    best_layover: Ints


def _start(problem: CirculationProblem, chains: list[Chain]) -> _State:
    trips = problem.trips
    departures = np.lexsort((trips.departure, trips.origin))
    span = int(trips.ready.max()) + 1
    catchable = np.searchsorted(
        (trips.origin * span + trips.departure)[departures], trips.destination * span + trips.ready
    )
    trains = np.full((len(problem), _ALL_METRES + 1), NONE)
    trains[:, _AFTER] = successors(chains)
    trains[trains[trains[:, _AFTER] != NONE, _AFTER], _BEFORE] = np.flatnonzero(trains[:, _AFTER] != NONE)
    for chain in chains:
        _add_up(trips, trains, chain[0])
    mean_work = trips.work.sum() / len(chains)
    low = 0 if trips.most_spread == NO_LIMIT else int(mean_work - trips.most_spread / 2)
    return _State(
        trains, departures, catchable, np.array([low]), np.zeros(len(problem), dtype=np.int64), np.array([NO_LIMIT])
    )


def balance(
    problem: CirculationProblem, chains: list[Chain], budget: Budget, effort: float = 1
) -> tuple[list[Chain] | None, list[Chain]]:
    """The best circulation found that keeps the limits, if any, and the one at which the search ended."""
    trips, state, random = problem.trips, _start(problem, chains), np.random.default_rng([budget.seed, len(chains)])
    duration = float(trips.work.mean()) + 1
    moves = _MOVES_PER_STEP_AND_TRAIN * len(problem)

    def step(temperature: float, penalty: float) -> bool:
        return not _anneal(trips, state, random, moves, temperature * duration, penalty)

    steps = effort * min(_STEPS, _MOST_STEPS_PER_TRAIN * len(problem))
    Annealer(replace(_ANNEALING, steps=steps), budget).run(step, Work.SWAP * moves)
    # One more move, which first takes note of where the last one ended.
    _anneal(trips, state, random, 1, 0.0, _ANNEALING.penalty.most)
    return chains_of(state.best) if state.best_layover[0] < NO_LIMIT else None, chains_of(state.trains[:, _AFTER])


@kernel
def _add_up(trips: Trips, trains: Ints, train: int) -> None:
    """Bring the sums of this train's unit up to date."""
    while trains[train, _BEFORE] != NONE:
        train = trains[train, _BEFORE]
    first, seconds, metres = train, 0, 0
    while train != NONE:
        seconds, metres = seconds + trips.work[train], metres + trips.metres[train]
        trains[train, _SECONDS], trains[train, _METRES], train = seconds, metres, trains[train, _AFTER]
    while first != NONE:
        trains[first, _ALL_SECONDS], trains[first, _ALL_METRES], first = seconds, metres, trains[first, _AFTER]


@inner
def _excess(seconds: int, metres: int, low: int, most_spread: int, most_metres: int) -> int:
    return max(0, low - seconds, seconds - low - most_spread) - min(0, most_metres - metres) // METRES_PER_SECOND


@inner
def _total_excess(trips: Trips, trains: Ints, low: int) -> int:
    total = 0
    for train in range(len(trains)):
        if trains[train, _AFTER] == NONE:
            total += _excess(trains[train, _SECONDS], trains[train, _METRES], low, trips.most_spread, trips.most_metres)
    return total


@kernel
def _anneal(trips: Trips, state: _State, random: np.random.Generator, moves: int, heat: float, pressure: float) -> bool:
    """Returns whether the limits were kept at any time."""
    trains, departure, arrival, spread, metres = (
        state.trains,
        trips.departure,
        trips.arrival,
        trips.most_spread,
        trips.most_metres,
    )
    for _ in range(8 * (spread != NO_LIMIT)):
        moved = state.low[0] + int((random.random() - 0.5) * random.random() * (spread + 120))
        if _total_excess(trips, trains, moved) <= _total_excess(trips, trains, state.low[0]):
            state.low[0] = moved
    low, layover = state.low[0], 0
    excess, was_kept = _total_excess(trips, trains, low), False
    for train in range(len(trains)):
        layover += departure[trains[train, _AFTER]] - arrival[train] if trains[train, _AFTER] != NONE else 0
    for _ in range(moves):
        was_kept |= excess == 0
        if excess == 0 and layover < state.best_layover[0]:
            state.best_layover[0] = layover
            for train in range(len(trains)):
                state.best[train] = trains[train, _AFTER]
        # The unit of `one` takes over from `taken` on, and the unit that had that takes over from `given` on.
        one = int(random.random() * len(trains))
        at = state.next_departure[one] + int(math.exp(random.random() ** 2 * 5)) - 1
        if at >= len(trains) or trips.origin[state.departures[at]] != trips.destination[one]:
            continue
        taken, given = state.departures[at], trains[one, _AFTER]
        other = trains[taken, _BEFORE]
        if (
            other == one
            or given == other == NONE
            or (given != NONE and other != NONE and trips.ready[other] > departure[given])
        ):
            continue
        change = departure[taken] - arrival[one]
        change -= (departure[given] - arrival[one] if given != NONE else 0) + (
            departure[taken] - arrival[other] if other != NONE else 0
        )
        change += departure[given] - arrival[other] if given != NONE and other != NONE else 0
        seconds = (
            trains[one, _SECONDS] + trains[taken, _ALL_SECONDS] - (trains[other, _SECONDS] if other != NONE else 0)
        )
        run = trains[one, _METRES] + trains[taken, _ALL_METRES] - (trains[other, _METRES] if other != NONE else 0)
        worse = _excess(seconds, run, low, spread, metres)
        for train in (one, taken):
            worse -= _excess(trains[train, _ALL_SECONDS], trains[train, _ALL_METRES], low, spread, metres)
            seconds, run = seconds - trains[train, _ALL_SECONDS], run - trains[train, _ALL_METRES]
        worse += _excess(-seconds, -run, low, spread, metres)
        if change + pressure * worse <= -heat * math.log(1 - random.random()):
            layover, excess = layover + change, excess + worse
            trains[one, _AFTER], trains[taken, _BEFORE] = taken, one
            if other != NONE:
                trains[other, _AFTER] = given
            if given != NONE:
                trains[given, _BEFORE] = other
            _add_up(trips, trains, one)
            _add_up(trips, trains, max(given, other))
    return was_kept
