"""Which coolings to run on a given network, and from where."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_solvers.periodic.network import EventNetwork, quickest_times
from railloop_solvers.periodic.search import Candidate, Schedule, Search

SHORT_ROUNDS = 30
# A fixed number, so that the result does not depend on the machine's cores.
_CHAINS = 2
# Temperatures and the dearest conflict, as shares of the passengers' least time for each node.
_HOT, _COLD, _MOST_PENALTY = 1.2, 0.04, 300
# A shorter cooling begins at a temperature between two, and ends at the third.
_REHEAT_HOT, _REHEAT_COLD = (0.12, 0.6), 0.02
_SHORT_HOT, _SHORT_COLD = (0.05, 0.6), 0.005
_MOST_REHEAT_ROUNDS, _MOVES_OF_A_NODE, _LEARNING = 80, 10, 0.15
# The rounds of all reheats and of all short coolings, for each round of the long one.
_REHEAT_FACTOR, _SHORT_FACTOR = 2.5, 0.3
# The long cooling takes at most this share of the time that is left.
_LONG_SHARE = 0.5


class Epochs:
    """A long cooling settles how the lines meet, and reheating its result mends one part after another.

    Many short coolings suit a network whose few lines have many local optima.
    """

    def __init__(self, search: Search, network: EventNetwork, bound: float, budget: Budget) -> None:
        self._search, self._network, self._budget = search, network, budget
        self._randoms = np.random.default_rng(budget.seed).spawn(_CHAINS)
        self._scale = max(bound, 1.0) / len(network.period)
        self.best = search.judged(quickest_times(network, self._randoms[0]))[0]

    def run(self, rounds: int) -> None:
        """One epoch, whose long cooling has so many rounds."""
        found = self._cooled(None, rounds, (_HOT, _HOT), _COLD)
        length = min(rounds, _MOST_REHEAT_ROUNDS)
        for _ in range(int(_REHEAT_FACTOR * rounds / length)):
            if not self._budget.expired:
                found = self._cooled(found.times, length, _REHEAT_HOT, _REHEAT_COLD)
        self._keep(found)
        for number in range(1 + int(_SHORT_FACTOR * rounds / SHORT_ROUNDS)):
            if not self._budget.expired:
                start = None if number % 2 else self.best.times
                self._keep(self._cooled(start, SHORT_ROUNDS, _SHORT_HOT, _SHORT_COLD))

    def _keep(self, found: Candidate) -> None:
        if found.beats(self.best):
            self.best = found

    def _cooled(self, start: Ints | None, rounds: int, hot: tuple[float, float], cold: float) -> Candidate:
        """The better of two coolings side by side, from these times or from random ones. It is no worse than its start."""
        budgets, seconds = [self._budget.detached() for _ in self._randoms], _LONG_SHARE * self._budget.remaining

        def chain(random: np.random.Generator, budget: Budget) -> Candidate:
            schedule = Schedule(
                rounds=rounds,
                moves=_MOVES_OF_A_NODE * len(self._network.period),
                hot=np.exp(random.uniform(*np.log(hot))) * self._scale,
                cold=cold * self._scale,
                most_penalty=_MOST_PENALTY * self._scale,
                learning=_LEARNING,
            )
            times = quickest_times(self._network, random) if start is None else start
            return self._search.cooled(times, schedule, random, budget, seconds)

        with ThreadPoolExecutor(_CHAINS) as threads:
            try:
                return min(threads.map(chain, self._randoms, budgets), key=lambda found: (found.conflict, found.cost))
            finally:
                self._budget.spend(max(budget.spent for budget in budgets))
                # After Ctrl-C, the threads would otherwise be waited for.
                for budget in budgets:
                    budget.expire()
