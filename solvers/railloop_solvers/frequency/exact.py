"""The exact frequency plan: dynamic programming over the departures used of each class."""

import math

import numpy as np
from ortools.sat.python import cp_model

from railloop_core.budget import Budget
from railloop_core.results import Status
from railloop_solvers.frequency.problem import FrequencyProblem, PeriodChoice
from railloop_solvers.search.cp_sat import run_cp_sat

_MOST_STATES = 300_000
_FINEST_SCALE = 10**6
# CP-SAT refuses an objective whose terms could add up to 2**62.
_LARGEST_SUM = 2**61


def solve_exactly(problem: FrequencyProblem, budget: Budget) -> tuple[Status, list[PeriodChoice]]:
    most_trains = sum(max(choice.row.trains for choice in choices) for choices in problem.choices)
    limits = {code: limit for code, limit in enumerate(problem.limits) if limit is not None and limit < most_trains}
    # The states multiply with each limited class; with many, a search is quicker than the table.
    if math.prod(limit + 1 for limit in limits.values()) > _MOST_STATES:
        return _by_search(problem, limits, budget)
    return _by_table(problem, limits, budget)


def _by_table(problem: FrequencyProblem, limits: dict[int, int], budget: Budget) -> tuple[Status, list[PeriodChoice]]:
    """`best[left]` is the least cost of the periods so far with that many departures of each class to use."""
    shape = (*(limit + 1 for limit in limits.values()), 1)

    def used(choice: PeriodChoice) -> list[int]:
        return [choice.row.trains * (code == choice.class_code) for code in limits] + [0]

    best, picks = np.zeros(shape), []
    for choices in problem.choices:
        if budget.expired:
            return Status.UNKNOWN, []
        after, pick = np.full(shape, np.inf), np.zeros(shape, dtype=np.int32)
        for number, choice in enumerate(choices):
            into = tuple(slice(count, None) for count in used(choice))
            cost = (
                best[tuple(slice(max(0, size - count)) for size, count in zip(shape, used(choice), strict=True))]
                + choice.cost
            )
            is_better = cost < after[into]
            after[into][is_better], pick[into][is_better] = cost[is_better], number
        best = after
        picks.append(pick)
    left, plan = np.array(shape) - 1, []
    if np.isinf(best[tuple(left)]):
        return Status.INFEASIBLE, []
    for choices, pick in zip(problem.choices[::-1], picks[::-1], strict=True):
        plan.append(choices[int(pick[tuple(left)])])
        left -= used(plan[-1])
    return Status.OPTIMAL, plan[::-1]


def _by_search(problem: FrequencyProblem, limits: dict[int, int], budget: Budget) -> tuple[Status, list[PeriodChoice]]:
    model, taken = cp_model.CpModel(), []
    for choices in problem.choices:
        taken += (options := [(choice, model.new_bool_var("")) for choice in choices])
        model.add_exactly_one(is_taken for _, is_taken in options)
    for code, limit in limits.items():
        model.add(sum(choice.row.trains * is_taken for choice, is_taken in taken if choice.class_code == code) <= limit)
    scale = min(_FINEST_SCALE, _LARGEST_SUM / max(1, sum(choice.cost for choice, _ in taken)))
    model.minimize(sum(round(choice.cost * scale) * is_taken for choice, is_taken in taken))
    status, solver = run_cp_sat(model, budget)
    return status, [
        choice for choice, is_taken in taken if status in (Status.OPTIMAL, Status.FEASIBLE) and solver.value(is_taken)
    ]
