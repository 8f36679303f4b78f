"""Placing a train at times that come from elsewhere, if they keep its own limits and fit among the others."""

import numpy as np

from railloop_core.compiling.kernel import kernel
from railloop_core.track.tables import NONE
from railloop_solvers.occupancy.conflicts import choose_free, closure_buffer, mark_conflicts
from railloop_solvers.occupancy.holds import listed, place, remove
from railloop_solvers.occupancy.layout import Placement
from railloop_solvers.timetable.instance import Instance


@kernel
def place_if_valid(instance: Instance, placement: Placement, train: int) -> bool:
    """At the times and stops that are written for it, on any resources that are free."""
    layout, time, stops = instance.layout, placement.time, placement.stops
    first, row = layout.first_event[train], instance.trains[train]
    is_valid = row.earliest <= time[first] <= row.latest
    for event in range(first, layout.first_event[train + 1] - 1):
        span = instance.spans[event, stops[event // 2], stops[(event + 1) // 2]]
        is_valid &= span.least != NONE and span.least <= time[event + 1] - time[event] <= span.most
        is_valid &= time[event] % instance.step == 0
    in_the_way = np.zeros(len(instance.trains), dtype=np.bool_)
    if not is_valid or not choose_free(layout, placement, train, in_the_way):
        return False
    for occupation in listed(layout.of_train, train):
        if closure_buffer(layout, placement, occupation) < 0:
            return False
    place(layout, placement, train)
    if mark_conflicts(layout, placement.holds, train, 0, in_the_way):
        remove(layout, placement, train)
    return bool(placement.is_placed[train])
