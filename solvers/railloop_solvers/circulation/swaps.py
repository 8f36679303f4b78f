"""For cases too large to prove: annealing over swaps of two units' remaining trains, where both stand at one station."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.track.tables import Records, new_table, record_type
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
# Its neighbours in its unit; the seconds and metres up to and including it; and those of the whole unit.
_TRAIN = record_type(before=int, after=int, seconds=int, metres=int, all_seconds=int, all_metres=int)


class _Swaps(NamedTuple):
    """`departures` lists trains by origin and time, and `next_departure` the first that each train's unit can take."""

    trains: Records
    departures: Ints
    next_departure: Ints
    low: Ints
    best: Ints
    best_layover: Ints


def _start(problem: CirculationProblem, chains: list[Chain]) -> _Swaps:
    trips = problem.trips
    departures = np.lexsort((trips.departure, trips.origin))
    span = int(trips.ready.max()) + 1
    catchable = np.searchsorted(
        (trips.origin * span + trips.departure)[departures], trips.destination * span + trips.ready
    )
    trains = new_table(_TRAIN, len(problem), before=NONE, after=successors(chains))
    trains.before[trains.after[trains.after != NONE]] = np.flatnonzero(trains.after != NONE)
    for chain in chains:
        _add_up(trips, trains, chain[0])
    mean_work = trips.work.sum() / len(chains)
    low = 0 if trips.most_spread == NO_LIMIT else int(mean_work - trips.most_spread / 2)
    return _Swaps(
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
    return chains_of(state.best) if state.best_layover[0] < NO_LIMIT else None, chains_of(state.trains.after)


@kernel
def _add_up(trips: Trips, trains: Records, train: int) -> None:
    """Bring the sums of this train's unit up to date."""
    while trains[train].before != NONE:
        train = trains[train].before
    first, seconds, metres = train, 0, 0
    while train != NONE:
        seconds, metres = seconds + trips.work[train], metres + trips.metres[train]
        trains[train].seconds, trains[train].metres, train = seconds, metres, trains[train].after
    while first != NONE:
        trains[first].all_seconds, trains[first].all_metres, first = seconds, metres, trains[first].after


@inner
def _excess(seconds: int, metres: int, low: int, most_spread: int, most_metres: int) -> int:
    return max(0, low - seconds, seconds - low - most_spread) - min(0, most_metres - metres) // METRES_PER_SECOND


@inner
def _total_excess(trips: Trips, trains: Records, low: int) -> int:
    total = 0
    for train in range(len(trains)):
        if trains[train].after == NONE:
            total += _excess(trains[train].seconds, trains[train].metres, low, trips.most_spread, trips.most_metres)
    return total


@kernel
def _anneal(trips: Trips, state: _Swaps, random: np.random.Generator, moves: int, heat: float, pressure: float) -> bool:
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
        layover += departure[trains[train].after] - arrival[train] if trains[train].after != NONE else 0
    for _ in range(moves):
        was_kept |= excess == 0
        if excess == 0 and layover < state.best_layover[0]:
            state.best_layover[0] = layover
            for train in range(len(trains)):
                state.best[train] = trains[train].after
        # The unit of `one` takes over from `taken` on, and the unit that had that takes over from `given` on.
        one = int(random.random() * len(trains))
        at = state.next_departure[one] + int(math.exp(random.random() ** 2 * 5)) - 1
        if at >= len(trains) or trips.origin[state.departures[at]] != trips.destination[one]:
            continue
        taken, given = state.departures[at], trains[one].after
        other = trains[taken].before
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
        seconds = trains[one].seconds + trains[taken].all_seconds - (trains[other].seconds if other != NONE else 0)
        run = trains[one].metres + trains[taken].all_metres - (trains[other].metres if other != NONE else 0)
        worse = _excess(seconds, run, low, spread, metres)
        for train in (one, taken):
            worse -= _excess(trains[train].all_seconds, trains[train].all_metres, low, spread, metres)
            seconds, run = seconds - trains[train].all_seconds, run - trains[train].all_metres
        worse += _excess(-seconds, -run, low, spread, metres)
        if change + pressure * worse <= -heat * math.log(1 - random.random()):
            layover, excess = layover + change, excess + worse
            trains[one].after, trains[taken].before = taken, one
            if other != NONE:
                trains[other].after = given
            if given != NONE:
                trains[given].before = other
            _add_up(trips, trains, one)
            _add_up(trips, trains, max(given, other))
    return was_kept
