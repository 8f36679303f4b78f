"""From a case to a validated, simulated plan, improved by what its simulation shows."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railloop._api.comparison import comparison_of
from railloop._compiling.ahead import compiling_alongside
from railloop._loop.bench import bench_for
from railloop._loop.limits import Limits
from railloop._loop.rounds import Loop
from railloop._planning.assumed_turn import with_a_turn
from railloop._planning.service_stages import first_stages, for_model
from railloop._planning.stages import left_out
from railloop._planning.verdict import concluded
from railloop._wording.loop import conclusion
from railloop._wording.results import count
from railloop_core.budget import DEFAULT_RUNS, DEFAULT_TIME_LIMIT, Budget, ProgressCallback, StopSignal
from railloop_core.errors import DeadlockError, InputError, StoppedError
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import has_random_delays
from railloop_core.model.trains import select_trains
from railloop_core.plans import Plan
from railloop_core.results import Simulation, SolverResult
from railloop_core.rules.validator import check, validate
from railloop_sim.replications import check_options, simulate

# Keeps the searches finite where there is no time limit.
_LARGEST_RATION = 3600.0
# After a stop, each of the two plans is still simulated for this long, so that the best so far comes with figures.
_GRACE_SECONDS = 0.5


class _Simulating(NamedTuple):
    """How a plan's figures are taken."""

    runs: int
    workers: int
    scheduler: str | None

    def run(self, case: Case, budget: Budget) -> Simulation:
        return simulate(case, self.runs, Budget("simulation", **budget.arguments), None, self.workers, self.scheduler)


def plan(
    case: Case,
    *,
    model: str | None = None,
    rounds: int | None = None,
    runs: int = DEFAULT_RUNS,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> Plan:
    """Solve each stage that the case lacks, then improve the plan by what its simulation shows.

    The loop ends after `rounds`, at `time_limit`, or when nothing helps any more.

    Args:
        case: With demand, services, requests or a timetable. `[loop]` limits what may change.
        model: How trains are found for a case that has none: "services", "frequency" or "lines". By default services,
            unless the case has `[lines]` or frequency.csv.
        rounds: The most changes to try. None is no limit, and 0 gives the first plan.
        runs: The random days that the final figures come from. They play no part in choosing the plan.
        time_limit: Seconds after which the best answer so far is returned. Compiling does not count.
        seed: The same seed gives the same result, unless the time limit cuts the search short.
        workers: Processes that share the loop's trials and the days. The result is the same with any number.
        scheduler: The address of a Dask scheduler to run them on.
        progress: Called with a `Progress` for each step of each stage.
        stop: A `threading.Event` or the like. Once it is set, the best answer so far is returned.

    Returns:
        The plan, validated and simulated. Where there is none, its `status` and `reasons` say why.

    Raises:
        InputError: The case has nothing to plan from, or an argument is out of range.
    """
    # Also with no rounds, so that the open loop's plan is the very one that the closed loop starts from.
    ration = min(time_limit, _LARGEST_RATION) if _is_disturbed_or_used(case) else math.inf
    budget = Budget("loop", time_limit, seed, progress, stop, ration)
    check_options(runs, None, workers)
    if rounds is not None and rounds < 0:
        raise InputError(f"rounds must be 0 or more, not {rounds}")
    case = for_model(case, model)
    has_feedback = rounds != 0 and _is_disturbed_or_used(case)
    with compiling_alongside("simulator", *(["retiming"] if has_feedback else [])):
        result = concluded(case, _planned(case, model, rounds, _Simulating(runs, workers, scheduler), budget))
    return replace(result, seconds=budget.elapsed, time_limit=time_limit, most_rounds=rounds)


def _planned(case: Case, model: str | None, rounds: int | None, simulating: _Simulating, budget: Budget) -> Plan:
    # The loop goes by what was stated: a min_turn that railloop adds does not let it chain given units again.
    stated, case = _without_broken_requests(case), _without_broken_requests(with_a_turn(case))
    has_feedback = rounds != 0 and _is_disturbed_or_used(case)
    first, stages = first_stages(_with_given_times_fixed(case), model, budget)
    if case.requests:
        first = replace(first, requests=case.requests)
    if not first.timetable:
        return Plan(first, stages, None, None, budget.elapsed, _reasons(stages))
    try:
        if has_feedback and first.circulation and not budget.stopped:
            loop = Loop(Limits(stated, first), stages, simulating.runs, budget)
            with bench_for(simulating.workers, simulating.scheduler) as bench:
                loop.run(rounds, bench)
            return _after_the_loop(loop, first, simulating, budget)
        simulation = simulating.run(first, budget)
    except (DeadlockError, StoppedError) as error:
        return Plan(first, stages, validate(first), None, budget.elapsed, (*_reasons(stages), str(error)))
    words = "" if rounds == 0 else _why_no_loop(first, has_feedback)
    return Plan(first, stages, validate(first), simulation, budget.elapsed, _reasons(stages), conclusion=words)


def _without_broken_requests(case: Case) -> Case:
    """A train that is not what its request asks for is taken out of the timetable, and so timed again."""
    timetable = case.timetable
    if not (timetable and case.requests and case.sections):
        return case
    faults = {finding.train: finding for finding in check(Movements(case, timetable), ("window", "request"))}
    if not faults:
        return case
    kept = np.flatnonzero([name not in faults for name in timetable.trains])
    first = next(iter(faults.values())).message
    notice = f"timed {count(len(faults), 'train')} again, since the timetable broke what was requested: {first}"
    return replace(
        case,
        timetable=select_trains(timetable, kept) if len(kept) else None,
        circulation=(),
        notices=(*case.notices, notice),
    )


def _with_given_times_fixed(case: Case) -> Case:
    """The timetable solver knows no max_shift, but it leaves alone the trains that have no request."""
    if case.timetable and case.settings.loop.max_shift is not None:
        return replace(case, requests=left_out(case))
    return case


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


def _after_the_loop(loop: Loop, first: Case, simulating: _Simulating, budget: Budget) -> Plan:
    best = loop.best
    simulation = _on_fresh_days(best.case, simulating, budget)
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
        before = _on_fresh_days(first, simulating._replace(runs=simulation.runs), budget)
        result = replace(result, first=first, comparison=comparison_of((first, best.case), (before, simulation)))
    return replace(result, conclusion=conclusion(result, loop.ending))


def _on_fresh_days(case: Case, simulating: _Simulating, budget: Budget) -> Simulation:
    try:
        return simulating.run(case, budget)
    except StoppedError:
        return simulate(case, simulating.runs, Budget("simulation", _GRACE_SECONDS, budget.seed))
