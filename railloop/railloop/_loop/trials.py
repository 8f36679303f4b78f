"""One way to try a change: make the candidate, validate it, and price it on the days of the plan in hand."""

from dataclasses import dataclass, field

import numpy as np

from railloop._loop.feedback import Change, Feedback, Situation
from railloop._loop.judging import gain
from railloop_core.arrays import Floats
from railloop_core.budget import Budget
from railloop_core.clock import format_duration
from railloop_core.errors import DeadlockError, InputError
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for
from railloop_core.results import Estimate
from railloop_core.rules.validator import validate_unfolded
from railloop_core.work import Work
from railloop_sim.pricing import Pricing
from railloop_sim.replications import MOST_RUNS

FEWEST_DAYS = 10


@dataclass(frozen=True)
class Record:
    """What a plan is judged by. Conflicts count pair by pair, and `costs` are those of the days on which plans are compared."""

    errors: int
    warnings: int
    pairs_without_a_journey: int
    costs: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class TrialResult:
    """The candidate has a `record` if it is better than the plan in hand."""

    change: Change
    verdict: str
    gain: Estimate | None = None
    record: Record | None = None
    pricing: Pricing | None = None


@dataclass(frozen=True)
class Trial:
    path: Feedback
    situation: Situation
    to_beat: Record

    def run(self) -> TrialResult:
        self.situation.budget.spend(Work.SET_UP_CALL * len(self.situation.evidence.timetable.station))
        change = self.path.change(self.situation)
        if change.case is None:
            return TrialResult(change, change.words)
        validation = validate_unfolded(change.case)
        if validation.errors:
            return TrialResult(change, f"it breaks a rule: {validation.errors[0].message}")
        if not self.to_beat.errors and len(validation.warnings) > self.to_beat.warnings:
            return TrialResult(change, "it has more warnings than the plan in hand")
        if len(change.case.circulation) > self.situation.scope.most_units:
            return TrialResult(change, "it needs more units, and no fleet says that there are more")
        scope = self.situation.scope.after(change.case) if change.changes_the_service else self.situation.scope
        if (spare := scope.spare_travel(timetable_for(change.case, "the loop"))) < 0:
            return TrialResult(change, f"its trains take {format_duration(-spare)} longer than max_extra_travel allows")
        try:
            return self._priced(change, change.case, len(validation.warnings))
        except (DeadlockError, InputError) as error:
            return TrialResult(change, f"it cannot be simulated: {error}")

    def _priced(self, change: Change, case: Case, warnings: int) -> TrialResult:
        to_beat, budget, aversion = self.to_beat, self.situation.budget, case.settings.loop.risk_aversion
        pricing = Pricing(case)
        if pricing.pairs_without_a_journey > to_beat.pairs_without_a_journey:
            return TrialResult(change, "it leaves more pairs of stations without a journey")
        costs: list[float] = []
        for day in loop_days(0, len(to_beat.costs)):
            if budget.stopped:
                return TrialResult(change, "stopped before it was simulated")
            costs.append(day_cost(pricing, day, budget))
            if len(costs) in (FEWEST_DAYS, len(to_beat.costs)):
                saved = gain(to_beat.costs[: len(costs)], np.array(costs), aversion)
                if not to_beat.errors and saved.high is not None and saved.high < 0:
                    return TrialResult(change, "it costs more", saved)
        record = Record(0, warnings, pricing.pairs_without_a_journey, np.array(costs))
        if to_beat.errors:
            return TrialResult(change, "it mends the errors", saved, record, pricing)
        if saved.low is not None and saved.low > 0:
            return TrialResult(change, "it is valid and costs less", saved, record, pricing)
        return TrialResult(
            change, "it costs the same" if saved.low == saved.high else "any difference may be chance", saved
        )


def day_cost(pricing: Pricing, day: int, budget: Budget) -> float:
    budget.spend(pricing.usual_seconds)
    return pricing.cost(budget.seed, day)


def loop_days(number: int, count: int) -> range:
    """The loop's sets of days lie beyond any that a simulation can be asked for."""
    return range((number + 1) * MOST_RUNS, (number + 1) * MOST_RUNS + count)
