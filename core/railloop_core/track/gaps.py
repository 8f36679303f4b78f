"""How far apart two holders of a resource of capacity 1 must be.

These functions serve kernels, plain Python and numpy alike: a holder's fields may be numbers, or arrays of them. A
module with kernels passes them to `fused` first, so that all others need not load numba.
"""

from typing import Any, NamedTuple

import numpy as np

from railloop_core.track.tables import Records


class Holder(NamedTuple):
    """What the gap depends on. Any record with these fields will do.

    Each profile is the occupation's, with 1 added where the train stops at that event.
    """

    side: Any
    train: Any
    start_profile: Any
    end_profile: Any


class Gap(NamedTuple):
    """The least seconds from the leader's `start` to the follower's, from `end` to end, and from end to start (`clear`).

    Each is NO_GAP where there is none. One that is not stated is railloop's assumption.
    """

    start: Any
    end: Any
    clear: Any
    start_is_stated: Any
    end_is_stated: Any
    clear_is_stated: Any


def gap_between(gaps: Records, leader: Records, follower: Records) -> Gap:
    """`gaps` is the table of a `Track`. A train that meets itself from the other side needs no gap."""
    relation = (leader.side != follower.side) * (1 + (leader.train == follower.train))
    entering = gaps[relation, leader.start_profile, follower.start_profile]
    leaving = gaps[relation, leader.end_profile, follower.end_profile]
    return Gap(
        entering["start"],
        leaving["end"],
        entering["clear"],
        entering["start_is_stated"],
        leaving["end_is_stated"],
        entering["clear_is_stated"],
    )


def shortfall(gaps: Records, leader: Records, follower: Records) -> Any:
    """The seconds by which the follower is too early, for holders that also have the times of their `start` and `end`."""
    gap = gap_between(gaps, leader, follower)
    earliest = np.maximum(leader.start + gap.start, leader.end + gap.clear)
    return np.maximum(earliest - follower.start, leader.end + gap.end - follower.end)
