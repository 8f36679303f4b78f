"""What is measured alike in the records and in simulated days: how lateness changes from one known time to the next."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from railloop_core.arrays import Floats, Ints, expand_ranges
from railloop_core.clock import MINUTE
from railloop_sim.calibration.observations import Observations
from railloop_sim.delays.exposures import Exposures

# Lateness is followed in two bands: that of trains near to time, and that of late ones. Beyond lies the long tail.
EARLIEST, NEAR_TIME, TAIL = -15 * MINUTE, 2 * MINUTE, 15 * MINUTE
# A loss counts towards the mean of ordinary delays up to the first, and is a long delay beyond the second.
ORDINARY_LOSS, LONG_LOSS = 8 * MINUTE, 12 * MINUTE
# The least loss that is no accident of rounding: in records kept to the minute or the half, and in those to the second.
_LEAST_COARSE_LOSS, _LEAST_FINE_LOSS = 75, 10


class Measures(NamedTuple):
    """Of a step. The changes within the two bands add up along a train to its lateness, so matching them matches that."""

    near_change: Floats
    late_change: Floats
    is_loss: Floats
    loss: Floats
    is_long_loss: Floats


class Steps:
    """A step leads from one known time of a run to its next, and covers the exposures from `first` to `last`.

    Each was seen `count` times. What it loses beyond its `threshold` is a delay, and no accident of rounding.
    """

    def __init__(self, seen: Observations, exposures: Exposures) -> None:
        train = exposures.train[seen.exposure]
        begins = (np.diff(seen.day, prepend=-1) != 0) | (np.diff(train, prepend=-1) != 0)
        first = np.where(begins, np.searchsorted(exposures.train, train), np.roll(seen.exposure, 1) + 1)
        before = np.where(begins, 0, np.roll(seen.late, 1))
        keys, step, self.count = np.unique(
            first * len(exposures) + seen.exposure, return_inverse=True, return_counts=True
        )
        self.first, self.last = np.divmod(keys, len(exposures))
        self._begins = np.diff(exposures.train, prepend=-1)[self.first] != 0

        self.least_loss = _least_loss(seen.late)
        # A timetable is taken to be right about a step, unless three runs in four say otherwise.
        changes = pd.Series(seen.late - before.clip(0)).groupby(step)
        typical = np.clip(0, changes.quantile(0.25).to_numpy(), changes.quantile(0.75).to_numpy())
        is_departure = exposures.event[self.last] % 2 == 1
        self.threshold = np.where(is_departure | (self.count < 8), 0, typical) + self.least_loss

        measures = _measures(before, seen.late, self.threshold[step])
        self.real = Measures(*(np.bincount(step, values) / self.count for values in measures))
        self.variance = Measures(
            *(
                np.bincount(step, values**2) / self.count - mean**2
                for values, mean in zip(measures, self.real, strict=True)
            )
        )
        self.losses_by_day = np.bincount(seen.day, measures.is_loss, seen.days) / np.bincount(
            seen.day, minlength=seen.days
        ).clip(1)

    def covered(self) -> tuple[Ints, Ints]:
        """Each pair of a step and an exposure that it covers."""
        sizes = self.last - self.first + 1
        return np.repeat(np.arange(len(sizes)), sizes), expand_ranges(self.first, sizes)

    def simulated(self, late: Floats) -> Measures:
        """By day and step, from lateness by day and exposure."""
        before = np.where(self._begins, 0, late[:, self.first - 1])
        return _measures(before, late[:, self.last], self.threshold)


def _measures(before: Floats, after: Floats, threshold: Floats) -> Measures:
    loss = after - before.clip(0) - threshold
    return Measures(
        near_change=after.clip(EARLIEST, NEAR_TIME) - before.clip(EARLIEST, NEAR_TIME),
        late_change=after.clip(NEAR_TIME, TAIL) - before.clip(NEAR_TIME, TAIL),
        is_loss=np.sign(loss.clip(0)),
        loss=loss.clip(0, ORDINARY_LOSS),
        is_long_loss=np.sign((loss - LONG_LOSS).clip(0)),
    )


def _least_loss(late: Floats) -> int:
    off_time = late[late != 0]
    is_coarse = np.count_nonzero(off_time % (MINUTE / 2) == 0) > len(off_time) / 2
    return _LEAST_COARSE_LOSS if is_coarse else _LEAST_FINE_LOSS
