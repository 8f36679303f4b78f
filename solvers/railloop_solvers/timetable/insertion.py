"""The best path for one train among those already placed: a shortest path over (station, step).

Time is counted as slip: the steps by which the train is behind one that leaves at its earliest and runs alone.
Being in another train's way costs that train's price; at FORBIDDEN, paths are free of conflict.
"""

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import DAY
from railloop_core.kernel import inner, kernel
from railloop_solvers.timetable.conflicts import clash, held_until, may_call, opposing_clash, same_way
from railloop_solvers.timetable.layout import (
    ALONE_IN,
    ALONE_OUT,
    ANY_NUMBER,
    ARRIVAL,
    DEPARTURE,
    EARLIEST,
    IS_PLACED,
    KIND,
    LATEST,
    LEAST_DWELL,
    LINK,
    MOST_DWELL,
    MOST_EXTRA,
    MOST_OVERTAKES,
    NONE,
    OPPOSITE,
    OVERTAKEN,
    PLAIN,
    REOCCUPATION,
    STOPS,
    TRACKS,
    TRAIN,
    Layout,
    Placement,
)
from railloop_solvers.timetable.problem import Call

FORBIDDEN = 1 << 44
# The cost of one step of travel time. Preferences for a departure time cost less, so they only break ties.
STEP_COST = 4096
_STOP = int(Call.STOP)
_MOST_OVERTAKES_SEARCHED = 8


@kernel
def find_path(layout: Layout, placement: Placement, train: int, start_cost: Ints, price: Ints, other_price: int) -> int:
    """Writes the train's times, without placing it, and returns their cost; FORBIDDEN if there is no path.

    `other_price` is the price of breaking a rule at a station, or a closure.
    """
    calls, first, end = layout.calls, layout.first_call[train], layout.first_call[train + 1]
    window = layout.trains[train, LATEST] - layout.trains[train, EARLIEST] + 1
    slips = window + layout.trains[train, MOST_EXTRA]
    if window <= 0:
        return FORBIDDEN
    # For each call, kind of call and slip: the slip on arrival, and the slip and kind of the departure before.
    came_in = np.empty((end - first, 2, slips), dtype=np.int32)
    came_from = np.empty((end - first, 2, slips), dtype=np.int32)
    arriving, leaving = np.full((2, slips), FORBIDDEN), np.empty((2, slips), dtype=np.int64)
    scratch = np.empty((4, slips + 1), dtype=np.int64)
    arriving[int(calls[first, KIND] == _STOP), :window] = start_cost[:window]
    for call in range(first, end):
        leaving[:] = FORBIDDEN
        for stops in range(2):
            if may_call(calls[call, KIND], stops):
                _stand(
                    layout,
                    placement,
                    call,
                    stops,
                    arriving[stops],
                    leaving[stops],
                    came_in[call - first, stops],
                    other_price,
                    scratch,
                )
        if call + 1 < end:
            arriving[:] = FORBIDDEN
            if not _run(
                layout, placement, call, leaving, arriving, came_from[call + 1 - first], price, other_price, scratch[0]
            ):
                return FORBIDDEN
    stops = int(calls[end - 1, KIND] == _STOP)
    slip = int(leaving[stops].argmin())
    cost = leaving[stops, slip]
    if cost >= FORBIDDEN:
        return FORBIDDEN
    earliest = layout.trains[train, EARLIEST]
    for call in range(end - 1, first - 1, -1):
        placement[call, STOPS], placement[call, DEPARTURE] = (
            stops,
            (earliest + calls[call, ALONE_OUT] + slip) * layout.step,
        )
        slip = came_in[call - first, stops, slip]
        placement[call, ARRIVAL] = (earliest + calls[call, ALONE_IN] + slip) * layout.step
        if call > first:
            slip, stops = divmod(came_from[call - first, stops, slip], 2)
    return int(cost)


@inner
def _run(
    layout: Layout,
    placement: Placement,
    hop: int,
    leaving: Ints,
    arriving: Ints,
    came_from: Ints,
    price: Ints,
    other_price: int,
    toll: Ints,
) -> bool:
    calls, slips, is_reached = layout.calls, leaving.shape[1], False
    for starts in range(2):
        for ends in range(2):
            if not (may_call(calls[hop, KIND], starts) and may_call(calls[hop + 1, KIND], ends)):
                continue
            _section_tolls(layout, placement, hop, starts, ends, price, other_price, toll)
            lost, cost = layout.run[hop, starts, ends] - (calls[hop + 1, ALONE_IN] - calls[hop, ALONE_OUT]), 0
            for slip in range(slips - lost):
                cost += toll[slip]
                total = leaving[starts, slip] + cost + lost * STEP_COST
                if total < arriving[ends, slip + lost]:
                    arriving[ends, slip + lost], came_from[ends, slip + lost] = total, 2 * slip + starts
                    is_reached = True
    return is_reached


@inner
def _section_tolls(
    layout: Layout, placement: Placement, hop: int, starts: int, ends: int, price: Ints, other_price: int, toll: Ints
) -> None:
    """The price of entering the section at each slip, as differences from one slip to the next."""
    calls, users, trains, headway, step = layout.calls, layout.users, layout.trains, layout.headway, layout.step
    train, link, opposite = calls[hop, TRAIN], calls[hop, LINK], calls[hop, OPPOSITE]
    zero, run = (trains[train, EARLIEST] + calls[hop, ALONE_OUT]) * step, layout.run[hop, starts, ends] * step
    span = (len(toll) - 1) * step
    toll[:] = 0
    for at in range(layout.user_start[link], layout.user_start[link + 1]):
        other = users[at]
        if placement[other, IS_PLACED]:
            ahead_until, behind_from = clash(headway, placement, train, calls[other, TRAIN], other, starts, ends, run)
            if behind_from > zero and ahead_until < zero + span:
                _charge(toll, step, ahead_until - zero, behind_from - zero, price[calls[other, TRAIN]])
    if opposite != NONE:
        for other in users[layout.user_start[opposite] : layout.user_start[opposite + 1]]:
            if placement[other, IS_PLACED]:
                ahead_until, behind_from = opposing_clash(trains, placement, train, calls[other, TRAIN], other, run)
                _charge(toll, step, ahead_until - zero, behind_from - zero, price[calls[other, TRAIN]])
    for closure in range(layout.closure_start[hop], layout.closure_start[hop + 1]):
        for closes in range(layout.closures[closure, 0] - DAY, zero + span + run, DAY):
            _charge(
                toll,
                step,
                closes - run - zero,
                closes + layout.closures[closure, 1] - zero,
                min(FORBIDDEN, 1024 * other_price),
            )


@inner
def _charge(toll: Ints, step: int, after: int, before: int, price: int) -> None:
    """Charge the slips that lie strictly between two times."""
    low, high = max(0, _whole_steps(after, step) + 1), min(len(toll) - 1, _whole_steps(before - 1, step) + 1)
    if low < high:
        toll[low] += price
        toll[high] -= price


@inner
def _whole_steps(seconds: int, step: int) -> int:
    # The same as seconds // step at these sizes, and several times as fast.
    return int(np.floor((seconds + 0.5) / step))


@kernel
def _stand(
    layout: Layout,
    placement: Placement,
    call: int,
    stops: int,
    arriving: Ints,
    leaving: Ints,
    came_in: Ints,
    other_price: int,
    scratch: Ints,
) -> None:
    calls, slips = layout.calls, len(arriving)
    alone = calls[call, ALONE_OUT] - calls[call, ALONE_IN]
    least, most = stops * calls[call, LEAST_DWELL] - alone, stops * calls[call, MOST_DWELL] - alone
    # For each slip on arrival, the first and the last slip at which the station's rules let the train leave.
    soonest, latest = scratch[0], scratch[1]
    soonest[:], latest[:] = 0, slips - 1
    _bounds_from_overtaking(layout, placement, call, stops, soonest, latest, scratch[2])
    for group in (calls[call, TRACKS], calls[call, PLAIN]):
        if group != NONE and (stops or layout.holds_passing[group]):
            _bounds_from_room(layout, placement, call, group, latest)
    for breaks_rules in range(1 + (other_price < FORBIDDEN)):
        for slip in range(slips - 1, -1, -1):
            if arriving[slip] >= FORBIDDEN:
                continue
            low, high = slip + least, min(slip + most, slips - 1)
            if not breaks_rules:
                low, high = max(low, soonest[slip]), min(high, latest[slip])
            for out in range(low, high + 1):
                cost = arriving[slip] + (out - slip) * STEP_COST + breaks_rules * other_price
                # A later arrival that is as good here is as good at every later departure.
                if cost >= leaving[out]:
                    break
                leaving[out], came_in[out] = cost, slip


@kernel
def _bounds_from_overtaking(
    layout: Layout, placement: Placement, call: int, stops: int, soonest: Ints, latest: Ints, bucket: Ints
) -> None:
    calls, trains, users, step, slips = layout.calls, layout.trains, layout.users, layout.step, len(soonest) - 1
    train, link = calls[call, TRAIN], calls[call, LINK]
    if link == NONE or calls[call - 1, LINK] == NONE:
        return
    zero_in = (trains[train, EARLIEST] + calls[call, ALONE_IN]) * step
    zero_out = (trains[train, EARLIEST] + calls[call, ALONE_OUT]) * step
    is_limited = stops and trains[train, MOST_OVERTAKES] != ANY_NUMBER
    begin = layout.user_start[link]
    chained = np.empty((layout.user_start[link + 1] - begin) * is_limited, dtype=np.int64)
    if is_limited:
        bucket[:] = NONE
    for at in range(begin, layout.user_start[link + 1]):
        other = users[at]
        if not (placement[other, IS_PLACED] and same_way(calls, call, other)):
            continue
        arrives, leaves = placement[other, ARRIVAL], placement[other, DEPARTURE]
        if arrives < leaves and placement[other, OVERTAKEN] >= trains[calls[other, TRAIN], MOST_OVERTAKES]:
            for slip in range(
                max(0, _whole_steps(arrives - zero_in, step) + 1), min(slips, _whole_steps(leaves - zero_in, step) + 1)
            ):
                soonest[slip] = max(soonest[slip], -_whole_steps(zero_out - leaves, step))
        if is_limited and zero_in < arrives < zero_out + slips * step:
            slip = min(slips - 1, _whole_steps(arrives - 1 - zero_in, step))
            chained[at - begin], bucket[slip] = bucket[slip], at
    if not is_limited:
        return
    # Going back in time, the earliest departures of those that arrive later. One more than allowed must stay behind.
    earliest = np.full(min(trains[train, MOST_OVERTAKES], _MOST_OVERTAKES_SEARCHED) + 1, slips - 1)
    for slip in range(slips - 1, -1, -1):
        at = bucket[slip]
        while at != NONE:
            out = _whole_steps(placement[users[at], DEPARTURE] - zero_out, step)
            for place in range(len(earliest)):
                earliest[place], out = min(earliest[place], out), max(earliest[place], out)
            at = chained[at - begin]
        latest[slip] = earliest[-1]


@kernel
def _bounds_from_room(layout: Layout, placement: Placement, call: int, group: int, latest: Ints) -> None:
    calls, step, slips = layout.calls, layout.step, len(latest) - 1
    zero = (layout.trains[calls[call, TRAIN], EARLIEST] + calls[call, ALONE_IN]) * step
    after = 1 if group == calls[call, PLAIN] else layout.trains[calls[call, TRAIN], REOCCUPATION]
    # The steps from arrival to freeing the track, at the same slip.
    held = calls[call, ALONE_OUT] - calls[call, ALONE_IN] - (-after // step)
    standing = np.zeros(slips + held + 2, dtype=np.int64)
    for other in layout.users[layout.user_start[group] : layout.user_start[group + 1]]:
        if placement[other, IS_PLACED]:
            until = held_until(layout, placement, other, group)
            if until > placement[other, ARRIVAL]:
                _charge(standing, step, placement[other, ARRIVAL] - zero - step, until - zero, 1)
    trains, next_full = 0, len(standing)
    for slip in range(len(standing) - 2, -1, -1):
        trains -= standing[slip + 1]
        if trains >= layout.room[group]:
            next_full = slip
        if slip < slips:
            latest[slip] = min(
                latest[slip], NONE if next_full == slip and layout.holds_passing[group] else next_full - held
            )
