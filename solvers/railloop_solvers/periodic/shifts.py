"""What a pattern cannot do alone: single trains leave off their minute, to give way to others."""

from dataclasses import dataclass

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.work import Work
from railloop_solvers.periodic.day.build import DueTrain
from railloop_solvers.periodic.day.checks import conflict_of
from railloop_solvers.periodic.day.records import PatternDay

# The most shifts that are tried for one train, either way.
_SHIFTS = 30
_MOST_BLAMED_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class ShiftedDay:
    """A pattern's `times` and their `day`. `moved` has the seconds by which a train is late, or None if it finds no path."""

    times: Ints
    day: PatternDay
    moved: dict[DueTrain, int | None]

    @property
    def is_jammed(self) -> bool:
        """Whether so many trains are in conflict with each other that the fault is the pattern's."""
        slots = self.day.slots
        return not slots.is_blamed[-1] and slots.is_blamed.sum() > max(2, _MOST_BLAMED_SHARE * slots.runs.sum())


def with_trains_shifted(day: PatternDay, times: Ints, step: int, budget: Budget) -> ShiftedDay:
    """Each train in conflict leaves as little earlier or later as clears it, and else is left out. This changes the `day`."""
    conflict, slots, shifted = conflict_of(day, times), day.slots, ShiftedDay(times, day, {})
    blamed = [] if shifted.is_jammed else np.flatnonzero(slots.is_blamed[:-1]).tolist()
    for may_cancel in (False, True):
        for slot in blamed:
            if not slots.is_blamed[slot] or budget.expired:
                continue
            before = slots[slot].copy()
            for shift in (None,) if may_cancel else _shifts(day.runs.every[before.run], step):
                budget.spend(Work.PERIODIC_MOVE * len(day.runs))
                slots.shift[slot], slots.is_cancelled[slot] = before.due + (shift or 0), shift is None
                if (trial := conflict_of(day, times)) < conflict and not slots.is_blamed[slot]:
                    shifted.moved[DueTrain(int(before.run), int(before.due))], conflict = shift, trial
                    break
            else:
                slots[slot] = before
                conflict_of(day, times)
    return shifted


def _shifts(every: int, step: int) -> list[int]:
    most = (every - 1) // 2 // step
    sizes = np.unique(np.linspace(1, most, min(most, _SHIFTS)).round().astype(int)) * step
    return [sign * size for size in sizes.tolist() for sign in (1, -1)]
