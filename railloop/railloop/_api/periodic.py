"""The solver of event-activity networks. Like the others, it imports its machinery only when called."""

from pathlib import Path

from railloop_core.budget import DEFAULT_TIME_LIMIT, Budget, ProgressCallback, StopSignal
from railloop_core.formats.tables.sources import PathName
from railloop_core.formats.timpasslib.reader import read_instance
from railloop_core.results import PeriodicTimetable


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
    budget, instance = Budget("periodic", time_limit, seed, progress, stop), read_instance(Path(source))
    from railloop_solvers.periodic.instance import solve_instance

    return solve_instance(instance, budget)
