"""What became of a day's passengers."""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.compiling.kernel import kernel
from railloop_core.track.tables import NONE
from railloop_sim.passengers.flow import (
    Flow,
)
from railloop_sim.passengers.journeys import NEVER, Journeys

WAIT_BIN = 15
WAIT_BINS = 4 * 3600 // WAIT_BIN
UNSERVED_CAUSES = ("no journey all day", "after the last journey", "left behind", "missed a connection", "no seat")
_NO_JOURNEY, _TOO_LATE, _LEFT_BEHIND, _MISSED, _NO_SEAT = range(len(UNSERVED_CAUSES))


class Outcome(NamedTuple):
    """Seconds summed over the delivered, by the call on which they set out; the unserved by queue and cause.

    A walk counts as waiting. Those who go all the way `on_foot` take no call, and their seconds are `walking`.
    """

    delivered: Ints
    waiting: Floats
    journey: float
    late: float
    unserved: Ints
    on_foot: int
    walking: float


@kernel
def sum_up(journeys: Journeys, flow: Flow, lateness: Ints, slot: Ints, waits: Ints) -> Outcome:
    """Also counts each delivered passenger's wait into the histogram `waits[slot[call]]`. `lateness` is by call."""
    parties, calls = flow.parties, len(journeys.station)
    delivered, waiting = np.zeros(calls, dtype=np.int64), np.zeros(calls)
    journey = late = 0.0
    anybody_walks = len(flow.walked) > 0
    for party in range(flow.party_count[0]):
        if parties[party].delivered == NONE:
            continue
        call, people = parties[party].boarded_call, parties[party].end - parties[party].first
        waited_until, waited = float(parties[party].boarded + parties[party].changing), 0.0
        histogram = waits[slot[call]]
        for person in range(parties[party].first, parties[party].end):
            wait = waited_until - flow.time[person] + (flow.walked[person] if anybody_walks else 0)
            waited += wait
            histogram[np.uint32(min(int(wait * (1 / WAIT_BIN)), WAIT_BINS - 1))] += 1
        delivered[call] += people
        waiting[call] += waited
        journey += waited + people * (parties[party].since - waited_until)
        late += people * float(lateness[parties[party].delivered])
    on_foot, walking = 0, 0.0
    for queue in flow.on_foot:
        on_foot += flow.queue_end[queue] - flow.head[queue]
        walking += flow.walked[flow.head[queue] : flow.queue_end[queue]].sum()
    return Outcome(
        delivered=delivered,
        waiting=waiting,
        journey=journey + walking,
        late=late,
        unserved=_unserved(journeys, flow),
        on_foot=on_foot,
        walking=walking,
    )


@kernel
def _unserved(journeys: Journeys, flow: Flow) -> Ints:
    """Counted from the queues, not as a remainder, so that conservation is a real check."""
    unserved = np.zeros((len(flow.head), len(UNSERVED_CAUSES)), dtype=np.int64)
    for queue in range(len(flow.head)):
        unserved[queue, _NO_SEAT] = flow.bookings.no_seat[queue]
        unserved[queue, _NO_JOURNEY] = flow.bookings.no_journey[queue]
        station, to = divmod(queue, len(journeys.destinations))
        if flow.head[queue] < flow.queue_end[queue] and station != journeys.destinations[to]:
            has_journey = False
            for call in journeys.board[journeys.board_start[station] : journeys.board_start[station + 1]]:
                has_journey = has_journey or journeys.arrives[call, to] < NEVER
            otherwise = _TOO_LATE if has_journey else _NO_JOURNEY
            for person in range(flow.head[queue], flow.queue_end[queue]):
                unserved[queue, _LEFT_BEHIND if flow.refused[person] else otherwise] += 1
        party = flow.changing_first[queue]
        while party != NONE:
            for person in range(flow.parties[party].first, flow.parties[party].end):
                unserved[queue, _LEFT_BEHIND if flow.refused[person] else _MISSED] += 1
            party = flow.parties[party].next
    return unserved
