"""A stay: the calls that stand at one platform together, as coupled portions and the two trains of a turn do."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.movements import Movements


class Stays(NamedTuple):
    """Each stay's call that `comes` first, and the one that `goes` last. `of_call` has each call's stay."""

    comes: Ints
    goes: Ints
    of_call: Ints

    def any_call(self, flags: Flags) -> Flags:
        """For each stay, whether any of its calls is flagged."""
        return np.bincount(self.of_call, flags, len(self.comes)) > 0


def stays_of(moves: Movements, lowest_call: Ints) -> Stays:
    """`lowest_call` names each call's stay by the lowest call in it."""
    is_lowest = lowest_call == np.arange(len(lowest_call))
    of_call = (np.cumsum(is_lowest) - 1)[lowest_call]
    comes, goes = np.flatnonzero(is_lowest), np.flatnonzero(is_lowest)
    shared = np.flatnonzero(np.bincount(of_call)[of_call] > 1)
    # Of several writes to one entry the last holds. In a turn of no length, the train that ends is still the one that comes.
    latest_first = shared[np.lexsort((shared, moves.is_first[shared], moves.arrival[shared]))][::-1]
    comes[of_call[latest_first]] = latest_first
    earliest_first = shared[np.lexsort((-shared, ~moves.is_last[shared], moves.departure[shared]))]
    goes[of_call[earliest_first]] = earliest_first
    return Stays(comes, goes, of_call)


def neighbours_of(moves: Movements, calls: Sequence[int]) -> set[int]:
    """The stations that these calls come from and go on to, all of which their platform must reach."""
    before = {moves.station[call - 1] for call in calls if not moves.is_first[call]}
    return before | {moves.station[call + 1] for call in calls if not moves.is_last[call]}
