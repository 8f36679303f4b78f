"""Services whose trains may move within bounds. The trains of each run keep their names and their way, and move as one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.model.case import Case
from railloop_core.model.service_trains import service_trains_of
from railloop_core.model.tables import network_of, timetable_for
from railloop_core.model.trains import select_trains
from railloop_solvers.freedom import FREE, Freedom
from railloop_solvers.periodic.runs import ServiceRun, TimedWay, pattern_step, up_to_step


def within_bounds(runs: Sequence[ServiceRun], case: Case, freedom: Freedom) -> Iterator[ServiceRun]:
    """`case` has the given trains. Each run is modelled on its first, so the day must still be checked against all."""
    first_calls = {(own.name, own.is_outward): own.calls[:, 0] for own in service_trains_of(case)}
    for run in runs:
        calls = first_calls.get((run.service.name, run.is_outward))
        yield run if calls is None else _bounded(run, case, calls, freedom)


def _bounded(run: ServiceRun, case: Case, first_calls: Ints, freedom: Freedom) -> ServiceRun:
    timetable = timetable_for(case, "services")
    leaves = timetable.departure[first_calls]
    own = select_trains(timetable, timetable.train[first_calls[(run.start <= leaves) & (leaves < run.until)]])
    leeways = [freedom.of(train) for train in own.trains]
    if all(leeway == FREE for leeway in leeways):
        return run
    first = select_trains(own, np.array([0]))
    if tuple(network_of(case).index[first.stations[code]] for code in first.station) != run.way.stations:
        return run
    seconds = (0, *np.diff(np.column_stack([first.arrival, first.departure]).ravel()).tolist())
    way = TimedWay(run.way.stations, run.way.served, tuple(first.stop.tolist()), seconds, seconds)
    # No train may cross the run's start or its end, or there would be other trains.
    opens, closes = own.departure[own.first[[0, -1]]].tolist()
    earlier = min(*(leeway.earlier for leeway in leeways), opens - run.start, closes + run.every - run.until)
    later = min(*(leeway.later for leeway in leeways), run.start + run.every - 1 - opens, run.until - 1 - closes)
    earliest = up_to_step(opens - earlier, pattern_step(case))
    return replace(run, way=way, trains=own.trains, window=(earliest, max(earliest, opens + later)))
