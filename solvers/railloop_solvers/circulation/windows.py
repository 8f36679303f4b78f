"""The exact circulation under a spread or distance limit.

Every unit's operating time must lie in one window [low, low + spread]. For a given window the flow's relaxation is
very tight, and the relaxation of a wider window bounds all that it contains, so most are never solved.
"""

import heapq
import math
from bisect import bisect_right
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np

from railloop_core.arrays import Flags
from railloop_core.budget import Budget
from railloop_core.clock import MINUTE
from railloop_core.results import Status
from railloop_solvers.circulation.problem import NO_LIMIT, Chain, CirculationProblem
from railloop_solvers.circulation.window_flow import WindowFlow
from railloop_solvers.search.mip import Solved

_DIVES = 3
_WHOLE = 1e-6


@dataclass
class WindowOptimum:
    """For one number of units. Layovers are seconds."""

    chains: list[Chain] | None
    layover: float
    bound: float


@dataclass(frozen=True)
class _Branch:
    """The windows from `first` to `last`. Each of `counts` bounds the units that work at most some total."""

    first: int
    last: int
    counts: tuple[tuple[int, float, float], ...] = ()


@dataclass(order=True)
class _Node:
    """The lowest bound first, and then the narrowest."""

    bound: float
    width: int
    branch: _Branch = field(compare=False)
    flow: WindowFlow = field(compare=False)
    relaxed: Solved = field(compare=False)


class _WindowSearch:
    """WindowOptimum first over ranges of windows. A window is named by its lowest total, which some unit must be able to reach."""

    def __init__(self, problem: CirculationProblem, units: int, start: list[Chain] | None, budget: Budget) -> None:
        self._problem, self._units, self._budget = problem, units, budget
        trips = problem.trips
        self._running = int(trips.work.sum())
        # The units' days differ only in their first and last trains, so their total moves in steps of this grain.
        self._grain = int(np.gcd.reduce(np.append(np.diff(trips.departure), np.diff(trips.arrival)))) or 1
        self._some_total = units * int(trips.arrival[0] - trips.departure[0])
        self.best = WindowOptimum(start, problem.layover(start) if start else math.inf, 0)
        mean, spread = self._running / units if trips.most_spread != NO_LIMIT else 0, trips.most_spread
        totals = sorted(WindowFlow(problem, units, math.ceil(mean - spread), math.floor(mean + spread)).totals)
        # Of windows that end at the same total, the lowest holds the others.
        tops = {bisect_right(totals, low + spread): low for low in reversed(totals) if low <= mean}
        self._lows = sorted(tops.values())

    def run(self) -> WindowOptimum:
        best, whole, bound = self.best, _Branch(0, len(self._lows) - 1), 0.0
        branches = [] if not self._lows else _halves(whole) if best.chains and whole.last else [whole]
        nodes: list[_Node] = []
        with ThreadPoolExecutor(2) as threads:
            while True:
                budgets = [self._budget.detached() for _ in branches]
                relaxed = list(threads.map(self._relax, branches, budgets))
                self._budget.spend(max((budget.spent for budget in budgets), default=0))
                for node in relaxed:
                    if node.relaxed.status is Status.UNKNOWN:
                        return replace(best, bound=min(bound, best.layover))
                    heapq.heappush(nodes, node)
                if not nodes or nodes[0].bound >= best.layover:
                    return replace(best, bound=best.layover)
                bound = (node := heapq.heappop(nodes)).bound
                if node.branch.first < node.branch.last:
                    branches = _halves(node.branch)
                    continue
                self._offer(node, self._dive(node, 0))
                branches = _by_count(node) if best.layover > bound else []
                if not branches and not self._settle(node):
                    return replace(best, bound=min(bound, best.layover))

    def _relax(self, branch: _Branch, budget: Budget) -> _Node:
        low, high = self._lows[branch.first], self._lows[branch.last] + self._problem.trips.most_spread
        flow = WindowFlow(self._problem, self._units, low, high)
        for total, least, most in branch.counts:
            flow.program.row(
                [(run, 1) for worked, runs in flow.totals.items() if worked <= total for run in runs], least, most
            )
        relaxed = flow.program.relax(budget)
        bound = relaxed.objective
        if relaxed.status is Status.OPTIMAL:
            steps = math.ceil((bound - self._some_total) / self._grain - 1e-4)
            bound = self._some_total + steps * self._grain - self._running
        return _Node(bound, branch.last - branch.first - len(branch.counts), branch, flow, relaxed)

    def _settle(self, node: _Node) -> bool:
        """Solve a node to the end. A column whose reduced cost exceeds the gap is in no better solution."""
        for attempt in range(1, _DIVES):
            if self.best.layover > node.bound:
                self._offer(node, self._dive(node, attempt))
        if self.best.layover <= node.bound:
            return True
        solved = node.flow.program.solve(self._budget, zero=self._ruled_out(node, self.best.layover - self._grain))
        self._offer(node, solved)
        return solved.status in (Status.OPTIMAL, Status.INFEASIBLE)

    def _ruled_out(self, node: _Node, layover: float) -> Flags:
        return node.relaxed.reduced_costs > layover + self._running - node.relaxed.objective + 1e-3

    def _dive(self, node: _Node, attempt: int) -> Solved:
        """Fixes the runs that the relaxation all but takes, a few at a time. That mostly ends at the bound."""
        relaxed, runs, random = node.relaxed, node.flow.run_count, np.random.default_rng([self._budget.seed, attempt])
        zero, one = self._ruled_out(node, node.bound + attempt * self._grain), np.zeros(len(relaxed.values), dtype=bool)
        while (
            relaxed.status is Status.OPTIMAL and (is_split := np.abs(relaxed.values[:runs] - 0.5) < 0.5 - _WHOLE).any()
        ):
            one[(is_split * (relaxed.values[:runs] + 0.3 * attempt * random.random(runs))).argmax()] = True
            one[:runs] |= (relaxed.values[:runs] > 1 - _WHOLE) & (random.random(runs) < 0.5 / (1 + attempt))
            relaxed = node.flow.program.relax(self._budget, zero, one)
        return relaxed

    def _offer(self, node: _Node, solved: Solved) -> None:
        if len(solved.values) and self._problem.layover(chains := node.flow.chains(solved.values)) < self.best.layover:
            self.best.chains, self.best.layover = chains, self._problem.layover(chains)
            self._budget.improved(self.best.layover / MINUTE, node.bound / MINUTE)


def _halves(branch: _Branch) -> list[_Branch]:
    middle = (branch.first + branch.last) // 2
    return [_Branch(branch.first, middle), _Branch(middle + 1, branch.last)]


def _by_count(node: _Node) -> list[_Branch]:
    """In a narrow window the relaxation gains by splitting a unit between a short day and a long one. This forbids that."""
    totals = sorted(node.flow.totals)
    units = np.cumsum([node.relaxed.values[node.flow.totals[total]].sum() for total in totals])
    split = np.abs(units - units.round())
    if split.max() < 1e-4:
        return []
    total, count = totals[split.argmax()], units[split.argmax()]
    return [
        replace(node.branch, counts=(*node.branch.counts, (total, *limits)))
        for limits in ((-math.inf, math.floor(count)), (math.ceil(count), math.inf))
    ]


def best_with(problem: CirculationProblem, units: int, start: list[Chain] | None, budget: Budget) -> WindowOptimum:
    """The least layover with exactly this many units: proved if the bound has reached it, and infinite if there is none."""
    return _WindowSearch(problem, units, start, budget).run()
