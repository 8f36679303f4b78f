"""The fewest units, and then the least time between trains: a min-cost flow along each station's time line.

Units wait along the line from arrivals to departures, and the depot supplies or takes one anywhere. On a line, that
flow needs no general solver. A unit comes from the depot only when none is waiting, which gives the fewest and the
latest; and, by the same rule with time reversed, goes to the depot as soon as no later train needs it.
"""

from collections import deque
from collections.abc import Iterable
from itertools import groupby

import numpy as np

from railloop_solvers.circulation.problem import NONE, Chain, CirculationProblem, chains_of


def solve_by_flow(problem: CirculationProblem) -> list[Chain]:
    count, place = len(problem), np.append(problem.trips.destination, problem.trips.origin).tolist()
    following = np.full(count, NONE)
    for _, nodes in groupby(problem.time_line().tolist(), key=place.__getitem__):
        line = list(nodes)
        from_depot = _unmet((node, node >= count) for node in line)
        to_depot = _unmet((node, node < count) for node in reversed(line))
        # First in, first out, which spreads the slack evenly over the turns.
        waiting: deque[int] = deque()
        for node in line:
            if node < count and node not in to_depot:
                waiting.append(node)
            elif node >= count and node not in from_depot:
                following[waiting.popleft()] = node - count
    return chains_of(following)


def _unmet(events: Iterable[tuple[int, bool]]) -> set[int]:
    """Each event takes from a stock or adds to it. These are the takers that find it empty."""
    stock, unmet = 0, set()
    for node, takes in events:
        if takes and not stock:
            unmet.add(node)
        else:
            stock += -1 if takes else 1
    return unmet
