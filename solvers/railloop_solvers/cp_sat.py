"""Running CP-SAT so that it is repeatable, and stops when told."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from ortools.sat.python import cp_model

from railloop_core.control import Control
from railloop_core.results import Status

_POLL_SECONDS = 0.05
_STATUS = {
    cp_model.OPTIMAL: Status.OPTIMAL,
    cp_model.FEASIBLE: Status.FEASIBLE,
    cp_model.INFEASIBLE: Status.INFEASIBLE,
    cp_model.UNKNOWN: Status.UNKNOWN,
}


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[float, float], None]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(self.objective_value, self.best_objective_bound)


def run_cp_sat(
    model: cp_model.CpModel,
    control: Control,
    effort: float = math.inf,
    on_solution: Callable[[float, float], None] | None = None,
    **parameters: object,
) -> tuple[Status, cp_model.CpSolver]:
    """`effort` is in CP-SAT's deterministic seconds, so that what follows does not depend on the machine's speed."""
    solver = cp_model.CpSolver()
    if control.expired:
        return Status.UNKNOWN, solver
    # Parallel search repeats itself only when interleaved, and on these models that is far slower than one worker.
    settings = {
        "num_workers": 1,
        "random_seed": control.seed % 2**31,
        "max_deterministic_time": effort,
        "max_time_in_seconds": control.remaining,
        "catch_sigint_signal": False,
    }
    for name, value in (settings | parameters).items():
        setattr(solver.parameters, name, value)
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(solver.solve, model, _Listener(on_solution) if on_solution else None)
        try:
            while not wait([search], _POLL_SECONDS).done and not control.expired:
                pass
        finally:
            # Asked until it takes effect: CP-SAT forgets a stop that comes before its search has begun.
            while not search.done():
                solver.stop_search()
                wait([search], _POLL_SECONDS)
    if (status := _STATUS.get(search.result())) is None:
        raise RuntimeError(f"CP-SAT refused the model: {model.validate() or solver.solution_info()}")
    return status, solver
