"""The search for the best day of one set of runs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_core.results import Status
from railloop_core.track.tables import NONE
from railloop_solvers.periodic.bounds import PatternBounds
from railloop_solvers.periodic.day.build import DueTrain, day_of
from railloop_solvers.periodic.day.holds import CONFLICT_SECONDS
from railloop_solvers.periodic.day.records import PatternDay
from railloop_solvers.periodic.day.template import Template
from railloop_solvers.periodic.pattern import pattern_of
from railloop_solvers.periodic.runs import ServiceRun
from railloop_solvers.periodic.search import CONFLICT_PENALTY, PeriodicSearch, Rounds
from railloop_solvers.periodic.shifts import ShiftedDay, with_trains_shifted
from railloop_solvers.search.annealing import Annealer, Annealing, Restarts

# Its scale is one run's passenger time and one unit's cost together.
_ANNEALING = Annealing(
    hot=0.04,
    cold=0.0002,
    steps=50,
    share=0.7,
    penalty=replace(CONFLICT_PENALTY, most=0.3),
    restarts=Restarts(coolings=12, patience=3, growth=2, longest=4, grows_by_gain=True, least_left=0.5),
)
# While every pattern that was met has a conflict, a valid one may need more units. So hot, the search gives them up.
_FOR_FEASIBILITY = replace(_ANNEALING, hot=0.64, penalty=replace(CONFLICT_PENALTY, most=4.8))
# The temperature at which a cooling starts from an earlier pattern.
_WARM = 0.008
_MOVES_OF_A_RUN = 60
_LEARNING = 0.3
# A cooling gains if it saves this share of the cost.
_LEAST_GAIN = 0.001
# A train that leaves off its minute costs this share of its worth.
_MOVE_SHARE = 0.5
# To prove that no pattern fits: CP-SAT's deterministic seconds, and the share of the budget.
_PROOF_EFFORT = 2.0
_PROOF_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class BestDay:
    """`journeys` is the passengers' part of the `cost`. Trains are `out_of_step` if no passage excuses their moves."""

    shifted: ShiftedDay
    conflict: float
    out_of_step: int
    cost: float
    journeys: float

    @property
    def rank(self) -> tuple[float, int, float]:
        return self.conflict, self.out_of_step, self.cost


class Attempt:
    """`given` is the case with the trains that are planned around."""

    def __init__(self, given: Case, runs: list[ServiceRun]) -> None:
        self.given, self.runs = given, runs
        self.pattern, self.template = pattern_of(given, runs), Template(given, runs)
        self.bounds = PatternBounds(given, self.pattern, self.template)
        self.least_journeys = 0.0

    def _search(self, day: PatternDay) -> PeriodicSearch:
        return PeriodicSearch(self.pattern.network, self.pattern.passengers, CONFLICT_SECONDS, day)

    def _day(self, run_weight: float) -> PatternDay:
        day = day_of(self.given, self.pattern, self.template)
        return day._replace(empty_run_cost=day.empty_run_cost * run_weight)

    def best(self, budget: Budget, run_weight: float = 1) -> BestDay | None:
        """The best day that is met, which may still have conflicts. None if no pattern can be free of them.

        Each empty run that it would need to make room costs `run_weight` times its minutes.
        """
        random, search = np.random.default_rng(budget.seed), self._search(self._day(run_weight))
        self.least_journeys = search.lower_bound()
        best: BestDay | None = None
        hint: Ints | None = None
        scale = (self.least_journeys / len(self.runs) + self.pattern.unit_cost) or 1.0
        rounds = Rounds(_MOVES_OF_A_RUN * len(self.runs) + len(self.pattern.network.period), scale, _LEARNING)
        annealer, granted = Annealer(_ANNEALING, budget), budget.remaining

        def coolings() -> Iterator[tuple[int, float]]:
            """A series that ends with a conflict is tried once more, if it has left as much of the budget as it took."""
            yield from enumerate(annealer.coolings())
            if best and best.conflict and budget.remaining >= granted / 2:
                yield from enumerate(annealer.coolings())

        for cooling, steps in coolings():
            # Every other cooling begins afresh. Those between keep most of the best, which suits a large network.
            start = hint if hint is not None else best.shifted.times if best and cooling % 2 else None
            part, hint = budget.part(essential=not best), None
            times = self.pattern.first_times(random) if start is None else start
            fresh = _FOR_FEASIBILITY if cooling and best and best.conflict else _ANNEALING
            annealing = fresh if start is None else replace(_ANNEALING, hot=_WARM)
            times = search.cooled(times, replace(annealing, steps=steps), rounds, random, part).times
            step = self.pattern.network.step
            found = self._judged(with_trains_shifted(self._day(run_weight), times, step, budget.part(essential=True)))
            if not best and found.rank[:2] > (0, 0):
                status, hint, _ = self.bounds.relaxation().solve(part.part(_PROOF_SHARE), _PROOF_EFFORT)
                if status is Status.INFEASIBLE:
                    return None
                # CP-SAT's pattern is any that keeps the headways. It is only worth more than one that is far from that.
                hint = hint if found.shifted.is_jammed and not self.pattern.is_symmetric else None
            if not best or _gains(found, best):
                annealer.note_gain()
            if not best or found.rank < best.rank:
                best = found
        return best

    def _judged(self, shifted: ShiftedDay) -> BestDay:
        moved, (candidate, _) = shifted.moved, self._search(shifted.day).judged(shifted.times)
        out_of_step = sum(shift is None or not self._is_in_a_passage(shifted, train) for train, shift in moved.items())
        cost = candidate.cost + _MOVE_SHARE * sum(self.pattern.worth[train.run] for train in moved)
        return BestDay(shifted, candidate.conflict, out_of_step, cost, candidate.journeys)

    def _is_in_a_passage(self, shifted: ShiftedDay, train: DueTrain) -> bool:
        """Whether it is the first or the last of its period's trains, next to another period."""
        run = self.runs[train.run]
        leaves = shifted.day.time[run.first_event] + train.due
        is_followed = any(other.follows == train.run for other in self.runs)
        return (run.follows != NONE and not train.due) or (is_followed and leaves + run.every >= run.until)


def _gains(found: BestDay, best: BestDay) -> bool:
    """By enough to be worth going on for."""
    return replace(found, conflict=2 * found.conflict, cost=found.cost * (1 + _LEAST_GAIN)).rank < best.rank
