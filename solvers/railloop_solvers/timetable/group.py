"""The work on one independent group of trains, in rounds, so that several groups can share the time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from railloop_core.budget import Budget
from railloop_core.results import Status
from railloop_solvers.search.cp_sat import run_cp_sat
from railloop_solvers.timetable.genetic import evolve_timetables
from railloop_solvers.timetable.model import TimetableModel
from railloop_solvers.timetable.paths import Path, Times
from railloop_solvers.timetable.problem import TimetableProblem
from railloop_solvers.timetable.reinsertion import Reinsertion

# In pairs of trains that may meet in a section. Beyond these CP-SAT proves nothing in any useful time.
_LARGEST_WITHOUT_WAITING = 40_000
_LARGEST_WITH_WAITING = 8_000
_LARGEST_PROVED_IN_A_DRAFT = 1_000
# Of a draft's work, for each group.
_DRAFT_SHARE = 0.4
_NEAR = 15 * 60
_FIRST_EFFORT = 1.0
_EFFORT_WITHOUT_WAITING = 3.0
_SHARE_WITHOUT_WAITING = 0.5
_FIRST_MOVES_PER_TRAIN = 20
_IDLE_MOVES_PER_TRAIN = 1000


class Group:
    """`placed` is the best timetable so far, and `least_travel` a bound for one that places every train."""

    def __init__(
        self,
        problem: TimetableProblem,
        paths: Sequence[Path],
        linked: Mapping[str, Times],
        budget: Budget,
        may_prove: bool,
    ) -> None:
        """`linked` has times for the problem's linked requests, all of which run."""
        self.problem, self.paths, self._budget = problem, paths, budget
        self._meetings = _meetings(paths) if may_prove else math.inf
        pinned = {**problem.given, **linked}
        self.placed: Mapping[str, Times] = {path.name: pinned[path.name] for path in paths if path.name in pinned}
        self._optional = {path.name for path in paths} - self.placed.keys()
        self._is_exhausted = False
        self.least_travel = self._alone = sum(path.alone.travel for path in paths)
        self.is_proved = not self.left_out and self.travel <= self.least_travel

    @property
    def travel(self) -> int:
        return sum(times.travel for times in self.placed.values())

    @property
    def left_out(self) -> int:
        return len(self.paths) - len(self.placed)

    @cached_property
    def reinsertion(self) -> Reinsertion:
        return Reinsertion(self.problem, self.paths, self._budget.seed)

    def offer(self, placed: Mapping[str, Times]) -> bool:
        """Keep a timetable if it is better."""
        is_better = (-len(placed), sum(times.travel for times in placed.values())) < (-len(self.placed), self.travel)
        if is_better:
            self.placed = placed
            self.is_proved = not self.left_out and self.travel <= self.least_travel
        return is_better

    def tidied(self) -> Mapping[str, Times]:
        """The best timetable, with ties broken for preferred departures and against pathing time."""
        placed = [path for path in self.paths if path.name in self.placed]
        has_waits = self.travel > sum(path.alone.travel for path in placed)
        has_preferences = any(path.preferred is not None for path in placed)
        if (has_waits or (self.left_out and has_preferences)) and not self._budget.stopped:
            return self.reinsertion.tidied(self.placed)
        return self.placed

    def generations(self) -> Iterator[None]:
        if self.is_proved:
            return
        for placed in evolve_timetables(self.problem.case, self.reinsertion, self.placed, self._budget):
            self.offer(placed)
            yield
            if self.is_proved:
                return

    def rounds(self) -> Iterator[None]:
        """Works until the next yield. Budgets are counted in moves and effort, so a finished search repeats exactly."""
        meetings = self._meetings
        if self.problem.start and not self.is_proved:
            self.offer(self.reinsertion.repaired(self.placed, self.problem.start))
        if not self.is_proved and meetings <= _LARGEST_WITHOUT_WAITING and not self._budget.expired:
            self._try_without_waiting()
        if not self.is_proved and not self._budget.stopped:
            self.reinsertion.start_from(self.placed, self._budget)
            self.offer(self.reinsertion.best)
        yield
        if self.is_proved:
            return
        effort, moves, last_gain = _FIRST_EFFORT, _FIRST_MOVES_PER_TRAIN * len(self.paths), 0
        idle_moves = _IDLE_MOVES_PER_TRAIN * len(self.paths)
        # In a draft, a large group is only searched, and no further than is affordable once every train has a path.
        is_draft = self._budget.is_draft and meetings > _LARGEST_PROVED_IN_A_DRAFT
        search = self.reinsertion
        draft_moves = _DRAFT_SHARE * self._budget.affordable / search.move_work
        steps = search.annealing(self._budget)
        while not self.is_proved and not self._is_exhausted:
            until = search.moves + moves * search.can_move
            while search.moves < until and not self.is_proved:
                next(steps, None)
                if self.offer(search.best):
                    last_gain = search.moves
                yield
                if is_draft and not self.left_out and search.moves >= draft_moves:
                    return
            if meetings <= _LARGEST_WITH_WAITING and not self.is_proved and not is_draft:
                if self._try_to_prove(effort):
                    search.start_from(self.placed)
                effort, moves = 2 * effort, 2 * moves
                yield
            elif not search.can_move or search.moves > 2 * last_gain + idle_moves:
                return

    def _try_without_waiting(self) -> None:
        """A timetable in which every train runs as if alone meets the lower bound."""
        model = TimetableModel(self.problem, self.paths, most_extra=0)
        model.minimise_shifts()
        model.hint(self.placed)
        status, solver = run_cp_sat(
            model.model, self._budget.part(_SHARE_WITHOUT_WAITING), _EFFORT_WITHOUT_WAITING, linearise=False
        )
        if status in (Status.OPTIMAL, Status.FEASIBLE):
            self.offer(model.solution(solver))
        elif status is Status.INFEASIBLE and self.problem.is_exact:
            self.least_travel = self._alone + self.problem.step

    def _try_to_prove(self, effort: float) -> bool:
        """Returns whether it found a better timetable."""
        step, is_whole = self.problem.step, not self.left_out
        # In a timetable at least as good as this one, no single train waits longer than all of them do here.
        most_extra = self.travel - self._alone if is_whole else max(path.most_extra for path in self.paths)
        model = TimetableModel(self.problem, self.paths, most_extra, optional=() if is_whole else self._optional)
        model.minimise_travel(
            0 if is_whole else sum(path.alone.travel + path.most_extra for path in self.paths) // step + 1
        )
        model.hint(self.placed)
        status, solver = run_cp_sat(model.model, self._budget, effort)
        if status is Status.INFEASIBLE:
            raise RuntimeError("CP-SAT rules out a timetable that the search has found")
        if status is Status.UNKNOWN:
            return False
        if is_whole and self.problem.is_exact:
            self.least_travel = max(
                self.least_travel, self._alone + math.ceil(solver.best_objective_bound - 1e-6) * step
            )
        is_better = self.offer(model.solution(solver))
        self._is_exhausted = status is Status.OPTIMAL
        self.is_proved |= self._is_exhausted and self.problem.is_exact
        return is_better


def _meetings(paths: Sequence[Path]) -> int:
    uses: dict[frozenset[int], list[tuple[int, int]]] = {}
    for path in paths:
        for hop, link in enumerate(pairwise(path.stations)):
            uses.setdefault(frozenset(link), []).append(
                (path.earliest + path.alone.departure[hop], path.latest + path.alone.arrival[hop + 1])
            )
    total = 0
    for spans in uses.values():
        starts = np.sort([start for start, _ in spans])
        total += (
            int(np.searchsorted(starts, [end + _NEAR for _, end in spans]).sum()) - len(spans) * (len(spans) + 1) // 2
        )
    return total
