"""The fewest units, and then the least time between trains, as a min-cost flow along each station's time line."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from railloop_core.arrays import Ints
from railloop_solvers.circulation.problem import NONE, Chain, CirculationProblem, chains_of


class TimeLines:
    """Units wait from one node to the next at their place. The network has four arcs for each train."""

    def __init__(self, problem: CirculationProblem) -> None:
        trips, self.count = problem.trips, len(problem)
        self.line = problem.time_line()
        self.place, self.time = np.append(trips.destination, trips.origin), np.append(trips.ready, trips.departure)
        self.span = int(self.time.max() - trips.departure.min()) + 1
        self.network = SimpleMinCostFlow()
        self.network.set_nodes_supplies(np.arange(2 * self.count), np.repeat([1, -1], self.count))

    def add_arcs(self, tails: ArrayLike, heads: ArrayLike, costs: ArrayLike, capacity: int = 1) -> Ints:
        columns = (np.array(column, dtype=np.int64) for column in np.broadcast_arrays(tails, heads, capacity, costs))
        return np.asarray(self.network.add_arcs_with_capacity_and_unit_cost(*columns))

    def add_waiting(self, price: int) -> None:
        continues = self.place[self.line[:-1]] == self.place[self.line[1:]]
        earlier, later = self.line[:-1][continues], self.line[1:][continues]
        self.add_arcs(earlier, later, price * (self.time[later] - self.time[earlier]), self.count)

    def solve(self) -> bool:
        return bool(self.network.solve() == self.network.OPTIMAL)


def solve_by_flow(problem: CirculationProblem) -> list[Chain]:
    """The depot supplies a unit to any departure, and takes any back."""
    lines, count = TimeLines(problem), len(problem)
    lines.add_waiting(1)
    # A further unit saves at most one day's waiting at one station, so this price puts the number of units first.
    starts = lines.add_arcs(2 * count, count + np.arange(count), 2 * lines.span)
    ends = lines.add_arcs(np.arange(count), 2 * count, problem.trips.arrival - problem.trips.ready)
    if not lines.solve():
        raise RuntimeError("the circulation flow has no solution, though a unit for each train is one")
    return _first_in_first_out(
        lines.line.tolist(), lines.network.flows(starts).tolist(), lines.network.flows(ends).tolist()
    )


def _first_in_first_out(line: Sequence[int], starts: Sequence[int], ends: Sequence[int]) -> list[Chain]:
    """This spreads the slack evenly over the turns."""
    count = len(starts)
    waiting: deque[int] = deque()
    following = np.full(count, NONE)
    for node in line:
        if node < count and not ends[node]:
            waiting.append(node)
        elif node >= count and not starts[node - count]:
            following[waiting.popleft()] = node - count
    return chains_of(following)
