"""The intervals that a service may keep: those that divide the hour, and whole hours."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from railloop_core.clock import HOUR, MINUTE, to_seconds
from railloop_core.model.case import Case
from railloop_core.model.step import step_of
from railloop_solvers.services.periods import Period


def clock_face_intervals(case: Case, least: int, most: int, longest: int) -> tuple[int, ...]:
    """From `least` to `longest` seconds, in order. At least one of them is no longer than `most`.

    Parts of a minute are used only where the case counts in them, or where no whole minutes lie within its limits.
    If nothing there divides the hour either, they are the multiples of `most`.
    """
    stated_step = case.settings.timetable.step
    finest = 1 if stated_step is None else to_seconds(stated_step)
    counts_in_seconds = step_of(case) < MINUTE or least % MINUTE != 0
    every = [seconds for seconds in range(1, HOUR) if HOUR % seconds == 0] + list(range(HOUR, longest + 1, HOUR))
    for grain in (MINUTE // 2 if counts_in_seconds else MINUTE, MINUTE // 2, 1):
        fitting = [
            seconds for seconds in every if seconds % grain == seconds % finest == 0 and least <= seconds <= longest
        ]
        if fitting and fitting[0] <= most:
            return tuple(fitting)
    shortest = max(finest, most // finest * finest)
    return tuple(range(shortest, max(longest, shortest) + 1, shortest))


def are_nested(intervals: Iterable[int]) -> bool:
    """Whether each divides the next longer, so that their trains fall into one pattern."""
    return all(longer % shorter == 0 for shorter, longer in pairwise(sorted(set(intervals))))


def intervals_by_period(intervals: Sequence[int], periods: Sequence[Period]) -> list[tuple[int, ...]]:
    """None is longer than its period, unless it is the shortest that there is."""
    return [tuple(every for every in intervals if every <= max(period.seconds, intervals[0])) for period in periods]
