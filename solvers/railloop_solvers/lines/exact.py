"""The default method: a local search fills a pool of services, and a MIP chooses from it."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from railloop_core.budget import Budget
from railloop_core.model.settings import LineWeights
from railloop_core.results import Status
from railloop_core.work import Work
from railloop_solvers.lines.pool import SLIVER, Goal, Loaded, PoolModel, load
from railloop_solvers.lines.problem import LinePlan, LineProblem
from railloop_solvers.lines.search import copy_of, empty_seating, improve, plan_of
from railloop_solvers.search.annealing import cooling

_STARTS, _FINALISTS = 8, 2
_STEPS_PER_REPORT = 25
_MOVES_PER_STEP = 250
_MOST_STEPS = 500
# A ration gives a step for each of its seconds.
_LEAST_RATIONED_STEPS = 30
_LARGEST_WHOLE_POOL = 150
_NODES = 1
_HOT, _COLD = 0.15, 0.01
SEARCH_SHARE = 0.7


@dataclass(frozen=True)
class Outcome:
    """`bound` holds for the pool, which `is_whole` if it has every possible service."""

    loaded: Loaded
    bound: float | None = None
    pool: int = 0
    is_whole: bool = False
    is_proved: bool = False


def rank(problem: LineProblem, loaded: Loaded, weights: LineWeights) -> tuple[float, float]:
    return -round(loaded.totals.carried + SLIVER, 2), problem.objective(loaded.totals, weights)


class _Search:
    def __init__(self, problem: LineProblem, weights: LineWeights, seed: Sequence[int]) -> None:
        self._railway, self._prices, self._random = (
            problem.railway,
            problem.prices(weights),
            np.random.default_rng(seed),
        )
        self._seating = empty_seating(problem.railway)
        self.best = copy_of(self._seating)
        # Leaving one passenger behind costs more than a train of their own, with every stop.
        prices, km = self._prices, problem.railway.km
        stops = len(km) * (prices.stop + prices.sitting_through * problem.railway.places)
        self._penalty = 2 * float((km[-1] * (prices.train_km + np.abs(prices.passenger_km)) + stops).max()) + 1

    @property
    def record(self) -> tuple[int, float]:
        return int(self.best.waiting.sum()), float(self.best.cost.sum())

    def step(self, heat: float) -> None:
        improve(
            self._railway, self._prices, self._seating, self.best, self._penalty, self._random, _MOVES_PER_STEP, heat
        )


def search(problem: LineProblem, weights: LineWeights, share: float, budget: Budget, effort: float = 1) -> list[Loaded]:
    """The best plan of each search, best first. They may take that share of the time that is left.

    The first seating settles much of a plan's shape, so several are tried briefly, and the best go on.
    """
    searches = [_Search(problem, weights, [budget.seed, number]) for number in range(_STARTS)]
    prices, everyone = problem.prices(weights), int(problem.railway.demand.sum())
    # What a stop costs on a half-full train.
    stop = float((prices.stop + prices.sitting_through * problem.railway.places / 2).mean()) + 1e-6
    steps = 1 + int(effort * min(_MOST_STEPS, 4 * len(problem.pairs), max(_LEAST_RATIONED_STEPS, budget.ration)))
    # The first step seats everyone, and compiles; the schedule starts after it.
    searches[0].step(_HOT * stop)
    with ThreadPoolExecutor(_FINALISTS) as threads:
        for count, end, part in ((1 + steps // 10, _HOT / 2, 0.3 * share), (steps, _COLD, 0.8 * share)):
            for number, heat in enumerate(
                cooling(
                    count,
                    _HOT * stop,
                    end * stop,
                    part * budget.remaining,
                    budget,
                    Work.LINE_MOVE * _MOVES_PER_STEP * len(problem.pairs) * len(searches) / _FINALISTS,
                )
            ):
                list(threads.map(_Search.step, searches, [heat] * len(searches)))
                if number % _STEPS_PER_REPORT == 0:
                    waiting, cost = min(one.record for one in searches)
                    budget.improved(cost / problem.full_fares, None, everyone - waiting, everyone)
            searches = sorted(searches, key=lambda one: one.record)[:_FINALISTS]
    return sorted(
        (load(problem, plan_of(problem, one.best), weights) for one in searches),
        key=lambda loaded: rank(problem, loaded, weights),
    )


def choose(problem: LineProblem, goal: Goal, start: Loaded, others: Sequence[LinePlan], budget: Budget) -> Outcome:
    """The best plan from the services of these plans, or from all services where there are few."""
    whole = problem.every_service(_LARGEST_WHOLE_POOL)
    pool = whole or sorted({service for plan in (start.plan, *others) for service in plan})
    # A MIP over a part of the services proves nothing, and there is no telling how long it takes.
    if not pool or (budget.is_rationed and not whole and goal.capped is None):
        return Outcome(start)
    found, most, best = PoolModel(problem, pool).solve(goal, budget.share(0.9), start, None if whole else _NODES)
    loaded = min(filter(None, (start, found)), key=lambda loaded: rank(problem, loaded, goal.weights))
    bound = min(best.bound / problem.full_fares, problem.objective(loaded.totals, goal.weights))
    is_proved = bool(whole) and most.status is best.status is Status.OPTIMAL
    return Outcome(
        loaded,
        bound if most.status is Status.OPTIMAL and np.isfinite(bound) else None,
        len(pool),
        bool(whole),
        is_proved,
    )
