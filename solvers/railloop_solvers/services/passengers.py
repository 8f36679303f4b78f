"""What one period's services cost their passengers, by a frequency-based assignment.

A leg is a ride without a change, on whichever of the services that make it comes first. Journeys are the cheapest
chains of legs. Costs are seconds of a seated ride.
"""

import math
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.compiling.kernel import inner, kernel

DIRECT = -1
# Trains at intervals of 1 and 2 cannot be spread evenly: at best, gaps of 1, 1 and 2 make waits an eighth longer.
_UNEVEN_WAIT = 1.125
# Several services are seldom spread exactly, since each has other constraints too.
_SHARED_WAIT = 1.04
# Whoever is left behind by chance waits for about this many seconds, if the interval is shorter.
_LEAST_EXTRA_WAIT = 600.0


class RunTable(NamedTuple):
    """Directions of services. Run r has the hops from `offsets[r]` up to `offsets[r + 1]`; a hop joins two stops.

    `seats` and `places` are a whole train's, and 0 where there is no limit.
    """

    offsets: Ints
    origin: Ints
    destination: Ints
    seconds: Floats
    dwell: Floats
    every: Floats
    is_ring: Flags
    seats: Floats
    places: Floats


class JourneyPrices(NamedTuple):
    """Of a second of waiting, riding and crowding, and of a change."""

    waiting: float
    riding: float
    crowded: float
    change: float


class LegTable(NamedTuple):
    """By origin and destination: the ride and the interval of the best run alone, and all runs' trains a second."""

    ride: Floats
    every: Floats
    trains: Floats
    cost: Floats


class Assignment(NamedTuple):
    """`cost` is a journey's, and infinite where there is none. `via` is a station at which it changes, or DIRECT.

    `load` and `boarding` count all the period's passengers on each hop.
    """

    cost: Floats
    via: Ints
    load: Floats
    boarding: Floats


def assign(runs: RunTable, passengers: Floats, hubs: Ints, prices: JourneyPrices) -> Assignment:
    """Passengers change only at the `hubs`."""
    shape, hops = passengers.shape, len(runs.origin)
    legs = LegTable(ride=np.full(shape, np.inf), every=np.zeros(shape), trains=np.zeros(shape), cost=np.zeros(shape))
    result = Assignment(np.empty(shape), np.full(shape, DIRECT), np.zeros(hops), np.zeros(hops))
    _assign(runs, passengers.copy(), hubs, prices, legs, result)
    return result


@kernel
def _assign(
    runs: RunTable, flows: Floats, hubs: Ints, prices: JourneyPrices, legs: LegTable, result: Assignment
) -> None:
    _find_best_runs(runs, legs)
    _price_legs(runs, legs, prices, result.cost)
    _chain_legs(hubs, prices.change, result.cost, result.via)
    _split_into_legs(hubs, result.via, flows)
    _load_runs(runs, legs, flows, result)


@inner
def _hops_ahead(runs: RunTable, run: int, hop: int) -> int:
    """How far someone who boards before this hop can ride. On a ring they stay aboard past its first stop."""
    return int(runs.offsets[run + 1] - (runs.offsets[run] + 1 if runs.is_ring[run] else hop))


@inner
def _later_hop(runs: RunTable, run: int, hop: int, steps: int) -> int:
    later = hop + steps
    return later if later < runs.offsets[run + 1] else int(later - runs.offsets[run + 1] + runs.offsets[run])


@inner
def _useful_trains(every: float, ride: float, best_ride: float, best_every: float) -> float:
    """A second's trains of a run that are worth taking: a slower one only if the best is not about to come."""
    return max(0.0, 1 - max(0.0, ride - best_ride) / best_every) / every


@inner
def _find_best_runs(runs: RunTable, legs: LegTable) -> None:
    for run in range(len(runs.every)):
        for hop in range(runs.offsets[run], runs.offsets[run + 1]):
            ride = -runs.dwell[run]
            for steps in range(_hops_ahead(runs, run, hop)):
                last = _later_hop(runs, run, hop, steps)
                ride += runs.dwell[run] + runs.seconds[last]
                pair = runs.origin[hop], runs.destination[last]
                if ride + runs.every[run] / 2 < legs.ride[pair] + legs.every[pair] / 2:
                    legs.ride[pair], legs.every[pair] = ride, runs.every[run]


@inner
def _price_legs(runs: RunTable, legs: LegTable, prices: JourneyPrices, cost: Floats) -> None:
    for run in range(len(runs.every)):
        for hop in range(runs.offsets[run], runs.offsets[run + 1]):
            ride = -runs.dwell[run]
            for steps in range(_hops_ahead(runs, run, hop)):
                last = _later_hop(runs, run, hop, steps)
                ride += runs.dwell[run] + runs.seconds[last]
                pair = runs.origin[hop], runs.destination[last]
                trains = _useful_trains(runs.every[run], ride, legs.ride[pair], legs.every[pair])
                legs.trains[pair] += trains
                legs.cost[pair] += trains * ride * prices.riding
    for origin in range(len(cost)):
        for destination in range(len(cost)):
            pair = origin, destination
            cost[pair] = np.inf
            if legs.trains[pair] > 0 and origin != destination:
                in_one_interval = legs.trains[pair] * legs.every[pair]
                is_even = abs(in_one_interval - math.floor(in_one_interval + 0.5)) < 1e-6
                wait = (_SHARED_WAIT if is_even else _UNEVEN_WAIT) / (2 * legs.trains[pair])
                alone = prices.riding * legs.ride[pair] + prices.waiting * legs.every[pair] / 2
                cost[pair] = min(alone, legs.cost[pair] / legs.trains[pair] + prices.waiting * wait)


@inner
def _chain_legs(hubs: Ints, change: float, cost: Floats, via: Ints) -> None:
    """Floyd and Warshall's shortest paths."""
    for hub in hubs:
        for origin in range(len(cost)):
            to_hub = cost[origin, hub] + change
            if to_hub < np.inf:
                for destination in range(len(cost)):
                    if to_hub + cost[hub, destination] < cost[origin, destination] and origin != destination:
                        cost[origin, destination] = to_hub + cost[hub, destination]
                        via[origin, destination] = hub


@inner
def _split_into_legs(hubs: Ints, via: Ints, flows: Floats) -> None:
    """Both parts of a journey change only at hubs that were tried before its own."""
    for place in range(len(hubs) - 1, -1, -1):
        hub = hubs[place]
        for origin in range(len(flows)):
            for destination in range(len(flows)):
                if via[origin, destination] == hub:
                    flows[origin, hub] += flows[origin, destination]
                    flows[hub, destination] += flows[origin, destination]
                    flows[origin, destination] = 0


@inner
def _load_runs(runs: RunTable, legs: LegTable, flows: Floats, result: Assignment) -> None:
    for run in range(len(runs.every)):
        for hop in range(runs.offsets[run], runs.offsets[run + 1]):
            ahead = _hops_ahead(runs, run, hop)
            ride = -runs.dwell[run]
            for steps in range(ahead):
                ride += runs.dwell[run] + runs.seconds[_later_hop(runs, run, hop, steps)]
            # From the farthest stop back, so that those aboard add up.
            aboard = 0.0
            for steps in range(ahead - 1, -1, -1):
                last = _later_hop(runs, run, hop, steps)
                pair = runs.origin[hop], runs.destination[last]
                trains = _useful_trains(runs.every[run], ride, legs.ride[pair], legs.every[pair])
                aboard += flows[pair] * trains / legs.trains[pair]
                result.load[last] += aboard
                ride -= runs.dwell[run] + runs.seconds[last]
            result.boarding[hop] = aboard


@kernel
def crowding_cost(runs: RunTable, load: Floats, seconds: float, variance: float, prices: JourneyPrices) -> float:
    """Of riding in trains with too few seats, and of being left behind, in a period of `seconds`.

    A train's load is taken to be normal: Poisson, about a mean with the relative `variance`.
    """
    cost = 0.0
    for run in range(len(runs.every)):
        trains, fullest = seconds / runs.every[run], 0.0
        for hop in range(runs.offsets[run], runs.offsets[run + 1]):
            mean = load[hop] / trains
            fullest = max(fullest, mean)
            if runs.seats[run] > 0 and mean > 0:
                chance, excess = _above(mean, variance, runs.seats[run])
                crowded = chance * runs.seats[run] + excess
                cost += prices.crowded * trains * crowded * (runs.seconds[hop] + runs.dwell[run])
        if runs.places[run] > 0 and fullest > 0:
            by_chance = _above(fullest, variance, runs.places[run])[1] * max(runs.every[run], _LEAST_EXTRA_WAIT)
            # A queue that grows all through the period takes about as long again to clear.
            in_a_queue = max(0.0, fullest - runs.places[run]) * seconds
            cost += prices.waiting * trains * (by_chance + in_a_queue)
    return cost


@inner
def _above(mean: float, variance: float, limit: float) -> tuple[float, float]:
    """The chance that a load exceeds the limit, and the mean of its excess."""
    deviation = math.sqrt(mean + variance * mean**2)
    score = (limit - mean) / deviation
    chance = math.erfc(score / math.sqrt(2)) / 2
    return chance, deviation * (math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi) - score * chance)
