"""Which trains a placed train is in conflict with."""

from railloop_core.arrays import Flags
from railloop_core.clock import DAY
from railloop_core.compiling.kernel import fused, inner
from railloop_core.track.tables import NO_GAP, NONE, Records
from railloop_solvers.occupancy.holds import clear_shifts, is_overtaken, listed, next_closure, update_hold
from railloop_solvers.occupancy.layout import Layout, Placement

# One train passing through another counts for more than any number of short headways.
_COLLISION = 10**6


@inner
def mark_conflicts(layout: Layout, holds: Records, train: int, margin: int, found: Flags) -> int:
    """Marks the trains in its way, or within `margin` seconds of it. Returns how bad that is: 0 if there are none.

    Closures are left to `closure_buffer`.
    """
    severity = 0
    for occupation in listed(layout.of_train, train):
        severity += _mark_in_the_way(layout, holds, occupation, margin, found)
    return severity


@fused
def _mark_in_the_way(layout: Layout, holds: Records, occupation: int, margin: int, found: Flags) -> int:
    if holds[occupation].resource == NONE:
        return 0
    resource = layout.resources[holds[occupation].resource]
    if resource.limits_overtaking:
        return _mark_overtakings(layout, holds, occupation, found)
    if resource.capacity == 1:
        return _mark_too_close(layout, holds, occupation, margin, found)
    return _mark_too_many(layout, holds, occupation, found) if resource.capacity else 0


@inner
def _mark_too_close(layout: Layout, holds: Records, occupation: int, margin: int, found: Flags) -> int:
    hold, severity = holds[occupation], 0
    resource = layout.resources[hold.resource]
    since, until = hold.start - layout.reach - margin, hold.end + layout.reach + margin
    for other in range(resource.first_user, resource.end_user):
        its = holds[other]
        if its.end < since or its.start > until or its.resource != hold.resource or other == occupation:
            continue
        ahead, behind = clear_shifts(layout, holds, occupation, other)
        if ahead < margin and behind > -margin:
            found[layout.owner[other]] = True
            follows_inside = layout.occupations[occupation].release == NO_GAP
            collides = follows_inside and (is_overtaken(hold, its) or is_overtaken(its, hold))
            severity += _COLLISION if collides else 1
    return severity


@inner
def _mark_too_many(layout: Layout, holds: Records, occupation: int, found: Flags) -> int:
    """A resource is fullest at the moment when somebody takes it."""
    hold, severity = holds[occupation], 0
    resource = layout.resources[hold.resource]
    for comer in range(resource.first_user, resource.end_user):
        moment = holds[comer].start
        if not hold.start <= moment < hold.until or holds[comer].resource != hold.resource:
            continue
        holders = 1
        for other in range(resource.first_user, resource.end_user):
            its = holds[other]
            if its.start <= moment < its.until and its.resource == hold.resource and other != occupation:
                holders += 1
                if holders > resource.capacity:
                    found[layout.owner[other]] = True
                    severity += 1
    return severity


@inner
def _mark_overtakings(layout: Layout, holds: Records, occupation: int, found: Flags) -> int:
    hold, overtakers, severity = holds[occupation], 0, 0
    resource = layout.resources[hold.resource]
    for other in range(resource.first_user, resource.end_user):
        its = holds[other]
        if its.resource != hold.resource:
            continue
        is_too_many = is_overtaken(its, hold) and its.overtaken > layout.occupations[other].most_overtaken
        if is_overtaken(hold, its):
            overtakers += 1
            is_too_many = overtakers > layout.occupations[occupation].most_overtaken
        if is_too_many:
            found[layout.owner[other]] = True
            severity += 1
    return severity


@inner
def closure_buffer(layout: Layout, placement: Placement, occupation: int) -> int:
    """The seconds from an occupation's written end until its resource next closes; negative if it is in a closure."""
    chosen, row = placement.choice[occupation], layout.occupations[occupation]
    if chosen == NONE or layout.resources[chosen].capacity:
        return DAY
    closes, _ = next_closure(layout.resources[chosen], placement.time[row.start])
    return int(closes - placement.time[row.end])


@inner
def choose_free(layout: Layout, placement: Placement, train: int, scratch: Flags) -> bool:
    """Writes a resource for each occupation of a train that is not placed: the stated one, or else one that is free.

    Returns False if one that the train needs has none that fits.
    """
    all_fit = True
    for occupation in listed(layout.of_train, train):
        row, best, is_best_free = layout.occupations[occupation], NONE, False
        for at in range(row.first_choice, row.end_choice):
            candidate = layout.choices[at]
            is_only = row.end_choice - row.first_choice == 1
            is_free = is_only or _is_free(layout, placement, train, occupation, candidate, scratch)
            if best == NONE or (is_free and (candidate == row.stated or not is_best_free)):
                best, is_best_free = candidate, is_free
        placement.choice[occupation] = best
        passes = row.only_if_stopping and not placement.stops[row.call]
        all_fit &= passes or best != NONE
    return all_fit


@inner
def _is_free(layout: Layout, placement: Placement, train: int, occupation: int, resource: int, scratch: Flags) -> bool:
    """Whether the resource is, and all that the train would need with it."""
    severity = 0
    for other in listed(layout.of_train, train):
        row = layout.occupations[other]
        if other == occupation or row.needs == occupation:
            placement.choice[other] = resource if other == occupation else layout.choices[row.first_choice]
            update_hold(layout, placement, other)
            severity += _mark_in_the_way(layout, placement.holds, other, 0, scratch)
            placement.holds[other].resource = NONE
    return severity == 0
