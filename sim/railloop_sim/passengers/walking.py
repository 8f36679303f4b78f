"""Passengers who set out on foot: to a station with a better train, or all the way."""

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.track.tables import NONE
from railloop_sim.passengers.arrivals import Arrivals
from railloop_sim.passengers.journeys import NEVER, Journeys, first_place


def after_walking(journeys: Journeys, arrivals: Arrivals) -> Arrivals:
    """Those who walk all the way are in the queue from their destination to itself."""
    if not len(journeys.transfers.walk_to):
        return arrivals
    queue, walked = _choose_stations(journeys, arrivals)
    time = arrivals.time + walked
    order = np.lexsort((time, queue))
    return Arrivals(time[order], offsets_of(np.bincount(queue, minlength=len(arrivals.queue_start) - 1)), walked[order])


@kernel
def _choose_stations(journeys: Journeys, arrivals: Arrivals) -> tuple[Ints, Ints]:
    """Each passenger's queue, and the seconds of the walk to it."""
    transfers, destinations = journeys.transfers, len(journeys.destinations)
    queues, walked = np.zeros(len(arrivals.time), dtype=np.int64), np.zeros(len(arrivals.time), dtype=np.int64)
    for queue in range(len(arrivals.queue_start) - 1):
        origin, to = divmod(queue, destinations)
        for person in range(arrivals.queue_start[queue], arrivals.queue_start[queue + 1]):
            queues[person] = queue
            if transfers.walk_start[origin] == transfers.walk_start[origin + 1]:
                continue
            best = _arrives(journeys, origin, to, arrivals.time[person])
            for walk in range(transfers.walk_start[origin], transfers.walk_start[origin + 1]):
                station, seconds = transfers.walk_to[walk], transfers.walk_seconds[walk]
                arrives = _arrives(journeys, station, to, arrivals.time[person] + seconds)
                if arrives < best:
                    best, queues[person], walked[person] = arrives, station * destinations + to, seconds
    return queues, walked


@inner
def _arrives(journeys: Journeys, station: int, to: int, time: float) -> float:
    if station == journeys.destinations[to]:
        return time
    place = first_place(journeys, station, time)
    return float(journeys.best_from[place, to] if place < journeys.board_start[station + 1] else NEVER)


@inner
def walk_between(journeys: Journeys, here: int, there: int) -> int:
    """The number of that walk, or NONE."""
    for walk in range(journeys.transfers.walk_start[here], journeys.transfers.walk_start[here + 1]):
        if journeys.transfers.walk_to[walk] == there:
            return walk
    return NONE
