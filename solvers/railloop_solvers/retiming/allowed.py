"""How far a retiming may move each time: by the trains' freedom, their requests' windows and their services' hours."""

from collections.abc import Iterator

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.model.case import Case
from railloop_core.model.service_trains import service_trains_of
from railloop_core.model.tables import timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index
from railloop_solvers.freedom import Freedom


def allowed_times(case: Case, freedom: Freedom) -> tuple[Ints, Ints]:
    """The earliest and the latest. A call's row has its arrival and its departure."""
    timetable = timetable_for(case, "a retiming")
    earliest, latest = freedom.bounds(timetable)
    windows = [
        (timetable.first[train], request.earliest, request.latest)
        for request in case.requests
        if (train := train_index(timetable).get(request.train)) is not None
    ]
    for call, opens, closes in (*windows, *_service_hours(case, timetable)):
        earliest[call], latest[call] = np.maximum(earliest[call], opens), np.minimum(latest[call], closes)
    return earliest, latest


def _service_hours(case: Case, timetable: Timetable) -> Iterator[tuple[int, int, int]]:
    """Windows for the first and the last departure of each service. Its trains move as one, so these hold for all."""
    for direction in service_trains_of(case):
        if not len(direction.calls):
            continue
        opening, closing = direction.periods[0], direction.periods[-1]
        first, last = direction.calls[[0, -1], 0].tolist()
        opens, closes = timetable.departure[[first, last]].tolist()
        is_at_stated_minutes = direction.is_outward and any(period.at is not None for period in direction.periods)
        if is_at_stated_minutes or case.settings.services.symmetric:
            yield first, opens, opens
            continue
        yield first, min(opens, opening.start), max(opens, opening.start + opening.every - 1)
        if last != first:
            yield last, min(closes, closing.end), max(closes, closing.end + closing.every - 1)
