"""The whole chain: the stages that a case lacks, and the loop."""

from railloop._planning.planner import FreshDays, make_plan
from railloop_core.budget import DEFAULT_RUNS, DEFAULT_TIME_LIMIT, Budget, ProgressCallback, StopSignal
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.plans import Plan
from railloop_sim.replications import check_options


def plan(
    case: Case,
    *,
    model: str | None = None,
    rounds: int | None = None,
    runs: int = DEFAULT_RUNS,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> Plan:
    """Solve each stage that the case lacks, then improve the plan by what its simulation shows.

    The loop ends after `rounds`, at `time_limit`, or when nothing helps any more.

    Args:
        case: With demand, services, requests or a timetable. `[loop]` limits what may change.
        model: How trains are found for a case that has none: "services", "frequency" or "lines". By default services,
            unless the case has `[lines]` or frequency.csv.
        rounds: The most changes to try. None is no limit, and 0 gives the first plan.
        runs: The random days that the final figures come from. They play no part in choosing the plan.
        time_limit: Seconds after which the best answer so far is returned. Compiling does not count.
        seed: The same seed gives the same result, unless the time limit cuts the search short.
        workers: Processes that share the loop's trials and the days. The result is the same with any number.
        scheduler: The address of a Dask scheduler to run them on.
        progress: Called with a `Progress` for each step of each stage.
        stop: A `threading.Event` or the like. Once it is set, the best answer so far is returned.

    Returns:
        The plan, validated and simulated. Where there is none, its `status` and `reasons` say why.

    Raises:
        InputError: The case has nothing to plan from, or an argument is out of range.
    """
    budget = Budget("loop", time_limit, seed, progress, stop)
    check_options(runs, None, workers)
    if rounds is not None and rounds < 0:
        raise InputError(f"rounds must be 0 or more, not {rounds}")
    return make_plan(case, model, rounds, FreshDays(runs, workers, scheduler), budget, time_limit)
