"""What the loop may change in the first plan."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railloop._planning.stages import left_out
from railloop_core.arrays import Ints, expand_ranges
from railloop_core.clock import LATEST_TIME, to_seconds
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.service_trains import service_trains_of
from railloop_core.model.settings import LineSettings
from railloop_core.model.tables import rules_of, timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index
from railloop_solvers.retiming.problem import Freedom
from railloop_solvers.timetable.problem import TimetableProblem


def _travel_left_out(case: Case) -> int:
    """The seconds that the trains without a path would take, each running alone."""
    if not (unplaced := left_out(case)):
        return 0
    paths = TimetableProblem(replace(case, requests=unplaced, timetable=None, circulation=())).paths
    return sum(path.alone.travel for path in paths)


def _service_hours(case: Case, timetable: Timetable) -> dict[int, tuple[int, int]]:
    """Windows for the first and the last departure of each service. Its trains move as one, so these hold for all."""
    windows = {}
    for direction in service_trains_of(case):
        if not len(direction.calls):
            continue
        opening, closing = direction.periods[0], direction.periods[-1]
        first, last = direction.calls[[0, -1], 0].tolist()
        opens, closes = timetable.departure[[first, last]].tolist()
        is_at_stated_minutes = direction.is_outward and any(period.at is not None for period in direction.periods)
        if is_at_stated_minutes or case.settings.services.symmetric:
            windows[first] = opens, opens
        else:
            windows[last] = min(closes, closing.end), max(closes, closing.end + closing.every - 1)
            windows[first] = min(opens, opening.start), max(opens, opening.start + opening.every - 1)
    return windows


@dataclass(frozen=True)
class Limits:
    """`given` is the case as it came, and `first` the plan made of it before any feedback."""

    given: Case
    first: Case

    @cached_property
    def most_travel(self) -> int:
        """Trains that the first plan wanted and could not place count as if they ran alone."""
        travel = timetable_for(self.first, "the loop").travel_times.sum() + _travel_left_out(self.first)
        return int(travel * (1 + self.first.settings.loop.max_extra_travel))

    @property
    def chooses_trains(self) -> bool:
        """Whether the services, the frequencies or the lines are railloop's own."""
        given = self.given
        return not (given.timetable or given.requests or given.lines or given.frequency or given.services)

    @property
    def most_units(self) -> float:
        """Typed services and lines get the fewest units, unless a fleet says that there are more."""
        settings = self.first.settings
        has_fleet = settings.circulation.fleet or any(own.fleet for own in settings.classes.values())
        is_typed = self.first.services and not (self.chooses_trains or self.given.timetable)
        return len(self.first.circulation) if is_typed and not has_fleet else np.inf

    @property
    def holds_all_travel(self) -> bool:
        """Whether max_extra_travel limits further trains too. By default it limits only the slowing of trains."""
        return "max_extra_travel" in self.first.settings.loop.model_fields_set

    def after(self, replanned: Case) -> "Limits":
        """The limits for a service that was chosen anew."""
        return self if self.holds_all_travel else replace(self, first=replanned)

    @property
    def chooses_windows(self) -> bool:
        """A line plan says nothing of times, so the windows of its trains are only a first guess."""
        return bool(self.first.lines) and not (self.given.timetable or self.given.requests)

    @cached_property
    def may_rechain(self) -> bool:
        """A given circulation may hold turns and empty runs that the case does not state. Then it stays."""
        given, timetable = self.given, timetable_for(self.first, "the loop")
        if not given.circulation or not given.timetable:
            return True
        moves = Movements(given, given.timetable)
        return all(rules_of(given)[name].min_turn is not None for name in set(timetable.classes)) and all(
            moves.station[arrives] == moves.station[leaves] for _, arrives, leaves in moves.turns
        )

    def spare_travel(self, timetable: Timetable) -> int:
        return self.most_travel - int(timetable.travel_times.sum())

    def freedom(self, case: Case) -> Freedom:
        timetable = timetable_for(case, "the loop")
        moves, times = Movements(case, timetable), np.column_stack([timetable.arrival, timetable.departure])
        earliest, latest = np.zeros_like(times), np.full_like(times, LATEST_TIME)
        is_requested = np.zeros(len(timetable), dtype=bool)
        reach = to_seconds((case.settings.lines or LineSettings()).window)
        for request in case.requests:
            if (train := train_index(timetable).get(request.train)) is not None:
                call, is_requested[train] = timetable.first[train], True
                earliest[call], latest[call] = (
                    (times[call] - reach, times[call] + reach)
                    if self.chooses_windows
                    else (request.earliest, request.latest)
                )
        max_shift, (calls, first_calls) = case.settings.loop.max_shift, self._given_calls(timetable)
        first = timetable_for(self.first, "the loop")
        first_times = np.column_stack([first.arrival, first.departure])[first_calls]
        # Without a max_shift, only a request's window lets a given train move.
        shift = (
            np.where(is_requested[timetable.train[calls]], LATEST_TIME, 0)
            if max_shift is None
            else to_seconds(max_shift)
        )
        earliest[calls] = np.maximum(earliest[calls], first_times - np.reshape(shift, (-1, 1)))
        latest[calls] = np.minimum(latest[calls], first_times + np.reshape(shift, (-1, 1)))
        for call, (soonest, last) in _service_hours(case, timetable).items():
            earliest[call], latest[call] = np.maximum(earliest[call], soonest), np.minimum(latest[call], last)

        run, dwell = np.roll(moves.arrival, -1) - moves.departure, moves.departure - moves.arrival
        stated_run = np.ceil(moves.least_run_times() * (1 + case.settings.timetable.supplement)).astype(np.int64)
        least_run = np.where(stated_run < 0, run, np.minimum(run, stated_run))
        least_dwell = np.minimum(dwell, moves.by_class(lambda rules: rules.min_dwell or 0))
        # A given timetable may have reasons for its runs and dwells, so they are never cut.
        least_run[calls] = (np.roll(first.arrival, -1) - first.departure)[first_calls]
        least_dwell[calls] = (first.departure - first.arrival)[first_calls]
        # The time that is kept for trains without a path is not for the others to spend.
        spare = max(0, self.spare_travel(timetable) - _travel_left_out(case))
        return Freedom(np.maximum(earliest, 0), latest, least_run, least_dwell, spare, keep_units=True)

    def _given_calls(self, timetable: Timetable) -> tuple[Ints, Ints]:
        """The calls of the given timetable's trains, here and in the first plan."""
        first, given = timetable_for(self.first, "the loop"), self.given.timetable
        names = [
            name
            for name in (given.trains if given else ())
            if name in train_index(timetable) and name in train_index(first)
        ]
        here, there = (
            np.array([train_index(table)[name] for name in names], dtype=np.int64) for table in (timetable, first)
        )
        counts = np.diff(timetable.offsets)[here]
        return expand_ranges(timetable.first[here], counts), expand_ranges(first.first[there], counts)

    def with_timetable(self, case: Case, timetable: Timetable) -> Case:
        """Windows that are railloop's own follow their trains."""
        if not self.chooses_windows:
            return replace(case, timetable=timetable)
        leaves = dict(zip(timetable.trains, timetable.departure[timetable.first].tolist(), strict=True))
        requests = (
            replace(wanted, earliest=min(wanted.earliest, time), latest=max(wanted.latest, time), preferred=time)
            if (time := leaves.get(wanted.train)) is not None
            else wanted
            for wanted in case.requests
        )
        return replace(case, timetable=timetable, requests=tuple(requests))
