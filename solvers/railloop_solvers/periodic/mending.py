"""What a pattern cannot do alone: empty runs where sidings are short or units end away from home, and single trains
that give way to others."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_core.track.tables import NONE, UNLIMITED
from railloop_solvers.periodic.day.build import DueTrain, Exceptions, day_of
from railloop_solvers.periodic.day.checks import conflict_of
from railloop_solvers.periodic.day.records import OVERFLOW, PatternDay
from railloop_solvers.periodic.day.template import Template
from railloop_solvers.periodic.pattern import Pattern

# An empty run is tried in so many of the places that continue a run's pattern, before it or after it.
_PLACES = 3
# The most shifts that are tried for one train, either way.
_SHIFTS = 30
_MOST_BLAMED_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Layout:
    """A pattern's `times`, and the `day` that they give with these exceptions."""

    times: Ints
    exceptions: Exceptions
    day: PatternDay
    conflict: float

    @property
    def overflow(self) -> float:
        return self.day.verdicts[:, OVERFLOW].sum()

    @property
    def is_jammed(self) -> bool:
        """Whether so many trains are in conflict with each other that the fault is the pattern's."""
        slots = self.day.slots
        return not slots.is_blamed[-1] and slots.is_blamed.sum() > max(2, _MOST_BLAMED_SHARE * slots.runs.sum())

    @property
    def strays(self) -> int:
        """The units that end the day away from where one began it."""
        return int(np.maximum(self.day.stocks.gained, 0).sum())


class Mender:
    def __init__(self, case: Case, pattern: Pattern, template: Template, budget: Budget) -> None:
        self._case, self._pattern, self._template, self._budget = case, pattern, template, budget
        self._runs = pattern.runs

    def laid_out(self, times: Ints, exceptions: Exceptions) -> Layout:
        day = day_of(self._case, self._pattern, self._template, exceptions)
        return Layout(times, exceptions, day, conflict_of(day, times))

    def _with(self, layout: Layout, added: Mapping[DueTrain, int]) -> Layout:
        return self.laid_out(layout.times, replace(layout.exceptions, added={**layout.exceptions.added, **added}))

    def _places(self, layout: Layout, run: int, direction: int) -> list[DueTrain]:
        """The nearest that are free, before the run's first train or after its last."""
        every, leaves = self._runs[run].every, int(layout.day.time[self._runs[run].first_event])
        due = -every if direction < 0 else -((leaves - self._runs[run].until) // every) * every
        trains = (
            DueTrain(run, due + direction * place * every) for place in range(len(layout.exceptions.added) + _PLACES)
        )
        return [train for train in trains if train not in layout.exceptions.added][:_PLACES]

    def with_room(self, layout: Layout) -> Layout:
        """Units for which a terminus has no room come to it empty from the other end, and go back there."""
        while layout.overflow and not self._budget.stopped:
            trials = [self._with(layout, dict.fromkeys(trains, 1)) for trains in self._positionings(layout)]
            trials = [trial for trial in trials if trial.overflow < layout.overflow and trial.strays <= layout.strays]
            if not trials:
                break
            layout = min(trials, key=lambda trial: trial.conflict)
        return layout

    def _positionings(self, layout: Layout) -> Iterator[list[DueTrain]]:
        """A run in and a run out: at the ends of a service's day, or around each of its periods of one interval."""
        checks = layout.day.checks
        for station in checks.subject[(layout.day.verdicts[:, OVERFLOW] > 0) & (checks.room < UNLIMITED)].tolist():
            inward: dict[str, list[int]] = {}
            for number, run in enumerate(self._runs):
                if run.way.stations[-1] == station and run.reverse != NONE and not run.service.is_ring:
                    inward.setdefault(run.service.name, []).append(number)
            for numbers in inward.values():
                groups: set[tuple[tuple[int, int], ...]] = {((numbers[0], numbers[-1]),)}
                for every in {self._runs[number].every for number in numbers}:
                    groups.add(tuple((number, number) for number in numbers if self._runs[number].every == every))
                for group in sorted(groups):
                    ins = [self._places(layout, first, -1) for first, _ in group]
                    outs = [self._places(layout, self._runs[last].reverse, 1) for _, last in group]
                    for one, other in np.ndindex(_PLACES, _PLACES):
                        yield [*(places[one] for places in ins), *(places[other] for places in outs)]

    def with_units_home(self, layout: Layout) -> Layout:
        """The direction that has had fewer units gets an empty run. If a closure forbids that, the other loses a train."""
        while layout.strays and not self._budget.stopped:
            trials = self._homings(layout)
            mended = next(
                (one for one in trials if one.strays < layout.strays and one.conflict <= layout.conflict), None
            )
            if mended is None:
                break
            layout = mended
        return layout

    def _homings(self, layout: Layout) -> Iterator[Layout]:
        slots = layout.day.slots[:-1]
        units = np.bincount(slots.run, slots.units * slots.runs, len(self._runs))
        directions: dict[tuple[str, bool], list[int]] = {}
        for number, run in enumerate(self._runs):
            if run.reverse != NONE and not run.service.is_ring:
                directions.setdefault((run.service.name, run.is_outward), []).append(number)
        for (name, is_outward), own in directions.items():
            back = directions[name, not is_outward]
            if (lacking := int(units[back].sum() - units[own].sum())) <= 0:
                continue
            length = min(lacking, max(row.units or 1 for run in own for row in self._runs[run].rows))
            for train in (*self._places(layout, own[-1], 1), *self._places(layout, own[0], -1)):
                yield self._with(layout, {train: length})
            for slot in _beside_a_closure(layout.day, back):
                idle = layout.exceptions.idle | {DueTrain(int(slot.run), int(slot.due))}
                yield self.laid_out(layout.times, replace(layout.exceptions, idle=idle))

    def with_trains_moved(self, layout: Layout) -> Layout:
        """Each train in conflict leaves as little earlier or later as clears it, and else is left out."""
        day, times, conflict = layout.day, layout.times, layout.conflict
        slots, moved = day.slots, dict(layout.exceptions.moved)
        blamed = np.flatnonzero(slots.is_blamed[:-1])
        if layout.is_jammed:
            return layout
        for may_cancel in (False, True):
            for slot in blamed.tolist():
                if not slots.is_blamed[slot] or self._budget.stopped:
                    continue
                before = slots[slot].copy()
                for shift in (None,) if may_cancel else self._shifts(int(slots.run[slot])):
                    slots.shift[slot], slots.is_cancelled[slot] = before.due + (shift or 0), shift is None
                    if (trial := conflict_of(day, times)) < conflict and not slots.is_blamed[slot]:
                        moved[DueTrain(int(before.run), int(before.due))], conflict = shift, trial
                        break
                else:
                    slots[slot] = before
                    conflict_of(day, times)
        return Layout(times, replace(layout.exceptions, moved=moved), day, conflict)

    def _shifts(self, run: int) -> list[int]:
        step = self._pattern.network.step
        most = (self._runs[run].every - 1) // 2 // step
        sizes = np.unique(np.linspace(1, most, min(most, _SHIFTS)).round().astype(int)) * step
        return [sign * size for size in sizes.tolist() for sign in (1, -1)]


def _beside_a_closure(day: PatternDay, runs: Iterable[int]) -> Iterator[np.record]:
    """The trains next to one that a closure has taken."""
    for run in day.runs[list(runs)]:
        slots = day.slots[run.first_slot : run.end_slot]
        is_lost = ~slots.runs & (day.time[run.first_event] + slots.due < run.until)
        is_beside = np.append(is_lost[1:], False) | np.append(False, is_lost[:-1])
        yield from slots[is_beside & slots.runs]
