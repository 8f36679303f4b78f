"""What the trains did on one day."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.movements import Movements
from railloop_core.model.timetable import Timetable
from railloop_core.results import Finding, Severity
from railloop_sim.cancellations import leaders
from railloop_sim.events import event_order
from railloop_sim.monitors import MONITORED_RULES, Monitors
from railloop_sim.trains.dispatcher import AsRun


@dataclass(frozen=True)
class TrainDay:
    """`as_run` has an entry for each call of `moves`, the plan."""

    moves: Movements
    as_run: AsRun
    monitors: Monitors

    @cached_property
    def findings(self) -> list[Finding]:
        """What the monitors saw."""
        return self.monitors.findings(MONITORED_RULES)

    def errors(self, rules: Iterable[str]) -> int:
        """How many of the findings of these monitors are errors."""
        return sum(finding.severity is Severity.ERROR for finding in self.monitors.findings(rules))

    @property
    def timetable(self) -> Timetable:
        """The trains that ran, with the tracks and platforms that they used."""
        ran = self.monitors.ran
        return replace(ran.timetable, arrival=ran.arrival, departure=ran.departure)

    @cached_property
    def runs(self) -> Flags:
        """For each call of the plan, whether its train ran."""
        return ~self.as_run.cancelled[self.moves.timetable.train]

    @cached_property
    def stop_events(self) -> Ints:
        """The events that concern passengers, in order."""
        moves = self.moves
        events = event_order(self.as_run.arrival, self.as_run.departure, moves.is_first, moves.linked.through)
        return events[((moves.stops | ~moves.is_through) & self.runs)[events // 2]]

    @cached_property
    def train_seconds(self) -> int:
        """From each train's planned departure to its real arrival. Coupled portions count once."""
        moves, planned, ran = self.moves, self.moves.timetable, self.as_run
        seconds = (ran.arrival[planned.last] - planned.departure[planned.first])[~ran.cancelled].sum()
        if not moves.linked.shared:
            return int(seconds)
        leader = leaders(moves, self.runs)
        led = np.flatnonzero(leader != np.arange(len(leader)))
        came_coupled = leader[led - 1] == leader[leader[led] - 1]
        since = np.where(came_coupled, ran.arrival[led], ran.departure[led])
        since = np.where(moves.is_first[led], planned.departure[led], since)
        return int(seconds - (ran.arrival[led + 1] - since).sum())
