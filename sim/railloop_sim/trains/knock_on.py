"""The lateness that trains owe to each other: where each lost it, why, and to whom."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.track.tables import Records, new_table, record_type

NOBODY = -1
LOSS = record_type(call=int, cause=int, other=int, seconds=float)


class Loss(NamedTuple):
    """Seconds of a train's lateness at its destination that it lost at `call`, waiting for the call `other` or NOBODY."""

    call: int
    cause: str
    other: int
    seconds: float


@dataclass(frozen=True)
class KnockOn:
    """Losses as a table, whose `cause` indexes `causes`."""

    causes: tuple[str, ...]
    losses: Records

    def __iter__(self) -> Iterator[Loss]:
        return (Loss(call, self.causes[cause], other, seconds) for call, cause, other, seconds in self.losses.tolist())

    def at(self, counts: Flags) -> "KnockOn":
        """Only the losses at the calls that are flagged."""
        return self if counts.all() else KnockOn(self.causes, self.losses[counts[self.losses.call]])

    def renumbered(self, calls: Ints) -> "KnockOn":
        """`calls` has each call's new number."""
        losses = self.losses.copy()
        losses.call, losses.other = calls[losses.call], np.append(calls, NOBODY)[losses.other]
        return KnockOn(self.causes, losses)


def summed(days: Iterable[KnockOn]) -> KnockOn:
    """One loss for each call, cause and other call."""
    days = [day for day in days if len(day.losses)]
    if not days:
        return KnockOn((), new_table(LOSS, 0))
    causes = tuple(sorted({cause for day in days for cause in day.causes}))
    call, other, seconds = (np.concatenate([day.losses[name] for day in days]) for name in ("call", "other", "seconds"))
    cause = np.concatenate([np.searchsorted(causes, day.causes)[day.losses.cause] for day in days])
    shape = (call.max() + 1, len(causes), other.max() + 2)
    keys, key_of_loss = np.unique(np.ravel_multi_index((call, cause, other + 1), shape), return_inverse=True)
    call, cause, other = np.unravel_index(keys, shape)
    seconds = np.bincount(key_of_loss, seconds)
    return KnockOn(causes, new_table(LOSS, len(keys), call=call, cause=cause, other=other - 1, seconds=seconds))
