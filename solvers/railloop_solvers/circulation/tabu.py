"""The study's tabu search: a greedy start, then exchanges of one train and insertions of two between units."""

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.clock import MINUTE
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.model.settings import HeuristicSettings
from railloop_core.track.tables import Records, new_table, record_type
from railloop_core.work import Work
from railloop_solvers.circulation.problem import METRES_PER_SECOND, NO_LIMIT, NONE, Chain, CirculationProblem, Trips

_TRAIN = record_type(before=int, after=int, unit=int, tabu_until=int)
# The kinds of move.
_EXCHANGE, _INSERT_BEFORE, _APPEND = range(3)


def tabu_search(problem: CirculationProblem, settings: HeuristicSettings, budget: Budget) -> list[Chain]:
    """The fittest circulation that it meets, which may still break a limit."""
    trips, chains = problem.trips, _greedy(problem)
    trains = new_table(_TRAIN, len(problem))
    best, best_fitness, last_gain, iteration = chains, NO_LIMIT * 1.0, 0, 0
    while iteration - last_gain <= settings.idle_iterations:
        for unit, chain in enumerate(chains):
            trains.before[chain], trains.after[chain], trains.unit[chain] = (
                [NONE, *chain[:-1]],
                [*chain[1:], NONE],
                unit,
            )
        seconds, metres = (np.bincount(trains.unit, load).astype(np.int64) for load in (trips.work, trips.metres))
        layover = problem.layover(chains)
        if (fitness := layover + settings.penalty * _excess(trips, seconds, metres, 0, 0, (0, 0))) < best_fitness:
            best, best_fitness, last_gain = [list(chain) for chain in chains], fitness, iteration
            budget.improved(fitness / MINUTE, None)
        iteration += 1
        kind, one, other = _best_move(
            trips, settings.penalty, trains, seconds, metres, iteration, best_fitness - layover
        )
        budget.spend(Work.TABU_NEIGHBOUR * len(trains) ** 2)
        if kind == NONE or budget.expired:
            break
        going, coming = ([one], [other]) if kind == _EXCHANGE else ([one, trains[one].after], [])
        for unit, gone, come in ((trains[one].unit, going, coming), (trains[other].unit, coming, going)):
            chains[unit] = sorted(
                map(int, {*chains[unit], *come}.difference(gone)), key=lambda train: trips.departure[train]
            )
        trains.tabu_until[going + coming] = iteration + settings.tenure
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
def _excess(trips: Trips, seconds: Ints, metres: Ints, giver: int, taker: int, moved: tuple[int, int]) -> float:
    """The seconds beyond the limits, once one unit has given another the `moved` seconds and metres."""
    moved_seconds, moved_metres = moved
    least, most, too_far = NO_LIMIT, 0, 0
    for unit in range(len(seconds)):
        sign = int(unit == taker) - int(unit == giver)
        least, most = min(least, seconds[unit] + sign * moved_seconds), max(most, seconds[unit] + sign * moved_seconds)
        too_far += max(0, metres[unit] + sign * moved_metres - trips.most_metres)
    return max(0, most - least - trips.most_spread) + too_far / METRES_PER_SECOND


@inner
def _gap(trips: Trips, before: int, after: int) -> int:
    """The layover between two trains; huge if one cannot follow the other, and 0 at either end of the day."""
    if before == NONE or after == NONE:
        return 0
    fits = trips.destination[before] == trips.origin[after] and trips.ready[before] <= trips.departure[after]
    return int(trips.departure[after] - trips.arrival[before]) if fits else NO_LIMIT


@kernel
def _best_move(
    trips: Trips, penalty: float, trains: Records, seconds: Ints, metres: Ints, iteration: int, record: float
) -> tuple[int, int, int]:
    """A tabu move is allowed only if it beats the `record`, which is counted from the layover in hand."""
    best, best_fitness = (NONE, NONE, NONE), np.inf
    duration = trips.work
    for one in range(len(trains)):
        before, second = trains[one].before, trains[one].after
        third = trains[second].after if second != NONE else NONE
        may_give_two = second != NONE and max(before, third) != NONE
        closing = _gap(trips, before, third) - _gap(trips, before, one) - _gap(trips, second, third)
        for other in range(len(trains)):
            if trains[other].unit == trains[one].unit:
                continue
            its_before, its_after = trains[other].before, trains[other].after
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
                fitness = change + penalty * _excess(
                    trips, seconds, metres, trains[one].unit, trains[other].unit, moved
                )
                is_tabu = max(trains[one].tabu_until, trains[partner].tabu_until) >= iteration
                if fitness < best_fitness and (not is_tabu or fitness < record):
                    best, best_fitness = (kind, one, other), fitness
    return best
