"""The default method: a local search fills a pool of services, and a MIP chooses from it."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from railloop_core.budget import Budget
from railloop_core.model.settings import LineWeights
from railloop_core.results import Status
from railloop_core.work import Work
from railloop_solvers.lines.pool import SLIVER, Goal, Loaded, PoolModel, load
from railloop_solvers.lines.problem import LinePlan, LineProblem
from railloop_solvers.lines.search import copy_of, empty_seating, improve, plan_of
from railloop_solvers.search.annealing import Annealer, Annealing


@dataclass(frozen=True)
class _LineTuning:
    """The first seating settles much of a plan's shape, so several `starts` are tried briefly, and the `finalists` go on.

    Attributes:
        steps_per_pair: The most steps of the final, for each pair.
        fewest_steps: Of the final, however little is affordable.
        draft_share: Of a draft's work, for the final.
        moves: In a step.
    """

    starts: int = 8
    finalists: int = 2
    steps_per_pair: int = 4
    fewest_steps: int = 30
    draft_share: float = 0.25
    moves: int = 250


_TUNING = _LineTuning()
# Temperatures are shares of what a stop costs on a half-full train. Small problems and drafts have fewer steps.
_HEATS = Annealing(hot=0.15, cold=0.075, steps=50, share=0.3)
_FINAL = Annealing(hot=0.15, cold=0.01, steps=500, share=0.8)
_STEPS_PER_REPORT = 25
_LARGEST_WHOLE_POOL = 150
# A MIP over a part of the services ends at its root node.
_NODES = 1
# Of the budget, for the MIP. The rest is for checking its plan.
_MIP_SHARE = 0.9


@dataclass(frozen=True)
class LineOutcome:
    """`bound` holds for the pool, which `is_whole` if it has every possible service."""

    loaded: Loaded
    bound: float | None = None
    pool: int = 0
    is_whole: bool = False
    is_proved: bool = False


def rank(problem: LineProblem, loaded: Loaded, weights: LineWeights) -> tuple[float, float]:
    return -round(loaded.totals.carried + SLIVER, 2), problem.objective(loaded.totals, weights)


class _Chain:
    """One of the searches that run side by side."""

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
        improve(self._railway, self._prices, self._seating, self.best, self._penalty, self._random, _TUNING.moves, heat)


def annealed_plans(problem: LineProblem, weights: LineWeights, budget: Budget, effort: float = 1) -> list[Loaded]:
    """The best plan of each finalist, best first. `effort` is a share of the usual steps."""
    chains = [_Chain(problem, weights, [budget.seed, number]) for number in range(_TUNING.starts)]
    prices, everyone = problem.prices(weights), int(problem.railway.demand.sum())
    stop = float((prices.stop + prices.sitting_through * problem.railway.places / 2).mean()) + 1e-6
    work = Work.LINE_MOVE * _TUNING.moves * len(problem.pairs)
    affordable = _TUNING.draft_share * budget.affordable / work if budget.is_draft else np.inf
    steps = min(_FINAL.steps, _TUNING.steps_per_pair * len(problem.pairs), max(_TUNING.fewest_steps, affordable))
    part = effort * steps / _FINAL.steps

    def step(temperature: float, _: float) -> None:
        list(threads.map(_Chain.step, chains, [temperature * stop] * len(chains)))

    # This seats everyone, so there is a plan however little is left of the budget.
    chains[0].step(_HEATS.hot * stop)
    with ThreadPoolExecutor(_TUNING.finalists) as threads:
        for cooling in (_HEATS, _FINAL):
            annealer = Annealer(replace(cooling, steps=1 + int(part * cooling.steps)), budget)
            for number, _ in enumerate(annealer.steps(step, work * len(chains) / _TUNING.finalists)):
                if number % _STEPS_PER_REPORT == 0:
                    waiting, cost = min(one.record for one in chains)
                    budget.improved(cost / problem.full_fares, None, everyone - waiting, everyone)
            chains = sorted(chains, key=lambda one: one.record)[: _TUNING.finalists]
    return sorted(
        (load(problem, plan_of(problem, one.best), weights) for one in chains),
        key=lambda loaded: rank(problem, loaded, weights),
    )


def choose(problem: LineProblem, goal: Goal, start: Loaded, others: Sequence[LinePlan], budget: Budget) -> LineOutcome:
    """The best plan from the services of these plans, or from all services where there are few."""
    whole = problem.every_service(_LARGEST_WHOLE_POOL)
    pool = whole or sorted({service for plan in (start.plan, *others) for service in plan})
    # A MIP over a part of the services proves nothing, and there is no telling how long it takes.
    if not pool or (budget.is_draft and not whole and goal.capped is None):
        return LineOutcome(start)
    found, most, best = PoolModel(problem, pool).solve(goal, budget.part(_MIP_SHARE), start, None if whole else _NODES)
    loaded = min(filter(None, (start, found)), key=lambda loaded: rank(problem, loaded, goal.weights))
    bound = min(best.bound / problem.full_fares, problem.objective(loaded.totals, goal.weights))
    is_proved = bool(whole) and most.status is best.status is Status.OPTIMAL
    return LineOutcome(
        loaded,
        bound if most.status is Status.OPTIMAL and np.isfinite(bound) else None,
        len(pool),
        bool(whole),
        is_proved,
    )
