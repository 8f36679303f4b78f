"""Passengers as a train leaves: who wants it, and who finds room."""

import math

from railloop_core.arrays import Floats
from railloop_core.compiling.kernel import inner
from railloop_core.track.tables import NONE
from railloop_sim.passengers.alighting import put_off
from railloop_sim.passengers.booking import OFF
from railloop_sim.passengers.flow import (
    Flow,
    add_load,
    give_up_booking,
    has_booked,
    new_party,
    put_aboard,
    size,
    split,
    wait_at,
)
from railloop_sim.passengers.journeys import NEVER, Journeys

_BISECTIONS = 30
# The rounds in which a coupled train fills. First come those whom only one portion suits. Then the others spread over
# the portions, and take whatever room is left. Only who is still there after that is refused.
_BOUND, _SPREAD, _FILL, _REFUSE = range(4)


@inner
def would_board(journeys: Journeys, flow: Flow, call: int, leaves: int) -> int:
    # A portion has left once another that it is coupled to has.
    if not journeys.may_board[call] or flow.has_left[call]:
        return 0
    waiting = _count_until(journeys, flow, call, _choose(journeys, flow, call, leaves), leaves, float(leaves))
    people, party = max(0, min(waiting, journeys.capacity[call] - flow.load[call])), flow.booked_on[call]
    while party != NONE:
        people, party = people + size(flow, party), flow.parties[party].next
    return int(people)


@inner
def board(journeys: Journeys, flow: Flow, call: int, now: int) -> None:
    """A coupled train takes up all of its passengers when the first of its portions is seen to leave."""
    if flow.has_left[call]:
        return
    portions, portion = 1, journeys.next_portion[call]
    while portion != call:
        portions, portion = portions + 1, journeys.next_portion[portion]
    first_stage = _REFUSE if portions == 1 else _BOUND
    for stage in range(first_stage, _REFUSE + 1):
        for _ in range(portions):
            if stage == first_stage and not flow.has_left[portion]:
                _board_the_booked(journeys, flow, portion, now)
                put_off(journeys, flow, portion, now)
            if journeys.may_board[portion] and not flow.has_left[portion]:
                _take_up(journeys, flow, portion, now, stage)
            portion = journeys.next_portion[portion]
    for _ in range(portions):
        flow.has_left[portion], portion = True, journeys.next_portion[portion]


@inner
def _board_the_booked(journeys: Journeys, flow: Flow, call: int, now: int) -> None:
    parties, station, party = flow.parties, journeys.station[call], flow.booked_on[call]
    while party != NONE:
        following = parties[party].next
        if parties[party].queued <= now - journeys.transfers.min_change[station]:
            parties[party].changing += now - parties[party].since
            flow.boarded[call] += size(flow, party)
            put_aboard(journeys, flow, party, flow.bookings.rides[parties[party].ride, OFF])
        else:
            give_up_booking(journeys, flow, party)
            wait_at(journeys, flow, party, station)
        party = following


@inner
def _take_up(journeys: Journeys, flow: Flow, call: int, now: int, stage: int) -> None:
    """In order of reaching the platform, while there is room."""
    choices = _choose(journeys, flow, call, now)
    if journeys.next_portion[call] != call and stage in (_BOUND, _REFUSE):
        choices = _drop_shared(journeys, flow, call, choices, below=len(flow.load) if stage == _BOUND else call)
    if not choices:
        return
    room = journeys.capacity[call] - flow.load[call]
    waiting = _count_until(journeys, flow, call, choices, now, float(now))
    if stage == _SPREAD:
        room = min(room, _even_share(journeys, flow, call, waiting))
    if waiting <= room:
        _board_until(journeys, flow, call, choices, now, float(now), room)
        return
    if room > 0:
        fits, too_many = -1.0, float(now)
        for _ in range(_BISECTIONS):
            middle = (fits + too_many) / 2
            waiting_then = _count_until(journeys, flow, call, choices, now, middle)
            if waiting_then <= room:
                fits = middle
                if waiting_then == room:
                    break
            else:
                too_many = middle
        left = _board_until(journeys, flow, call, choices, now, fits, room)
        _board_until(journeys, flow, call, choices, now, too_many, left)
    if stage == _REFUSE:
        rebooked = _mark_refused(journeys, flow, call, choices, now)
        flow.left_behind[call] += waiting - max(room, 0) - rebooked


@inner
def _drop_shared(journeys: Journeys, flow: Flow, call: int, choices: int, below: int) -> int:
    """Keeps in `wanted` the destinations that no other portion, of those `below` a call, suits as well."""
    kept = 0
    for to in flow.wanted[:choices]:
        is_shared, portion = False, journeys.next_portion[call]
        while portion != call:
            if portion < below and not flow.has_left[portion]:
                is_shared |= journeys.arrives[portion, to] == journeys.arrives[call, to]
            portion = journeys.next_portion[portion]
        if not is_shared:
            flow.wanted[kept] = to
            kept += 1
    return kept


@inner
def _even_share(journeys: Journeys, flow: Flow, call: int, waiting: int) -> int:
    """How many of those who wait would make this portion as full as the whole train."""
    load, capacity, portion = waiting + flow.load[call], journeys.capacity[call], journeys.next_portion[call]
    while portion != call:
        if not flow.has_left[portion]:
            load, capacity = load + flow.load[portion], capacity + journeys.capacity[portion]
        portion = journeys.next_portion[portion]
    return int(math.ceil(load * (journeys.capacity[call] / capacity)) - flow.load[call])


@inner
def _choose(journeys: Journeys, flow: Flow, call: int, now: int) -> int:
    """Fill `wanted` and return its length.

    Passengers take a train unless one that has not yet left arrives sooner. They expect the others to be as late as
    this one, and an overdue one to leave no sooner than this one.
    """
    station, planned = journeys.station[call], journeys.departure[call]
    board, arrives, departure, has_left = journeys.board, journeys.arrives, journeys.departure, flow.has_left
    place, end = flow.board_place[station], journeys.board_start[station + 1]
    while has_left[board[place]]:
        place += 1
    flow.board_place[station] = place
    choices, destinations = 0, len(journeys.destinations)
    for to in range(destinations):
        queue, mine = station * destinations + to, arrives[call, to]
        has_newcomers = flow.head[queue] < flow.queue_end[queue] and flow.time[flow.head[queue]] <= now
        # The queue from a destination to itself holds those who have walked there.
        if mine == NEVER or station == journeys.destinations[to]:
            continue
        if not (has_newcomers or flow.changing_first[queue] != NONE):
            continue
        is_best = True
        for other in board[place:end]:
            if departure[other] >= mine:
                break
            if not has_left[other] and arrives[other, to] + max(0, planned - departure[other]) < mine:
                is_best = False
                break
        if is_best:
            flow.wanted[choices] = to
            choices += 1
    return choices


@inner
def _first_after(time: Floats, low: int, high: int, cutoff: float) -> int:
    """Gallops from `low`, since the answer is mostly near it."""
    step = 8
    while low + step < high and time[low + step] <= cutoff:
        low += step
        step *= 2
    high = min(high, low + step)
    while low < high:
        middle = (low + high) // 2
        if time[middle] <= cutoff:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _count_until(journeys: Journeys, flow: Flow, call: int, choices: int, now: int, cutoff: float) -> int:
    """Those who want this train, and were on the platform by `cutoff`."""
    parties, people = flow.parties, 0
    changed_by = min(cutoff, now - journeys.transfers.min_change[journeys.station[call]])
    for to in flow.wanted[:choices]:
        queue = journeys.station[call] * len(journeys.destinations) + to
        people += _first_after(flow.time, flow.head[queue], flow.queue_end[queue], cutoff) - flow.head[queue]
        party = flow.changing_first[queue]
        while party != NONE and parties[party].queued <= changed_by:
            people += parties[party].end - parties[party].first
            party = parties[party].next
    return people


@inner
def _board_until(journeys: Journeys, flow: Flow, call: int, choices: int, now: int, cutoff: float, room: int) -> int:
    """Returns the room that is left."""
    parties, station = flow.parties, journeys.station[call]
    changed_by = min(cutoff, now - journeys.transfers.min_change[station])
    for to in flow.wanted[:choices]:
        queue, exit, room_before = station * len(journeys.destinations) + to, journeys.leaves_by[call, to], room
        while room and flow.changing_first[queue] != NONE:
            party = flow.changing_first[queue]
            if parties[party].queued > changed_by:
                break
            if size(flow, party) > room:
                party = split(flow, party, room)
            else:
                flow.changing_first[queue] = parties[party].next
            parties[party].changing += now - parties[party].since
            put_aboard(journeys, flow, party, exit)
            room -= size(flow, party)
        first = flow.head[queue]
        end = min(_first_after(flow.time, first, flow.queue_end[queue], cutoff), first + room)
        if end > first:
            put_aboard(journeys, flow, new_party(flow, first, end, to, call, now), exit)
            flow.head[queue] = end
            room -= end - first
        flow.boarded[call] += room_before - room
        add_load(journeys, flow, call, exit, room_before - room)
    return room


@inner
def _mark_refused(journeys: Journeys, flow: Flow, call: int, choices: int, now: int) -> int:
    """Returns the number of those who stay here too, but have booked."""
    parties, rebooked = flow.parties, 0
    for to in flow.wanted[:choices]:
        queue = journeys.station[call] * len(journeys.destinations) + to
        first = max(flow.head[queue], flow.unrefused[queue])
        flow.unrefused[queue] = _first_after(flow.time, first, flow.queue_end[queue], float(now))
        for person in range(first, flow.unrefused[queue]):
            flow.refused[person] = True
        party = flow.changing_first[queue]
        while party != NONE and parties[party].queued <= now - journeys.transfers.min_change[journeys.station[call]]:
            if has_booked(flow, party):
                rebooked += size(flow, party)
            elif not parties[party].was_refused:
                for person in range(parties[party].first, parties[party].end):
                    flow.refused[person] = True
                parties[party].was_refused = True
            party = parties[party].next
    return rebooked
