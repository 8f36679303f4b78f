"""The solvers. Each takes a time limit in seconds, a seed, a progress callback and a stop signal, returns its best
valid answer when stopped, and imports its machinery only when called."""

from railloop_core.budget import DEFAULT_TIME_LIMIT, Budget, ProgressCallback, StopSignal
from railloop_core.model.case import Case
from railloop_core.results import SolverResult


def solve_frequency(
    case: Case,
    *,
    method: str = "exact",
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> SolverResult:
    """From demand on one line to the number and class of all-stop trains in each period.

    Args:
        case: With demand and run times. Periods and intervals are those of `[frequency]`.
        method: "exact", or "ga" for the study's genetic algorithm.
        time_limit: Seconds after which the best answer so far is returned. Compiling does not count.
        seed: The same seed gives the same result, unless the time limit cuts the search short.
        progress: Called with a `Progress` for each better answer.
        stop: A `threading.Event` or the like. Once it is set, the best answer so far is returned.

    Returns:
        A result whose solution has `frequency` and `requests`. Its objective is passenger-minutes of waiting and
        crowding.

    Raises:
        InputError: The case lacks demand or run times, or an argument is out of range.
    """
    from railloop_solvers.frequency import solver

    return solver.solve_frequency(case, method, Budget("frequency", time_limit, seed, progress, stop))


def solve_lines(
    case: Case,
    *,
    method: str = "exact",
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> SolverResult:
    """From demand on one line to stop patterns, and how many trains a day run each.

    Args:
        case: With demand, kilometre posts and classes. The weights and limits are those of `[lines]`.
        method: "exact", or "ga" for the study's genetic algorithm.
        time_limit: Seconds after which the best answer so far is returned. Compiling does not count.
        seed: The same seed gives the same result, unless the time limit cuts the search short.
        progress: Called with a `Progress` for each better answer.
        stop: A `threading.Event` or the like. Once it is set, the best answer so far is returned.

    Returns:
        A result whose solution has `lines` and `requests`. Its objective weighs time, fares and profit, and has no
        unit.

    Raises:
        InputError: The case lacks one of those, or an argument is out of range.
    """
    from railloop_solvers.lines import solver

    return solver.solve_lines(case, method, Budget("lines", time_limit, seed, progress, stop))


def solve_timetable(
    case: Case,
    *,
    method: str = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> SolverResult:
    """From requests to a conflict-free timetable: as many trains as possible, then the least travel time.

    Trains already in the case's timetable are a warm start if they are requested, and fixed if they are not.
    A case with services and no requests gets their regular timetable, with its circulation.

    Args:
        case: With requests or services, and run times.
        method: "auto"; or for requests "ga", the study's genetic algorithm.
        time_limit: Seconds after which the best answer so far is returned. Compiling does not count.
        seed: The same seed gives the same result, unless the time limit cuts the search short.
        progress: Called with a `Progress` for each better answer.
        stop: A `threading.Event` or the like. Once it is set, the best answer so far is returned.

    Returns:
        A result whose solution has a `timetable`. Its objective is the trains' minutes of travel, or for services
        passenger-minutes. If some trains do not fit it is `partial`, and its `reasons` name them.

    Raises:
        InputError: The case has nothing to time or no run times, or an argument is out of range.
    """
    budget = Budget("timetable", time_limit, seed, progress, stop)
    if case.services and not case.requests:
        from railloop._planning.service_stages import service_timetable

        return service_timetable(case, method, budget)
    from railloop_solvers.timetable import solver

    return solver.solve_timetable(case, method, budget)


def circulate(
    case: Case,
    *,
    method: str = "exact",
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> SolverResult:
    """From a timetable to units: as few as possible, then the least unit-running, then the least time between trains.

    Links bind, and turns keep to platforms and sidings. Where a class has `max_units`, each train is as long as its
    stated `units` and its load need.

    Args:
        case: A case with a timetable. Its limits are in `[circulation]`, and any circulation that it has is replaced.
        method: "exact", or "tabu" for the study's heuristic.
        time_limit: In seconds.
        seed: For the searches under `max_spread` and `max_km`.
        progress: Called with each better objective, in minutes between trains, and its bound.
        stop: Once set, the best circulation so far is returned.

    Returns:
        A result whose solution has a `circulation`. Its figure "units" is their number.

    Raises:
        InputError: The case has no timetable, or an argument is out of range.
    """
    from railloop._planning.loads import expected_loads
    from railloop_solvers.circulation import solver
    from railloop_solvers.circulation.legs import Needs

    budget = Budget("circulation", time_limit, seed, progress, stop)
    return solver.solve_circulation(case, method, budget, Needs(loads=expected_loads(case)))
