"""Linear and mixed-integer programs, given as sparse rows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from ortools.linear_solver import pywraplp
from ortools.linear_solver.linear_solver_pb2 import MPModelProto
from scipy.optimize import linprog
from scipy.sparse import coo_array, csr_array, vstack

from railloop_core.arrays import Flags, Floats
from railloop_core.budget import Budget
from railloop_core.errors import InputError
from railloop_core.results import Status
from railloop_core.work import Work
from railloop_solvers.search.interruptible import run_interruptibly

_LINPROG_INFEASIBLE, _LINPROG_FAILED = 2, 4
_LONGEST_SECONDS = 10**7
_PROVED_INFEASIBLE = "The problem is infeasible"


@dataclass(frozen=True)
class Solved:
    """Without a solution, `values` is empty and `objective` infinite."""

    status: Status
    objective: float
    bound: float
    values: Floats = field(default_factory=lambda: np.zeros(0))
    reduced_costs: Floats = field(default_factory=lambda: np.zeros(0))


_UNKNOWN, _INFEASIBLE = Solved(Status.UNKNOWN, math.inf, -math.inf), Solved(Status.INFEASIBLE, math.inf, math.inf)


class Program:
    """Minimises. Columns and rows are numbered in the order in which they are added."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[tuple[float, float]] = []
        self._entries: list[tuple[int, int, float]] = []

    def column(self, cost: float, high: float = math.inf, low: float = 0, whole: bool = False) -> int:
        self.costs.append(cost)
        self._columns.append((low, high, whole))
        return len(self.costs) - 1

    def row(self, terms: Iterable[tuple[int, float]], low: float = -math.inf, high: float = math.inf) -> None:
        self._entries += [(len(self._rows), column, factor) for column, factor in terms]
        self._rows.append((low, high))

    def _matrix(self) -> csr_array:
        rows, columns, factors = np.array(self._entries).reshape(-1, 3).T
        return coo_array((factors, (rows.astype(int), columns.astype(int))), (len(self._rows), len(self.costs))).tocsr()

    def relax(self, budget: Budget | None = None, zero: Flags | None = None, one: Flags | None = None) -> Solved:
        """The linear program, by HiGHS, which ends at the time limit but hears no stop signal.

        The columns marked in `zero` and `one` are fixed at that.
        """
        if budget and budget.expired:
            return _UNKNOWN
        matrix, (low, high) = self._matrix(), np.array(self._rows).T
        is_equal, has_high, has_low = low == high, (low < high) & np.isfinite(high), (low < high) & np.isfinite(low)
        bounds = np.array(self._columns)[:, :2]
        for fixed, value in ((zero, 0), (one, 1)):
            bounds[slice(0) if fixed is None else fixed] = value
        # The interior point method is much the quicker here, but now and then fails on an infeasible program.
        for method in ("highs-ipm", "highs-ds"):
            result = linprog(
                self.costs,
                A_ub=vstack([matrix[has_high], -matrix[has_low]]),
                b_ub=np.append(high[has_high], -low[has_low]),
                A_eq=matrix[is_equal],
                b_eq=high[is_equal],
                bounds=bounds,
                method=method,
                options={"time_limit": min(budget.seconds_left if budget else math.inf, _LONGEST_SECONDS)},
            )
            if budget:
                budget.spend(self._work(result.nit + (result.get("crossover_nit") or 0)))
            if result.status != _LINPROG_FAILED:
                break
        # SciPy gives the same status for a model that HiGHS refuses, as it does one with a coefficient of 1e15.
        if result.status == _LINPROG_INFEASIBLE and not result.message.startswith(_PROVED_INFEASIBLE):
            raise InputError(f"the case's costs or demand are too large for the linear solver {result.message}")
        if not result.success:
            return _INFEASIBLE if result.status == _LINPROG_INFEASIBLE else _UNKNOWN
        return Solved(Status.OPTIMAL, result.fun, result.fun, result.x, result.lower.marginals)

    def solve(
        self, budget: Budget, hint: Floats | None = None, nodes: int | None = None, zero: Flags | None = None
    ) -> Solved:
        """By SCIP, with the `zero` columns left out. `nodes` limits the search in a way that repeats exactly."""
        # SCIP has no limit on the work of its root node, so one that is too dear is not begun.
        if budget.expired or Work.ROOT * len(self._rows) * len(self._entries) > budget.work_left:
            return _UNKNOWN
        solver = pywraplp.Solver.CreateSolver("SCIP")
        if fault := solver.LoadModelFromProto(self._proto(hint, zero)):
            raise RuntimeError(f"SCIP refused the model: {fault}")
        solver.SetTimeLimit(1 + int(1000 * min(budget.seconds_left, _LONGEST_SECONDS)))
        if budget.work_left < math.inf:
            nodes = int(min(nodes or math.inf, 1 + budget.work_left / (Work.BRANCH * (1 + len(self._rows)))))
        solver.SetSolverSpecificParametersAsString(f"misc/catchctrlc = FALSE\nlimits/nodes = {nodes or -1}")
        parameters = pywraplp.MPSolverParameters()
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0)
        ending = run_interruptibly(lambda: solver.Solve(parameters), solver.InterruptSolve, budget)
        budget.spend(self._work(solver.iterations(), solver.nodes()))
        if ending not in (solver.OPTIMAL, solver.FEASIBLE):
            return _INFEASIBLE if ending == solver.INFEASIBLE else _UNKNOWN
        values = np.array([variable.solution_value() for variable in solver.variables()])
        return Solved(
            Status.OPTIMAL if ending == solver.OPTIMAL else Status.FEASIBLE,
            solver.Objective().Value(),
            solver.Objective().BestBound(),
            values,
        )

    def _work(self, iterations: int, nodes: int = 0) -> float:
        searched = Work.SIMPLEX_ITERATION * iterations + Work.BRANCH * nodes
        return Work.COEFFICIENT * len(self._entries) + searched * len(self._rows)

    def _proto(self, hint: Floats | None, zero: Flags | None) -> MPModelProto:
        proto, matrix = MPModelProto(), self._matrix()
        for column, (cost, (low, high, whole)) in enumerate(zip(self.costs, self._columns, strict=True)):
            is_out = zero is not None and zero[column]
            proto.variable.add(
                lower_bound=low, upper_bound=0 if is_out else high, objective_coefficient=cost, is_integer=whole
            )
        for (low, high), (begin, end) in zip(self._rows, pairwise(matrix.indptr), strict=True):
            proto.constraint.add(
                lower_bound=low,
                upper_bound=high,
                var_index=matrix.indices[begin:end].tolist(),
                coefficient=matrix.data[begin:end].tolist(),
            )
        if hint is not None:
            proto.solution_hint.var_index.extend(range(len(hint)))
            proto.solution_hint.var_value.extend(hint.tolist())
        return proto
