"""Putting trains at their new times, unless that makes a conflict."""

from railloop_core.arrays import Flags, Ints
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.track.tables import NONE
from railloop_solvers.occupancy.conflicts import mark_conflicts
from railloop_solvers.occupancy.holds import listed, place, remove
from railloop_solvers.retiming.state import RetimingState, copy_times

REFUSED = -1


@kernel
def place_all(search: RetimingState) -> None:
    """And note which bundles are in conflict from the start."""
    for train in range(len(search.placement.is_placed)):
        place(search.layout, search.placement, train)
    for bundle in range(len(search.bundles.has_conflicts)):
        search.bundles.has_conflicts[bundle] = _find_conflicts(search, bundle, search.scratch.in_the_way[0]) > 0


@inner
def move(search: RetimingState, one: int, other: int, moving: Ints) -> int:
    """Returns the conflicts that the two bundles' new times end; or REFUSED, with the old times in place, if they make one."""
    in_the_way, has_conflicts = search.scratch.in_the_way, search.bundles.has_conflicts
    ended = severity = 0
    for slot, bundle in enumerate((one, other)):
        if bundle != NONE and has_conflicts[bundle]:
            severity += _find_conflicts(search, bundle, in_the_way[1 + slot])
            ended += _count(in_the_way[1 + slot])
    put(search, moving, search.scratch.new)
    for slot, bundle in enumerate((one, other)):
        found = 0 if bundle == NONE else _find_conflicts(search, bundle, in_the_way[0])
        if not found:
            continue
        severity -= found
        ended -= _count(in_the_way[0])
        if not has_conflicts[bundle] or severity < 0 or _has_another(in_the_way[0], in_the_way[1 + slot]):
            put(search, moving, search.scratch.old)
            return REFUSED
    return ended


@inner
def put(search: RetimingState, trains: Ints, times: Ints) -> None:
    for train in trains:
        remove(search.layout, search.placement, train)
    copy_times(search.layout, times, search.placement.time, trains, 0)
    for train in trains:
        place(search.layout, search.placement, train)


@inner
def _find_conflicts(search: RetimingState, bundle: int, found: Flags) -> int:
    for other in range(len(found)):
        found[other] = False
    severity = 0
    for train in listed(search.bundles.trains, bundle):
        severity += mark_conflicts(search.layout, search.placement.holds, train, 0, found)
    return severity


@inner
def _count(flags: Flags) -> int:
    count = 0
    for is_set in flags:
        count += is_set
    return count


@inner
def _has_another(now: Flags, before: Flags) -> bool:
    is_new = False
    for train in range(len(now)):
        is_new |= now[train] > before[train]
    return is_new
