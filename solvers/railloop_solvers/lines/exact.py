"""The default method: a local search fills a pool of services, and a MIP chooses from it."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from railloop_core.control import Control
from railloop_core.model.settings import LineWeights
from railloop_core.results import Status
from railloop_solvers.annealing import cooling
from railloop_solvers.lines.pool import SLIVER, Goal, Loaded, PoolModel, load
from railloop_solvers.lines.problem import LinePlan, LineProblem
from railloop_solvers.lines.search import copy_of, empty_seating, improve, plan_of

_SEARCHES = 2
_MOVES_PER_STEP = 1000
_MOST_STEPS = 80
_LARGEST_WHOLE_POOL = 150
_NODES = 20
_HOT, _COLD = 0.5, 0.02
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
        prices = self._prices
        self._riding = problem.pair_km * prices.passenger_km.max() + prices.sitting_through.max() * len(
            problem.railway.km
        )
        self._seat = (problem.pair_km + problem.pair_km.mean()) * max(
            (prices.train_km / problem.railway.places).max(), 1e-3
        )
        self._pressure = 1e4

    def step(self, heat: float) -> None:
        """The price of leaving people behind swings, so that the search can pass through plans with too few trains."""
        penalty = self._riding + self._pressure * self._seat
        as_full = improve(
            self._railway, self._prices, self._seating, self.best, penalty, self._random, _MOVES_PER_STEP, heat
        )
        self._pressure = float(np.clip(self._pressure * (0.8 if as_full > _MOVES_PER_STEP / 2 else 1.2), 1, 1e5))


def search(
    problem: LineProblem, weights: LineWeights, share: float, control: Control, effort: float = 1
) -> list[Loaded]:
    """The best plan of each search, best first. They may take that share of the time that is left."""
    searches = [_Search(problem, weights, [control.seed, number]) for number in range(_SEARCHES)]
    prices = problem.prices(weights)
    # What a stop costs on a half-full train.
    stop = float((prices.stop + prices.sitting_through * problem.railway.places / 2).mean()) + 1e-6
    steps = 1 + int(effort * min(_MOST_STEPS, 2 * len(problem.pairs)))
    record = None
    with ThreadPoolExecutor(_SEARCHES) as threads:
        # The first step seats everyone, and compiles; the schedule starts after it.
        list(threads.map(_Search.step, searches, [stop] * _SEARCHES))
        for number, heat in enumerate(cooling(steps, _HOT * stop, _COLD * stop, share * control.remaining, control)):
            list(threads.map(_Search.step, searches, [heat] * _SEARCHES))
            best = min((int(one.best.waiting.sum()), float(one.best.cost.sum())) for one in searches)
            if best != record and number % 4 == 0:
                record, everyone = best, int(problem.railway.demand.sum())
                control.improved(best[1] / problem.full_fares, None, everyone - best[0], everyone)
    return sorted(
        (load(problem, plan_of(problem, one.best), weights) for one in searches),
        key=lambda loaded: rank(problem, loaded, weights),
    )


def choose(problem: LineProblem, goal: Goal, start: Loaded, others: Sequence[LinePlan], control: Control) -> Outcome:
    """The best plan from the services of these plans, or from all services where there are few."""
    whole = problem.every_service(_LARGEST_WHOLE_POOL)
    pool = whole or sorted({service for plan in (start.plan, *others) for service in plan})
    if not pool:
        return Outcome(start)
    found, most, best = PoolModel(problem, pool).solve(goal, control.share(0.9), start, None if whole else _NODES)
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
