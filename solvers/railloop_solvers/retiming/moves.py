"""New times to try: a bundle shifted to a free slot, two that change places, or a longer or shorter run or dwell."""

from railloop_core.arrays import Ints
from railloop_core.compiling.kernel import inner
from railloop_core.track.tables import DEPARTURE, NONE
from railloop_solvers.occupancy.conflicts import closure_buffer
from railloop_solvers.occupancy.holds import clear_shifts, listed
from railloop_solvers.retiming.state import REACH, RetimingState, copy_times

_NO_SLOT = 10**6


@inner
def _first_departure(search: RetimingState, bundle: int) -> int:
    return int(search.layout.first_event[listed(search.bundles.trains, bundle)[0]] + DEPARTURE)


@inner
def any_shift(search: RetimingState, bundle: int, size: float, way: float) -> int:
    """In steps, from two chances. Short and long ones are about as likely, up to the width of the bundle's window."""
    event = _first_departure(search, bundle)
    width = min(REACH, (search.bounds.latest[event] - search.bounds.earliest[event]) // search.step)
    return int((max(width, 0) + 1) ** size) * (1 if way < 0.5 else -1)


@inner
def _write_shifted(search: RetimingState, bundle: int, steps: int) -> None:
    trains = listed(search.bundles.trains, bundle)
    copy_times(search.layout, search.placement.time, search.scratch.new, trains, steps * search.step)


@inner
def shift(search: RetimingState, bundle: int, steps: int) -> bool:
    """Writes new times, in the free slot nearest to that many steps away. Returns whether there is one."""
    steps = _nearest_slot(search, bundle, steps, NONE, _NO_SLOT)
    _write_shifted(search, bundle, steps)
    return steps != _NO_SLOT


@inner
def exchange(search: RetimingState, bundle: int, steps: int) -> int:
    """Writes new times for a bundle and the one nearest to where it would go. Returns that one, or NONE."""
    layout, holds, event = search.layout, search.placement.holds, _first_departure(search, bundle)
    partner, gap = NONE, 0
    for occupation in listed(layout.of_train, listed(search.bundles.trains, bundle)[0]):
        own = holds[occupation]
        if layout.occupations[occupation].start != event or own.resource == NONE:
            continue
        resource = layout.resources[own.resource]
        for other in range(resource.first_user, resource.end_user if resource.capacity else 0):
            its_gap = round((holds[other].start - own.start) / search.step)
            is_nearer = partner == NONE or abs(its_gap - steps) < abs(gap - steps)
            if (
                its_gap * steps > 0
                and is_nearer
                and layout.occupations[other].side == layout.occupations[occupation].side
            ):
                partner, gap = search.bundles.of_train[layout.owner[other]], its_gap
    if partner in (NONE, bundle):
        return NONE
    steps = _nearest_slot(search, bundle, gap, partner, _NO_SLOT)
    if steps == _NO_SLOT:
        return NONE
    its_steps = _nearest_slot(search, partner, -gap, bundle, steps)
    _write_shifted(search, bundle, steps)
    _write_shifted(search, partner, its_steps)
    return NONE if its_steps == _NO_SLOT else partner


@inner
def _nearest_slot(search: RetimingState, bundle: int, wanted: int, partner: int, partner_steps: int) -> int:
    """A shift in steps that keeps the windows and the gaps. A bundle in conflict from the start gets no more of it.

    The `partner` counts as shifted by `partner_steps`. Without those, it is ignored and the shift is not zero.
    """
    low, high, blocked = -REACH, REACH, search.scratch.blocked
    for train in listed(search.bundles.trains, bundle):
        event = search.layout.first_event[train] + DEPARTURE
        low = max(low, -((search.placement.time[event] - search.bounds.earliest[event]) // search.step))
        high = min(high, (search.bounds.latest[event] - search.placement.time[event]) // search.step)
    for slot in range(len(blocked)):
        blocked[slot] = 0
    for train in listed(search.bundles.trains, bundle):
        _block_shifts(search, train, max(-low, high) * search.step, partner, partner_steps)
    for slot in range(1, len(blocked)):
        blocked[slot] += blocked[slot - 1]
    nearest, tolerated = _NO_SLOT, blocked[REACH] * search.bundles.has_conflicts[bundle]
    for steps in range(low, high + 1):
        is_a_move = steps != 0 or partner_steps != _NO_SLOT
        if is_a_move and blocked[steps + REACH] <= tolerated and abs(steps - wanted) < abs(nearest - wanted):
            nearest = steps
    return nearest


@inner
def _block_shifts(search: RetimingState, train: int, furthest: int, partner: int, partner_steps: int) -> None:
    """Adds to `blocked`, as differences, the clashes of each shift by up to `furthest` seconds."""
    layout, holds, bundles, blocked = search.layout, search.placement.holds, search.bundles, search.scratch.blocked
    per_second = 1 / search.step
    reach = layout.reach + furthest + (0 if partner_steps == _NO_SLOT else abs(partner_steps) * search.step)
    for occupation in listed(layout.of_train, train):
        hold = holds[occupation]
        if hold.resource == NONE or layout.resources[hold.resource].capacity != 1 or not bundles.is_rigid[occupation]:
            continue
        resource = layout.resources[hold.resource]
        for other in range(resource.first_user, resource.end_user):
            its = holds[other]
            if its.start > hold.end + reach or its.end < hold.start - reach or its.resource != hold.resource:
                continue
            its_bundle = bundles.of_train[layout.owner[other]]
            if its_bundle == bundles.of_train[train] or (its_bundle == partner and partner_steps == _NO_SLOT):
                continue
            ahead, behind = clear_shifts(layout, holds, occupation, other)
            zero = REACH + 1 + (partner_steps if its_bundle == partner else 0)
            low = max(0, int((ahead + 0.5) * per_second + zero))
            high = min(2 * REACH + 1, int((behind - 0.5) * per_second + zero))
            if low < high:
                blocked[low] += 1
                blocked[high] -= 1


@inner
def stretch(search: RetimingState, bundle: int, where: float, how: float) -> int:
    """Changes a dwell, or the run up to a stop, by one step. Returns the seconds added, or 0 if that is not allowed."""
    trains, bounds, time = listed(search.bundles.trains, bundle), search.bounds, search.placement.time
    if len(trains) > 1:
        return 0
    train, choice = trains[0], int(how * 8)
    is_run, moves_the_start = choice & 1, choice & 2
    longer = search.step if choice & 4 else -search.step
    first, end = search.layout.first_event[train], search.layout.first_event[train + 1]
    last_call = end // 2 - 1
    call = first // 2 + 1 + int(where * (last_call - first // 2))
    while call < last_call and not search.placement.stops[call]:
        call += 1
    event = 2 * call - is_run
    if (
        not bounds.least[event] <= time[event + 1] - time[event] + longer <= bounds.most[event]
        or longer > bounds.spare[0]
    ):
        return 0
    worked = bounds.worked[bounds.unit[train]] + longer
    for unit in range(len(bounds.worked)):
        if unit != bounds.unit[train] and abs(worked - bounds.worked[unit]) > bounds.most_spread:
            return 0
    copy_times(search.layout, time, search.scratch.new, trains, -longer if moves_the_start else 0)
    for later in range(event + 1, end):
        search.scratch.new[later] += longer
    return int(longer)


@inner
def keep_their_limits(search: RetimingState, trains: Ints) -> bool:
    """Whether the times that are written for these trains keep their bounds, their ties and the closures."""
    layout, time = search.layout, search.placement.time
    for train in trains:
        for number in listed(search.ties.of_train, train):
            tie = search.ties.rows[number]
            if not tie.shortest <= time[tie.after] - time[tie.before] <= tie.longest:
                return False
        for event in range(layout.first_event[train], layout.first_event[train + 1]):
            if not search.bounds.earliest[event] <= time[event] <= search.bounds.latest[event]:
                return False
        for occupation in listed(layout.of_train, train):
            if closure_buffer(layout, search.placement, occupation) < 0:
                return False
    return True
