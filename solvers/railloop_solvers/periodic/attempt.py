"""The search for the best day of one set of runs."""

from dataclasses import dataclass, replace

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_core.results import Status
from railloop_core.track.tables import NONE
from railloop_solvers.periodic.bounds import PatternBounds
from railloop_solvers.periodic.day.build import DueTrain, Exceptions, day_of
from railloop_solvers.periodic.day.holds import CONFLICT_SECONDS
from railloop_solvers.periodic.day.template import Template
from railloop_solvers.periodic.mending import Layout, Mender
from railloop_solvers.periodic.pattern import pattern_of
from railloop_solvers.periodic.runs import ServiceRun
from railloop_solvers.periodic.search import Schedule, Search

# Temperatures and the dearest conflict, as shares of one run's passenger time and one unit's cost together.
_HOT, _WARM, _COLD, _MOST_PENALTY = 0.04, 0.008, 0.0002, 0.3
# After a cooling that gains, the next have twice as many rounds, up to so many times the first's.
_ROUNDS, _MOVES_OF_A_RUN, _LONGEST = 50, 60, 4
# The search ends after so many coolings in a row that gain less than this share, or after the most in all.
_MOST_IDLE, _LEAST_GAIN, _MOST_COOLINGS = 3, 0.001, 12
# The first cooling gets this long whatever the time limit, since there is no answer without it.
_LEAST_SECONDS = 3.0
# A train that leaves off its minute costs this share of its worth.
_MOVE_SHARE = 0.5
# In CP-SAT's deterministic seconds.
_PROOF_EFFORT = 2.0


@dataclass(frozen=True, eq=False)
class Found:
    """`journeys` is the passengers' part of the `cost`. Trains are `out_of_step` if no passage excuses their moves."""

    layout: Layout
    conflict: float
    out_of_step: int
    cost: float
    journeys: float

    @property
    def rank(self) -> tuple[float, int, int, float]:
        return self.conflict, self.out_of_step, self.layout.strays, self.cost


class Attempt:
    """`given` is the case with the trains that are planned around."""

    def __init__(self, given: Case, runs: list[ServiceRun]) -> None:
        self.given, self.runs = given, runs
        self.pattern, self.template = pattern_of(given, runs), Template(given, runs)
        self.bounds = PatternBounds(given, self.pattern, self.template)
        self.least_journeys = 0.0

    def _search(self, exceptions: Exceptions) -> Search:
        day = day_of(self.given, self.pattern, self.template, exceptions)
        return Search(self.pattern.network, self.pattern.passengers, CONFLICT_SECONDS, day)

    def best(self, budget: Budget) -> Found | None:
        """The best day that is met, which may still have conflicts. None if no pattern can be free of them."""
        random, search = np.random.default_rng(budget.seed), self._search(Exceptions())
        mender, positioning = Mender(self.given, self.pattern, self.template, budget), Exceptions()
        self.least_journeys = search.lower_bound()
        best: Found | None = None
        hint: Ints | None = None
        idle, length, seconds = 0, 1, 0.0
        for cooling in range(_MOST_COOLINGS):
            if best and (idle == _MOST_IDLE or budget.remaining < seconds / 2):
                break
            # Every other cooling begins afresh. Those between keep most of the best, which suits a large network.
            start = hint if hint is not None else best.layout.times if best and cooling % 2 else None
            started, part, hint = budget.used, budget if best else budget.at_least(_LEAST_SECONDS), None
            times = self.pattern.first_times(random) if start is None else start
            schedule = self._schedule(_HOT if start is None else _WARM, length)
            times = search.cooled(times, schedule, random, part, 0.7 * part.remaining).times
            layout = mender.with_room(mender.laid_out(times, positioning))
            if layout.exceptions != positioning:
                positioning, search = layout.exceptions, self._search(layout.exceptions)
            found = self._judged(mender.with_units_home(mender.with_trains_moved(layout)))
            if not best and found.rank[:2] > (0, 0):
                status, hint, _ = self.bounds.relaxation().solve(part.share(0.2), _PROOF_EFFORT)
                if status is Status.INFEASIBLE:
                    return None
                # CP-SAT's pattern is any that keeps the headways. It is only worth more than one that is far from that.
                hint = hint if found.layout.is_jammed and not self.pattern.is_symmetric else None
            has_gained = best is not None and _gains(found, best)
            idle, length = 0 if has_gained or not best else idle + 1, min(length * (1 + has_gained), _LONGEST)
            if not best or found.rank < best.rank:
                best = found
            seconds = budget.used - started
        return best

    def _schedule(self, hot: float, length: int) -> Schedule:
        scale = (self.least_journeys / len(self.runs) + self.pattern.unit_cost) or 1.0
        return Schedule(
            rounds=_ROUNDS * length,
            moves=_MOVES_OF_A_RUN * len(self.runs) + len(self.pattern.network.period),
            hot=hot * scale,
            cold=_COLD * scale,
            most_penalty=_MOST_PENALTY * scale,
        )

    def _judged(self, layout: Layout) -> Found:
        search = Search(self.pattern.network, self.pattern.passengers, CONFLICT_SECONDS, layout.day)
        candidate, _ = search.judged(layout.times)
        empty_seconds = sum(self.runs[train.run].way.travel for train in layout.exceptions.added)
        cost = candidate.cost + self.given.settings.simulation.cost.train_minute * empty_seconds
        moved = layout.exceptions.moved
        out_of_step = sum(shift is None or not self._is_in_a_passage(layout, train) for train, shift in moved.items())
        cost += _MOVE_SHARE * sum(self.pattern.worth[train.run] for train in moved)
        return Found(layout, candidate.conflict, out_of_step, cost, candidate.journeys)

    def _is_in_a_passage(self, layout: Layout, train: DueTrain) -> bool:
        """Whether it is the first or the last of its period's trains, next to another period."""
        run = self.runs[train.run]
        leaves = layout.day.time[run.first_event] + train.due
        is_followed = any(other.follows == train.run for other in self.runs)
        return (run.follows != NONE and not train.due) or (is_followed and leaves + run.every >= run.until)


def _gains(found: Found, best: Found) -> bool:
    """By enough to be worth going on for."""
    return replace(found, conflict=2 * found.conflict, cost=found.cost * (1 + _LEAST_GAIN)).rank < best.rank
