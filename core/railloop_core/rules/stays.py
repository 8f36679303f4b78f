"""The times for which trains stand at stations. A turn, a through train or a coupled train is one stay."""

from dataclasses import dataclass

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.movements import Movements


@dataclass(frozen=True)
class PlatformStays:
    """`calls` has the first arrival of each stay that needs a platform, and `lead` has that call for every call.

    At these calls, the stay lasts from `start` to `end`, and its platform is free again at `until`.
    """

    calls: Ints
    lead: Ints
    start: Ints
    end: Ints
    until: Ints


def at_halts(moves: Movements) -> Flags:
    return np.array([moves.network.is_halt(station) for station in range(len(moves.case.stations))])[moves.station]


def stays_of(moves: Movements) -> PlatformStays:
    """A call needs a platform if it stops or turns, and at a loop also if it passes."""
    needs = moves.stops | moves.at_loop
    needs[[call for turn in moves.platform_turns for call in turn]] = True
    return gather_stays(moves, moves.stay, needs, least=moves.at_loop.astype(np.int64))


def gather_stays(moves: Movements, stay: Ints, needs: Flags, least: Ints | int) -> PlatformStays:
    """The calls with one number in `stay` stand together, and hold their platform for at `least` so many seconds."""
    count = len(stay)
    lead = np.arange(count)
    shared = np.flatnonzero(np.bincount(stay)[stay] > 1)
    # By the plan, so that a stay keeps its tracks when it is run late. A train that begins here has not arrived.
    shared = shared[np.lexsort((moves.is_first[shared], moves.timetable.arrival[shared], stay[shared]))]
    _, firsts, number = np.unique(stay[shared], return_index=True, return_inverse=True)
    lead[shared] = shared[firsts][number]

    start, end = moves.arrival.copy(), moves.departure.copy()
    until = moves.departure + moves.by_class(lambda rules: rules.reoccupation)
    np.minimum.at(start, lead[shared], start[shared])
    np.maximum.at(end, lead[shared], end[shared])
    np.maximum.at(until, lead[shared], until[shared])
    calls = np.flatnonzero(np.bincount(lead[needs], minlength=count))
    return PlatformStays(calls=calls, lead=lead, start=start, end=end, until=np.maximum(until, start + least))
