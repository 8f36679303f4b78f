"""What a train waits for. A gate says what holds a passage back, and is told when it goes ahead.

A gate remembers only who has passed it. When they did, and whether they have left again, it reads from the day's times.
A hold is written into the day's state, and the function returns whether there is one.
"""

from railloop_core.compiling.kernel import fused
from railloop_core.track.gaps import gap_between
from railloop_core.track.tables import NO_GAP, NONE, Records
from railloop_sim.trains.day_plan import BLOCKS, DayPlan, Rule
from railloop_sim.trains.day_state import NOT_YET, DayState
from railloop_sim.trains.knock_on import NOBODY

fused(gap_between)

_PRECEDENCE, _SEQUENCE = int(Rule.PRECEDENCE), int(Rule.SEQUENCE)
_ENTRY, _EXIT, _ROOM = int(Rule.ENTRY), int(Rule.EXIT), int(Rule.ROOM)


@fused
def is_held(plan: DayPlan, day: DayState, number: int) -> bool:
    """Whether the passage's gate holds it back."""
    passage = plan.passages[number]
    gate = plan.gates[passage.gate]
    is_lifted = gate.is_assumed and day.state[0].ignores_assumed_room
    if gate.rule == _ENTRY or gate.rule == _EXIT:
        return _at_headway(plan, day, gate, passage) or (
            gate.is_assumed and not is_lifted and _is_full(plan, day, gate, passage)
        )
    if gate.rule == _ROOM:
        return not is_lifted and _at_room(plan, day, gate, passage)
    if gate.rule == _SEQUENCE:
        return _in_sequence(plan, day, gate, passage)
    if gate.rule == _PRECEDENCE:
        return _at_precedence(day, gate, passage)
    return _hold_until(day, gate.cause, NOBODY, reopens(plan, gate, day.state[0].now))


@fused
def take(plan: DayPlan, day: DayState, number: int) -> None:
    """The passage goes ahead, and its gate forgets the users that can no longer be in anyone's way."""
    passage = plan.passages[number]
    gate, state = plan.gates[passage.gate], day.gates[passage.gate]
    long_ago, kept = day.state[0].now - plan.reach, 0
    for place in range(gate.first, gate.first + state.users):
        user = plan.passages[day.users[place]]
        if gate.rule == _SEQUENCE:
            matters = user.end != passage.step or passage.step != passage.end
        else:
            matters = day.time[user.end] >= long_ago
        if matters:
            day.users[gate.first + kept] = day.users[place]
            kept += 1
    if gate.rule > _SEQUENCE or (gate.rule == _SEQUENCE and passage.step != passage.end):
        day.users[gate.first + kept] = number
        kept += 1
    state.users = kept
    state.end_passed = max(state.end_passed, passage.queue_place + 1)
    while state.next_queued < state.end_passed:
        if day.time[plan.passages[plan.queue[state.next_queued]].step] == NOT_YET:
            break
        state.next_queued += 1


@fused
def reopens(plan: DayPlan, gate: Records, time: int) -> int:
    """The first moment from `time` on at which a blockage lets trains pass."""
    for place in range(gate.first_closed, gate.end_closed):
        if plan.closed[place].start <= time < plan.closed[place].end:
            time = plan.closed[place].end
    return time


@fused
def _hold_until(day: DayState, cause: int, other: int, until: int) -> bool:
    state = day.state[0]
    state.cause, state.other, state.until, state.end_awaited = cause, other, until, state.awaited
    return state.now < until


@fused
def _hold_for(day: DayState, cause: int, other: int, step: int) -> bool:
    _hold_until(day, cause, other, NOT_YET)
    _or_for(day, step)
    return True


@fused
def _or_for(day: DayState, step: int) -> None:
    state = day.state[0]
    if state.end_awaited == len(day.awaited):
        state.is_out_of_room = True
    else:
        day.awaited[state.end_awaited] = step
        state.end_awaited += 1


@fused
def _at_headway(plan: DayPlan, day: DayState, gate: Records, passage: Records) -> bool:
    """One end of a resource, which trains from one side pass in order and a gap apart."""
    state, now = day.gates[passage.gate], day.state[0].now
    if passage.queue_place > state.next_queued:
        head = plan.passages[plan.queue[state.next_queued]]
        return _hold_for(day, gate.cause, head.call, head.step)
    for place in range(gate.first + state.users - 1, gate.first - 1, -1):
        leader = plan.passages[day.users[place]]
        passed = day.time[leader.step]
        if passed + plan.reach <= now:
            break
        gap = _headway(plan, gate, leader, passage)
        if now < passed + gap:
            return _hold_until(day, gate.cause, leader.call, passed + gap)
    return False


@fused
def _is_full(plan: DayPlan, day: DayState, gate: Records, passage: Records) -> bool:
    """Assumed blocks are counted at the entry, which knows its users anyway: a gate of their own would slow every day."""
    users, inside = day.gates[passage.gate].users, 0
    if users < gate.capacity:
        return False
    for place in range(gate.first, gate.first + users):
        user = plan.passages[day.users[place]]
        if day.time[user.end] == NOT_YET:
            if not inside:
                _hold_until(day, BLOCKS, user.call, NOT_YET)
            _or_for(day, user.end)
            inside += 1
    return inside >= gate.capacity


@fused
def _headway(plan: DayPlan, gate: Records, leader: Records, follower: Records) -> int:
    gap = gap_between(plan.gaps, leader, follower)
    if gate.rule == _ENTRY:
        is_firm = gap.start_is_stated and not (leader.is_unsure_start or follower.is_unsure_start)
        return _unless_planned_less(gap.start, is_firm, follower.planned_start - leader.planned_start)
    is_firm = gap.end_is_stated and not (leader.is_unsure_end or follower.is_unsure_end)
    return _unless_planned_less(gap.end, is_firm, follower.planned_end - leader.planned_end)


@fused
def _unless_planned_less(gap: int, is_firm: bool, planned: int) -> int:
    return gap if is_firm else min(gap, abs(planned))


@fused
def _in_sequence(plan: DayPlan, day: DayState, gate: Records, passage: Records) -> bool:
    """Under first come, first served: trains leave in the order in which they entered, unless the plan says otherwise.

    A train has a passage as it enters, and one as it leaves.
    """
    if passage.step != passage.end:
        return False
    for place in range(gate.first, gate.first + day.gates[passage.gate].users):
        ahead = plan.passages[day.users[place]]
        if ahead.end == passage.step:
            break
        if ahead.planned_start > passage.planned_start or passage.planned_end > ahead.planned_end:
            # A step is named after the lowest of its portions.
            other = ahead.end // 2 if plan.calls[ahead.end // 2].runs else ahead.call + 1
            return _hold_for(day, gate.cause, other, ahead.end)
    return False


@fused
def _at_precedence(day: DayState, gate: Records, passage: Records) -> bool:
    if passage.end == passage.step:
        return False
    if day.time[passage.end] == NOT_YET:
        return _hold_for(day, gate.cause, passage.call, passage.end)
    return _hold_until(day, gate.cause, passage.call, day.time[passage.end] + passage.release)


@fused
def _at_room(plan: DayPlan, day: DayState, gate: Records, passage: Records) -> bool:
    """A resource that holds only so many trains at once, or only trains from one side."""
    state, now = day.gates[passage.gate], day.state[0].now
    in_the_way = inside = 0
    soonest = first_inside = last_inside = NONE
    until = 2 * NOT_YET
    for place in range(gate.first, gate.first + state.users):
        user = day.users[place]
        clears = _clears(plan, day, plan.passages[user], passage)
        in_the_way += clears > now
        if clears > now and (clears < until or (clears == until and _is_due_before(plan, user, soonest))):
            until, soonest = clears, user
        if clears >= NOT_YET:
            first_inside = first_inside if inside else user
            last_inside = user
            inside += 1

    ahead = together = 0
    head = NONE
    for place in range(state.next_queued, passage.queue_place):
        earlier = plan.passages[plan.queue[place]]
        step = earlier.step
        if day.time[step] == NOT_YET and (not gate.is_point or _is_opposed(earlier, passage)):
            ahead += 1
            together += step == passage.step
            if head == NONE and step != passage.step:
                head = plan.queue[place]
    if head != NONE and not _may_go_first(gate, passage, plan.passages[head], in_the_way + ahead):
        first = plan.passages[head]
        _hold_for(day, _cause(gate, first, passage), first.call, first.step)
        if _lets_trains_by(gate):
            _or_for_those_inside(plan, day, gate, passage)
        return True

    places = max(1, passage.places - together)
    if in_the_way < places:
        return False
    if inside >= places:
        # Of several trains that came from the other side, the last is the one to wait for.
        until, soonest = NOT_YET, last_inside if _is_opposed(plan.passages[last_inside], passage) else first_inside
    other = plan.passages[soonest]
    _hold_until(day, _cause(gate, other, passage), other.call, until)
    _or_for_those_inside(plan, day, gate, passage)
    return True


@fused
def _or_for_those_inside(plan: DayPlan, day: DayState, gate: Records, passage: Records) -> None:
    for place in range(gate.first, gate.first + day.gates[passage.gate].users):
        user = plan.passages[day.users[place]]
        if _clears(plan, day, user, passage) >= NOT_YET:
            _or_for(day, user.end)


@fused
def _clears(plan: DayPlan, day: DayState, user: Records, passage: Records) -> int:
    """When a train that came earlier is no longer in the way."""
    gap, now = user.release, day.state[0].now
    if _is_opposed(user, passage):
        between = gap_between(plan.gaps, user, passage)
        is_firm = between.clear_is_stated and not (user.is_unsure_end or passage.is_unsure_start)
        gap = _unless_planned_less(between.clear, is_firm, passage.planned_start - user.planned_end)
    if gap == NO_GAP:
        return now
    left = now if user.end == passage.step else day.time[user.end]
    return max(left + gap, day.time[user.step] + user.least_hold)


@fused
def _may_go_first(gate: Records, passage: Records, head: Records, taken: int) -> bool:
    """Where the order is firm, only trains that are due in the same second may change it, if all have a place then."""
    if _lets_trains_by(gate):
        return taken < gate.capacity
    is_due_together = head.planned_start == passage.planned_start and passage.least_hold > 0
    return is_due_together and 1 < gate.capacity == passage.places


@fused
def _lets_trains_by(gate: Records) -> bool:
    """Whether a train may enter out of order while there is room for all who are due before it."""
    return gate.is_storage or (gate.is_assumed and gate.capacity > 1)


@fused
def _is_due_before(plan: DayPlan, number: int, other: int) -> bool:
    return plan.passages[number].rank < plan.passages[other].rank


@fused
def _is_opposed(other: Records, passage: Records) -> bool:
    return other.side != passage.side and other.train != passage.train


@fused
def _cause(gate: Records, other: Records, passage: Records) -> int:
    return gate.opposing_cause if _is_opposed(other, passage) else gate.cause
