"""What the trains did on one day."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.movements import Movements
from railloop_core.model.timetable import Timetable
from railloop_core.results import Finding, Severity
from railloop_core.rules.validator import check
from railloop_sim.events import event_order
from railloop_sim.trains.railway import AsRun

MONITORED_RULES = (
    "departure_headway",
    "arrival_headway",
    "single_track",
    "tracks",
    "platform",
    "sidings",
    "link",
    "skylight",
)


@dataclass(frozen=True)
class TrainDay:
    """`as_run` has an entry for each call of `moves`, the plan. `ran` has only the trains that ran, at their real times."""

    moves: Movements
    as_run: AsRun
    ran: Movements

    @cached_property
    def findings(self) -> list[Finding]:
        """What the monitors saw."""
        # The monitors are the validator's rules applied to the events, so the two cannot come to mean different things.
        return check(self.ran, MONITORED_RULES) if len(self.ran.timetable) else []

    def errors(self, rules: Iterable[str]) -> int:
        """How many of the findings of these monitors are errors."""
        found = check(self.ran, rules) if len(self.ran.timetable) else []
        return sum(finding.severity is Severity.ERROR for finding in found)

    @property
    def timetable(self) -> Timetable:
        """The trains that ran, with the tracks and platforms that they used."""
        return replace(self.ran.timetable, arrival=self.ran.arrival, departure=self.ran.departure)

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
        ran, planned = self.ran, self.ran.timetable
        seconds = (ran.arrival[planned.last] - planned.departure[planned.first]).sum()
        runs_with = ran.linked.runs_with
        led = np.flatnonzero(runs_with != np.arange(len(runs_with)))
        came_coupled = runs_with[led - 1] == runs_with[runs_with[led] - 1]
        since = np.where(came_coupled, ran.arrival[led], ran.departure[led])
        since = np.where(ran.is_first[led], planned.departure[led], since)
        return int(seconds - (ran.arrival[led + 1] - since).sum())
