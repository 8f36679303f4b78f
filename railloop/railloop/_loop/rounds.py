"""The loop itself: let each feedback path propose a plan, and keep it if it is valid and costs less on the same days."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railloop._loop.bias import Bias
from railloop._loop.buffers import BUFFERS
from railloop._loop.crowding import CROWDING
from railloop._loop.evidence import Evidence
from railloop._loop.feedback import Feedback, Situation
from railloop._loop.fit import FIT
from railloop._loop.intervals import INTERVALS
from railloop._loop.judging import score
from railloop._loop.margins import RECOVERY_TIME, TURN_MARGIN
from railloop._loop.pool import TrialPool
from railloop._loop.scope import Scope
from railloop._loop.spacing import SPACING
from railloop._loop.trials import FEWEST_DAYS, Record, Trial, TrialResult, day_cost, loop_days
from railloop._loop.turns import TURNS
from railloop._planning.shares import SHARES
from railloop._planning.stages import Planned, merged
from railloop_core.arrays import Floats
from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_core.plans import Round
from railloop_core.results import SolverResult
from railloop_core.rules.validator import validate_unfolded
from railloop_sim.observation import observe
from railloop_sim.pricing import Pricing


class _Phase(NamedTuple):
    """Its paths take turns for a `share` of the time that is left, and one round takes at most `round_share` of that.

    In a phase that `presses_on`, a path whose change was kept has the next round too.
    """

    paths: tuple[Feedback, ...]
    share: float
    round_share: float
    presses_on: bool


# Large steps first: a change of the service would undo what moving its trains has gained.
_REPLANNING = (
    _Phase((FIT,), share=0.5, round_share=0.5, presses_on=True),
    _Phase((TURN_MARGIN, CROWDING, INTERVALS, RECOVERY_TIME), share=0.75, round_share=0.4, presses_on=True),
)
_REFINING = _Phase((SPACING, BUFFERS, TURNS), share=1, round_share=0.5, presses_on=False)
_MOST_SETBACKS = 3
_MOST_DAYS_TO_LEARN_FROM = 40
# A round that saves less than this share of the cost is kept, but counts as a setback.
_WORTHWHILE = 1e-4


@dataclass(frozen=True)
class _Incumbent:
    case: Case
    untimed: Case
    stages: tuple[SolverResult, ...]
    scope: Scope
    bias: Bias
    record: Record
    pricing: Pricing | None


class _Turn(NamedTuple):
    path: Feedback
    setbacks: int = 0


class _Agenda(NamedTuple):
    """The turns that are `due`, the names of the paths that have had one, and the number of the next round."""

    due: tuple[_Turn, ...]
    in_force: frozenset[str]
    number: int

    def after(self, is_setback: bool, presses_on: bool = False) -> "_Agenda":
        path, setbacks = self.due[0]
        again = (_Turn(path, setbacks + is_setback),) if setbacks + is_setback < _MOST_SETBACKS else ()
        due = (*again, *self.due[1:]) if presses_on and not is_setback else (*self.due[1:], *again)
        return _Agenda(due, self.in_force | {path.name}, self.number + 1)


class _Prepared(NamedTuple):
    """A trial, with the agenda whose first turn it is, and what its path has seen."""

    trial: Trial
    agenda: _Agenda
    seen: str


class Loop:
    """Three sets of days are kept apart: those to learn from, new for each plan; those to choose on; and the caller's."""

    def __init__(self, scope: Scope, planned: Planned, fresh_days: int, budget: Budget) -> None:
        self._budget, first = budget, scope.first
        self._settings = first.settings.loop
        self.rounds: list[Round] = []
        self.ending = ""
        pricing = Pricing(first)
        costs, self._day_seconds = self._first_days(pricing)
        final_seconds = 2 * (fresh_days * self._day_seconds + pricing.first_day_seconds)
        self._reserved = min(final_seconds, SHARES.final_figures * budget.remaining)
        validation = validate_unfolded(first)
        record = Record(len(validation.errors), len(validation.warnings), pricing.pairs_without_a_journey, costs)
        self.best = _Incumbent(first, planned.untimed, planned.results, scope, Bias(), record, pricing)

    def _first_days(self, pricing: Pricing) -> tuple[Floats, float]:
        """The first plan's costs on as many days as the budget allows, and what one day takes of it."""
        budget = self._budget
        work = max(SHARES.days_of_a_draft * budget.affordable, SHARES.days_beside_set_up * pricing.first_day_seconds)
        days = loop_days(0, int(min(self._settings.days, max(FEWEST_DAYS, work / pricing.usual_seconds))))
        # One day alone first, so that loading code is not taken for the time that a day needs.
        costs = [day_cost(pricing, days[0], budget)]
        started, allowed = budget.used, budget.part(SHARES.days)
        while len(costs) < len(days) and not budget.stopped and (len(costs) < FEWEST_DAYS or not allowed.expired):
            costs.append(day_cost(pricing, days[len(costs)], budget))
        return np.array(costs), (budget.used - started) / max(1, len(costs) - 1)

    @cached_property
    def _evidence(self) -> Evidence:
        days = loop_days(len(self.rounds) + 1, min(len(self.best.record.costs), _MOST_DAYS_TO_LEARN_FROM))
        self._budget.spend(len(days) * self._day_seconds)
        case, meter = self.best.case, self.best.pricing.meter if self.best.pricing else None
        return Evidence(case, observe(case, self._budget.seed, days, self._budget, meter=meter))

    def run(self, most_rounds: int | None, pool: TrialPool) -> None:
        for phase in _REPLANNING:
            self._go_through(phase, frozenset(), most_rounds, pool)
        # A path that rests may have something to add once the others have changed the plan.
        before, in_force = None, frozenset([TURN_MARGIN.name] if self.best.bias.margins.turn else [])
        while self.best is not before:
            before, in_force = self.best, self._go_through(_REFINING, in_force, most_rounds, pool)
        self.ending = self.ending or ("no further change helped" if self.rounds else self._why_idle())

    def _go_through(
        self, phase: _Phase, in_force: frozenset[str], most_rounds: int | None, pool: TrialPool
    ) -> frozenset[str]:
        """Returns the names of the paths that have had a turn."""
        ends = self._budget.used + phase.share * self._time_to_propose
        due = tuple(_Turn(path) for path in phase.paths if path.name not in self._settings.without)
        agenda = _Agenda(due, in_force, len(self.rounds) + 1)
        while agenda.due:
            self.ending = self._why_to_end(most_rounds)
            if self.ending or (phase.share < 1 and self._budget.used >= ends):
                break
            count = pool.width if most_rounds is None else min(pool.width, most_rounds - len(self.rounds))
            agenda = self._next_rounds(phase, agenda, count, pool)
        return agenda.in_force

    def _next_rounds(self, phase: _Phase, agenda: _Agenda, count: int, pool: TrialPool) -> _Agenda:
        """Each trial is the one that would follow if those before it failed. So any number of workers has the same rounds."""
        prepared = self._prepare(phase, agenda, count)
        if not prepared:
            return agenda._replace(due=())
        results = pool.results([each.trial for each in prepared], self._budget)
        for each, result in zip(prepared, results, strict=False):
            cost = self._conclude(each, result)
            is_worthwhile = result.record and result.gain and result.gain.mean > _WORTHWHILE * cost
            agenda = each.agenda.after(not is_worthwhile, phase.presses_on)
            if result.record:
                break
        return agenda

    def _prepare(self, phase: _Phase, agenda: _Agenda, count: int) -> list[_Prepared]:
        best, prepared = self.best, list[_Prepared]()
        share = phase.round_share * (1 - self._time_to_simulate / max(self._budget.remaining, 1e-9))
        while agenda.due and len(prepared) < count:
            path, setbacks = agenda.due[0]
            situation = Situation(
                case=best.case,
                untimed=best.untimed,
                evidence=self._evidence,
                scope=best.scope,
                bias=best.bias,
                stages=best.stages,
                has_errors=best.record.errors > 0,
                in_force=agenda.in_force | {path.name},
                setbacks=setbacks,
                round=agenda.number,
                budget=self._budget.part(share),
            )
            if seen := path.seen(situation):
                prepared.append(_Prepared(Trial(path, situation, best.record), agenda, seen))
                agenda = agenda.after(is_setback=True)
            else:
                agenda = agenda._replace(due=agenda.due[1:])
        return prepared

    def _conclude(self, prepared: _Prepared, result: TrialResult) -> float:
        """Records the round. Returns the cost of the plan in hand after it."""
        best, change = self.best, result.change
        if change.case and result.record:
            self.best = _Incumbent(
                case=change.case if change.bias else replace(change.case, notices=best.case.notices),
                untimed=change.untimed or best.untimed,
                stages=merged(best.stages, change.stages),
                scope=best.scope.after(change.case) if change.changes_the_service else best.scope,
                bias=change.bias or best.bias,
                record=result.record,
                pricing=result.pricing,
            )
            del self._evidence
        cost = score(self.best.record.costs, self._settings.risk_aversion)
        self.rounds.append(
            Round(
                number=prepared.agenda.number,
                feedback=prepared.trial.path.name,
                seen=prepared.seen,
                change=change.words if change.case else "nothing",
                verdict=result.verdict,
                kept=self.best is not best,
                gain=result.gain,
                cost=cost,
                seconds=self._budget.elapsed,
            )
        )
        self._budget.improved(cost, None)
        return cost

    def _why_idle(self) -> str:
        if self.best.scope.given.timetable and self._settings.max_shift is None:
            return "the simulation shows nothing that it may act on; max_shift (--max-shift) would let trains move"
        return "the simulation shows nothing that it may act on"

    @property
    def _time_to_simulate(self) -> float:
        """To learn from a candidate, to judge it, and to take the final figures."""
        return self._reserved + 2 * len(self.best.record.costs) * self._day_seconds

    @property
    def _time_to_propose(self) -> float:
        return self._budget.remaining - self._time_to_simulate

    def _why_to_end(self, most_rounds: int | None) -> str:
        if self._budget.stopped:
            return "it was stopped"
        if most_rounds is not None and len(self.rounds) >= most_rounds:
            return "the limit on rounds was reached"
        return "the time limit was reached" if self._time_to_propose <= 0 else ""
