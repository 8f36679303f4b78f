"""What became of a day's passengers."""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.kernel import kernel
from railloop_sim.passengers.flow import (
    BOARDED,
    BOARDED_CALL,
    CHANGING,
    DELIVERED,
    END,
    FIRST,
    NEXT,
    NONE,
    SINCE,
    Flow,
)
from railloop_sim.passengers.journeys import NEVER, Journeys

WAIT_BIN = 15
WAIT_BINS = 4 * 3600 // WAIT_BIN
UNSERVED_CAUSES = ("no journey all day", "after the last journey", "left behind", "missed a connection")


class Outcome(NamedTuple):
    """Seconds summed over the delivered, by the call on which they set out; the unserved by queue and cause."""

    delivered: Ints
    waiting: Floats
    journey: float
    late: float
    unserved: Ints


@kernel
def sum_up(journeys: Journeys, flow: Flow, planned_arrival: Ints, slot: Ints, waits: Ints) -> Outcome:
    """Also counts each delivered passenger's wait into the histogram `waits[slot[call]]`."""
    parties, calls = flow.parties, len(journeys.station)
    delivered, waiting = np.zeros(calls, dtype=np.int64), np.zeros(calls)
    journey = late = 0.0
    for party in range(flow.party_count[0]):
        if parties[party, DELIVERED] == NONE:
            continue
        call, people = parties[party, BOARDED_CALL], parties[party, END] - parties[party, FIRST]
        waited_until, waited = float(parties[party, BOARDED] + parties[party, CHANGING]), 0.0
        histogram = waits[slot[call]]
        for came in flow.time[parties[party, FIRST] : parties[party, END]]:
            wait = waited_until - came
            waited += wait
            histogram[np.uint32(min(int(wait * (1 / WAIT_BIN)), WAIT_BINS - 1))] += 1
        delivered[call] += people
        waiting[call] += waited
        journey += waited + people * (parties[party, SINCE] - waited_until)
        late += people * float(parties[party, SINCE] - planned_arrival[parties[party, DELIVERED]])
    return Outcome(delivered, waiting, journey, late, _unserved(journeys, flow))


@kernel
def _unserved(journeys: Journeys, flow: Flow) -> Ints:
    """Counted from the queues, not as a remainder, so that conservation is a real check."""
    unserved = np.zeros((len(flow.head), len(UNSERVED_CAUSES)), dtype=np.int64)
    for queue in range(len(flow.head)):
        if flow.head[queue] < flow.queue_end[queue]:
            station, to = divmod(queue, len(journeys.destinations))
            has_journey = False
            for call in journeys.board[journeys.board_start[station] : journeys.board_start[station + 1]]:
                has_journey = has_journey or journeys.arrives[call, to] < NEVER
            for person in range(flow.head[queue], flow.queue_end[queue]):
                unserved[queue, 2 if flow.refused[person] else 1 if has_journey else 0] += 1
        party = flow.changing_first[queue]
        while party != NONE:
            for person in range(flow.parties[party, FIRST], flow.parties[party, END]):
                unserved[queue, 2 if flow.refused[person] else 3] += 1
            party = flow.parties[party, NEXT]
    return unserved
