"""The validator's rules applied to a day's events, so that the two cannot come to mean different things."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from railloop_core.model.movements import Movements
from railloop_core.model.trains import train_index
from railloop_core.results import Finding
from railloop_core.rules.validator import check
from railloop_core.track.tables import DAY_END, DAY_START
from railloop_sim.cancellations import without_trains
from railloop_sim.trains.dispatcher import AsRun

MONITORED_RULES = (
    "departure_headway",
    "arrival_headway",
    "single_track",
    "junction",
    "blocks",
    "tracks",
    "platform",
    "sidings",
    "link",
    "skylight",
)


class Monitors:
    """`planned` has all trains, with the tracks and platforms that they use."""

    def __init__(self, planned: Movements, as_run: AsRun) -> None:
        self._planned, self._as_run = planned, as_run
        self._whole = planned.retimed(as_run.arrival, as_run.departure)

    @cached_property
    def ran(self) -> Movements:
        """Only the trains that ran, at their real times. Without some, it takes far longer to make than a day does."""
        as_run = self._as_run
        if not as_run.cancelled.any():
            return self._whole
        runs = ~as_run.cancelled[self._planned.timetable.train]
        ran = without_trains(self._planned, as_run.cancelled).retimed(as_run.arrival[runs], as_run.departure[runs])
        # Trains that were to share a platform still do.
        _, lowest, stay = np.unique(self._planned.stay[runs], return_index=True, return_inverse=True)
        ran.stay = lowest[stay]
        return ran

    def findings(self, rules: Iterable[str]) -> list[Finding]:
        if not self._as_run.cancelled.any():
            return check(self._whole, rules)
        return [finding for rule in rules for finding in self._without_the_cancelled(rule)]

    def _without_the_cancelled(self, rule: str) -> list[Finding]:
        """The two rules that are watched on every day do without `ran`."""
        whole, cancelled = self._whole, self._as_run.cancelled
        if rule == "skylight":
            return [found for found in check(whole, [rule]) if not cancelled[train_index(whole.timetable)[found.train]]]
        if rule == "sidings":
            # Its unit is nowhere, as if the train left before the day and arrived after it.
            is_away = cancelled[whole.timetable.train]
            arrival, departure = (
                np.where(is_away, DAY_END, whole.arrival),
                np.where(is_away, DAY_START, whole.departure),
            )
            return check(whole.retimed(arrival, departure), [rule])
        return [] if cancelled.all() else check(self.ran, [rule])
