"""Lexicographic minimisation of an integer program."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.results import Status
from railloop_solvers.search.mip import Program

# Columns, each with its factor.
Terms = list[tuple[int, float]]

# A draft must end with the same answer every time.
_DRAFT_NODES = 500
# Of the time that is left, for an objective that others follow.
_SHARE = 0.6
_WHOLE = 1e-5


@dataclass(frozen=True)
class Minimum:
    """`gaps` says by how much each objective may be above its least, given those before it."""

    values: Ints | None
    gaps: dict[str, float]
    is_infeasible: bool = False


def minimise_in_order(
    program: Program, objectives: Mapping[str, Terms], budget: Budget, zero: Sequence[int] = ()
) -> Minimum:
    """Each objective without loss to those before it, which adds a row to the program. The `zero` columns stay 0.

    All of the program's columns must be whole in every solution.
    """
    is_zero = np.isin(np.arange(len(program.costs)), zero)
    gaps = {name: math.inf if terms else 0.0 for name, terms in objectives.items()}
    stages = [(name, terms) for name, terms in objectives.items() if terms] or [("", [])]
    values = None
    for number, (name, terms) in enumerate(stages, 1):
        costs = np.zeros(len(program.costs))
        for column, factor in terms:
            costs[column] += factor
        program.costs = costs.tolist()
        share = budget if values is None or number == len(stages) else budget.part(_SHARE)
        # A flow's relaxation is mostly whole already, and far quicker to solve.
        solved = program.relax(share, zero=is_zero)
        if solved.status is Status.OPTIMAL and np.abs(solved.values - solved.values.round()).max() < _WHOLE:
            # A column with a reduced cost is in no solution that is as good.
            is_zero |= (solved.reduced_costs > _WHOLE) & (solved.values < _WHOLE)
        elif solved.status is not Status.INFEASIBLE:
            nodes = _DRAFT_NODES if budget.is_draft else None
            solved = program.solve(share, hint=values, nodes=nodes, zero=is_zero)
        if len(solved.values):
            values = solved.values.round()
            gaps[name] = 0 if solved.status is Status.OPTIMAL else solved.objective - solved.bound
        elif values is None:
            return Minimum(None, gaps, is_infeasible=solved.status is Status.INFEASIBLE)
        program.row(terms, high=float(costs @ values))
    return Minimum(None if values is None else values.astype(np.int64), gaps)
