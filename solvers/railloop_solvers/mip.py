"""Linear and mixed-integer programs, given as sparse rows."""

import datetime
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt
from ortools.util.python.solve_interrupter import SolveInterrupter
from scipy.optimize import linprog
from scipy.sparse import coo_array, csr_array, vstack

from railloop_core.arrays import Flags, Floats
from railloop_core.control import Control
from railloop_core.results import Status
from railloop_solvers.interruptible import run_interruptibly

_STATUS = {
    mathopt.TerminationReason.OPTIMAL: Status.OPTIMAL,
    mathopt.TerminationReason.FEASIBLE: Status.FEASIBLE,
    mathopt.TerminationReason.INFEASIBLE: Status.INFEASIBLE,
    # Every program here is bounded.
    mathopt.TerminationReason.INFEASIBLE_OR_UNBOUNDED: Status.INFEASIBLE,
}
_LINPROG_INFEASIBLE = 2
_LONGEST_SECONDS = 10**7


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

    def relax(self, control: Control | None = None) -> Solved:
        """The linear program, by HiGHS's interior point method, which ends at the time limit but hears no stop signal."""
        if control and control.expired:
            return _UNKNOWN
        matrix, (low, high) = self._matrix(), np.array(self._rows).T
        is_equal, has_high, has_low = low == high, (low < high) & np.isfinite(high), (low < high) & np.isfinite(low)
        result = linprog(
            self.costs,
            A_ub=vstack([matrix[has_high], -matrix[has_low]]),
            b_ub=np.append(high[has_high], -low[has_low]),
            A_eq=matrix[is_equal],
            b_eq=high[is_equal],
            bounds=[column[:2] for column in self._columns],
            method="highs-ipm",
            options={"time_limit": min(control.remaining if control else math.inf, _LONGEST_SECONDS)},
        )
        if not result.success:
            return _INFEASIBLE if result.status == _LINPROG_INFEASIBLE else _UNKNOWN
        return Solved(Status.OPTIMAL, result.fun, result.fun, result.x, result.lower.marginals)

    def solve(
        self, control: Control, hint: Floats | None = None, nodes: int | None = None, zero: Flags | None = None
    ) -> Solved:
        """By SCIP, with the `zero` columns left out. `nodes` limits the search in a way that repeats exactly."""
        if control.expired:
            return _UNKNOWN
        model = mathopt.Model.from_model_proto(self._proto(zero))
        variables = list(model.variables())
        limit = datetime.timedelta(seconds=min(control.remaining, _LONGEST_SECONDS))
        parameters = mathopt.SolveParameters(time_limit=limit, node_limit=nodes, relative_gap_tolerance=0)
        parameters.gscip.bool_params["misc/catchctrlc"] = False
        hints = [] if hint is None else [mathopt.SolutionHint(dict(zip(variables, hint.tolist(), strict=True)))]
        start, interrupter = mathopt.ModelSolveParameters(solution_hints=hints), SolveInterrupter()

        def search() -> mathopt.SolveResult:
            return mathopt.solve(
                model, mathopt.SolverType.GSCIP, params=parameters, model_params=start, interrupter=interrupter
            )

        result = run_interruptibly(search, interrupter.interrupt, control)
        status = _STATUS.get(result.termination.reason, Status.UNKNOWN)
        if status in (Status.INFEASIBLE, Status.UNKNOWN):
            return _INFEASIBLE if status is Status.INFEASIBLE else _UNKNOWN
        return Solved(
            status, result.objective_value(), result.best_objective_bound(), np.array(result.variable_values(variables))
        )

    def _proto(self, zero: Flags | None) -> model_pb2.ModelProto:
        proto, matrix = model_pb2.ModelProto(), self._matrix().tocoo()
        columns = (
            self._columns
            if zero is None
            else [(0, 0, True) if out else column for column, out in zip(self._columns, zero, strict=True)]
        )
        for part, bounds in ((proto.variables, columns), (proto.linear_constraints, self._rows)):
            part.ids.extend(range(len(bounds)))
            part.lower_bounds.extend(entry[0] for entry in bounds)
            part.upper_bounds.extend(entry[1] for entry in bounds)
        proto.variables.integers.extend(whole for *_, whole in columns)
        proto.objective.linear_coefficients.ids.extend(range(len(self.costs)))
        proto.objective.linear_coefficients.values.extend(self.costs)
        proto.linear_constraint_matrix.row_ids.extend(matrix.row.tolist())
        proto.linear_constraint_matrix.column_ids.extend(matrix.col.tolist())
        proto.linear_constraint_matrix.coefficients.extend(matrix.data.tolist())
        return proto
