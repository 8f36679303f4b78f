"""The state of one simulated day at each whole minute."""

import numpy as np
from numpy.typing import ArrayLike

from railloop_core.arrays import Ints
from railloop_core.clock import MINUTE
from railloop_core.results import Trace
from railloop_core.track.tables import NONE
from railloop_sim.passengers.flow import Flow
from railloop_sim.train_day import TrainDay


def trace_of(trains: TrainDay, flow: Flow, punctual_within: int) -> Trace:
    arrival, departure = trains.as_run.arrival, trains.as_run.departure
    first, last = int(min(departure.min(), flow.time.min(initial=np.inf))) // MINUTE, -(-int(arrival.max()) // MINUTE)

    def so_far(times: ArrayLike, counts: ArrayLike | None = None) -> Ints:
        """How many of the events have happened by each minute."""
        minutes = np.minimum(np.ceil(np.asarray(times) / MINUTE).astype(np.int64) - first, last - first + 1)
        return np.bincount(minutes, counts, last - first + 2).cumsum()[:-1].round().astype(np.int64)

    # Coupled portions are one train.
    ran = trains.monitors.ran
    hops = ran.leading_hops
    standing = hops[ran.is_through[hops]]
    # A train counts as late from a late departure until its next departure, or its destination.
    late = hops[ran.departure[hops] - ran.timetable.departure[hops] > punctual_within]
    parties = flow.parties[: flow.party_count[0]]
    home = parties[parties["delivered"] != NONE]
    takes_a_train = np.ones(len(flow.time), dtype=bool)
    for queue in flow.on_foot.tolist():
        takes_a_train[flow.head[queue] : flow.queue_end[queue]] = False
    aboard = so_far(departure, flow.boarded) - so_far(arrival, flow.alighted)
    return Trace(
        time=np.arange(first, last + 1) * MINUTE,
        trains_running=so_far(ran.departure[hops]) - so_far(ran.arrival[hops + 1]),
        trains_standing=so_far(ran.arrival[standing]) - so_far(ran.departure[standing]),
        trains_late=so_far(ran.departure[late]) - so_far(ran.departure[late + 1]),
        passengers_waiting=so_far(flow.time[takes_a_train])
        - so_far(home["since"], home["end"] - home["first"])
        - aboard,
        passengers_aboard=aboard,
    )
