"""The conflicts between the trains that use some pools of resources."""

from railloop_core.arrays import Ints
from railloop_core.compiling.kernel import fused, inner
from railloop_core.track.gaps import gap_between, shortfall
from railloop_core.track.tables import NO_GAP, NONE, UNLIMITED, Records, Role
from railloop_solvers.periodic.day.records import LAST_LANE, PatternDay

# Any conflict counts for this many seconds, besides those by which a train would have to move.
CONFLICT_SECONDS = 120
# How often tracks and platforms are chosen again, where a choice has led to a conflict elsewhere.
_MOST_RETRIES = 8
# A conflict between two given trains. It costs nothing, but any other lane is better.
_EXCUSED = UNLIMITED

fused(gap_between)
fused(shortfall)


@inner
def sort_by_keys(order: Ints, keys: Ints, first: int, end: int) -> None:
    """Insertion sort, since the order is nearly right already. `keys` has an entry for each place in the order."""
    for place in range(first + 1, end):
        row, key = order[place], keys[place]
        while place > first and keys[place - 1] > key:
            order[place], keys[place] = order[place - 1], keys[place - 1]
            place -= 1
        order[place], keys[place] = row, key


@fused
def stay_of(visits: Records, visit: int) -> int:
    """The visit with which this one's stay at the platform began."""
    while visits[visit].stay != visit:
        visit = visits[visit].stay
    return visit


@inner
def pool_conflicts(day: PatternDay, check: Records) -> int:
    """The seconds of conflict in a check's pools. The choice of lanes is greedy, so a better one may have fewer."""
    for number in range(check.first_pool, check.end_pool):
        _sort_holds(day, day.pools[number])
    retries = _MOST_RETRIES if check.is_linked else 0
    while True:
        total, is_settled = 0, True
        for number in range(check.first_pool, check.end_pool):
            pool = day.pools[number]
            seconds, has_ruled_out = (
                _overtakings(day, pool) if pool.limits_overtaking else _fill_lanes(day, pool, retries)
            )
            total += seconds
            is_settled &= not has_ruled_out
        if is_settled:
            return total
        retries -= 1


@fused
def _sort_holds(day: PatternDay, pool: Records) -> None:
    """Gives each its times, and the lanes that are open to it: none, if it needs none."""
    for place in range(pool.first_hold, pool.end_hold):
        number = day.hold_order[place]
        hold = day.holds[number]
        slot = day.slots[hold.slot]
        hold.start, hold.end = day.time[hold.start_event] + slot.shift, day.time[hold.end_event] + slot.shift
        hold.open_lanes = hold.choices
        if hold.visit != NONE:
            _join_stay(day.visits, pool, hold, number)
        has_no_length = hold.release != NO_GAP and not hold.least_hold and hold.end + hold.release <= hold.start
        if has_no_length or not slot.runs:
            hold.open_lanes = 0
        day.scratch.keys[place] = 2 * hold.start + (hold.end > hold.start)
    sort_by_keys(day.hold_order, day.scratch.keys, pool.first_hold, pool.end_hold)


@fused
def _join_stay(visits: Records, pool: Records, hold: Records, number: int) -> None:
    """The trains of one stay are one train, and the first of them holds the platform for all."""
    first = stay_of(visits, hold.visit)
    stay = visits[first]
    if hold.needs != NONE:
        hold.needs = stay.platform
    if hold.role == Role.POINT:
        hold.train = -1 - first
    elif first != hold.visit and stay.kinds & pool.kind:
        hold.open_lanes = 0
    else:
        hold.start, hold.end = stay.time, stay.until
        if number == stay.platform:
            hold.open_lanes = stay.stay_choices


@fused
def _fill_lanes(day: PatternDay, pool: Records, retries: int) -> tuple[int, bool]:
    """In order of time, each train takes a lane that is free, or else the one in which it is least in the way.

    Returns the seconds of conflict, and whether a choice has been ruled out, which takes another try.
    """
    holds, last_on = day.holds, day.scratch.lanes
    last_on[: pool.lanes] = NONE
    total, has_ruled_out = 0, False
    for place in range(pool.first_hold, pool.end_hold):
        number = day.hold_order[place]
        hold = holds[number]
        hold.lane = NONE
        if not hold.open_lanes or (hold.needs != NONE and not _bit(holds[hold.needs].lane) & hold.needs_lanes):
            continue
        best, least, rival = NONE, 0, NONE
        for lane in range(pool.lanes):
            if hold.open_lanes & _bit(lane):
                seconds, other = _worst_conflict(holds, day.gaps, pool, hold, last_on[lane])
                if best == NONE or seconds < least:
                    best, least, rival = lane, seconds, other
                if not seconds:
                    break
        if 0 < least < _EXCUSED:
            if retries and _rule_out(holds, hold.needs):
                has_ruled_out = True
                continue
            if retries and _moves_aside(holds, rival, hold):
                has_ruled_out = True
            else:
                total += least
                day.slots[hold.slot].is_blamed = day.slots[holds[rival].slot].is_blamed = True
        hold.lane, hold.behind, last_on[best] = best, last_on[best], number
        hold.horizon = max(hold.start + pool.start_reach, hold.end + pool.end_reach)
        if hold.behind != NONE:
            hold.horizon = max(hold.horizon, holds[hold.behind].horizon)
    return total, has_ruled_out


@fused
def _bit(lane: int) -> int:
    return 0 if lane == NONE else 1 << min(lane, LAST_LANE)


@fused
def _worst_conflict(holds: Records, gaps: Records, pool: Records, hold: Records, number: int) -> tuple[int, int]:
    """Its seconds and the other hold, among the one with this number and those before it on its lane."""
    worst, rival, excused = 0, NONE, 0
    while number != NONE and holds[number].horizon > hold.start:
        leader = holds[number]
        if pool.is_counted:
            seconds = min(_taken_until(leader) - hold.start, _taken_until(hold) - leader.start)
        else:
            seconds = min(shortfall(gaps, leader, hold), shortfall(gaps, hold, leader))
        if seconds > 0 and leader.lane != NONE:
            if leader.is_given and hold.is_given:
                excused = _EXCUSED
            elif CONFLICT_SECONDS + seconds > worst:
                worst, rival = CONFLICT_SECONDS + seconds, number
        number = leader.behind
    return worst if worst else excused, rival


@fused
def _taken_until(hold: Records) -> int:
    return max(hold.end + hold.release, hold.start + hold.least_hold)


@inner
def _moves_aside(holds: Records, number: int, hold: Records) -> bool:
    """Whether the train that is in this hold's way will try another track or platform."""
    rival = holds[number]
    if _rule_out(holds, rival.needs):
        rival.lane = NONE
    elif rival.open_lanes != hold.open_lanes:
        _rule_out(holds, number)
    return bool(rival.lane == NONE)


@inner
def _rule_out(holds: Records, number: int) -> bool:
    """Closes to a hold the lane that it has, if another is open. Returns whether it has left that lane."""
    if number == NONE:
        return False
    hold = holds[number]
    if hold.open_lanes != _bit(hold.lane):
        hold.open_lanes &= ~_bit(hold.lane)
        hold.lane = NONE
    return bool(hold.lane == NONE)


@fused
def _overtakings(day: PatternDay, pool: Records) -> tuple[int, bool]:
    total = 0
    for place in range(pool.first_hold, pool.end_hold):
        hold, overtaken = day.holds[day.hold_order[place]], 0
        for later in range(place + 1, pool.end_hold if hold.open_lanes else 0):
            other = day.holds[day.hold_order[later]]
            if other.start >= hold.end:
                break
            if other.end < hold.end and other.open_lanes and not (hold.is_given and other.is_given):
                overtaken += 1
                if overtaken > hold.most_overtaken:
                    total += CONFLICT_SECONDS + min(other.start - hold.start, hold.end - other.end)
                    day.slots[hold.slot].is_blamed = day.slots[other.slot].is_blamed = True
    return total, False
