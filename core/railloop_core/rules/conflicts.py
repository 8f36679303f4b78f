"""The hops that cannot share a running track."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.class_rules import HeadwayTable
from railloop_core.model.movements import Movements
from railloop_core.rules.pairs import already_there, meeting_pairs

# The ends of a hop, counted in calls from its start.
ENTRY, EXIT = 0, 1


class Conflicts(NamedTuple):
    """A conflict `is_certain` if it rests on no estimated time and no assumed headway."""

    leaders: Ints
    followers: Ints
    is_certain: Flags


class SectionCrowd(NamedTuple):
    """More `hops` in a section at once than one of its tracks has `blocks`. The last of them has just entered."""

    hops: list[int]
    blocks: int


def are_timed(moves: Movements, hops: Iterable[int]) -> bool:
    return not any(moves.timetable.estimated[hop : hop + 2].any() for hop in hops)


def headway_tables(moves: Movements, end: int) -> list[HeadwayTable]:
    return [rules.entry if end == ENTRY else rules.exit for rules in moves.rules]


def too_close(moves: Movements, hops: Ints, end: int) -> Conflicts:
    """Those of the hops that follow each other within the headway at one end of their section."""
    tables = headway_tables(moves, end)
    seconds = np.array([[[headway.seconds for headway in row] for row in table] for table in tables])
    stated = np.array([[[headway.stated for headway in row] for row in table] for table in tables])
    time = np.roll(moves.departure if end == ENTRY else moves.arrival, -end)
    stops = np.roll(moves.stops, -end).astype(int)
    estimated = np.roll(moves.timetable.estimated, -end)

    leaders, followers = meeting_pairs(hops, moves.link, time, time + seconds.max())
    kinds = moves.class_code[followers], stops[leaders], stops[followers]
    gap = time[followers] - time[leaders]
    is_timed = ~(estimated[leaders] | estimated[followers])
    # An assumed headway between estimated times would be a guess about a guess.
    is_close = (stated[kinds] | is_timed) & (gap < seconds[kinds])
    is_certain = is_timed & (stated[kinds] | (gap == 0))
    return Conflicts(leaders[is_close], followers[is_close], is_certain[is_close])


def changing_order(moves: Movements, hops: Ints) -> Conflicts:
    """Those of the hops in which the follower leaves the section first."""
    enters, leaves = moves.departure, np.roll(moves.arrival, -1)
    ahead, behind = meeting_pairs(hops, moves.link, enters, leaves)
    overtakes = (enters[ahead] < enters[behind]) & (leaves[behind] < leaves[ahead])
    slow, fast = ahead[overtakes], behind[overtakes]
    estimated = moves.timetable.estimated
    return Conflicts(slow, fast, ~(estimated[slow] | estimated[slow + 1] | estimated[fast] | estimated[fast + 1]))


def crowds_in_sections(moves: Movements, hops: Ints) -> list[SectionCrowd]:
    """A train is in a section from its departure up to, but not including, its arrival."""
    if not any(section.blocks for section in moves.case.sections):
        return []
    blocks = np.array([moves.network.blocks(*link) or 0 for link in moves.links] + [0])[moves.link]
    enters, leaves = moves.departure, np.roll(moves.arrival, -1)
    limited = hops[((blocks > 0) & (enters < leaves))[hops]]
    ahead = already_there(*meeting_pairs(limited, moves.link, enters, leaves), at_least=blocks)
    return [SectionCrowd([*ahead[hop], hop], int(blocks[hop])) for hop in sorted(ahead, key=enters.__getitem__)]
