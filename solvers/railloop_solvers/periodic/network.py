"""An event-activity network: the periodic event scheduling problem (PESP), with a period for each activity.

Events whose distance is fixed are contracted into one node, and the search moves nodes. An event happens at its
node's time plus its offset.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.track.tables import NONE, Records, new_table, record_type

# The node of the clock. It stays at 0, and so do the events that are fixed to it.
CLOCK = 0

ACTIVITY = record_type(
    tail=int,  # A node.
    head=int,
    tight=int,  # Its slack is the head's time less the tail's and this, modulo the period.
    span=int,  # The most slack that it may have.
    period=int,
    weight=float,  # The cost of each unit of slack, apart from passengers'.
    spread=float,  # The cost of the square of the slack's distance from half the period.
    is_on_board=bool,  # A train's run or dwell. No move breaks it.
)


@dataclass(frozen=True)
class EventActivity:
    """From the event `tail` to the event `head`. It lasts `lower` and its slack. Without `upper`, any slack will do."""

    tail: int
    head: int
    lower: int
    period: int
    upper: int | None = None
    weight: float = 0.0
    spread: float = 0.0
    is_on_board: bool = False

    @property
    def span(self) -> int:
        return self.period - 1 if self.upper is None else min(self.upper - self.lower, self.period - 1)


class IndexGroups(NamedTuple):
    """Group g has the `members` from `offsets[g]` up to `offsets[g + 1]`."""

    offsets: Ints
    members: Ints


def groups_of(lists: Sequence[Sequence[int]]) -> IndexGroups:
    members = np.array([member for group in lists for member in group], dtype=np.int64)
    return IndexGroups(offsets_of([len(group) for group in lists]), members)


class EventNetwork(NamedTuple):
    """`node` and `offset` have an entry for each event; `period` and `mirror` for each node.

    Times are multiples of `step`. When a node moves, its `mirror` moves as far the other way, unless that is NONE.
    `groups` are sets of nodes that are worth moving as one. The first moves without its mirrors, and so moves the
    minute about which they mirror.
    """

    activities: Records
    node: Ints
    offset: Ints
    period: Ints
    mirror: Ints
    groups: IndexGroups
    step: int


def contracted(periods: Sequence[int], activities: Sequence[EventActivity], step: int = 1) -> EventNetwork:
    """The network of events with these periods. One more event, the last, is the clock's. Activities keep their numbers."""
    clock = len(periods)
    event_period = np.array([*periods, step], dtype=np.int64)
    fixed = [
        activity
        for activity in activities
        if activity.span < step and activity.period >= max(event_period[activity.tail], event_period[activity.head])
    ]
    node, offset = _spanning_forest(clock + 1, fixed, root=clock)
    node_period = np.zeros(node.max() + 1, dtype=np.int64)
    np.maximum.at(node_period, node, event_period)
    tail, head, lower = (
        np.array([getattr(activity, name) for activity in activities], dtype=np.int64)
        for name in ("tail", "head", "lower")
    )
    copied = ("span", "period", "weight", "spread", "is_on_board")
    table = new_table(
        ACTIVITY,
        len(activities),
        tail=node[tail],
        head=node[head],
        tight=lower + offset[tail] - offset[head],
        **{name: [getattr(activity, name) for activity in activities] for name in copied},
    )
    return EventNetwork(
        activities=table,
        node=node,
        offset=offset,
        period=node_period,
        mirror=np.full(len(node_period), NONE),
        groups=groups_of([]),
        step=step,
    )


def _spanning_forest(count: int, activities: Sequence[EventActivity], root: int) -> tuple[Ints, Ints]:
    """Each vertex's tree, and its time there if no activity of the tree has slack. The root's tree is the first."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for activity in activities:
        neighbours[activity.tail].append((activity.head, activity.lower))
        neighbours[activity.head].append((activity.tail, -activity.lower))
    tree, time, trees = [NONE] * count, [0] * count, 0
    for first in (root, *range(count)):
        if tree[first] != NONE:
            continue
        tree[first], reached = trees, [first]
        trees += 1
        while reached:
            here = reached.pop()
            for there, later in neighbours[here]:
                if tree[there] == NONE:
                    tree[there], time[there] = tree[here], time[here] + later
                    reached.append(there)
    return np.array(tree, dtype=np.int64), np.array(time, dtype=np.int64)


def quickest_times(network: EventNetwork, random: np.random.Generator) -> Ints:
    """Node times at which no train loses time on its way, and each leaves at a random minute."""
    on_board = network.activities[network.activities.is_on_board]
    runs = [EventActivity(*row) for row in on_board[["tail", "head", "tight", "period"]].tolist()]
    train, time = _spanning_forest(len(network.period), runs, root=CLOCK)
    minute = random.integers(network.period.max() // network.step, size=train.max() + 1) * network.step
    minute[train[CLOCK]] = 0
    return time + minute[train]


def slacks(network: EventNetwork, times: Ints) -> Ints:
    activities = network.activities
    return (times[activities.head] - times[activities.tail] - activities.tight) % activities.period
