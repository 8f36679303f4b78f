"""What no repeating pattern of the runs can do better than: bounds, and the proofs that there is no such pattern."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import DAY, format_time
from railloop_core.model.case import Case
from railloop_core.track.gaps import gap_between
from railloop_core.track.tables import NO_GAP, NONE, Records, Role
from railloop_solvers.periodic.day.template import PoolUse, Template
from railloop_solvers.periodic.exact import Expression, PeriodicModel
from railloop_solvers.periodic.pattern import Pattern
from railloop_solvers.periodic.runs import ServiceRun


class PatternBounds:
    """A run that may meet a closure counts for nothing here, since it may lose any of its trains."""

    def __init__(self, case: Case, pattern: Pattern, template: Template) -> None:
        self._case, self._pattern, self._template, self._runs = case, pattern, template, pattern.runs
        self._gaps = template.model.track.gaps
        # Two trains of one stay are a turn apart, unless they couple or split.
        may_couple = any((row.units or 1) > 1 for row in case.services)
        self._least_within_a_stay = 0 if may_couple else min(run.least_layover for run in self._runs)
        self._open = [number for number, run in enumerate(self._runs) if not _meets(run, template.closures[number])]

    def _periods(self) -> Iterator[list[int]]:
        """The runs of each part of the day in which none begins or ends."""
        runs = self._runs
        for start, _ in pairwise(sorted({time for run in runs for time in (run.start, run.end)})):
            if numbers := [number for number in self._open if runs[number].start <= start < runs[number].end]:
                yield numbers

    def _share_a_cycle(self, numbers: Sequence[int]) -> bool:
        """Whether these run together for so long that their trains meet in every way that their intervals allow."""
        runs = [self._runs[number] for number in numbers]
        settled = max(run.start + run.way.travel + run.least_layover for run in runs)
        return settled + math.lcm(*(run.every for run in runs)) <= min(run.end for run in runs)

    def least_train_seconds(self) -> int:
        runs = (self._runs[number] for number in self._open)
        return sum(run.way.travel * ((run.until - run.start) // run.every) for run in runs)

    def least_units(self) -> tuple[int, Counter[str]]:
        """In all, and by class. Over a cycle, the mean number of units that are running or turning is fixed."""
        whole, by_class = 0, Counter[str]()
        for numbers in self._periods():
            busy: dict[str, float] = {}
            for run in (self._runs[number] for number in numbers) if self._share_a_cycle(numbers) else ():
                seconds = run.way.travel + min(run.least_layover, run.least_turn)
                name = run.service.train_class
                busy[name] = busy.get(name, 0) + min(row.units or 1 for row in run.rows) * seconds / run.every
            needed = Counter({name: math.ceil(units - 1e-9) for name, units in busy.items()})
            whole, by_class = max(whole, needed.total()), by_class | needed
        return whole, by_class

    def _steady(self, use: PoolUse) -> tuple[Ints, Records]:
        """The runs and the holds of those that take the resource whatever the turns, tracks and platforms are."""
        holds, rings = use.holds, [number for number, run in enumerate(self._runs) if run.service.is_ring]
        is_steady = np.isin(use.runs, self._open) & (holds.needs == NONE) & (not use.limits_overtaking)
        is_steady &= (holds.visit == NONE) | ((holds.role == Role.POINT) & ~np.isin(use.runs, rings))
        is_steady &= (holds.release == NO_GAP) | (np.maximum(holds.end + holds.release, holds.least_hold) > 0)
        return use.runs[is_steady], holds[is_steady]

    def _distances(self, use: PoolUse, holds: Records) -> Ints:
        """The least seconds from each hold's start to that of each follower. NO_GAP where two need not keep apart."""
        leader, follower = holds[:, None], holds[None, :]
        if use.is_counted:
            return np.tile(np.maximum(leader.end + leader.release, leader.least_hold), len(holds))
        gap = gap_between(self._gaps, leader, follower)
        # A follower that stands can take as long as it needs to end behind the leader.
        ends_behind = np.where(follower.role == Role.STAY, NO_GAP, leader.end + gap.end - follower.end)
        distance = np.maximum.reduce([gap.start, leader.end + gap.clear, ends_behind])
        are_opposed_ends = (leader.visit != NONE) & (follower.visit != NONE) & (leader.side != follower.side)
        is_free = (distance < 0) | (are_opposed_ends & (distance > self._least_within_a_stay))
        return np.where(is_free | is_free.T, NO_GAP, distance)

    def overloads(self) -> Iterator[str]:
        """The resources that would be taken for more than all of the time, even with the trains in their best order."""
        periods = [numbers for numbers in self._periods() if self._share_a_cycle(numbers)]
        for use in self._template.uses:
            run_numbers, holds = self._steady(use)
            distance = self._distances(use, holds).clip(0)
            for numbers in periods:
                own = np.flatnonzero(np.isin(run_numbers, numbers))
                runs = [self._runs[number] for number in run_numbers[own]]
                load = sum(distance[hold, own].min() / run.every for hold, run in zip(own, runs, strict=True))
                if load > use.lanes + 1e-9:
                    names = ", ".join(dict.fromkeys(run.service.name for run in runs))
                    start = format_time(max(run.start for run in runs))
                    yield (
                        f"from {start}, the trains of {names} need {use.name} for {load / use.lanes:.0%} of the time; "
                        "lengthen an interval, or shorten the headways"
                    )
                    break

    def relaxation(self) -> PeriodicModel:
        """The pattern with the resources that hold one train, and without turns, passages, closures and given trains."""
        periodic = PeriodicModel(self._pattern.network)
        for use in (use for use in self._template.uses if use.lanes == 1):
            runs, holds = self._steady(use)
            for one, other in np.argwhere(np.triu(self._distances(use, holds) != NO_GAP)).tolist():
                if runs[one] != runs[other] and self._share_a_cycle((runs[one], runs[other])):
                    divisor = math.gcd(self._runs[runs[one]].every, self._runs[runs[other]].every)
                    self._keep_apart(periodic, holds[one], holds[other], divisor)
        return periodic

    def _keep_apart(self, periodic: PeriodicModel, one: Records, other: Records, divisor: int) -> None:
        """Some train of the other run follows one of this, and the next train of this comes their intervals' divisor later."""
        model = periodic.model
        reach = (int(np.ptp(periodic.network.offset)) + int(periodic.network.period.max())) // divisor + 2
        distance = periodic.time(other.start_event) - periodic.time(one.start_event)
        distance += divisor * model.new_int_var(-reach, reach, "")
        for leader, follower, apart in ((one, other, distance), (other, one, divisor - distance)):
            gap, leads_for = gap_between(self._gaps, leader, follower), self._held_for(periodic, leader)
            model.add(apart >= int(gap.start))
            model.add(apart >= leads_for + int(gap.clear))
            model.add(apart + self._held_for(periodic, follower) >= leads_for + int(gap.end))

    def _held_for(self, periodic: PeriodicModel, hold: Records) -> Expression:
        # An activity on board has the number of the event that it leads to.
        events = range(hold.start_event + 1, hold.end_event + 1)
        spans = periodic.network.activities.span
        return int(hold.end) + sum(periodic.slack(event) for event in events if spans[event])


def _meets(run: ServiceRun, closures: Sequence[tuple[int, int, int, int]]) -> bool:
    span = run.until + run.way.travel + run.every - run.start
    return any(
        (closes - run.start) % DAY < span or (run.start - closes) % DAY < closed_for
        for _, _, closes, closed_for in closures
    )
