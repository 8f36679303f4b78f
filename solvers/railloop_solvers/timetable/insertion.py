"""The best path for one train among those already placed: a shortest path over (event, slip).

Each activity, from one event to the next, is tried in every mode: every choice of resources for its occupations.
Being in another train's way costs that train's price; at FORBIDDEN, paths are free of conflict.
"""

from typing import NamedTuple

from railloop_core.arrays import Ints
from railloop_core.compiling.kernel import inner
from railloop_core.track.tables import DEPARTURE, NONE, Records
from railloop_solvers.occupancy.holds import listed
from railloop_solvers.occupancy.layout import Placement
from railloop_solvers.timetable.instance import Instance, Workspace
from railloop_solvers.timetable.room import (
    Activity,
    clear_room,
    keep_capacity,
    keep_gaps,
    keep_out_of_closures,
    keep_overtaking_limits,
    whole_strides,
)

FORBIDDEN = 1 << 50
# The cost of one step of travel time. The preferences below cost far less, so they only break ties.
STEP_COST = 1 << 20
# For each slip from the departure that is aimed at; of running slowly, not standing; and for a taken platform that a
# hold of no length may still use.
_OFF_TARGET, _PATHING, _UNTIDY = 64, 16, 1
# A closure counts as this many other rules.
_CLOSURE_RULES = 1024


class _Stage(NamedTuple):
    """An activity in one mode: the costs by slip `before` and `after` it, and the `trail` back."""

    before: Ints
    after: Ints
    trail: Records
    mode: int
    slip_cost: int


@inner
def find_path(
    instance: Instance, placement: Placement, work: Workspace, train: int, target: int, limit_price: int
) -> int:
    """Writes the times and choices of a train that is not placed, and returns their cost; FORBIDDEN if there is no path.

    Of equally good paths it takes the one that leaves nearest to the time `target`. The workspace has the price of
    each train, and `limit_price` is that of breaking a limit on capacity or overtaking.
    """
    row, first = instance.trains[train], instance.layout.first_event[train]
    last = instance.layout.first_event[train + 1] - 1
    cost, next_cost = work.cost, work.next_cost
    _forbid(cost, row.slips)
    aim = whole_strides(target - row.earliest + row.stride // 2, row.stride)
    for slip in range(row.window):
        cost[0, slip] = cost[1, slip] = min(abs(slip - aim) * _OFF_TARGET, STEP_COST // 2)
    for event in range(first, last):
        _forbid(next_cost, row.slips)
        for starts in range(2):
            for ends in range(2):
                activity = _activity(instance, train, event, starts, ends)
                slip_cost = row.stride // instance.step * STEP_COST + (_PATHING if event % 2 == DEPARTURE else 0)
                for mode in range(_modes(instance, event, starts) if activity.fewest <= activity.most else 0):
                    stage = _Stage(cost[starts], next_cost[ends], work.trail[event + 1 - first, ends], mode, slip_cost)
                    _relax(instance, placement.holds, work, event, activity, stage, limit_price)
        cost, next_cost = next_cost, cost
        if event % 2 == DEPARTURE and _cheapest(cost, 0, row.slips)[0] >= FORBIDDEN:
            return FORBIDDEN
    least, stops, slip = _cheapest(cost, row.arrival_slip, row.slips)
    if least >= FORBIDDEN:
        return FORBIDDEN
    for event in range(last, first - 1, -1):
        placement.time[event] = instance.alone[event] + slip * row.stride
        placement.stops[event // 2] = stops
        if event > first:
            came = work.trail[event - first, stops, slip]
            stops, slip = int(came.stops), int(came.slip)
            for occupation in listed(instance.starting, event - 1):
                placement.choice[occupation] = _resource(instance, event - 1, occupation, stops, came.mode)
    return least


@inner
def _forbid(cost: Ints, slips: int) -> None:
    for stops in range(2):
        for slip in range(slips):
            cost[stops, slip] = FORBIDDEN


@inner
def _cheapest(cost: Ints, first_slip: int, slips: int) -> tuple[int, int, int]:
    """The least cost, with its kind of call and its slip."""
    best = FORBIDDEN, 0, 0
    for stops in range(2):
        for slip in range(first_slip, slips):
            if cost[stops, slip] < best[0]:
                best = cost[stops, slip], stops, slip
    return best


@inner
def _activity(instance: Instance, train: int, event: int, starts: int, ends: int) -> Activity:
    """One that the train may not take has no slips between `fewest` and `most`."""
    row, span = instance.trains[train], instance.spans[event, starts, ends]
    start, end = instance.alone[event], instance.alone[event + 1]
    most = min(whole_strides(span.most - (end - start), row.stride), row.slips - 1)
    return Activity(
        start=start,
        end=end,
        starts=starts,
        ends=ends,
        stride=row.stride,
        slips=row.slips,
        fewest=max(0, -whole_strides(end - start - span.least, row.stride)),
        most=NONE if span.least == NONE else most,
    )


@inner
def _options(instance: Instance, occupation: int, stops: int) -> int:
    row = instance.layout.occupations[occupation]
    return 1 if row.only_if_stopping and not stops else int(row.end_choice - row.first_choice)


@inner
def _modes(instance: Instance, event: int, stops: int) -> int:
    modes = 1
    for occupation in listed(instance.starting, event):
        modes *= _options(instance, occupation, stops)
    return modes


@inner
def _resource(instance: Instance, event: int, occupation: int, stops: int, mode: int) -> int:
    """The one that an occupation of the activity from this event holds in a mode, or NONE."""
    row = instance.layout.occupations[occupation]
    if row.needs != NONE and _digit(instance, event, row.needs, stops, mode) != row.needs_resource:
        return NONE
    return _digit(instance, event, occupation, stops, mode)


@inner
def _digit(instance: Instance, event: int, occupation: int, stops: int, mode: int) -> int:
    """A mode's digits are the choices of the activity's occupations."""
    row = instance.layout.occupations[occupation]
    if row.only_if_stopping and not stops:
        return NONE
    digits = int(mode)
    for earlier in listed(instance.starting, event):
        if earlier < occupation:
            digits //= _options(instance, earlier, stops)
    return int(instance.layout.choices[row.first_choice + digits % _options(instance, occupation, stops)])


@inner
def _may_vanish(instance: Instance, occupation: int) -> bool:
    row = instance.layout.occupations[occupation]
    return bool(row.release == 0 and row.least_hold == 0)


@inner
def _relax(
    instance: Instance, holds: Records, work: Workspace, event: int, activity: Activity, stage: _Stage, limit_price: int
) -> None:
    """An activity that may take no time is tried twice: as any other, and as an instant, which holds nothing."""
    layout, occupations = instance.layout, listed(instance.starting, event)
    takes_no_time = activity.end + activity.fewest * activity.stride == activity.start
    tries = 1
    for occupation in occupations:
        if takes_no_time and _may_vanish(instance, occupation):
            tries = 2
    for is_instant in range(tries):
        clear_room(work, activity.slips)
        may_last = not is_instant and activity.most > activity.fewest
        has_limits = False
        # First the gaps and closures, whose conflicts have tolls; then the limits, which are broken at one price.
        for at_limits in range(2):
            for occupation in occupations:
                number = _resource(instance, event, occupation, activity.starts, stage.mode)
                if number == NONE or (is_instant and _may_vanish(instance, occupation)):
                    continue
                resource = layout.resources[number]
                has_limits |= resource.capacity > 1
                if at_limits != (resource.capacity > 1):
                    continue
                if resource.limits_overtaking:
                    keep_overtaking_limits(layout, holds, work, activity, occupation, number)
                elif resource.capacity > 1:
                    keep_capacity(layout, holds, work, activity, occupation, number)
                elif resource.capacity == 1:
                    keep_gaps(layout, holds, work, activity, occupation, number, work.price)
                else:
                    price = min(FORBIDDEN // _CLOSURE_RULES, limit_price) * _CLOSURE_RULES
                    keep_out_of_closures(work, activity, resource, price)
            breaks_limits = not at_limits and has_limits and limit_price < FORBIDDEN
            if may_last and breaks_limits:
                _take_longer(work, activity, stage, limit_price)
        _take_least_time(work, activity, stage, is_instant * _UNTIDY, limit_price if has_limits else NONE)
        if may_last:
            _take_longer(work, activity, stage, is_instant)


@inner
def _lowest_onwards(latest: Ints, slips: int) -> None:
    for slip in range(slips - 2, -1, -1):
        latest[slip] = min(latest[slip], latest[slip + 1])


@inner
def _reach(stage: _Stage, slip: int, starts: int, out: int, cost: int) -> None:
    if cost < stage.after[out]:
        stage.after[out] = cost
        came = stage.trail[out]
        came.slip, came.stops, came.mode = slip, starts, stage.mode


@inner
def _take_least_time(work: Workspace, activity: Activity, stage: _Stage, surcharge: int, limit_price: int) -> None:
    """`limit_price` is NONE where the activity has no limits to break."""
    if limit_price != NONE:
        _lowest_onwards(work.latest, activity.slips)
    toll, blocked, soonest = 0, 0, 0
    surcharge += activity.fewest * stage.slip_cost
    for slip in range(activity.slips - activity.fewest):
        out = slip + activity.fewest
        toll += work.toll[slip]
        cost = stage.before[slip] + toll + surcharge
        if limit_price != NONE:
            blocked += work.blocked[slip]
            soonest = max(soonest, work.soonest[slip])
            if not toll and (blocked or not soonest <= out <= work.latest[slip]):
                cost += limit_price
        _reach(stage, slip, activity.starts, out, cost + work.end_toll[out])


@inner
def _take_longer(work: Workspace, activity: Activity, stage: _Stage, surcharge: int) -> None:
    """Without a conflict. Both bounds on the end rise with the start, so the best start is a sliding minimum."""
    before, queue, latest, slip_cost = stage.before, work.queue, work.latest, stage.slip_cost
    _lowest_onwards(latest, activity.slips)
    head = tail = slip = blocked = 0
    soonest = work.soonest[0]
    for out in range(activity.fewest + 1, activity.slips):
        while slip + activity.fewest < out and soonest <= out:
            blocked += work.blocked[slip]
            if not blocked and before[slip] < FORBIDDEN:
                while tail > head and before[queue[tail - 1]] + (slip - queue[tail - 1]) * slip_cost >= before[slip]:
                    tail -= 1
                queue[tail] = slip
                tail += 1
            slip += 1
            soonest = max(soonest, work.soonest[slip])
        while head < tail and min(latest[queue[head]], queue[head] + activity.most) < out:
            head += 1
        if head < tail:
            best = queue[head]
            cost = before[best] + (out - best) * slip_cost + surcharge + work.end_toll[out]
            _reach(stage, best, activity.starts, out, cost)
