"""Passengers who reserve: one after another, each takes the best journey that still has a seat on every leg.

The plan's journeys form a graph without cycles. Its nodes are the calls (aboard as the train leaves) and the places on
the boards (on the platform before that departure). A node's value is the arrival that it leads to. Selling seats can
only make values worse, so old ones are lower bounds: they are put right only along a journey that somebody wants.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.track.tables import NONE
from railloop_sim.passengers.journeys import NEVER, Journeys, first_place

# The columns of a ride: the call at which to board, the exit by which to leave, and whether the journey ends with it.
ON, OFF, IS_FINAL = range(3)
# The columns of a group: its first ride, its destination, its size, and the seconds of its walk to the first train.
RIDE, TO, PEOPLE, WALK = range(4)


class Wishes(NamedTuple):
    """In order of booking: each passenger's queue, and the time at which they would like to leave."""

    queue: Ints
    time: Floats


class Bookings(NamedTuple):
    """A group is the passengers with one journey. `group` has each passenger's, or NONE.

    `off_wish` sums the seconds between wish and departure. `no_seat` and `no_journey` count by queue those who did not
    book, and `turned_away` counts the former by the call that they would have liked best.
    """

    group: Ints
    groups: Ints
    rides: Ints
    off_wish: float
    no_seat: Ints
    no_journey: Ints
    turned_away: Ints


class Tastes(NamedTuple):
    """What a second costs: away from the wished time, and on the way."""

    off_wish: float
    riding: float


class _Office(NamedTuple):
    # Indexed [destination, node].
    value: NDArray[np.int32]
    # For the leg from each stop: its free seats, and the call at which it ends.
    free: Ints
    leg_end: Ints
    # The journey being looked at: its nodes, and the exit taken from each or NONE.
    nodes: Ints
    exits: Ints


class _Offer(NamedTuple):
    call: int
    walk: int
    cost: float


def no_bookings(journeys: Journeys) -> Bookings:
    none, by_queue = np.zeros(0, dtype=np.int64), np.zeros(_queues(journeys), dtype=np.int64)
    return Bookings(
        group=none,
        groups=none.reshape(0, WALK + 1),
        rides=none.reshape(0, IS_FINAL + 1),
        off_wish=0.0,
        no_seat=by_queue,
        no_journey=by_queue,
        turned_away=np.zeros(len(journeys.station), dtype=np.int64),
    )


class BookingOffice:
    """`seats` can be booked on the hop from each call. A leg ends at each call that `is_stop`."""

    def __init__(self, journeys: Journeys, seats: Ints, is_stop: Flags, tastes: Tastes) -> None:
        self._journeys, self._seats, self._tastes = journeys, seats, tastes
        self._value = np.ascontiguousarray(np.vstack([journeys.arrives, journeys.best_from]).T)
        stops = np.flatnonzero(is_stop | journeys.is_last)
        self._leg_end = np.append(stops, NONE)[np.searchsorted(stops, np.arange(len(seats)), side="right")]
        self._quickest = _quickest_journeys(journeys)

    def book(self, wishes: Wishes) -> Bookings:
        nodes = np.zeros(self._value.shape[1] + 1, dtype=np.int64)
        office = _Office(self._value.copy(), self._seats.copy(), self._leg_end, nodes=nodes, exits=nodes.copy())
        return _book(self._journeys, office, wishes, self._tastes, self._quickest, self._value)


@inner
def _queues(journeys: Journeys) -> int:
    return (len(journeys.board_start) - 1) * len(journeys.destinations)


@kernel
def _quickest_journeys(journeys: Journeys) -> Ints:
    """By station and destination: the least seconds from a departure to its arrival, or NEVER."""
    quickest = np.full((len(journeys.board_start) - 1, len(journeys.destinations)), NEVER)
    for call in journeys.board:
        for to in range(len(journeys.destinations)):
            if journeys.arrives[call, to] < NEVER:
                seconds = journeys.arrives[call, to] - journeys.departure[call]
                quickest[journeys.station[call], to] = min(quickest[journeys.station[call], to], seconds)
    return quickest


@kernel
def _book(
    journeys: Journeys, office: _Office, wishes: Wishes, tastes: Tastes, quickest: Ints, unsold: NDArray[np.int32]
) -> Bookings:
    people, calls = len(wishes.time), len(journeys.station)
    group, groups = np.full(people, NONE), np.empty((people, WALK + 1), dtype=np.int64)
    rides = np.empty((calls, IS_FINAL + 1), dtype=np.int64)
    no_seat, no_journey = np.zeros(_queues(journeys), dtype=np.int64), np.zeros(_queues(journeys), dtype=np.int64)
    turned_away = np.zeros(calls, dtype=np.int64)
    latest_group = np.full((len(journeys.destinations), calls), NONE, dtype=np.int32)
    group_count = ride_count = 0
    off_wish = 0.0
    for person in range(people):
        queue, wish = wishes.queue[person], wishes.time[person]
        origin, to = divmod(queue, len(journeys.destinations))
        offer, length = _Offer(NONE, 0, np.inf), 0
        while not (length or no_seat[queue]):
            offer = _best_offer(journeys, office.value[to], tastes, quickest[:, to], origin, wish)
            if offer.call == NONE:
                break
            length = _confirm(journeys, office, offer.call, to)
        if not length:
            liked = _best_offer(journeys, unsold[to], tastes, quickest[:, to], origin, wish).call
            if liked == NONE:
                no_journey[queue] += 1
            else:
                no_seat[queue] += 1
                turned_away[liked] += 1
            continue

        if ride_count + length > len(rides):
            rides = np.concatenate((rides, np.empty((len(rides) + length, IS_FINAL + 1), dtype=np.int64)))
        count = _sell(office, length, rides[ride_count:])
        same = latest_group[to, offer.call]
        if same == NONE or groups[same, WALK] != offer.walk or _differ(rides, groups[same, RIDE], ride_count, count):
            same = latest_group[to, offer.call] = group_count
            groups[same, RIDE], groups[same, TO], groups[same, PEOPLE], groups[same, WALK] = (
                ride_count,
                to,
                0,
                offer.walk,
            )
            group_count, ride_count = group_count + 1, ride_count + count
        group[person] = same
        groups[same, PEOPLE] += 1
        off_wish += abs(journeys.departure[offer.call] - offer.walk - wish)
    return Bookings(
        group=group,
        groups=groups[:group_count].copy(),
        rides=rides[:ride_count].copy(),
        off_wish=off_wish,
        no_seat=no_seat,
        no_journey=no_journey,
        turned_away=turned_away,
    )


@inner
def _best_offer(
    journeys: Journeys, value: NDArray[np.int32], tastes: Tastes, quickest: Ints, origin: int, wish: float
) -> _Offer:
    """The departure, here or a walk away, that costs least by these values."""
    transfers, best = journeys.transfers, _Offer(NONE, 0, np.inf)
    first_walk = transfers.walk_start[origin]
    for option in range(first_walk - 1, transfers.walk_start[origin + 1]):
        station = origin if option < first_walk else transfers.walk_to[option]
        walk = 0 if option < first_walk else transfers.walk_seconds[option]
        if quickest[station] == NEVER:
            continue
        first, end = journeys.board_start[station], journeys.board_start[station + 1]
        nearest = first_place(journeys, station, wish + walk)
        for place, direction in ((nearest, 1), (nearest - 1, -1)):
            while first <= place < end:
                call = journeys.board[place]
                leaves = journeys.departure[call] - walk
                off_wish = tastes.off_wish * abs(leaves - wish)
                if off_wish + tastes.riding * (quickest[station] + walk) >= best.cost:
                    break
                cost = off_wish + tastes.riding * (value[call] - leaves)
                if value[call] < NEVER and cost < best.cost:
                    best = _Offer(call, walk, cost)
                place += direction
    return best


@inner
def _confirm(journeys: Journeys, office: _Office, call: int, to: int) -> int:
    """Follows the best journey from a call, and returns the number of its nodes; or 0 if the call's value was too good."""
    value, depth = office.value[to], 0
    office.nodes[0] = call
    while depth >= 0:
        node = office.nodes[depth]
        best, following, office.exits[depth] = _best_step(journeys, office, node, to)
        if best > value[node]:
            value[node] = best
            depth -= 1
        elif following == NONE:
            return depth + 1
        else:
            depth += 1
            office.nodes[depth] = following
    return 0


@inner
def _best_step(journeys: Journeys, office: _Office, node: int, to: int) -> tuple[int, int, int]:
    """A node's value by those of the nodes after it, the best of them or NONE at the destination, and the exit to it."""
    value, calls = office.value[to], len(journeys.station)
    if node >= calls:
        call = journeys.board[node - calls]
        has_later = node - calls + 1 < journeys.board_start[journeys.station[call] + 1]
        following = node + 1 if has_later and value[node + 1] < value[call] else call
        return int(value[following]), following, NONE
    if office.free[node] == 0:
        return NEVER, NONE, NONE
    call = office.leg_end[node]
    best, following, taken = int(value[call]), call, NONE
    for number in range(journeys.exit_start[call], journeys.exit_start[call + 1]):
        exit = journeys.exits[number]
        if exit.onward != NONE:
            arrives, after = int(value[exit.onward]), exit.onward
        elif exit.station == journeys.destinations[to]:
            arrives, after = journeys.arrival[call] + exit.walk, NONE
        elif exit.place != NONE:
            arrives, after = value[calls + exit.place] + journeys.penalty, calls + exit.place
        else:
            continue
        if arrives < best or exit.station == journeys.station[call] == journeys.destinations[to]:
            best, following, taken = arrives, after, number
    return best, following, taken


@inner
def _sell(office: _Office, length: int, rides: Ints) -> int:
    """Takes a seat on each leg of the journey that was confirmed. Writes its rides, and returns their number."""
    count, on = 0, NONE
    for depth in range(length):
        node = office.nodes[depth]
        if node < len(office.free):
            office.free[node] -= 1
            on = node if on == NONE else on
            if office.exits[depth] != NONE:
                rides[count, ON], rides[count, OFF], rides[count, IS_FINAL] = (
                    on,
                    office.exits[depth],
                    depth == length - 1,
                )
                count, on = count + 1, NONE
    return count


@inner
def _differ(rides: Ints, one: int, other: int, count: int) -> bool:
    for ride in range(count):
        for column in range(rides.shape[1]):
            if rides[one + ride, column] != rides[other + ride, column]:
                return True
    return False
