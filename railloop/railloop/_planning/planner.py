"""From a case to a validated, simulated plan, improved by what its simulation shows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railloop._analysis.comparison import comparison_of
from railloop._compiling.ahead import compiling_alongside
from railloop._loop.pool import trial_pool
from railloop._loop.rounds import Loop
from railloop._loop.scope import Scope
from railloop._planning.assumed_turn import with_a_turn
from railloop._planning.conclusion import concluded
from railloop._planning.pipeline import for_model, pipeline_for
from railloop._planning.shares import SHARES
from railloop._planning.stages import Planned, StageRunner
from railloop._wording.loop import conclusion
from railloop._wording.results import count
from railloop_core.budget import Budget
from railloop_core.errors import DeadlockError, StoppedError
from railloop_core.model.case import Case
from railloop_core.model.tables import has_random_delays
from railloop_core.model.trains import select_trains
from railloop_core.notices import Notice
from railloop_core.plans import Plan
from railloop_core.results import Simulation, SolverResult
from railloop_core.rules.validator import validate
from railloop_sim.replications import simulate
from railloop_solvers.verdict import findings_of

# After a stop, each of the two plans is still simulated for this long, so that the best so far comes with figures.
_GRACE_SECONDS = 0.5


class FreshDays(NamedTuple):
    """The days that a plan's figures come from, and where they run. The time limit does not cut them short."""

    runs: int
    workers: int
    scheduler: str | None

    def simulate(self, case: Case, budget: Budget) -> Simulation:
        return simulate(case, self.runs, Budget("simulation", **budget.arguments), None, self.workers, self.scheduler)

    def even_after_a_stop(self, case: Case, budget: Budget) -> Simulation:
        try:
            return self.simulate(case, budget)
        except StoppedError:
            return simulate(case, self.runs, Budget("simulation", _GRACE_SECONDS, budget.seed))


def make_plan(
    case: Case, model: str | None, rounds: int | None, days: FreshDays, budget: Budget, time_limit: float
) -> Plan:
    case = for_model(case, model)
    # The loop goes by what was given: a min_turn that railloop adds does not let it chain given units again.
    given, case = _without_broken_requests(case), _without_broken_requests(with_a_turn(case))
    pipeline, has_feedback = pipeline_for(given, model), _is_disturbed_or_used(given)
    if has_feedback:
        # Also with no rounds, so that the open loop's plan is the very one that the closed loop starts from.
        budget = budget.draft(SHARES.draft * min(time_limit, budget.work_left, SHARES.longest_limit))
    with compiling_alongside("simulator", *(["retiming"] if has_feedback and rounds != 0 else [])):
        planned = StageRunner(pipeline, budget).run(case)
        plan = concluded(_simulated(Scope(given, pipeline, planned.case), planned, rounds, days, budget), pipeline)
    return replace(plan, seconds=budget.elapsed, time_limit=time_limit, most_rounds=rounds)


def _simulated(scope: Scope, planned: Planned, rounds: int | None, days: FreshDays, budget: Budget) -> Plan:
    first, stages, has_feedback = planned.case, planned.results, rounds != 0 and _is_disturbed_or_used(planned.case)
    if not first.timetable:
        return Plan(first, stages, None, None, budget.elapsed, _reasons(stages))
    try:
        if has_feedback and first.circulation and not budget.stopped:
            loop = Loop(scope, planned, days.runs, budget)
            with trial_pool(days.workers, days.scheduler) as pool:
                loop.run(rounds, pool)
            return _after_the_loop(loop, first, days, budget)
        simulation = days.simulate(first, budget)
    except (DeadlockError, StoppedError) as error:
        return Plan(first, stages, validate(first), None, budget.elapsed, (*_reasons(stages), str(error)))
    words = "" if rounds == 0 else _why_no_loop(first, has_feedback)
    return Plan(first, stages, validate(first), simulation, budget.elapsed, _reasons(stages), conclusion=words)


def _without_broken_requests(case: Case) -> Case:
    """A train that is not what its request asks for is taken out of the timetable, and so timed again."""
    timetable = case.timetable
    if not (timetable and case.requests and case.sections):
        return case
    faults = {finding.train: finding for finding in findings_of(case, ("window", "request"))}
    if not faults:
        return case
    kept = np.flatnonzero([name not in faults for name in timetable.trains])
    first = next(iter(faults.values())).message
    words = f"timed {count(len(faults), 'train')} again, since the timetable broke what was requested: {first}"
    return replace(
        case,
        timetable=select_trains(timetable, kept) if len(kept) else None,
        circulation=(),
        notices=(*case.notices, Notice("trains_timed_again", words)),
    )


def _is_disturbed_or_used(case: Case) -> bool:
    settings = case.settings.simulation
    has_passengers = case.demand is not None and bool(case.demand.passengers.any())
    return has_passengers or has_random_delays(case) or bool(settings.incidents)


def _why_no_loop(first: Case, has_feedback: bool) -> str:
    if has_feedback and not first.circulation:
        return "The loop did not run: it needs a first plan with a circulation."
    return "There is nothing to feed back, and the first plan stands: the case has neither passengers nor delays."


def _reasons(stages: tuple[SolverResult, ...]) -> tuple[str, ...]:
    return tuple(reason for stage in stages for reason in stage.reasons)


def _after_the_loop(loop: Loop, first: Case, days: FreshDays, budget: Budget) -> Plan:
    best = loop.best
    simulation = days.even_after_a_stop(best.case, budget)
    result = Plan(
        best.case,
        best.stages,
        validate(best.case),
        simulation,
        budget.elapsed,
        _reasons(best.stages),
        tuple(loop.rounds),
    )
    if best.case is not first:
        before = days._replace(runs=simulation.runs).even_after_a_stop(first, budget)
        result = replace(result, first=first, comparison=comparison_of((first, best.case), (before, simulation)))
    return replace(result, conclusion=conclusion(result, loop.ending))
