"""Running CP-SAT so that it is repeatable, and stops when told."""

import math

from ortools.sat.python import cp_model

from railloop_core.budget import Budget
from railloop_core.results import Status
from railloop_core.work import Work
from railloop_solvers.search.interruptible import run_interruptibly

_STATUS = {
    cp_model.OPTIMAL: Status.OPTIMAL,
    cp_model.FEASIBLE: Status.FEASIBLE,
    cp_model.INFEASIBLE: Status.INFEASIBLE,
    cp_model.UNKNOWN: Status.UNKNOWN,
}


def run_cp_sat(
    model: cp_model.CpModel, budget: Budget, effort: float = math.inf, linearise: bool = True
) -> tuple[Status, cp_model.CpSolver]:
    """`effort` is in CP-SAT's deterministic seconds, so that what follows does not depend on the machine's speed."""
    solver = cp_model.CpSolver()
    if budget.expired:
        return Status.UNKNOWN, solver
    # Parallel search repeats itself only when interleaved, and on these models that is far slower than one worker.
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = budget.seed % 2**31
    solver.parameters.max_deterministic_time = min(effort, budget.work_left / Work.CP_SAT)
    solver.parameters.max_time_in_seconds = budget.seconds_left
    solver.parameters.linearization_level = int(linearise)
    solver.parameters.catch_sigint_signal = False
    if (status := _STATUS.get(run_interruptibly(lambda: solver.solve(model), solver.stop_search, budget))) is None:
        raise RuntimeError(f"CP-SAT refused the model: {model.validate() or solver.solution_info()}")
    budget.spend(Work.CP_SAT * solver.deterministic_time + Work.COEFFICIENT * len(model.proto.constraints))
    return status, solver
