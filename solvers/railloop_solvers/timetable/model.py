"""The timetable as a CP-SAT model: a variable for each time that is free, and a choice for each occupation."""

from collections.abc import Collection, Mapping, Sequence
from itertools import product
from typing import Any

from ortools.sat.python import cp_model

from railloop_core.model.links import lowest_joined
from railloop_core.track.tables import ARRIVAL, DEPARTURE, NO_GAP, NONE, UNLIMITED, named_rows
from railloop_solvers.timetable.paths import Path, Span, Times
from railloop_solvers.timetable.precedences import Condition, Moment, Precedences, is_ruled_out, negated
from railloop_solvers.timetable.problem import TimetableProblem
from railloop_solvers.timetable.sharing import Sharing, Use


class TimetableModel:
    def __init__(
        self, problem: TimetableProblem, paths: Sequence[Path], most_extra: int, optional: Collection[str] = ()
    ) -> None:
        """No train takes more than `most_extra` seconds longer than alone. Those named `optional` may be left out.

        `paths` are some of the problem's, with every train that one of them is linked to.
        """
        self.model = cp_model.CpModel()
        self._problem, self._step = problem, problem.step
        self._times = Precedences(self.model, problem.step)
        names = {path.name for path in paths}
        self._paths = {train: path for train, path in enumerate(problem.paths) if path.name in names}
        self._first_event: list[int] = problem.layout.first_event.tolist()
        self._placed = self._placings(optional)
        self._moments: dict[int, Moment] = {}
        self._stops: dict[int, Condition] = {}
        self._longest: dict[int, int] = {}
        for train, path in self._paths.items():
            self._run(train, min(most_extra, path.most_extra))
        self._ties = self._keep_ties()
        self._uses = self._occupations()
        Sharing(self.model, self._times, problem.model.track, self._longest).constrain(list(self._uses.values()))
        self._times.finish()

    def _placings(self, optional: Collection[str]) -> dict[int, Condition]:
        """Linked trains run together or not at all."""
        pairs = [
            (one, other) for one, other in self._problem.tied_trains.tolist() if {one, other} <= self._problem.linked
        ]
        family = lowest_joined(len(self._problem.paths), pairs)
        placed: dict[int, Condition] = {}
        for train, path in self._paths.items():
            may_be_left_out = path.name in optional and not path.fixed
            if not may_be_left_out:
                placed[train] = True
            else:
                placed[train] = self.model.new_bool_var("") if family[train] == train else placed[family[train]]
        return placed

    def _run(self, train: int, extra: int) -> None:
        """The window, and the least and most time from each event to the next."""
        path, first = self._paths[train], self._first_event[train]
        stops = [
            self.model.new_bool_var("") if path.may_halt(call, extra) else alone
            for call, alone in enumerate(path.alone.stops)
        ]
        self._stops.update(enumerate(stops, first // 2))
        alone = path.alone.events
        moments = [self._times.moment(path.earliest, path.latest)]
        for event in range(len(alone) - 1):
            ways = self._ways(path, event, stops)
            base, before = alone[event + 1] - alone[event], moments[-1]
            least = min(span.least for span, _ in ways)
            most = self._longest[first + event] = min(max(span.most for span, _ in ways), base + extra)
            if most <= least:
                after = before.plus(least)
            else:
                after = self._times.moment(
                    before.low + least, min(before.high + most, path.latest + alone[event + 1] + extra)
                )
            for span, conditions in ways:
                self._times.precede(before.plus(span.least), after, *conditions)
                self._times.precede(after, before.plus(span.most), *conditions)
            moments.append(after)
        self._times.precede(moments[-1], moments[0].plus(path.alone.travel + extra))
        self._times.precede(moments[0].plus(path.alone.travel), moments[-1])
        if path.arrives:
            self._times.precede(moments[-1], Moment.at(path.arrives.most))
        self._moments.update(enumerate(moments, first))

    @staticmethod
    def _ways(path: Path, event: int, stops: Sequence[Condition]) -> list[tuple[Span, list[Condition]]]:
        """Each span that an activity may have, with the conditions on the stops at its two ends."""
        ways = []
        for starts, ends in product((False, True), repeat=2):
            conditions = [
                stops[call] if does_stop else negated(stops[call])
                for call, does_stop in {event // 2: starts, (event + 1) // 2: ends}.items()
            ]
            span = path.span(event, starts, ends)
            if span and not is_ruled_out(*conditions):
                ways.append((span, conditions))
        return ways

    def _placed_at(self, *events: int) -> list[Condition]:
        trains = self._problem.draft.timetable.train
        return [self._placed[train] for train in {int(trains[event // 2]) for event in events}]

    def _keep_ties(self) -> list[Any]:
        """Returns the ties that involve a requested train."""
        ties = []
        for tie, trains in zip(
            named_rows(self._problem.model.track.ties), self._problem.tied_trains.tolist(), strict=True
        ):
            if not all(train in self._paths for train in trains) or self._problem.linked.isdisjoint(trains):
                continue
            ties.append(tie)
            before, after = self._moments[tie.before], self._moments[tie.after]
            placed = self._placed_at(tie.before, tie.after)
            if tie.shortest != NO_GAP:
                self._times.precede(before.plus(tie.shortest), after, *placed)
            if tie.longest != UNLIMITED:
                self._times.precede(after, before.plus(tie.longest), *placed)
        return ties

    def _occupations(self) -> dict[int, Use]:
        """Each takes one of its resources. A fixed train keeps the one that it states."""
        layout, uses = self._problem.layout, dict[int, Use]()
        numbers = sorted({number for train in self._paths for number in self._problem.occupations_of(train).tolist()})
        for number, row in zip(numbers, named_rows(layout.occupations[numbers]), strict=True):
            resources = layout.choices[row.first_choice : row.end_choice].tolist()
            is_fixed = self._problem.paths[layout.owner[number]].fixed is not None
            if is_fixed and row.stated != NONE:
                resources = [row.stated]
            takes = {resource: len(resources) == 1 or self.model.new_bool_var("") for resource in resources}
            if len(takes) > 1:
                self.model.add_exactly_one(takes.values())
            needed = [*self._placed_at(row.start, row.end), not row.only_if_stopping or self._stops[row.call]]
            if row.needs != NONE:
                other = uses[row.needs]
                needed.append(other.takes.get(row.needs_resource, False))
                needed.append(not other.row.only_if_stopping or self._stops[other.row.call])
            if not takes and not is_fixed:
                self._times.forbid(*needed)
            start, end = self._moments[row.start], self._moments[row.end]
            has_length = row.release != 0 or row.least_hold > 0 or self._times.whenever_earlier(start, end)
            uses[number] = Use(
                row=row,
                start=start,
                end=end,
                longest=self._longest[row.start] if row.end == row.start + 1 else end.high - start.low,
                stops=(self._stops[row.start // 2], self._stops[row.end // 2]),
                takes=takes,
                present=(*needed, has_length),
            )
        return uses

    def _steps_between(self, start: Moment, end: Moment, less: int = 0) -> Any:
        constant = (end.offset - start.offset - less) // self._step
        if start.steps is end.steps:
            return constant
        return (0 if end.steps is None else end.steps) - (0 if start.steps is None else start.steps) + constant

    def _ends(self, train: int) -> tuple[Moment, Moment]:
        return self._moments[self._first_event[train]], self._moments[self._first_event[train + 1] - 1]

    def _steps_between_trips(self) -> Any:
        """What through trains stand between their trips, which is travel time to their passengers."""
        departures = {self._first_event[train] + DEPARTURE for train in self._paths}
        through = [
            tie for tie in self._ties if not tie.is_turn and tie.before % 2 == ARRIVAL and tie.after in departures
        ]
        return sum(self._steps_between(self._moments[tie.before], self._moments[tie.after]) for tie in through)

    def minimise_travel(self, price_of_leaving_out: int = 0, between_trips: bool = False) -> None:
        """The steps beyond running alone, plus the price less the time alone for each train left out."""
        terms = [self._steps_between_trips()] if between_trips else []
        for train, path in self._paths.items():
            terms.append(self._steps_between(*self._ends(train), less=path.alone.travel))
            terms.append((price_of_leaving_out - path.alone.travel // self._step) * (1 - self._placed[train]))
        self.model.minimize(sum(terms))

    def minimise_shifts(self) -> None:
        """Keep trains near their preferred departures, and through trains moving."""
        terms = [self._step * self._steps_between_trips()] if self._ties else []
        for train, path in self._paths.items():
            if path.preferred is not None:
                terms.append(self.model.new_int_var(0, path.latest - path.earliest + self._step, ""))
                self.model.add_abs_equality(terms[-1], self._times.seconds(self._ends(train)[0]) - path.preferred)
        if terms:
            self.model.minimize(sum(terms))

    def hint(self, placed: Mapping[str, Times]) -> None:
        hinted: set[int] = set()

        def suggest(variable: Any, value: int) -> None:
            if variable is not None and not isinstance(variable, bool) and variable.index not in hinted:
                hinted.add(variable.index)
                self.model.add_hint(variable, value)

        for train, path in self._paths.items():
            suggest(self._placed[train], path.name in placed)
            times = placed.get(path.name)
            if times is None:
                continue
            for event, time in enumerate(times.events, self._first_event[train]):
                suggest(self._moments[event].steps, (time - self._moments[event].offset) // self._step)
                suggest(self._stops[event // 2], times.stops[(event - self._first_event[train]) // 2])
            for number, chosen in zip(self._problem.occupations_of(train).tolist(), times.resources, strict=False):
                for resource, takes in self._uses[number].takes.items():
                    suggest(takes, resource == chosen)

    def solution(self, solver: cp_model.CpSolver) -> dict[str, Times]:
        placed = (train for train in self._paths if solver.boolean_value(self._placed[train]))
        return {self._paths[train].name: self._times_of(train, solver) for train in placed}

    def _times_of(self, train: int, solver: cp_model.CpSolver) -> Times:
        events = range(self._first_event[train], self._first_event[train + 1])
        times = [solver.value(self._times.seconds(self._moments[event])) for event in events]
        stops = [solver.boolean_value(self._stops[event // 2]) for event in events[::2]]

        def chosen(use: Use) -> int:
            passes = use.row.only_if_stopping and not solver.boolean_value(self._stops[use.row.call])
            taken = (resource for resource, takes in use.takes.items() if solver.boolean_value(takes))
            return NONE if passes else next(taken, NONE)

        return Times(
            arrival=tuple(times[ARRIVAL::2]),
            departure=tuple(times[DEPARTURE::2]),
            stops=tuple(stops),
            resources=tuple(chosen(self._uses[number]) for number in self._problem.occupations_of(train).tolist()),
        )
