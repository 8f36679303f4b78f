"""A circulation for a case's timetable."""

from dataclasses import replace

import numpy as np

from railloop_core.budget import Budget
from railloop_core.clock import to_minutes
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for
from railloop_core.notices import Notice
from railloop_core.results import SolverResult, Status
from railloop_solvers.circulation import obstacles
from railloop_solvers.circulation.chaining import (
    Candidate,
    Chaining,
    LimitSearch,
    SearchMethod,
    Shares,
    station_faults,
    unlimited,
)
from railloop_solvers.circulation.legs import Legs, Needs, Rota, Score
from railloop_solvers.circulation.notices import notices_of, restrictions
from railloop_solvers.circulation.problem import Chain, CirculationProblem, Limited
from railloop_solvers.verdict import Answer, check_method, judged, no_solution, out_of_time


def solve_circulation(case: Case, method: str, budget: Budget, needs: Needs | None = None) -> SolverResult:
    """The methods beyond the plain flow are imported only when needed, since they load the compiler."""
    check_method(method, "exact", "tabu")
    timetable_for(case, "a circulation")
    needs = needs or Needs()
    if needs.loads:
        # Simulating them may have used up the time.
        budget = budget.part(essential=True)
    if budget.expired:
        return out_of_time(budget)
    # With empty runs, the fewest units that any choice of them could give.
    fewest = None
    if case.settings.circulation.deadheads:
        from railloop_solvers.circulation.positioning import with_empty_runs

        if method == "tabu":
            raise InputError("empty runs need the method exact")
        case, fewest = with_empty_runs(case, needs, budget)

    legs = Legs(case, needs)
    if reasons := [*obstacles.contradictions(legs)]:
        return no_solution(Status.INFEASIBLE if fewest is None else Status.UNKNOWN, reasons, budget)
    free = unlimited(legs, budget.part(Shares.UNLIMITED))
    # What is proved of these trains says nothing of other empty runs, nor of other ways to use the given ones.
    is_fixed = fewest is None and not legs.has_choice_of_runs
    if free.bound is None:
        return no_solution(Status.INFEASIBLE if is_fixed else Status.UNKNOWN, [obstacles.no_lengths(legs)], budget)
    if free.rotas is None:
        return out_of_time(budget)
    if refusal := _refusal(legs, needs, free.rotas, free.bound, fewest, budget):
        return refusal

    chaining = Chaining(
        legs, free, LimitSearch(_tabu(case), always=True) if method == "tabu" else LimitSearch(_exact), budget
    )
    found = chaining.best()
    if found is None:
        is_proved = chaining.is_impossible and is_fixed
        reasons = [obstacles.broken_limits(legs, free.rotas, bool(chaining.stabling_faults), is_proved)]
        reasons += [fault.message for fault in chaining.stabling_faults]
        if not is_proved:
            reasons += [f"there may be one all the same: {cause}" for cause in restrictions(legs, chaining)]
        return no_solution(Status.INFEASIBLE if is_proved else Status.UNKNOWN, reasons, budget)
    answer = _answer(legs, found, _bound(legs, chaining, found, fewest))
    notices = [*notices_of(legs, needs, chaining, found, len(free.rotas))]
    if answer.status is not Status.OPTIMAL:
        notices += [
            Notice("not_proved_best", f"this circulation is not proved best: {cause}")
            for cause in restrictions(legs, chaining)
        ]
    if found.score.shortfall > legs.score(free.rotas).shortfall:
        shortfalls = obstacles.fleet_shortfalls(legs, free.rotas)
        if reasons := [f"some trains are too short for their loads: {shortfall}" for shortfall in shortfalls]:
            answer = replace(answer, status=Status.PARTIAL, reasons=tuple(reasons))
    return judged(replace(answer, case=replace(found.case, notices=(*case.notices, *notices))), budget)


def _exact(problem: CirculationProblem, free: list[Chain], budget: Budget) -> Limited:
    if problem.keeps_limits(free):
        return Limited(free, len(free), problem.layover(free))
    from railloop_solvers.circulation.limited import within_limits

    return within_limits(problem, free, budget)


def _tabu(case: Case) -> SearchMethod:
    from railloop_solvers.circulation.tabu import tabu_search

    def search(problem: CirculationProblem, free: list[Chain], budget: Budget) -> Limited:
        chains = tabu_search(problem, case.settings.heuristic, budget)
        return Limited(chains if problem.keeps_limits(chains) else None, len(free), problem.layover(free))

    return search


def _refusal(
    legs: Legs, needs: Needs, rotas: list[Rota], bound: Score, fewest: int | None, budget: Budget
) -> SolverResult | None:
    """Why no limits on stations or on a unit's day need be looked at, if the rotas without them already show that."""
    if reasons := [*obstacles.too_far(legs)]:
        return no_solution(Status.INFEASIBLE if fewest is None else Status.UNKNOWN, reasons, budget)
    shortfalls = [*obstacles.fleet_shortfalls(legs, rotas)]
    if shortfalls and needs.loads:
        # Loads only ask for units. The fleet is too small if it cannot even make the stated trains.
        bare = Legs(legs.case, replace(needs, loads={}))
        least = unlimited(bare, budget.part(Shares.IN_FLEET))
        if least.rotas is None or least.bound is None:
            return out_of_time(budget)
        legs, rotas, bound = bare, least.rotas, least.bound
        shortfalls = [*obstacles.fleet_shortfalls(legs, rotas)]
    if not (reasons := [*shortfalls, *obstacles.imbalances(legs, rotas)]):
        return None
    if fewest is None:
        is_proved = bound.units == len(rotas) and not legs.has_choice_of_runs
    else:
        is_proved = fewest == len(rotas) and bool(shortfalls)
    return no_solution(Status.INFEASIBLE if is_proved else Status.UNKNOWN, reasons, budget)


def _bound(legs: Legs, chaining: Chaining, found: Candidate, fewest: int | None) -> Score:
    """No circulation that serves the loads as well scores less. What is not proved is 0."""
    bound = chaining.bound if found.faults else chaining.faultless_bound
    if bound.shortfall != found.score.shortfall or legs.has_choice_of_runs:
        bound = Score(found.score.shortfall)
    if fewest is not None and (fewest != bound.units or legs.timetable.empty.any()):
        bound = Score(found.score.shortfall, units=fewest)
    return bound._replace(units=max(bound.units, legs.most_at_once()))


def _answer(legs: Legs, found: Candidate, bound: Score) -> Answer:
    score, timetable = found.score, legs.timetable
    work = CirculationProblem.of(legs, found.rotas).trips.work
    figures = {"units": score.units, "least_units": bound.units, "spread": to_minutes(int(np.ptp(work)))}
    if not legs.are_single:
        figures["unit_minutes"] = to_minutes(score.running)
    if timetable.empty.any():
        figures["empty_runs"] = timetable.empty.sum()
        figures["empty_minutes"] = to_minutes(timetable.travel_times[timetable.empty].sum())
    # The layover has a bound only among circulations with as many units and as much running.
    has_bound = bound._replace(layover=score.layover) == score
    adds_faults = bool(found.faults) and len(found.faults) > len(station_faults(legs.case, legs))
    return Answer(
        status=Status.OPTIMAL if score == bound and not adds_faults else Status.FEASIBLE,
        case=found.case,
        objective=to_minutes(score.layover),
        bound=to_minutes(bound.layover) if has_bound else None,
        figures=figures,
    )
