"""Fits a day's plan to the trains that run, and to those that keep their order.

The unit of a cancelled train is taken to reach its next train in time, and needs no place anywhere meanwhile.
Trains that were to stand at one platform together still do, and portions stay coupled, whichever others are missing.
"""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.compiling.kernel import fused, kernel
from railloop_core.track.tables import NONE, Records, record_type
from railloop_sim.trains.day_plan import SMALL, DayPlan, line_up

# A passage is used if both of its calls run; by any of the portions on its hop; by the first of a stay's trains to come;
# by those that come after that one; or by the last of them to go.
ITS_CALLS, ANY_PORTION, FIRST_TO_COME, LATER_TO_COME, LAST_TO_GO = range(5)
# Whose a passage is. `call` and `end_call` are those at which its occupation starts and ends.
OWNER = record_type(call=SMALL, end_call=SMALL, used_by=np.int8, is_exit=bool)
MEMBER = record_type(
    runs_with=SMALL,  # The lowest call of its coupled portions, and of its stay.
    stay=SMALL,
    goes_on_as=SMALL,  # At the end of a trip, the call with which the same train goes on, or NONE.
    min_dwell=SMALL,
    lone_dwell=SMALL,  # Its least dwell if it has no portion to couple or uncouple.
    is_first=bool,
    is_last=bool,
    # The rest is worked out for each day. The lowest call has the portions' leader, and the stay's first and last.
    leader=SMALL,
    comes=SMALL,
    goes=SMALL,
)


class Bonds(NamedTuple):
    """What holds calls together if they run. `owners` has a row for each passage, and `members` one for each call.

    `lower_trip` is worked out for each day: it leads from a trip to the lowest of those that are one train with it.
    """

    owners: Records
    members: Records
    lower_trip: Ints


@kernel
def arrange(plan: DayPlan, bonds: Bonds, cancelled: Flags, keeps_order: Flags) -> None:
    """The last two have a flag for each train."""
    calls, members = plan.calls, bonds.members
    for number in range(len(calls)):
        call, member = calls[number], members[number]
        call.runs, call.min_dwell = not cancelled[call.train], member.lone_dwell
        member.leader = member.comes = member.goes = NONE
        bonds.lower_trip[call.train] = call.train
    for number in range(len(calls)):
        if calls[number].runs:
            _add_to_its_portions(calls, members, number)
            _add_to_its_stay(calls, members, number)
            onward = members[number].goes_on_as
            if onward != NONE and calls[onward].runs:
                one, other = (
                    _lowest(bonds.lower_trip, calls[number].train),
                    _lowest(bonds.lower_trip, calls[onward].train),
                )
                bonds.lower_trip[max(one, other)] = min(one, other)
    for number in range(len(plan.passages)):
        passage = plan.passages[number]
        gate = plan.gates[passage.gate]
        passage.is_used = _finds_its_train(calls, bonds, passage, bonds.owners[number], gate.is_point)
        passage.is_queued = keeps_order[calls[passage.call].train] or gate.is_storage
    line_up(plan)


@fused
def _add_to_its_portions(calls: Records, members: Records, hop: int) -> None:
    portions = members[members[hop].runs_with]
    if portions.leader == NONE:
        portions.leader = hop
        return
    for end in range(2):
        calls[hop + end].min_dwell = members[hop + end].min_dwell
        calls[portions.leader + end].min_dwell = members[portions.leader + end].min_dwell


@fused
def _add_to_its_stay(calls: Records, members: Records, call: int) -> None:
    """In a turn of no length, the train that ends is still the one that comes."""
    stay = members[members[call].stay]
    if stay.comes == NONE:
        stay.comes = stay.goes = call
    if 2 * (calls[call].arrival - calls[stay.comes].arrival) + members[call].is_first < members[stay.comes].is_first:
        stay.comes = call
    if 2 * (calls[stay.goes].departure - calls[call].departure) + members[call].is_last < members[stay.goes].is_last:
        stay.goes = call


@fused
def _finds_its_train(calls: Records, bonds: Bonds, passage: Records, owner: Records, is_point: bool) -> bool:
    """Whether the passage is used, and if so by whom and until when."""
    call, stay = owner.call, bonds.members[bonds.members[owner.call].stay]
    if owner.used_by == ANY_PORTION:
        call = call if calls[call].runs else bonds.members[bonds.members[call].runs_with].leader
        if call == NONE:
            return False
        passage.call = call + owner.is_exit
    elif owner.used_by == FIRST_TO_COME:
        if stay.comes != call:
            return False
        passage.end, passage.planned_end = calls[stay.goes].departure_step, calls[stay.goes].departure
        if passage.step == passage.end and passage.release <= 0 and not passage.least_hold:
            return False
    elif not (calls[call].runs and calls[owner.end_call].runs):
        return False
    elif owner.used_by != ITS_CALLS:
        return stay.comes == owner.end_call if owner.used_by == LATER_TO_COME else stay.goes == call
    passage.train = bonds.members[call].stay if is_point else _lowest(bonds.lower_trip, calls[call].train)
    return True


@fused
def _lowest(lower_trip: Ints, trip: int) -> int:
    while lower_trip[trip] != trip:
        trip = lower_trip[trip]
    return trip
