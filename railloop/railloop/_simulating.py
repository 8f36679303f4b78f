"""The simulator."""

from collections.abc import Sequence

from railloop_core.control import DEFAULT_FACTORS, DEFAULT_RUNS, Control, ProgressCallback, StopSignal
from railloop_core.model.case import Case
from railloop_core.results import Simulation, Sweep
from railloop_sim import replications
from railloop_sim.sweep import sweep as run_sweep


def simulate(
    case: Case,
    *,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    precision: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> Simulation:
    """Replay a case's timetable on `runs` random days.

    With a `precision`, stop sooner once the 95% intervals of cost, waiting and delay are within that share of their
    means. `workers` processes, or the Dask cluster at `scheduler`, give the same result as one. When stopped, returns
    the runs that are done. Raises DeadlockError if the trains block each other.
    """
    control = Control("simulation", seed=seed, progress=progress, stop=stop)
    return replications.simulate(case, runs, control, precision, workers, scheduler)


def sweep(
    case: Case,
    *,
    factors: Sequence[float] = DEFAULT_FACTORS,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> Sweep:
    """Simulate with the demand times each factor, to find where the plan breaks."""
    return run_sweep(
        case, factors, runs, Control("simulation", seed=seed, progress=progress, stop=stop), workers, scheduler
    )
