"""The conflicts between the trains that use one pool of resources."""

from railloop_core.arrays import Ints
from railloop_core.compiling.kernel import inner
from railloop_core.track.tables import NO_GAP, NONE, Records
from railloop_solvers.periodic.day.records import AT_ITS_DESTINATION, AT_ITS_ORIGIN, PatternDay

# Any conflict counts for this many seconds, besides those by which a train would have to move.
CONFLICT_SECONDS = 120


@inner
def sort_by_keys(order: Ints, keys: Ints, first: int, end: int) -> None:
    """Insertion sort, since the order is nearly right already. `keys` has an entry for each place in the order."""
    for place in range(first + 1, end):
        row, key = order[place], keys[place]
        while place > first and keys[place - 1] > key:
            order[place], keys[place] = order[place - 1], keys[place - 1]
            place -= 1
        order[place], keys[place] = row, key


@inner
def pool_conflicts(day: PatternDay, pool: Records) -> int:
    """In order of time, each train takes a lane that is free, or else the one in which it is least in the way."""
    holds, slots, order, lanes = day.holds, day.slots, day.hold_order, day.scratch.lanes
    for place in range(pool.first_hold, pool.end_hold):
        hold = holds[order[place]]
        slot = slots[hold.slot]
        hold.start = day.time[hold.start_event] + slot.shift
        hold.end = slot.stays_until if hold.place == AT_ITS_DESTINATION else day.time[hold.end_event] + slot.shift
        day.scratch.keys[place] = 2 * hold.start + (hold.end > hold.start)
    sort_by_keys(order, day.scratch.keys, pool.first_hold, pool.end_hold)
    if pool.limits_overtaking:
        return _overtakings(day, pool)

    lanes[: pool.lanes] = NONE
    total = 0
    for place in range(pool.first_hold, pool.end_hold):
        hold = holds[order[place]]
        slot = slots[hold.slot]
        if not _takes_a_lane(hold, slot):
            continue
        choices = hold.choices & slot.stay_choices if hold.place == AT_ITS_DESTINATION else hold.choices
        best, least = NONE, 0
        for lane in range(pool.lanes):
            # A choice of all lanes is -1, which has every bit.
            if choices >> min(lane, 62) & 1:
                conflict = 0 if lanes[lane] == NONE else _conflict(day, holds[lanes[lane]], hold)
                if best == NONE or conflict < least:
                    best, least = lane, conflict
                if not conflict:
                    break
        if best == NONE:
            continue
        if least:
            total += least
            slot.is_blamed = slots[holds[lanes[best]].slot].is_blamed = True
        if not least or hold.end >= holds[lanes[best]].end:
            lanes[best] = order[place]
    return total


@inner
def _takes_a_lane(hold: Records, slot: Records) -> bool:
    if not slot.runs or (hold.place == AT_ITS_ORIGIN and slot.leaves_a_stay):
        return False
    if hold.place == AT_ITS_DESTINATION and slot.joins_a_stay:
        return False
    return hold.release == NO_GAP or hold.least_hold > 0 or hold.end + hold.release > hold.start


@inner
def _conflict(day: PatternDay, leader: Records, follower: Records) -> int:
    late = _shortfall(day, leader, follower)
    if late <= 0 or day.slots[leader.slot].run == day.slots[follower.slot].run == NONE:
        return 0
    early = _shortfall(day, follower, leader)
    return 0 if early <= 0 else CONFLICT_SECONDS + min(late, early)


@inner
def _shortfall(day: PatternDay, leader: Records, follower: Records) -> int:
    """The seconds by which the follower is too early."""
    is_opposed = int(leader.side != follower.side and leader.train != follower.train)
    entering = day.gaps[is_opposed, leader.start_profile, follower.start_profile]
    leaving = day.gaps[is_opposed, leader.end_profile, follower.end_profile]
    earliest = max(leader.start + entering.start, leader.end + entering.clear)
    return max(earliest - follower.start, leader.end + leaving.end - follower.end)


@inner
def _overtakings(day: PatternDay, pool: Records) -> int:
    total = 0
    for place in range(pool.first_hold, pool.end_hold):
        hold, overtaken = day.holds[day.hold_order[place]], 0
        for later in range(place + 1, pool.end_hold if day.slots[hold.slot].runs else 0):
            other = day.holds[day.hold_order[later]]
            if other.start >= hold.end:
                break
            is_given = day.slots[hold.slot].run == day.slots[other.slot].run == NONE
            if other.end < hold.end and day.slots[other.slot].runs and not is_given:
                overtaken += 1
                if overtaken > hold.most_overtaken:
                    total += CONFLICT_SECONDS + min(other.start - hold.start, hold.end - other.end)
                    day.slots[hold.slot].is_blamed = day.slots[other.slot].is_blamed = True
    return total
