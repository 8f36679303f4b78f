"""What lateness costs, for given times: passed on to other trains or to a unit's next one, or absorbed on the way.

A train that is late with chance p, by an exponential time of mean m, passes on p m exp(-b / m) across a buffer b.
What lies between two trains that are both moving counts half for each.
"""

import math

import numpy as np

from railloop_core.arrays import Floats
from railloop_core.clock import MINUTE
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.track.tables import DEPARTURE, NONE
from railloop_solvers.occupancy.conflicts import closure_buffer
from railloop_solvers.occupancy.holds import clear_shifts, listed
from railloop_solvers.retiming.state import Delays, RetimingState

# Across a longer buffer, next to nothing is passed on.
_REACH = 30 * MINUTE


@inner
def _passed_on(delays: Delays, event: int, buffer: int) -> float:
    size = delays.size[event]
    return float(delays.chance[event] * size * math.exp(-max(0, buffer) / size))


@inner
def knock_on(search: RetimingState, train: int, price: Floats) -> float:
    """Between a train and the others. A delay is caught once, so each pair counts at its worst."""
    layout, holds, delays, worst = search.layout, search.placement.holds, search.delays, search.delays.worst
    total = 0.0
    for occupation in listed(layout.of_train, train):
        hold, call = holds[occupation], layout.occupations[occupation].call
        if hold.resource == NONE or layout.resources[hold.resource].capacity != 1:
            continue
        resource = layout.resources[hold.resource]
        for other in range(resource.first_user, resource.end_user):
            its = holds[other]
            if its.start > hold.end + _REACH or its.end < hold.start - _REACH or its.resource != hold.resource:
                continue
            its_train, its_call = layout.owner[other], layout.occupations[other].call
            if its_train == train or other == occupation:
                continue
            ahead, behind = clear_shifts(layout, holds, occupation, other)
            if hold.start < its.start:
                side, cost = 0, _passed_on(delays, 2 * call + DEPARTURE, ahead) * price[its_call]
            else:
                side, cost = 1, _passed_on(delays, 2 * its_call + DEPARTURE, -behind) * price[call]
            if cost > worst[side, its_train]:
                total += (cost - worst[side, its_train]) / (1 + search.scratch.is_moving[its_train])
                worst[side, its_train] = cost
    for other in range(worst.shape[1]):
        worst[0, other] = worst[1, other] = 0
    return total


@inner
def late_turns(search: RetimingState, train: int, price: Floats) -> float:
    """What a train's units pass on to it from their last trains, and from it to their next."""
    time, delays, is_moving = search.placement.time, search.delays, search.scratch.is_moving
    total = 0.0
    for number in listed(search.ties.of_train, train):
        tie, arriving, leaving = search.ties.rows[number], search.ties.trains[number, 0], search.ties.trains[number, 1]
        if not tie.is_turn:
            continue
        # Time added on the way makes the train that much less late.
        start = search.layout.first_event[arriving]
        arrives = time[start] + delays.seen[tie.before] - delays.seen[start]
        if not delays.absorbs[tie.before - 1]:
            arrives = time[tie.before]
        buffer = time[tie.after] - max(arrives, (arrives + time[tie.before]) // 2) - tie.least
        total += (
            _passed_on(delays, tie.before, buffer)
            * price[tie.after // 2]
            / (1 + (is_moving[arriving] and is_moving[leaving]))
        )
    return total


@kernel
def modelled_seconds(search: RetimingState) -> tuple[float, float]:
    """The knock-on delay of the timetable as it is placed: between trains, and at turns."""
    seconds, is_moving = np.ones(len(search.delays.price)), search.scratch.is_moving
    between_trains = at_turns = 0.0
    is_moving[:] = True
    for train in range(len(is_moving)):
        between_trains += knock_on(search, train, seconds)
        at_turns += late_turns(search, train, seconds)
    is_moving[:] = False
    return between_trains, at_turns


@inner
def overrun(search: RetimingState, train: int) -> float:
    """Lateness that runs into a closure, priced as if the train were late twice over."""
    worst = 0.0
    for occupation in listed(search.layout.of_train, train):
        buffer, row = closure_buffer(search.layout, search.placement, occupation), search.layout.occupations[occupation]
        if buffer < _REACH:
            worst = max(worst, _passed_on(search.delays, row.end, buffer) * search.delays.price[row.call])
    return worst


@inner
def supplements(search: RetimingState, train: int) -> float:
    """The price of the time added to a train's runs and dwells, less that of the earlier lateness which it absorbs."""
    time, delays = search.placement.time, search.delays
    cost, added = 0.0, 0
    for event in range(search.layout.first_event[train], search.layout.first_event[train + 1] - 1):
        more = time[event + 1] - time[event] - (delays.seen[event + 1] - delays.seen[event])
        if more:
            size = delays.size[event]
            absorbed = size * (math.exp(-added / size) - math.exp(-(added + more) / size)) * delays.chance[event]
            cost += more * delays.travel_price[event // 2]
            if delays.absorbs[event]:
                cost -= absorbed * delays.price[event // 2]
                added += more
    return cost
