"""From the genetic algorithm's orders of trains to their times.

Each train gets the earliest times behind the train ahead, and all of its earlier run is shifted later where it may not
wait. The orders say nothing of platforms or junctions, so a train that then breaks a rule takes the first later time
that fits. If its window has none, it is left out.
"""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.clock import DAY
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.track.tables import ARRIVAL, DEPARTURE, NONE
from railloop_solvers.occupancy.holds import clearance, listed, next_closure, remove, update_hold
from railloop_solvers.occupancy.layout import Layout, Placement
from railloop_solvers.timetable.checking import place_if_valid
from railloop_solvers.timetable.instance import Instance

_MOST_PASSES = 12


class _Orders(NamedTuple):
    """By the event at which a run starts: its `occupation`, the one `ahead` of it, its `rank`, and its `slip` in seconds.

    `is_running` is by train.
    """

    occupation: Ints
    ahead: Ints
    rank: Ints
    slip: Ints
    is_running: Flags


@kernel
def decode(instance: Instance, runs: Ints, chromosome: Ints, placement: Placement) -> None:
    """Both `runs` and the chromosome have a row for each section. The chromosome orders the group's members."""
    layout, events = instance.layout, len(instance.alone)
    orders = _Orders(
        occupation=np.full(events, NONE),
        ahead=np.full(events, NONE),
        rank=np.zeros(events, dtype=np.int64),
        slip=np.zeros(events, dtype=np.int64),
        is_running=np.ones(len(instance.trains), dtype=np.bool_),
    )
    for section in range(len(chromosome)):
        last = NONE
        for rank in range(chromosome.shape[1]):
            occupation = runs[section, chromosome[section, rank]]
            if occupation != NONE:
                event = layout.occupations[occupation].start
                orders.occupation[event], orders.ahead[event], orders.rank[event] = occupation, last, rank
                last = occupation
    for train in instance.members:
        if not instance.trains[train].is_pinned:
            _start_afresh(instance, placement, train)
    for _ in range(_MOST_PASSES):
        has_moved = False
        for member in chromosome[0]:
            train = instance.members[member]
            if orders.is_running[train] and not instance.trains[train].is_pinned:
                _follow(instance, placement, orders, train)
                has_moved |= _write_times(instance, placement, orders, train)
        if not has_moved:
            break
    for member in chromosome[0]:
        train = instance.members[member]
        if orders.is_running[train] and not instance.trains[train].is_pinned:
            while not place_if_valid(instance, placement, train) and _slip(instance, placement, train):
                pass


@inner
def _slip(instance: Instance, placement: Placement, train: int) -> bool:
    """Writes the train's times a stride later. Returns whether it is still within its window."""
    row, first = instance.trains[train], instance.layout.first_event[train]
    for event in range(first, instance.layout.first_event[train + 1]):
        placement.time[event] += row.stride
    return bool(placement.time[first] <= row.latest)


@inner
def _start_afresh(instance: Instance, placement: Placement, train: int) -> None:
    """Without operational stops, and at times that hold nobody up."""
    layout = instance.layout
    remove(layout, placement, train)
    for event in range(layout.first_event[train], layout.first_event[train + 1]):
        placement.time[event] = -DAY
        if event % 2 == ARRIVAL:
            placement.stops[event // 2] = instance.spans[event, 0, 0].least == NONE
    _note_times(instance, placement, train)


@inner
def _note_times(instance: Instance, placement: Placement, train: int) -> None:
    """For the trains behind to follow, though it holds nothing yet."""
    for occupation in listed(instance.layout.of_train, train):
        update_hold(instance.layout, placement, occupation)
        placement.holds[occupation].resource = NONE


@inner
def _leader(layout: Layout, orders: _Orders, event: int) -> int:
    leader = orders.ahead[event]
    while leader != NONE and not orders.is_running[layout.owner[leader]]:
        leader = orders.ahead[layout.occupations[leader].start]
    return int(leader)


@inner
def _may_wait_for(instance: Instance, orders: _Orders, event: int, leader: int) -> bool:
    """At the station before a run: for an opposing train, or for one that came in behind and may overtake."""
    occupations = instance.layout.occupations
    if occupations[leader].side != occupations[orders.occupation[event]].side:
        return True
    for occupation in listed(instance.starting, event - 1):
        if occupations[occupation].most_overtaken == 0:
            return False
    its_event = occupations[leader].start
    came, it_came = orders.occupation[event - 2], orders.occupation[its_event - 2]
    if came == NONE or it_came == NONE:
        return False
    same_section = occupations[came].first_choice == occupations[it_came].first_choice
    return bool(same_section and orders.rank[its_event - 2] > orders.rank[event - 2])


@inner
def _follow(instance: Instance, placement: Placement, orders: _Orders, train: int) -> None:
    """Raises the train's slip at each run until it is behind the train ahead, and clear of closures."""
    layout, slip = instance.layout, orders.slip
    first = layout.first_event[train] + DEPARTURE
    # The runs from here on are shifted together, since the train may not wait between them.
    rigid_from = first
    for event in range(first, layout.first_event[train + 1] - 1, 2):
        leaves = instance.alone[event] + max(slip[event], slip[max(first, event - 2)])
        run = instance.alone[event + 1] - instance.alone[event]
        starts, ends = placement.stops[event // 2], placement.stops[event // 2 + 1]
        leader = _leader(layout, orders, event)
        if leader != NONE:
            clear = clearance(layout, placement.holds, orders.occupation[event], starts, ends, leader)
            leaves = max(leaves, clear.behind_start, clear.behind_end - run)
        for occupation in listed(instance.starting, event):
            resource = layout.resources[layout.choices[layout.occupations[occupation].first_choice]]
            if resource.capacity == 0:
                closes, reopens = next_closure(resource, leaves)
                leaves = reopens if closes < leaves + run else leaves
        slip[event] = -(-leaves // instance.step) * instance.step - instance.alone[event]
        least, shifted_from = slip[event], rigid_from
        if event > first and starts and leader != NONE and _may_wait_for(instance, orders, event, leader):
            dwell = instance.spans[event - 1, 1, 1]
            least, rigid_from = least - (dwell.most - dwell.least), event
        for earlier in range(shifted_from, event, 2):
            slip[earlier] = max(slip[earlier], least)
    row, last = instance.trains[train], layout.first_event[train + 1] - 1
    arrives_in_time = instance.alone[last] + slip[last - 2] <= row.latest_arrival
    orders.is_running[train] = instance.alone[first] + slip[first] <= row.latest and arrives_in_time


@inner
def _write_times(instance: Instance, placement: Placement, orders: _Orders, train: int) -> bool:
    """Returns whether any time has changed."""
    first, last = instance.layout.first_event[train], instance.layout.first_event[train + 1] - 1
    has_moved = False
    for event in range(first, last + 1):
        run_start = min(max(event - (event % 2 == ARRIVAL), first + DEPARTURE), last - 2)
        time = instance.alone[event] + orders.slip[run_start]
        has_moved |= time != placement.time[event]
        placement.time[event] = time
    _note_times(instance, placement, train)
    return has_moved
