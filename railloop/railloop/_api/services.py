"""The solver of services. Like the others, it imports its machinery only when called."""

from railloop_core.budget import DEFAULT_TIME_LIMIT, Budget, ProgressCallback, StopSignal
from railloop_core.model.case import Case
from railloop_core.results import SolverResult


def solve_services(
    case: Case,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> SolverResult:
    """From demand on any network to named services: their ends, ways, stops, intervals and train lengths.

    The solution is the case with `services`, in place of any trains that it had. Units and track use are estimates
    until `solve_timetable` has given the services their minutes.

    Args:
        case: Stations, sections with run times, and demand. Its fleets, `[services] train_hours`, the intervals and
            hours of `[frequency]` and the classes' `departures` are kept.
        time_limit: In seconds. A small network takes less than one.
        seed: The same seed gives the same services, unless the time limit hurries the search.
        progress: Called with each better cost, in passenger-minutes.
        stop: Once it is set, the best services so far are returned.

    Returns:
        A result whose objective is in passenger-minutes.

    Raises:
        InputError: The case lacks demand or run times.
    """
    from railloop_solvers.services import solver

    return solver.solve_services(case, Budget("services", time_limit, seed, progress, stop))
