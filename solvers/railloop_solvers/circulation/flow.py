"""The fewest units, and then the least time between trains, as a min-cost flow along each station's time line."""

from collections import deque

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from railloop_solvers.circulation.problem import Chain, Trips


def solve_by_flow(trips: Trips) -> list[Chain]:
    """Node t is the moment when train t's unit is ready again, and node n + t is when the train leaves.

    Units wait from one node to the next at their station. The depot supplies a unit to any departure, and takes any
    back. The network has four arcs for each train.
    """
    count = len(trips)
    place, time = np.append(trips.destination, trips.origin), np.append(trips.ready, trips.departure)
    line = np.lexsort((np.arange(2 * count), time, place))
    continues = place[line[:-1]] == place[line[1:]]
    earlier, later = line[:-1][continues], line[1:][continues]
    trains, depot = np.arange(count), np.full(count, 2 * count)

    network = SimpleMinCostFlow()

    def add_arcs(tails: np.ndarray, heads: np.ndarray, capacity: int, costs: np.ndarray) -> np.ndarray:
        return np.asarray(
            network.add_arcs_with_capacity_and_unit_cost(tails, heads, np.full(len(tails), capacity), costs)
        )

    add_arcs(earlier, later, count, time[later] - time[earlier])
    # A further unit saves at most one day's waiting at one station, so this price puts the number of units first.
    starts = add_arcs(depot, count + trains, 1, np.full(count, 2 * (time.max() - trips.departure.min()) + 1))
    ends = add_arcs(trains, depot, 1, trips.arrival - trips.ready)
    network.set_nodes_supplies(np.arange(2 * count), np.repeat([1, -1], count))
    if network.solve() != network.OPTIMAL:
        raise RuntimeError("the circulation flow has no solution, though a unit for each train is one")
    return _chains(line.tolist(), network.flows(starts).tolist(), network.flows(ends).tolist())


def _chains(line: list[int], starts: list[int], ends: list[int]) -> list[Chain]:
    """First in, first out at each station, which spreads the slack evenly over the turns."""
    count = len(starts)
    waiting: deque[int] = deque()
    following = {}
    for node in line:
        if node < count and not ends[node]:
            waiting.append(node)
        elif node >= count and not starts[node - count]:
            following[waiting.popleft()] = node - count
    chains = [[train] for train in range(count) if starts[train]]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return chains
