"""Which coolings to run on a given network, and from where."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_solvers.periodic.network import EventNetwork, quickest_times
from railloop_solvers.periodic.search import CONFLICT_PENALTY, PeriodicSearch, PricedTimes, Rounds
from railloop_solvers.search.annealing import Annealing, Restarts

# Their scale is the passengers' least time for each node. An epoch is as long as its long cooling.
LONG = Annealing(
    hot=1.2,
    cold=0.04,
    steps=120,
    share=0.5,
    penalty=replace(CONFLICT_PENALTY, most=300),
    restarts=Restarts(coolings=np.inf, patience=3, growth=4, fills_budget=True),
)
_REHEAT = replace(LONG, hot=0.6, cold=0.02, steps=80)
SHORT = replace(LONG, hot=0.6, cold=0.005, steps=30)
# Those two begin at a random temperature, no lower than this.
_COOLEST_REHEAT = 0.12
_COOLEST_SHORT = 0.05
# The steps of all reheats and of all short coolings, for each step of the long one.
_REHEAT_FACTOR = 2.5
_SHORT_FACTOR = 0.3
# A fixed number, so that the result does not depend on the machine's cores.
_CHAINS = 2
_MOVES_OF_A_NODE = 10
_LEARNING = 0.15


class Epochs:
    """A long cooling settles how the lines meet, and reheating its result mends one part after another.

    Many short coolings suit a network whose few lines have many local optima.
    """

    def __init__(self, search: PeriodicSearch, network: EventNetwork, bound: float, budget: Budget) -> None:
        self._search, self._network, self._budget = search, network, budget
        self._randoms = np.random.default_rng(budget.seed).spawn(_CHAINS)
        nodes = len(network.period)
        self._rounds = Rounds(_MOVES_OF_A_NODE * nodes, max(bound, 1.0) / nodes, _LEARNING)
        self.best = search.judged(quickest_times(network, self._randoms[0]))[0]

    def run(self, steps: float) -> None:
        """One epoch, whose long cooling has so many steps."""
        found = self._cooled(None, replace(LONG, steps=steps), LONG.hot)
        reheat = replace(_REHEAT, steps=min(steps, _REHEAT.steps))
        for _ in range(int(_REHEAT_FACTOR * steps / reheat.steps)):
            if not self._budget.expired:
                found = self._cooled(found.times, reheat, _COOLEST_REHEAT)
        self._keep(found)
        for number in range(1 + int(_SHORT_FACTOR * steps / SHORT.steps)):
            if not self._budget.expired:
                self._keep(self._cooled(None if number % 2 else self.best.times, SHORT, _COOLEST_SHORT))

    def _keep(self, found: PricedTimes) -> None:
        if found.beats(self.best):
            self.best = found

    def _cooled(self, start: Ints | None, annealing: Annealing, coolest: float) -> PricedTimes:
        """The better of two coolings side by side, from these times or from random ones. It is no worse than its start."""
        budgets = [self._budget.detached() for _ in self._randoms]

        def chain(random: np.random.Generator, budget: Budget) -> PricedTimes:
            hot = np.exp(random.uniform(np.log(coolest), np.log(annealing.hot)))
            times = quickest_times(self._network, random) if start is None else start
            return self._search.cooled(times, replace(annealing, hot=hot), self._rounds, random, budget)

        with ThreadPoolExecutor(_CHAINS) as threads:
            try:
                return min(threads.map(chain, self._randoms, budgets), key=lambda found: (found.conflict, found.cost))
            finally:
                self._budget.spend(max(budget.spent for budget in budgets))
                # After Ctrl-C, the threads would otherwise be waited for.
                for budget in budgets:
                    budget.expire()
