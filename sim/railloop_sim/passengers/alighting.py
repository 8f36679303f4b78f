"""Passengers as their train arrives: they are there, change, walk, or stay aboard as it runs through."""

from railloop_core.compiling.kernel import inner
from railloop_core.track.tables import NONE
from railloop_sim.passengers.booking import OFF
from railloop_sim.passengers.flow import (
    Flow,
    add_load,
    give_up_booking,
    has_booked,
    put_aboard,
    size,
    split,
    wait_at,
)
from railloop_sim.passengers.journeys import Journeys


@inner
def alight(journeys: Journeys, flow: Flow, call: int, now: int) -> None:
    parties, party = flow.parties, flow.getting_off[call]
    while party != NONE:
        following, exit = parties[party].next, journeys.exits[parties[party].exit]
        if parties[party].ride != NONE:
            parties[party].ride += 1
        if exit.onward == NONE:
            _get_off(journeys, flow, party, call, now, exit.station, exit.walk)
        elif flow.has_left[exit.onward]:
            # The next trip is cancelled.
            give_up_booking(journeys, flow, party)
            _get_off(journeys, flow, party, call, now, journeys.station[call], 0)
        elif parties[party].ride != NONE:
            put_aboard(journeys, flow, party, flow.bookings.rides[parties[party].ride, OFF])
        else:
            leaves_by = journeys.leaves_by[exit.onward, parties[party].to]
            put_aboard(journeys, flow, party, leaves_by)
            add_load(journeys, flow, exit.onward, leaves_by, size(flow, party))
        party = following


@inner
def _get_off(journeys: Journeys, flow: Flow, party: int, call: int, now: int, station: int, walk: int) -> None:
    parties = flow.parties
    flow.alighted[call] += size(flow, party)
    parties[party].since = parties[party].queued = now
    if station == journeys.destinations[parties[party].to]:
        parties[party].delivered = call
        parties[party].since += walk
        parties[party].changing += walk
        return
    if station != journeys.station[call]:
        # A walk takes the place of the change time.
        parties[party].queued += walk - journeys.transfers.min_change[station]
    wait_at(journeys, flow, party, station)


@inner
def put_off(journeys: Journeys, flow: Flow, call: int, now: int) -> None:
    """Those for whom there is no more room, since the train gets shorter or others have booked, are left behind here.

    They are the ones without a booking who have the least far to go.
    """
    parties, off = flow.parties, call
    while flow.load[call] > journeys.capacity[call] and not journeys.is_last[off]:
        off += 1
        party, flow.getting_off[off] = flow.getting_off[off], NONE
        while party != NONE:
            following, excess = parties[party].next, flow.load[call] - journeys.capacity[call]
            if excess <= 0 or parties[party].ride != NONE:
                put_aboard(journeys, flow, party, parties[party].exit)
            elif excess < size(flow, party):
                _leave_behind(journeys, flow, split(flow, party, excess), call, now)
                put_aboard(journeys, flow, party, parties[party].exit)
            else:
                _leave_behind(journeys, flow, party, call, now)
            party = following


@inner
def _leave_behind(journeys: Journeys, flow: Flow, party: int, call: int, now: int) -> None:
    add_load(journeys, flow, call, flow.parties[party].exit, -size(flow, party))
    if not has_booked(flow, party):
        flow.left_behind[call] += size(flow, party)
        for person in range(flow.parties[party].first, flow.parties[party].end):
            flow.refused[person] = True
    _get_off(journeys, flow, party, call, now, journeys.station[call], 0)
