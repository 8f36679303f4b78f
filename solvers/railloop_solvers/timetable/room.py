"""The room that the placed trains leave for one activity of a train: a stand at a station, or a run.

For each slip at its start, the workspace gets the `soonest` and `latest` slip at its end, whether that start is `blocked`,
and the `toll` for the conflicts of taking the least time. Tolls and blocks are kept as differences from the slip before.
Passing a point at the end has an `end_toll`, by the slip there.
"""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import DAY
from railloop_core.compiling.kernel import inner
from railloop_core.track.tables import ARRIVAL, NO_GAP, NONE, UNLIMITED, Records, Role
from railloop_solvers.occupancy.holds import Clearance, clearance, next_closure
from railloop_solvers.occupancy.layout import Layout
from railloop_solvers.timetable.instance import MOST_OVERTAKES_SEARCHED, Workspace


class Activity(NamedTuple):
    """It goes from `start` to `end` with no slip, and gains from `fewest` to `most` slips.

    `starts` and `ends` are 1 where the train stops at that event.
    """

    start: int
    end: int
    starts: int
    ends: int
    stride: int
    slips: int
    fewest: int
    most: int


@inner
def whole_strides(seconds: int, stride: int) -> int:
    # The same as seconds // stride at these sizes, and several times as fast.
    return int(np.floor((seconds + 0.5) / stride))


@inner
def clear_room(work: Workspace, slips: int) -> None:
    for column in (work.toll, work.end_toll, work.blocked, work.soonest):
        for slip in range(slips + 1):
            column[slip] = 0
    latest = work.latest
    for slip in range(slips + 1):
        latest[slip] = slips - 1


@inner
def _add_between(differences: Ints, size: int, after: int, before: int, amount: int) -> None:
    low, high = max(0, after + 1), min(size, before)
    if low < high:
        differences[low] += amount
        differences[high] -= amount


@inner
def _keep_clear(work: Workspace, activity: Activity, clear: Clearance, price: int) -> None:
    """`soonest` is set where it begins to hold, and `latest` where it holds last."""
    stride, slips = activity.stride, activity.slips
    ahead_start = whole_strides(clear.ahead_start - activity.start, stride)
    ahead_end = whole_strides(clear.ahead_end - activity.end, stride)
    behind_start = -whole_strides(activity.start - clear.behind_start, stride)
    behind_end = -whole_strides(activity.end - clear.behind_end, stride)
    _add_between(
        work.toll,
        slips,
        min(ahead_start, ahead_end - activity.fewest),
        max(behind_start, behind_end - activity.fewest),
        price,
    )
    _add_between(work.blocked, slips, ahead_start, behind_start, 1)
    if behind_start > 0:
        last_ahead = min(behind_start, slips) - 1
        work.latest[last_ahead] = min(work.latest[last_ahead], ahead_end)
    if behind_start < slips:
        first_behind = max(behind_start, 0)
        work.soonest[first_behind] = max(work.soonest[first_behind], behind_end)


@inner
def keep_gaps(
    layout: Layout, holds: Records, work: Workspace, activity: Activity, occupation: int, resource: int, price: Ints
) -> None:
    """On a resource of capacity 1. Being in a train's way costs its `price`."""
    since = activity.start - layout.reach
    until = activity.end + activity.slips * activity.stride + layout.reach
    row = layout.occupations[occupation]
    for other in range(layout.resources[resource].first_user, layout.resources[resource].end_user):
        hold = holds[other]
        if hold.resource == resource and hold.end >= since and hold.start <= until:
            clear = clearance(layout, holds, occupation, activity.starts, activity.ends, other)
            if row.role == Role.POINT and row.start % 2 != ARRIVAL:
                _toll_the_end(work, activity, clear, price[layout.owner[other]])
                continue
            if row.role == Role.POINT:
                clear = Clearance(clear.ahead_start, UNLIMITED, max(clear.behind_start, clear.behind_end), NO_GAP)
            _keep_clear(work, activity, clear, price[layout.owner[other]])


@inner
def _toll_the_end(work: Workspace, activity: Activity, clear: Clearance, price: int) -> None:
    ahead = whole_strides(clear.ahead_start - activity.end, activity.stride)
    behind = -whole_strides(activity.end - max(clear.behind_start, clear.behind_end), activity.stride)
    for slip in range(max(0, ahead + 1), min(activity.slips, behind)):
        work.end_toll[slip] += price


@inner
def keep_out_of_closures(work: Workspace, activity: Activity, resource: Records, price: int) -> None:
    first, _ = next_closure(resource, activity.start)
    for closes in range(first, activity.end + activity.slips * activity.stride, DAY):
        reopens = closes + resource.closed_for
        _keep_clear(work, activity, Clearance(closes, closes, reopens, reopens), price)


@inner
def keep_capacity(
    layout: Layout, holds: Records, work: Workspace, activity: Activity, occupation: int, resource: int
) -> None:
    """On a resource that holds several trains: the activity must be over before the resource is next full."""
    stride, row, holders = activity.stride, layout.resources[resource], work.counts
    # The strides from the start until the resource is free again, at the same slip.
    held = -whole_strides(activity.start - activity.end - layout.occupations[occupation].release, stride)
    size = activity.slips + held + 1
    for cell in range(size + 1):
        holders[cell] = 0
    for other in range(row.first_user, row.end_user):
        hold = holds[other]
        if hold.resource == resource:
            first = whole_strides(hold.start - activity.start, stride)
            _add_between(holders, size, first - 1, -whole_strides(activity.start - hold.until, stride), 1)
    count = 0
    for cell in range(size):
        count += holders[cell]
        if count >= row.capacity:
            last_before = min(cell, activity.slips - 1)
            work.latest[last_before] = min(work.latest[last_before], cell - held)
            _add_between(work.blocked, activity.slips, cell - 1, cell + 1, 1)


@inner
def keep_overtaking_limits(
    layout: Layout, holds: Records, work: Workspace, activity: Activity, occupation: int, resource: int
) -> None:
    """Overtake no train that has had its share, and leave before too many that come later have left."""
    stride, slips, row = activity.stride, activity.slips, layout.resources[resource]
    limit = layout.occupations[occupation].most_overtaken
    is_limited = limit < UNLIMITED and activity.end + activity.most * stride > activity.start
    # The holders by the last slip at which they come later: the first in `newest`, and each one's next in `chain`.
    newest, chain = work.queue, work.chain
    for slip in range(slips if is_limited else 0):
        newest[slip] = NONE
    for other in range(row.first_user, row.end_user):
        hold = holds[other]
        if hold.resource != resource:
            continue
        if hold.start < hold.end and hold.overtaken >= layout.occupations[other].most_overtaken:
            first_after = max(0, whole_strides(hold.start - activity.start, stride) + 1)
            if first_after < slips:
                stays_behind = -whole_strides(activity.end - hold.end, stride)
                work.soonest[first_after] = max(work.soonest[first_after], stays_behind)
        if is_limited and activity.start < hold.start < activity.end + slips * stride:
            slip = min(slips - 1, whole_strides(hold.start - 1 - activity.start, stride))
            chain[other], newest[slip] = newest[slip], other
    if not is_limited:
        return
    # Going back in time, the earliest ends of those that come later. One more than the limit must stay behind.
    earliest = work.counts[: min(limit, MOST_OVERTAKES_SEARCHED) + 1]
    for rank in range(len(earliest)):
        earliest[rank] = slips - 1
    for slip in range(slips - 1, -1, -1):
        other = newest[slip]
        while other != NONE:
            ends = whole_strides(holds[other].end - activity.end, stride)
            for rank in range(len(earliest)):
                earliest[rank], ends = min(earliest[rank], ends), max(earliest[rank], ends)
            other = chain[other]
        work.latest[slip] = min(work.latest[slip], earliest[-1])
