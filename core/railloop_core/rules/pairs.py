"""The calls that meet, found without comparing every two."""

from collections.abc import Iterator

import numpy as np

from railloop_core.arrays import Flags, Ints, expand_ranges
from railloop_core.clock import format_time
from railloop_core.errors import InputError
from railloop_core.limits import MOST_MEETINGS, MOST_MEETINGS_OF_A_CALL
from railloop_core.model.movements import Movements


def meeting_pairs(calls: Ints, group: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Each two calls of one group where the second starts no earlier than the first, and before the first ends.

    `group`, `start` and `end` have an entry for every call of the timetable; `calls` chooses among them.
    """
    span = int(max(end.max(initial=0), start.max(initial=0))) + 1
    # One key sorts several times faster than three. Ties in it are rare, and are then put in order of their end.
    keys = group[calls] * span + start[calls]
    order = np.argsort(keys, kind="stable")
    ordered, keys = calls[order], keys[order]
    tied = np.flatnonzero((np.diff(keys, prepend=-1) == 0) | (np.diff(keys, append=-1) == 0))
    ordered[tied] = ordered[tied][np.lexsort((end[ordered[tied]], keys[tied]))]
    places = np.arange(len(ordered))
    reach = np.searchsorted(keys, group[ordered] * span + end[ordered])
    counts = np.maximum(reach - places - 1, 0)
    if counts.sum() > (most := MOST_MEETINGS + MOST_MEETINGS_OF_A_CALL * len(calls)):
        crowd = f"{counts.max() + 1:,} trains are in one place at about {format_time(start[ordered[counts.argmax()]])}"
        raise InputError(f"{crowd}; {counts.sum():,} pairs of trains meet, and the limit is {most:,}")
    return ordered[np.repeat(places, counts)], ordered[expand_ranges(places + 1, counts)]


def already_there(holders: Ints, comers: Ints, at_least: Ints) -> dict[int, list[int]]:
    """Of these meeting pairs, the holders that each comer finds, if they are `at_least` as many as its entry says."""
    is_crowded = (np.bincount(comers, minlength=len(at_least)) >= at_least)[comers]
    found: dict[int, list[int]] = {}
    for holder, comer in chosen(is_crowded, holders, comers):
        found.setdefault(comer, []).append(holder)
    return found


def chosen(flags: Flags, first: Ints, second: Ints) -> Iterator[tuple[int, int]]:
    return zip(first[flags].tolist(), second[flags].tolist(), strict=True)


def one_for_each_train(moves: Movements, calls: Ints) -> Ints:
    """These calls on trains' ways, less those of portions that both come and go coupled to another of them."""
    if not moves.linked.shared:
        return calls
    runs_with = moves.linked.runs_with
    keys = runs_with[calls - 1] * len(runs_with) + runs_with[calls]
    return calls[np.sort(np.unique(keys, return_index=True)[1])]
