"""A group of paths as arrays, for the compiled search."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.clock import HOUR
from railloop_core.track.tables import ARRIVAL, NONE, UNLIMITED, Records, Role, new_table, record_type
from railloop_solvers.occupancy.layout import Layout, Lists, lists_of
from railloop_solvers.timetable.problem import TimetableProblem

# The search looks no further than this beyond a train's quickest run. CP-SAT has no such limit.
MOST_EXTRA_SEARCHED = 2 * HOUR
# Nor does it let a train be overtaken more often than this at one station, where there is a limit at all.
MOST_OVERTAKES_SEARCHED = 8
# Where a window and that extra time have more steps than this, the search moves a train by several steps at once.
_MOST_SLIPS = 1600

# A train that leaves at its earliest and runs alone has no slip. Each slip is a stride later. Times are seconds.
TRAIN = record_type(
    earliest=int,
    latest=int,
    latest_arrival=int,
    preferred=int,  # NONE if there is none.
    stride=int,
    window=int,  # The slips at which it may leave.
    slips=int,  # Those that it may have anywhere.
    arrival_slip=int,  # The least with which it may arrive at its end.
    travel_alone=int,
    returns=bool,  # Whether it comes by a station twice.
    is_pinned=bool,  # Fixed, or linked to another train: the search leaves it where it is.
)
# The time from an event to the next. `least` is NONE if the train may not call in that way.
SPAN = record_type(least=int, most=int)


class Instance(NamedTuple):
    """`members` are the group's trains. `alone` has each event's time with no slip.

    `spans` is indexed [event, stops at it, stops at the next]. `starting` lists the occupations of the activity that
    starts at each event. A point belongs to its call's stand, since it may depend on the platform.
    """

    layout: Layout
    step: int
    members: Ints
    trains: Records
    alone: Ints
    spans: Records
    starting: Lists


def instance_of(problem: TimetableProblem, members: Sequence[int]) -> Instance:
    layout, step = problem.layout, problem.step
    events = int(layout.first_event[-1])
    trains = new_table(TRAIN, len(problem.paths), is_pinned=True, stride=step)
    alone, spans = np.zeros(events, dtype=np.int64), new_table(SPAN, (events, 2, 2), least=NONE)
    for train in members:
        path, first = problem.paths[train], int(layout.first_event[train])
        window, extra = path.latest - path.earliest, min(path.most_extra, MOST_EXTRA_SEARCHED)
        stride = step * max(1, math.ceil((window + extra) / step / _MOST_SLIPS))
        row = trains[train]
        row.earliest, row.latest, row.latest_arrival = path.earliest, path.latest, UNLIMITED
        row.returns = len(set(path.stations)) < len(path.stations)
        row.preferred = NONE if path.preferred is None else path.preferred
        row.stride, row.window, row.slips = stride, window // stride + 1, (window + extra) // stride + 1
        if path.arrives:
            soonest, latest = (time - path.earliest - path.alone.travel for time in path.arrives)
            row.arrival_slip, row.slips = max(0, -(-soonest // stride)), np.clip(latest // stride + 1, 1, row.slips)
            row.window, row.latest_arrival = min(row.window, row.slips), path.arrives.most
        row.travel_alone = path.alone.travel
        row.is_pinned = path.fixed is not None or train in problem.linked
        alone[first : layout.first_event[train + 1]] = np.add(path.alone.events, path.earliest)
        if row.is_pinned:
            continue
        ways = product(range(2 * len(path.calls) - 1), (False, True), (False, True))
        own = [tuple(path.span(*way) or (NONE, NONE)) for way in ways]
        spans[first : layout.first_event[train + 1] - 1] = np.array(own, dtype=SPAN).reshape(-1, 2, 2)
    occupations = layout.occupations
    activity = np.where(occupations.role == Role.POINT, 2 * occupations.call + ARRIVAL, occupations.start)
    return Instance(
        layout=layout,
        step=step,
        members=np.array(members, dtype=np.int64),
        trains=trains,
        alone=alone,
        spans=spans,
        starting=lists_of(events, activity, np.arange(len(occupations))),
    )


# How the cheapest path came to a slip at an event: from which slip and kind of call, and in which mode.
TRAIL = record_type(slip=np.int32, stops=np.int16, mode=np.int16)


class Workspace(NamedTuple):
    """Scratch for one search for a path. The last three are by train, and most others by slip; see `insertion` and `room`."""

    cost: Ints
    next_cost: Ints
    trail: Records
    toll: Ints
    end_toll: Ints
    blocked: Ints
    soonest: Ints
    latest: Ints
    queue: Ints
    counts: Ints
    chain: Ints
    price: Ints
    in_the_way: Flags
    urgency: Floats


def workspace_for(instance: Instance) -> Workspace:
    layout, trains = instance.layout, instance.trains[instance.members]
    slips = int(trains.slips.max()) + 1
    events = int(np.diff(layout.first_event)[instance.members][~trains.is_pinned].max(initial=1))
    longest_hold = int(trains.travel_alone.max()) + layout.reach

    def by_slip(*rows: int) -> Ints:
        return np.zeros((*rows, slips), dtype=np.int64)

    return Workspace(
        cost=by_slip(2),
        next_cost=by_slip(2),
        trail=new_table(TRAIL, (events, 2, slips)),
        toll=by_slip(),
        end_toll=by_slip(),
        blocked=by_slip(),
        soonest=by_slip(),
        latest=by_slip(),
        queue=by_slip(),
        counts=np.zeros(slips + longest_hold // instance.step + MOST_OVERTAKES_SEARCHED + 3, dtype=np.int64),
        chain=np.zeros(max(1, len(layout.occupations)), dtype=np.int64),
        price=np.zeros(len(instance.trains), dtype=np.int64),
        in_the_way=np.zeros(len(instance.trains), dtype=bool),
        urgency=np.zeros(len(instance.trains)),
    )
