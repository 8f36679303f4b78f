"""From placed paths to the model's timetable."""

from collections.abc import Mapping

import numpy as np

from railloop_core.arrays import offsets_of
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import append_trains
from railloop_solvers.timetable.problem import Call, Times, TimetableProblem


def timetable_of(problem: TimetableProblem, placed: Mapping[str, Times], are_empty: bool = False) -> Timetable:
    """The fixed trains just as they were given, and then the others."""
    paths = [path for path in problem.paths if path.name in placed and not path.fixed]
    stations, calls = ([value for path in paths for value in getattr(path, name)] for name in ("stations", "calls"))
    arrival, departure, stop = (
        np.array([value for path in paths for value in getattr(placed[path.name], name)])
        for name in ("arrival", "departure", "stops")
    )
    is_served = np.array(calls) != Call.OPTIONAL
    added = Timetable(
        problem.network.names,
        tuple(path.name for path in paths),
        tuple(path.train_class for path in paths),
        offsets_of([len(path.stations) for path in paths]),
        np.array(stations),
        arrival,
        departure,
        stop,
        pickup=is_served,
        drop_off=is_served,
        empty=np.full(len(paths), are_empty),
    )
    return append_trains(problem.fixed, added) if problem.fixed else added
