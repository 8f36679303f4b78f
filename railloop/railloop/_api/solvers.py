"""The solvers. Each takes a time limit in seconds, a seed, a progress callback and a stop signal, returns its best
valid answer when stopped, and imports its machinery only when called."""

from pathlib import Path

from railloop_core.budget import DEFAULT_TIME_LIMIT, Budget, ProgressCallback, StopSignal
from railloop_core.formats.tables.sources import PathName
from railloop_core.model.case import Case
from railloop_core.results import PeriodicTimetable, SolverResult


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
        from railloop_solvers.periodic.solver import solve_service_timetable

        return solve_service_timetable(case, method, budget)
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


def solve_periodic(
    source: PathName,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> PeriodicTimetable:
    """Times for a periodic event-activity network, for the least time of all passengers on their shortest journeys.

    `write` saves the result as periodic_timetable.csv.

    Args:
        source: A folder with TimPassLib's Config.csv, Events.csv, Activities.csv and OD.csv.
        time_limit: In seconds. The search ends sooner if it has a proof, or if longer tries gain nothing.
        seed: The same seed gives the same timetable, unless the time limit hurries the search.
        progress: Called with the best objective so far, and the bound.
        stop: Once it is set, the best timetable so far is returned.

    Returns:
        Each event's time, or the reason why there is none.

    Raises:
        InputError: A file is missing or faulty.
    """
    from railloop_core.formats.timpasslib.reader import read_instance

    budget, instance = Budget("periodic", time_limit, seed, progress, stop), read_instance(Path(source))
    from railloop_solvers.periodic.instance import solve_instance

    return solve_instance(instance, budget)
