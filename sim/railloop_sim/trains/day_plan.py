"""What the trains are to do on one day: which calls run, through which gates, in which order and with which unit.

The kernels read nothing else of the plan, so a day is changed by writing to these tables and calling `line_up`.
Small integers let more of them stay in the cache.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.compiling.kernel import fused
from railloop_core.track.tables import NONE, Records, record_type

SMALL = np.int32
# The causes of waits that no resource names. They begin every day's list of causes.
OWN_CAUSES = ("coupling", "through", "turn", "blocked", "blocks")
COUPLING, THROUGH, TURN, BLOCKED, BLOCKS = range(len(OWN_CAUSES))


class Rule(IntEnum):
    """What a gate checks. A wait is put down to the first of an event's gates, in this order, that holds it."""

    BLOCKAGE = 0  # Nobody passes in certain periods.
    PRECEDENCE = 1  # Another step comes first.
    SEQUENCE = 2  # Trains leave in the order in which they entered.
    ENTRY = 3  # Trains from one side enter a headway apart.
    EXIT = 4  # And leave so.
    ROOM = 5  # Only so many are inside at once, or only those from one side.


GATE = record_type(
    rule=SMALL,
    capacity=SMALL,
    cause=SMALL,
    opposing_cause=SMALL,
    first=SMALL,  # Where its places in the queue, and among the day's users, begin.
    first_closed=SMALL,  # The periods of a blockage, in DayPlan.closed.
    end_closed=SMALL,
    is_storage=bool,  # Its passages are queued under any dispatching.
    is_assumed=bool,  # No rule states its capacity. That of an entry is of the trains that have not left again.
    is_point=bool,  # Only passages from different sides keep their order.
)
# One step at one gate. The fields that it shares with an occupation mean the same.
PASSAGE = record_type(
    gate=SMALL,
    step=SMALL,
    end=SMALL,  # The step at which the occupation ends. For a precedence, the step that comes first.
    call=SMALL,  # The one that others are said to wait for.
    planned_start=SMALL,
    planned_end=SMALL,
    start_profile=SMALL,
    end_profile=SMALL,
    train=SMALL,
    side=SMALL,
    release=SMALL,
    least_hold=SMALL,
    places=SMALL,  # How many may be inside, itself included.
    rank=SMALL,  # Its place in DayPlan.order.
    queue_place=SMALL,  # Its place in DayPlan.queue, or NONE.
    is_used=bool,
    is_queued=bool,  # It keeps its place in the order.
    is_unsure_start=bool,  # The time is estimated or the track inferred, so the plan's gaps hold against stated ones.
    is_unsure_end=bool,
)
# A step's passages lie side by side, and so do its calls in DayPlan.portions if there are several.
STEP = record_type(first_passage=SMALL, end_passage=SMALL, first_portion=SMALL, end_portion=SMALL)
CALL = record_type(
    train=SMALL,
    arrival=SMALL,
    departure=SMALL,
    min_dwell=SMALL,
    arrival_step=SMALL,
    departure_step=SMALL,
    first_feeder=SMALL,
    end_feeder=SMALL,
    blockage=SMALL,  # The gate that blocks the hop from here at times, or NONE.
    stops=bool,
    runs=bool,
)
# A train leaves no sooner than `seconds` after another has come in with `call`: its unit, its own first part which
# `runs_through` into it, or a portion that joins it.
FEEDER = record_type(call=SMALL, seconds=SMALL, cause=SMALL, runs_through=bool)
PERIOD = record_type(start=int, end=int)
TRIP = record_type(train=int, first=int, last=int, ends_part=bool)


class DayPlan(NamedTuple):
    """`trips` has the trains, part by part of the railway: trains of different parts never meet.

    `order` has the passages gate by gate, as they are to go, and `queue` those that must keep to that. A train that
    left a gate more than `reach` seconds ago is in nobody's way.
    """

    trips: Records
    calls: Records
    steps: Records
    portions: Ints
    feeders: Records
    passages: Records
    gates: Records
    order: Ints
    queue: Ints
    closed: Records
    gaps: Records
    reach: int
    last_reopening: int


@fused
def line_up(plan: DayPlan) -> None:
    """Makes each gate's queue from the order."""
    gate = place = NONE
    for rank in range(len(plan.order)):
        passage = plan.passages[plan.order[rank]]
        if passage.gate != gate:
            gate, place = passage.gate, rank
            plan.gates[gate].first = rank
        passage.rank, passage.queue_place = rank, NONE
        if passage.is_used and passage.is_queued:
            passage.queue_place, plan.queue[place] = place, plan.order[rank]
            place += 1
