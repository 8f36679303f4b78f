"""How many trains each may find in a resource, so that a plan which is let stand can be run."""

import heapq
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.movements import Movements
from railloop_core.track.tables import ARRIVAL, NO_GAP, NONE, Records


class Room(NamedTuple):
    """For each occupation: the `places` that it may count on, its own included, and whether it `stays_outside`."""

    places: Ints
    stays_outside: Flags


def planned_room(
    moves: Movements, rows: Records, *, resource: Ints, capacity: Ints, gives_way: Flags, planned: Ints, step: Ints
) -> Room:
    """`rows` are occupations, by resource and then in planned order. The next three arguments have an entry for each.

    A resource has more places than its capacity where the plan needs them, if it `gives_way` or a time is estimated.
    A stop of no length needs no place in the plan, and there may be none: it then takes its delays outside.
    """
    room = Room(capacity.copy(), np.zeros(len(rows), dtype=bool))
    start = planned[rows.start]
    until = np.maximum(planned[rows.end] + rows.release, start + rows.least_hold)
    is_brief = until <= start
    is_one_stop = (rows.start % 2 == ARRIVAL) & (step[rows.end] == step[rows.start | 1])
    is_estimated = moves.timetable.estimated[rows.call]
    counts = (rows.release != NO_GAP) & ~(is_brief & (step[rows.start] == step[rows.end]))
    may_be_full = most_at_once(resource, start, np.maximum(until, start) + 1)[resource] > capacity
    numbers = np.flatnonzero(counts & may_be_full)
    columns = (column[numbers].tolist() for column in (resource, start, until, is_brief, is_estimated))
    present: list[tuple[int, bool]] = []
    current = None
    for number, here, comes, leaves, brief, estimated in zip(numbers.tolist(), *columns, strict=True):
        if here != current:
            current, present = here, []
        while present and present[0][0] < comes + (not brief):
            heapq.heappop(present)
        if len(present) >= room.places[number]:
            if brief and is_one_stop[number]:
                room.stays_outside[number] = True
                continue
            if brief or estimated or gives_way[number] or any(is_unsure for _, is_unsure in present):
                room.places[number] = len(present) + 1
        heapq.heappush(present, (leaves, estimated))
    return room


def most_at_once(group: Ints, start: Ints, end: Ints) -> Ints:
    """For each group, the most of its spans that overlap. A span lasts up to its end, not including it."""
    groups, change = np.tile(group, 2), np.repeat([-1, 1], len(group))
    order = np.lexsort((np.append(end, start), groups))
    most = np.zeros(group.max(initial=NONE) + 1, dtype=np.int64)
    np.maximum.at(most, groups[order], change[order].cumsum())
    return most
