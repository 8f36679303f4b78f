"""Where a day's passengers are.

Everyone in one queue (a station and a destination) makes the same choice of train, so passengers move as parties:
runs of consecutive rows. The work at a stop then grows with the destinations, not with the crowd.
"""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.track.tables import NONE, Records, record_type
from railloop_sim.passengers import booking
from railloop_sim.passengers.arrivals import Arrivals
from railloop_sim.passengers.booking import IS_FINAL, OFF, ON, Bookings
from railloop_sim.passengers.journeys import Journeys

_PARTY = record_type(
    first=np.int32,  # It is the passengers from here up to `end`.
    end=np.int32,
    to=np.int32,
    boarded_call=np.int32,  # On which they left their origin queue.
    boarded=np.int32,  # When they did.
    since=np.int32,  # When they last got off.
    changing=np.int32,  # Their seconds off trains since they boarded.
    delivered=np.int32,  # The call that ended their journey, or NONE.
    next=np.int32,  # The following party in the same train or queue.
    was_refused=np.int32,
    exit=np.int32,  # By which they leave their train.
    queued=np.int32,  # They can board another train a change time after this.
    ride=np.int32,  # The booked ride that they are on or wait for, or NONE.
)


class Flow(NamedTuple):
    # For each passenger: the time of reaching the first platform and, if anybody walks there, the seconds of that walk.
    time: Floats
    walked: Ints
    queue_end: Ints
    # The queues from a destination to itself, of those who have walked all the way.
    on_foot: Ints
    # For each queue: its first passenger still to board, the first never refused, and its parties who are changing.
    head: Ints
    unrefused: Ints
    changing_first: Ints
    changing_last: Ints
    parties: Records
    party_count: Ints
    refused: Flags
    bookings: Bookings
    # For each call. Its load includes the seats that are booked.
    getting_off: Ints
    booked_on: Ints
    load: Ints
    boarded: Ints
    alighted: Ints
    left_behind: Ints
    has_left: Flags
    # For each station, the first place on its board that has not left.
    board_place: Ints
    # The destinations for which the train at the platform is the best choice.
    wanted: Ints


def start_flow(journeys: Journeys, arrivals: Arrivals, bookings: Bookings, lead: int, cancelled: Flags) -> Flow:
    """Booked passengers follow the others in the rows, and come `lead` seconds early. `cancelled` flags calls."""
    time, walked, groups = arrivals.time, arrivals.walked, bookings.groups
    if len(groups):
        leaves = journeys.departure[bookings.rides[groups[:, booking.RIDE], ON]]
        time = np.append(time, np.repeat(np.maximum(leaves - lead, 0), groups[:, booking.PEOPLE]))
        if len(journeys.transfers.walk_to):
            walked = np.append(walked, np.repeat(groups[:, booking.WALK], groups[:, booking.PEOPLE]))
    people, queues, calls = len(time), len(arrivals.queue_start) - 1, len(journeys.station)
    flow = Flow(
        time=time,
        walked=walked,
        queue_end=arrivals.queue_start[1:],
        on_foot=journeys.destinations * len(journeys.destinations) + np.arange(len(journeys.destinations)),
        head=arrivals.queue_start[:-1].copy(),
        unrefused=arrivals.queue_start[:-1].copy(),
        changing_first=np.full(queues, NONE),
        changing_last=np.full(queues, NONE),
        # No party is empty, so this is enough; the rows that stay unused take no memory.
        parties=np.empty(people, dtype=_PARTY),
        party_count=np.zeros(1, dtype=np.int64),
        refused=np.zeros(people, dtype=bool),
        bookings=bookings,
        getting_off=np.full(calls, NONE),
        booked_on=np.full(calls, NONE),
        load=np.zeros(calls, dtype=np.int64),
        boarded=np.zeros(calls, dtype=np.int64),
        alighted=np.zeros(calls, dtype=np.int64),
        left_behind=bookings.turned_away.copy(),
        has_left=cancelled.copy(),
        board_place=journeys.board_start[:-1].copy(),
        wanted=np.zeros(len(journeys.destinations), dtype=np.int64),
    )
    if len(groups):
        _seat_the_booked(journeys, flow, len(arrivals.time))
    return flow


@kernel
def _seat_the_booked(journeys: Journeys, flow: Flow, first: int) -> None:
    parties = flow.parties
    for group in flow.bookings.groups:
        call, came = flow.bookings.rides[group[booking.RIDE], ON], int(flow.time[first])
        party = new_party(flow, first, first + group[booking.PEOPLE], group[booking.TO], call, came)
        parties[party].since, parties[party].ride = came, group[booking.RIDE]
        parties[party].queued = came - journeys.transfers.min_change[journeys.station[call]]
        _reserve(journeys, flow, party, group[booking.PEOPLE])
        wait_at(journeys, flow, party, journeys.station[call])
        first += group[booking.PEOPLE]


@inner
def size(flow: Flow, party: int) -> int:
    return int(flow.parties[party].end - flow.parties[party].first)


@inner
def has_booked(flow: Flow, party: int) -> bool:
    """Even if it has missed its train. It is then rebooked on those with room, and is not left behind by the others."""
    return bool(flow.parties[party].first >= flow.queue_end[-1])


@inner
def new_party(flow: Flow, first: int, end: int, to: int, call: int, now: int) -> int:
    parties, party = flow.parties, flow.party_count[0]
    flow.party_count[0] += 1
    parties[party].first, parties[party].end, parties[party].to = first, end, to
    parties[party].boarded_call, parties[party].boarded = call, now
    parties[party].changing, parties[party].delivered, parties[party].ride = 0, NONE, NONE
    return int(party)


@inner
def split(flow: Flow, party: int, people: int) -> int:
    """A new party of the first `people`; the rest keep their place in the queue or the train."""
    parties, ahead = flow.parties, flow.party_count[0]
    flow.party_count[0] += 1
    parties[ahead] = parties[party]
    parties[party].first += people
    parties[ahead].end = parties[party].first
    return int(ahead)


@inner
def put_aboard(journeys: Journeys, flow: Flow, party: int, exit: int) -> None:
    off = journeys.exits[exit].call
    flow.parties[party].exit = exit
    flow.parties[party].next, flow.getting_off[off] = flow.getting_off[off], party


@inner
def add_load(journeys: Journeys, flow: Flow, call: int, exit: int, people: int) -> None:
    for hop in range(call, journeys.exits[exit].call):
        flow.load[hop] += people


@inner
def wait_at(journeys: Journeys, flow: Flow, party: int, station: int) -> None:
    """For the booked train if that is still to leave, and otherwise in the queue."""
    parties = flow.parties
    if parties[party].ride != NONE:
        call = flow.bookings.rides[parties[party].ride, ON]
        if not flow.has_left[call]:
            parties[party].next, flow.booked_on[call] = flow.booked_on[call], party
            return
        give_up_booking(journeys, flow, party)
    queue = station * len(journeys.destinations) + parties[party].to
    ahead, behind = NONE, flow.changing_first[queue]
    if behind != NONE and parties[flow.changing_last[queue]].queued <= parties[party].queued:
        ahead, behind = flow.changing_last[queue], NONE
    # Those who are still walking here come later than somebody who gets off now.
    while behind != NONE and parties[behind].queued <= parties[party].queued:
        ahead, behind = behind, parties[behind].next
    parties[party].next, parties[party].was_refused = behind, False
    if ahead == NONE:
        flow.changing_first[queue] = party
    else:
        parties[ahead].next = party
    if behind == NONE:
        flow.changing_last[queue] = party


@inner
def give_up_booking(journeys: Journeys, flow: Flow, party: int) -> None:
    """The party travels on without one, and its seats are free for others."""
    if flow.parties[party].ride != NONE:
        _reserve(journeys, flow, party, -size(flow, party))
        flow.parties[party].ride = NONE


@inner
def _reserve(journeys: Journeys, flow: Flow, party: int, people: int) -> None:
    """On all of the party's rides that are still to come."""
    rides = flow.bookings.rides
    for ride in range(flow.parties[party].ride, len(rides)):
        add_load(journeys, flow, rides[ride, ON], rides[ride, OFF], people)
        if rides[ride, IS_FINAL]:
            break
