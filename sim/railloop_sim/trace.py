"""The state of one simulated day at each whole minute."""

import numpy as np
from numpy.typing import ArrayLike

from railloop_core.arrays import Ints
from railloop_core.clock import MINUTE
from railloop_core.results import Trace
from railloop_sim.passengers.flow import DELIVERED, END, FIRST, NONE, SINCE, Flow
from railloop_sim.simulator import TrainDay


def trace_of(trains: TrainDay, flow: Flow, punctual_within: int) -> Trace:
    moves, arrival, departure = trains.moves, trains.as_run.arrival, trains.as_run.departure
    first, last = int(min(departure.min(), flow.time.min(initial=np.inf))) // MINUTE, -(-int(arrival.max()) // MINUTE)

    def so_far(times: ArrayLike, counts: ArrayLike | None = None) -> Ints:
        """How many of the events have happened by each minute."""
        minutes = np.minimum(np.ceil(np.asarray(times) / MINUTE).astype(np.int64) - first, last - first + 1)
        return np.bincount(minutes, counts, last - first + 2).cumsum()[:-1].round().astype(np.int64)

    hops, through = moves.hops, moves.is_through
    # A train counts as late from a late departure until its next departure, or its destination.
    late = hops[departure[hops] - moves.departure[hops] > punctual_within]
    parties = flow.parties[: flow.party_count[0]]
    home = parties[parties[:, DELIVERED] != NONE]
    aboard = so_far(departure, flow.boarded) - so_far(arrival, flow.alighted)
    return Trace(
        time=np.arange(first, last + 1) * MINUTE,
        trains_running=so_far(departure[hops]) - so_far(arrival[hops + 1]),
        trains_standing=so_far(arrival[through]) - so_far(departure[through]),
        trains_late=so_far(departure[late]) - so_far(departure[late + 1]),
        passengers_waiting=so_far(flow.time) - so_far(home[:, SINCE], home[:, END] - home[:, FIRST]) - aboard,
        passengers_aboard=aboard,
    )
