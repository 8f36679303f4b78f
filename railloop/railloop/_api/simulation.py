"""The simulator."""

from collections.abc import Sequence

from railloop._analysis.comparison import compared
from railloop_core.budget import DEFAULT_FACTORS, DEFAULT_RUNS, Budget, ProgressCallback, StopSignal
from railloop_core.model.case import Case
from railloop_core.plans import Comparison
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
    """Replay a case's timetable on random days.

    Args:
        case: With a timetable, and perhaps demand, a circulation and a delay model. See `[simulation]`.
        runs: The number of days.
        seed: Chooses the random days. The same seed gives the same result.
        precision: Stop sooner, once the 95% intervals of cost, waiting and delay are within this share of their means.
        workers: Processes that share the days. The result is the same with any number.
        scheduler: The address of a Dask scheduler to run the days on.
        progress: Called with a `Progress` as days are done.
        stop: A `threading.Event` or the like. Once it is set, the days that are done are returned.

    Returns:
        Each metric's mean with its confidence interval, and tables by train, station and hour.

    Raises:
        InputError: The case has no timetable, or an argument is out of range.
        DeadlockError: The trains block each other.
        StoppedError: It was stopped before the first day.
        RailloopError: A worker process or the scheduler was lost.
    """
    budget = Budget("simulation", seed=seed, progress=progress, stop=stop)
    return replications.simulate(case, runs, budget, precision, workers, scheduler)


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
    """Simulate with more and more demand, to find where the plan breaks.

    Args:
        case: With a timetable, demand and seats.
        factors: What the demand is multiplied by.
        runs: The number of days for each factor.
        seed: Chooses the random days. The same seed gives the same result.
        workers: Processes that share the days. The result is the same with any number.
        scheduler: The address of a Dask scheduler to run the days on.
        progress: Called with a `Progress` as days are done.
        stop: A `threading.Event` or the like. Once it is set, the factors that are done are returned.

    Returns:
        The mean metrics for each factor, and the least factor at which too many are left behind.

    Raises:
        InputError: The case lacks one of those, or an argument is out of range.
        DeadlockError: The trains block each other.
    """
    return run_sweep(
        case, factors, runs, Budget("simulation", seed=seed, progress=progress, stop=stop), workers, scheduler
    )


def compare(
    first: Case,
    second: Case,
    *,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> Comparison:
    """Simulate two plans on the same random days, and give each metric's change from the first to the second.

    Both meet the same passengers, and trains of the same name the same delays, so the confidence intervals are much
    narrower than those of two separate simulations.

    Args:
        first: The plan to start from.
        second: The plan to set beside it. A plan without demand borrows the other's.
        runs: The number of days.
        seed: Chooses the random days. The same seed gives the same result.
        workers: Processes that share the days. The result is the same with any number.
        scheduler: The address of a Dask scheduler to run the days on.
        progress: Called with a `Progress` as days are done.
        stop: A `threading.Event` or the like. Once it is set, the days that both have run are compared.

    Returns:
        The paired differences, and notices of what else differs between the two cases.

    Raises:
        InputError: A case has no timetable, or an argument is out of range.
        DeadlockError: The trains of a plan block each other.
        StoppedError: It was stopped before the second plan had run.
    """
    return compared(
        first, second, runs, Budget("simulation", seed=seed, progress=progress, stop=stop), workers, scheduler
    )
