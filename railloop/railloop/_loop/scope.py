"""What the loop may change in the first plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railloop._planning.pipeline import Pipeline, left_out
from railloop_core.clock import to_seconds
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.service import Request
from railloop_core.model.settings import LineSettings
from railloop_core.model.tables import rules_of, timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import select_trains
from railloop_solvers.freedom import Freedom
from railloop_solvers.timetable.problem import TimetableProblem


def _travel_left_out(case: Case) -> int:
    """The seconds that the trains without a path would take, each running alone."""
    if not (unplaced := left_out(case)):
        return 0
    paths = TimetableProblem(replace(case, requests=unplaced, timetable=None, circulation=())).paths
    return sum(path.alone.travel for path in paths)


@dataclass(frozen=True)
class Scope:
    """`given` is the case as it came, and `first` the plan that the `pipeline` made of it before any feedback."""

    given: Case
    pipeline: Pipeline
    first: Case

    @cached_property
    def freedom(self) -> Freedom:
        """A given train that the first plan has timed anew is measured from there."""
        freedom, first = self.pipeline.freedom, timetable_for(self.first, "the loop")
        is_given = np.isin(first.trains, freedom.given.trains if freedom.given else ())
        return replace(freedom, given=select_trains(first, np.flatnonzero(is_given)))

    @cached_property
    def most_travel(self) -> int:
        """Trains that the first plan wanted and could not place count as if they ran alone."""
        travel = timetable_for(self.first, "the loop").travel_times.sum() + _travel_left_out(self.first)
        return int(travel * (1 + self.first.settings.loop.max_extra_travel))

    @property
    def most_units(self) -> float:
        """Typed services and lines get the fewest units, unless a fleet says that there are more."""
        settings = self.first.settings
        has_fleet = settings.circulation.fleet or any(own.fleet for own in settings.classes.values())
        is_typed = self.first.services and not (self.pipeline.chooses_trains or self.given.timetable)
        return len(self.first.circulation) if is_typed and not has_fleet else np.inf

    @property
    def holds_all_travel(self) -> bool:
        """Whether max_extra_travel limits further trains too. By default it limits only the slowing of trains."""
        return "max_extra_travel" in self.first.settings.loop.model_fields_set

    def after(self, replanned: Case) -> "Scope":
        """The limits for a service that was chosen anew."""
        return self if self.holds_all_travel else replace(self, first=replanned)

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

    def travel_to_spend(self, case: Case) -> int:
        """The time that is kept for trains without a path is not for the others."""
        return max(0, self.spare_travel(timetable_for(case, "the loop")) - _travel_left_out(case))

    def with_open_windows(self, case: Case) -> Case:
        """Windows that are railloop's own reach as far each way as they did at first."""
        reach = to_seconds((case.settings.lines or LineSettings()).window)
        return self._with_windows(case, lambda _, time: (max(0, time - reach), time + reach))

    def with_timetable(self, case: Case, timetable: Timetable) -> Case:
        """Windows that are railloop's own follow their trains."""
        moved = replace(case, timetable=timetable)
        return self._with_windows(moved, lambda wanted, time: (min(wanted.earliest, time), max(wanted.latest, time)))

    def _with_windows(self, case: Case, window: Callable[[Request, int], tuple[int, int]]) -> Case:
        """`window` gives one for a request whose train leaves at that time."""
        if not (self.pipeline.draws_windows and case.requests):
            return case
        timetable, requests = timetable_for(case, "the loop"), {wanted.train: wanted for wanted in case.requests}
        for train, time in zip(timetable.trains, timetable.departure[timetable.first].tolist(), strict=True):
            if wanted := requests.get(train):
                earliest, latest = window(wanted, time)
                requests[train] = replace(wanted, earliest=earliest, latest=latest, preferred=time)
        return replace(case, requests=tuple(requests.values()))
