"""The study's tabu search: a greedy start, then exchanges of one train and insertions of two between units."""

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.clock import MINUTE
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.model.settings import HeuristicSettings
from railloop_core.work import Work
from railloop_solvers.circulation.problem import METRES_PER_SECOND, NO_LIMIT, NONE, Chain, CirculationProblem, Trips

# Columns of the table of trains.
_BEFORE, _AFTER, _UNIT, _TABU_UNTIL = range(4)
_EXCHANGE, _INSERT_BEFORE, _APPEND = range(3)


def tabu_search(problem: CirculationProblem, settings: HeuristicSettings, budget: Budget) -> list[Chain]:
    """The fittest circulation that it meets, which may still break a limit."""
    trips, chains = problem.trips, _greedy(problem)
    trains = np.zeros((len(problem), _TABU_UNTIL + 1), dtype=np.int64)
    best, best_fitness, last_gain, iteration = chains, NO_LIMIT * 1.0, 0, 0
    while iteration - last_gain <= settings.idle_iterations:
        for unit, chain in enumerate(chains):
            trains[chain, _BEFORE], trains[chain, _AFTER], trains[chain, _UNIT] = (
                [NONE, *chain[:-1]],
                [*chain[1:], NONE],
                unit,
            )
        seconds, metres = (np.bincount(trains[:, _UNIT], load).astype(np.int64) for load in (trips.work, trips.metres))
        layover, unchanged = problem.layover(chains), np.zeros(4, dtype=np.int64)
        if (fitness := _fitness(trips, settings.penalty, seconds, metres, layover, *unchanged)) < best_fitness:
            best, best_fitness, last_gain = [list(chain) for chain in chains], fitness, iteration
            budget.improved(fitness / MINUTE, None)
        iteration += 1
        kind, one, other = _best_move(
            trips, settings.penalty, trains, seconds, metres, layover, iteration, best_fitness
        )
        budget.spend(Work.TABU_NEIGHBOUR * len(trains) ** 2)
        if kind == NONE or budget.expired:
            break
        going, coming = ([one], [other]) if kind == _EXCHANGE else ([one, trains[one, _AFTER]], [])
        for unit, gone, come in ((trains[one, _UNIT], going, coming), (trains[other, _UNIT], coming, going)):
            chains[unit] = sorted(
                map(int, {*chains[unit], *come}.difference(gone)), key=lambda train: trips.departure[train]
            )
        trains[going + coming, _TABU_UNTIL] = iteration + settings.tenure
    return best


def _greedy(problem: CirculationProblem) -> list[Chain]:
    """Each train, in order of departure, goes to the unit that has been waiting for it the longest."""
    trips = problem.trips
    chains: list[Chain] = []
    for train in np.argsort(trips.departure, kind="stable").tolist():
        ready = [
            chain
            for chain in chains
            if trips.destination[chain[-1]] == trips.origin[train] and trips.ready[chain[-1]] <= trips.departure[train]
        ]
        if ready:
            min(ready, key=lambda chain: trips.departure[chain[-1]]).append(train)
        else:
            chains.append([train])
    return chains


@inner
def _fitness(
    trips: Trips,
    penalty: float,
    seconds: Ints,
    metres: Ints,
    layover: int,
    giver: int,
    taker: int,
    moved_seconds: int,
    moved_metres: int,
) -> float:
    least, most, too_far = NO_LIMIT, 0, 0
    for unit in range(len(seconds)):
        sign = int(unit == taker) - int(unit == giver)
        least, most = min(least, seconds[unit] + sign * moved_seconds), max(most, seconds[unit] + sign * moved_seconds)
        too_far += max(0, metres[unit] + sign * moved_metres - trips.most_metres)
    return layover + penalty * (max(0, most - least - trips.most_spread) + too_far / METRES_PER_SECOND)


@inner
def _gap(trips: Trips, before: int, after: int) -> int:
    """The layover between two trains; huge if one cannot follow the other, and 0 at either end of the day."""
    if before == NONE or after == NONE:
        return 0
    fits = trips.destination[before] == trips.origin[after] and trips.ready[before] <= trips.departure[after]
    return int(trips.departure[after] - trips.arrival[before]) if fits else NO_LIMIT


@kernel
def _best_move(
    trips: Trips, penalty: float, trains: Ints, seconds: Ints, metres: Ints, layover: int, iteration: int, record: float
) -> tuple[int, int, int]:
    """A tabu move is allowed only if it beats the record."""
    best, best_fitness = (NONE, NONE, NONE), np.inf
    duration = trips.work
    for one in range(len(trains)):
        before, second = trains[one, _BEFORE], trains[one, _AFTER]
        third = trains[second, _AFTER] if second != NONE else NONE
        may_give_two = second != NONE and max(before, third) != NONE
        closing = _gap(trips, before, third) - _gap(trips, before, one) - _gap(trips, second, third)
        for other in range(len(trains)):
            if trains[other, _UNIT] == trains[one, _UNIT]:
                continue
            its_before, its_after = trains[other, _BEFORE], trains[other, _AFTER]
            for kind in range(3):
                if kind == _EXCHANGE:
                    if other < one or max(before, second) == NONE or max(its_before, its_after) == NONE:
                        continue
                    change = (
                        _gap(trips, before, other)
                        + _gap(trips, other, second)
                        + _gap(trips, its_before, one)
                        + _gap(trips, one, its_after)
                    )
                    change -= (
                        _gap(trips, before, one)
                        + _gap(trips, one, second)
                        + _gap(trips, its_before, other)
                        + _gap(trips, other, its_after)
                    )
                    partner, sign = other, -1
                elif may_give_two and (kind == _INSERT_BEFORE or its_after == NONE):
                    ahead, behind = (its_before, other) if kind == _INSERT_BEFORE else (other, NONE)
                    change = (
                        closing + _gap(trips, ahead, one) + _gap(trips, second, behind) - _gap(trips, ahead, behind)
                    )
                    partner, sign = second, 1
                else:
                    continue
                if change > NO_LIMIT // 2:
                    continue
                moved = duration[one] + sign * duration[partner], trips.metres[one] + sign * trips.metres[partner]
                fitness = _fitness(
                    trips,
                    penalty,
                    seconds,
                    metres,
                    layover + change,
                    trains[one, _UNIT],
                    trains[other, _UNIT],
                    moved[0],
                    moved[1],
                )
                is_tabu = max(trains[one, _TABU_UNTIL], trains[partner, _TABU_UNTIL]) >= iteration
                if fitness < best_fitness and (not is_tabu or fitness < record):
                    best, best_fitness = (kind, one, other), fitness
    return best
