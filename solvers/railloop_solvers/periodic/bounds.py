"""What no repeating pattern of the runs can do better than: bounds, and the proofs that there is no such pattern."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from railloop_core.clock import DAY, HOUR, format_time
from railloop_core.model.case import Case
from railloop_core.track.tables import NO_GAP, NONE, Records
from railloop_solvers.periodic.day.records import ON_THE_WAY
from railloop_solvers.periodic.day.template import PoolUse, Template
from railloop_solvers.periodic.exact import Expression, PeriodicModel
from railloop_solvers.periodic.pattern import Pattern
from railloop_solvers.periodic.runs import ServiceRun


class PatternBounds:
    """A run that may meet a closure counts for nothing here, since it may lose any of its trains."""

    def __init__(self, case: Case, pattern: Pattern, template: Template) -> None:
        self._case, self._pattern, self._template, self._runs = case, pattern, template, pattern.runs
        self._lower = np.concatenate([run.way.lower for run in self._runs])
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
                seconds = run.way.travel + min(run.least_layover, (run.rules.min_turn or 0) + run.margin)
                name = run.service.train_class
                busy[name] = busy.get(name, 0) + min(row.units or 1 for row in run.rows) * seconds / run.every
            needed = Counter({name: math.ceil(units - 1e-9) for name, units in busy.items()})
            whole, by_class = max(whole, needed.total()), by_class | needed
        return whole, by_class

    def shortfalls(self) -> tuple[list[str], dict[str, float]]:
        """Why the fleet or the train-hours cannot do, with the least that would."""
        settings, (whole, by_class) = self._case.settings, self.least_units()
        fleets = [("units", whole, settings.circulation.fleet)]
        fleets += [(f"units of {name}", by_class[name], own.fleet) for name, own in settings.classes.items()]
        short = [(what, needed, fleet) for what, needed, fleet in fleets if fleet is not None and needed > fleet]
        reasons = [
            f"the services need at least {needed} {what}, and the fleet has {fleet}; "
            "raise the fleet, lengthen an interval or shorten min_turn"
            for what, needed, fleet in short
        ]
        figures: dict[str, float] = {what: needed for what, needed, _ in short}
        hours, most = self.least_train_seconds() / HOUR, settings.services.train_hours
        if most is not None and hours > most:
            reasons.append(f"the services run for at least {hours:,.1f} hours together, and train_hours is {most:g}")
            figures["train_hours"] = hours
        return reasons, figures

    def _steady_holds(self, use: PoolUse) -> list[tuple[int, Records]]:
        """The run and the hold of those that take the resource whatever the turns are."""
        return [
            (run, hold)
            for run, hold in zip(use.runs.tolist(), use.holds, strict=True)
            if run != NONE and run in self._open and hold.place == ON_THE_WAY and not use.limits_overtaking
            if hold.release == NO_GAP or hold.least_hold or hold.release + self._duration(hold)
        ]

    def _duration(self, hold: Records) -> int:
        return int(self._lower[hold.start_event + 1 : hold.end_event + 1].sum())

    def _gaps(self, leader: Records, follower: Records) -> tuple[int, int, int]:
        """From start to start, from end to start, and from end to end."""
        table = self._template.model.track.gaps[int(leader.side != follower.side and leader.train != follower.train)]
        entering = table[leader.start_profile, follower.start_profile]
        return int(entering.start), int(entering.clear), int(table[leader.end_profile, follower.end_profile].end)

    def _least_distance(self, leader: Records, follower: Records) -> int:
        start, clear, end = self._gaps(leader, follower)
        return max(start, self._duration(leader) + clear, self._duration(leader) + end - self._duration(follower))

    def overloads(self) -> Iterator[str]:
        """The resources that would be taken for more than all of the time, even with the trains in their best order."""
        periods = [numbers for numbers in self._periods() if self._share_a_cycle(numbers)]
        for use in self._template.uses:
            steady = self._steady_holds(use)
            for numbers in periods:
                holds = [(self._runs[run], hold) for run, hold in steady if run in numbers]
                load = sum(
                    min(self._least_distance(hold, follower) for _, follower in holds) / run.every
                    for run, hold in holds
                )
                if load > use.lanes + 1e-9:
                    names = ", ".join(dict.fromkeys(run.service.name for run, _ in holds))
                    start = format_time(max(run.start for run, _ in holds))
                    yield (
                        f"from {start}, the trains of {names} need {use.name} for {load / use.lanes:.0%} of the time; "
                        "lengthen an interval, or shorten the headways"
                    )
                    break

    def relaxation(self) -> PeriodicModel:
        """The pattern with the resources that hold one train, and without turns, passages, closures and given trains."""
        periodic = PeriodicModel(self._pattern.network)
        for use in self._template.uses:
            holds = self._steady_holds(use) if use.lanes == 1 else []
            for (run, hold), (other_run, other) in combinations(holds, 2):
                if run != other_run and self._share_a_cycle((run, other_run)):
                    self._keep_apart(periodic, hold, other, self._runs[run].every, self._runs[other_run].every)
        return periodic

    def _keep_apart(self, periodic: PeriodicModel, one: Records, other: Records, every: int, other_every: int) -> None:
        """Some train of the other run follows one of this, and the next train of this comes a common divisor later."""
        model, divisor = periodic.model, math.gcd(every, other_every)
        reach = (int(np.ptp(periodic.network.offset)) + int(periodic.network.period.max())) // divisor + 2
        distance = periodic.time(other.start_event) - periodic.time(one.start_event)
        distance += divisor * model.new_int_var(-reach, reach, "")
        for leader, follower, apart in ((one, other, distance), (other, one, divisor - distance)):
            start, clear, end = self._gaps(leader, follower)
            leads_for = self._held_for(periodic, leader)
            model.add(apart >= start)
            model.add(apart >= leads_for + clear)
            model.add(apart + self._held_for(periodic, follower) >= leads_for + end)

    def _held_for(self, periodic: PeriodicModel, hold: Records) -> Expression:
        # An activity on board has the number of the event that it leads to.
        events = range(hold.start_event + 1, hold.end_event + 1)
        spans = periodic.network.activities.span
        return self._duration(hold) + sum(periodic.slack(event) for event in events if spans[event])


def _meets(run: ServiceRun, closures: Sequence[tuple[int, int, int, int]]) -> bool:
    span = run.until + run.way.travel + run.every - run.start
    return any(
        (closes - run.start) % DAY < span or (run.start - closes) % DAY < closed_for
        for _, _, closes, closed_for in closures
    )
