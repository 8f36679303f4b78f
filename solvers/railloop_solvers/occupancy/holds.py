"""Placing and removing trains, and how far an occupation must keep from one that is held."""

from typing import NamedTuple

from railloop_core.arrays import Ints
from railloop_core.clock import DAY
from railloop_core.compiling.kernel import fused, inlined, inner, kernel
from railloop_core.track.gaps import Holder, gap_between
from railloop_core.track.tables import NO_GAP, NONE, Records
from railloop_solvers.occupancy.layout import Layout, Lists, Placement

fused(gap_between)


class Clearance(NamedTuple):
    """The latest start and end that keep an occupation ahead of another, and the earliest that keep it behind."""

    ahead_start: int
    ahead_end: int
    behind_start: int
    behind_end: int


@inlined
def listed(lists: Lists, number: int) -> Ints:
    return lists.items[lists.start[number] : lists.start[number + 1]]


@inner
def clearance(layout: Layout, holds: Records, occupation: int, starts: int, ends: int, other: int) -> Clearance:
    """On a resource of capacity 1. `starts` and `ends` are 1 where the occupation's train stops at that event."""
    own, its, hold = layout.occupations[occupation], layout.occupations[other], holds[other]
    holder = Holder(own.side, own.train, own.profile + starts, own.profile + ends)
    its_holder = Holder(its.side, its.train, hold.start_profile, hold.end_profile)
    leading, following = gap_between(layout.gaps, holder, its_holder), gap_between(layout.gaps, its_holder, holder)
    ahead_end = min(hold.end - leading.end, hold.start - leading.clear)
    return Clearance(
        ahead_start=min(hold.start - leading.start, ahead_end),
        ahead_end=ahead_end,
        behind_start=max(hold.start + following.start, hold.end + following.clear),
        behind_end=hold.end + following.end,
    )


@inner
def clear_shifts(layout: Layout, holds: Records, occupation: int, other: int) -> tuple[int, int]:
    """The greatest shift of an occupation's times that has it ahead of the other, and the least that has it behind."""
    hold, profile = holds[occupation], layout.occupations[occupation].profile
    clear = clearance(layout, holds, occupation, hold.start_profile - profile, hold.end_profile - profile, other)
    return (
        min(clear.ahead_start - hold.start, clear.ahead_end - hold.end),
        max(clear.behind_start - hold.start, clear.behind_end - hold.end),
    )


@inner
def next_closure(resource: Records, time: int) -> tuple[int, int]:
    """When a daily closure starts and ends, on the first day that it is not yet over at that time."""
    closes = resource.closes + ((time - resource.closes - resource.closed_for) // DAY + 1) * DAY
    return closes, closes + resource.closed_for


@inner
def is_overtaken(hold: Records, by: Records) -> bool:
    return bool(hold.start < by.start and by.end < hold.end)


@inner
def update_hold(layout: Layout, placement: Placement, occupation: int) -> None:
    """From the times that are written. Overtakings are not counted."""
    row, hold = layout.occupations[occupation], placement.holds[occupation]
    hold.start, hold.end = placement.time[row.start], placement.time[row.end]
    hold.until = max(hold.end + row.release, hold.start + row.least_hold)
    hold.start_profile = row.profile + placement.stops[row.start // 2]
    hold.end_profile = row.profile + placement.stops[row.end // 2]
    is_needed = not _passes(row, placement)
    if row.needs != NONE:
        is_needed &= placement.choice[row.needs] == row.needs_resource
        is_needed &= not _passes(layout.occupations[row.needs], placement)
    has_no_length = row.release != NO_GAP and hold.until <= hold.start
    hold.resource = placement.choice[occupation] if is_needed and not has_no_length else NONE


@fused
def _passes(row: Records, placement: Placement) -> bool:
    return bool(row.only_if_stopping and not placement.stops[row.call])


@inner
def _count_overtakings(layout: Layout, holds: Records, occupation: int, change: int) -> None:
    hold = holds[occupation]
    if hold.resource == NONE or not layout.resources[hold.resource].limits_overtaking:
        return
    resource = layout.resources[hold.resource]
    for other in range(resource.first_user, resource.end_user):
        if holds[other].resource == hold.resource:
            holds[other].overtaken += change * is_overtaken(holds[other], hold)
            hold.overtaken += change * is_overtaken(hold, holds[other])


@inner
def remove(layout: Layout, placement: Placement, train: int) -> None:
    """Its times and choices stay written."""
    placement.is_placed[train] = False
    for occupation in listed(layout.of_train, train):
        _count_overtakings(layout, placement.holds, occupation, -1)
        placement.holds[occupation].resource = NONE


@inner
def place(layout: Layout, placement: Placement, train: int) -> None:
    """At the times and on the resources that are written for it."""
    remove(layout, placement, train)
    placement.is_placed[train] = True
    for occupation in listed(layout.of_train, train):
        update_hold(layout, placement, occupation)
        _count_overtakings(layout, placement.holds, occupation, 1)


@kernel
def set_placed(layout: Layout, placement: Placement, trains: Ints, is_placed: bool) -> None:
    for train in trains:
        if is_placed:
            place(layout, placement, train)
        else:
            remove(layout, placement, train)


@inner
def copy_train(layout: Layout, source: Placement, target: Placement, train: int) -> None:
    """Its times, stops and choices."""
    for event in range(layout.first_event[train], layout.first_event[train + 1]):
        target.time[event] = source.time[event]
        target.stops[event // 2] = source.stops[event // 2]
    for occupation in listed(layout.of_train, train):
        target.choice[occupation] = source.choice[occupation]
