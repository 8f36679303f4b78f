"""A line plan for each direction, and the requests that follow from it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from railloop_core.budget import Budget
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.service import Line
from railloop_core.model.settings import LineWeights
from railloop_core.notices import Notice
from railloop_core.results import Breakdown, SolverResult, Status
from railloop_solvers.corridor import corridors
from railloop_solvers.lines.exact import LineOutcome, annealed_plans, choose, rank
from railloop_solvers.lines.genetic import evolve_plan
from railloop_solvers.lines.pool import SLIVER, Goal, Loaded, load
from railloop_solvers.lines.problem import LineProblem
from railloop_solvers.lines.requests import requests_for
from railloop_solvers.verdict import Answer, check_method, judged, no_solution, out_of_time

_PROFIT_ONLY = LineWeights(time=0, fare=0, profit=1)
_POINTS_FOR_TWO_LEVELS = 4
_MOST_PAIRS_NAMED = 5
# Of a direction's budget: for annealing, where a MIP follows it; and for the upper of two levels.
_SEARCH_SHARE = 0.7
_UPPER_LEVEL_SHARE = 0.4


def solve_lines(case: Case, method: str, budget: Budget) -> SolverResult:
    check_method(method, "exact", "ga")
    ways, notices = corridors(case, "line planning")
    problems = [LineProblem(corridor) for corridor in ways]
    settings = problems[0].settings
    if method == "ga" and (settings.trade_off or settings.two_level is not None):
        raise InputError("the two-level mode and the trade-off curve need the method exact")
    if budget.expired:
        return out_of_time(budget)
    outcomes, curves = [], []
    for number, problem in enumerate(problems):
        share = budget.part(1 / (len(problems) - number))
        curves.append(_trade_off(problem, share))
        outcomes.append(
            LineOutcome(load(problem, evolve_plan(problem, share), settings.weights))
            if method == "ga"
            else _best(problem, curves[-1], share)
        )
    solved = list(zip(problems, outcomes, strict=True))
    reasons = tuple(reason for problem, outcome in solved for reason in _not_carried(problem, outcome))
    if not (lines := tuple(line for problem, outcome in solved for line in _lines(problem, outcome.loaded))):
        return no_solution(
            Status.INFEASIBLE if all(outcome.is_proved for outcome in outcomes) else Status.UNKNOWN, reasons, budget
        )

    weights, shares = (
        settings.weights if settings.two_level is None else _PROFIT_ONLY,
        [problem.full_fares for problem in problems],
    )
    objective = np.average(
        [problem.objective(outcome.loaded.totals, weights) for problem, outcome in solved], weights=shares
    )
    bounds = [outcome.bound for outcome in outcomes if outcome.bound is not None]
    bound = round(float(np.average(bounds, weights=shares)), 8) if len(bounds) == len(outcomes) else None
    figures = _indicators(solved) | {"pool": sum(outcome.pool for outcome in outcomes)}
    if bound is not None and not all(outcome.is_whole for outcome in outcomes):
        words = f"the line plan's bound holds for its pool of {figures['pool']} services, not for every possible one"
        notices += (Notice("bound_for_pool_only", words),)
    planned = replace(
        case,
        frequency=(),
        lines=lines,
        requests=requests_for(case, lines),
        timetable=None,
        circulation=(),
        notices=case.notices + notices,
    )
    status = (
        Status.PARTIAL
        if reasons
        else Status.OPTIMAL
        if all(outcome.is_proved for outcome in outcomes)
        else Status.FEASIBLE
    )
    tables = (_curve_table(problems, curves),) if any(curves) else ()
    return judged(Answer(status, planned, round(float(objective), 8), bound, figures, reasons, tables), budget)


def _passengers_only(weights: LineWeights) -> LineWeights:
    return weights.model_copy(update={"profit": 0})


def _trade_off(problem: LineProblem, budget: Budget) -> list[Loaded]:
    """Plans from the passengers' best to the operator's, of which none beats another for both."""
    settings = problem.settings
    points = settings.trade_off or (0 if settings.two_level is None else _POINTS_FOR_TWO_LEVELS)
    plans: list[Loaded] = []
    for profit in (
        [0, *np.geomspace(0.05, 20, points - 1) * (settings.weights.time + settings.weights.fare) / 2] if points else ()
    ):
        if plans and budget.expired:
            break
        weights = settings.weights.model_copy(update={"profit": float(profit)})
        plans.append(
            annealed_plans(problem, weights, budget.part(_SEARCH_SHARE / (points + 1 - len(plans))), 1 / points)[0]
        )
    front: list[Loaded] = []
    for plan in sorted(plans, key=lambda plan: rank(problem, plan, _passengers_only(settings.weights))):
        if not front or (
            plan.totals.profit > front[-1].totals.profit and plan.totals.carried > front[0].totals.carried - SLIVER
        ):
            front.append(plan)
    return front


def _best(problem: LineProblem, curve: list[Loaded], budget: Budget) -> LineOutcome:
    settings, effort = problem.settings, 1 / (len(curve) + 1)
    if settings.two_level is None:
        plans = annealed_plans(problem, settings.weights, budget.part(1 if budget.is_draft else _SEARCH_SHARE), effort)
        return choose(problem, Goal(settings.weights), plans[0], [other.plan for other in plans + curve], budget)
    passengers, pool = _passengers_only(settings.weights), [other.plan for other in curve]
    upper = choose(problem, Goal(passengers), curve[0], pool, budget.part(_UPPER_LEVEL_SHARE))
    cap = (1 + settings.two_level) * problem.objective(upper.loaded.totals, passengers) + 1e-9
    within = [plan for plan in (upper.loaded, *curve) if problem.objective(plan.totals, passengers) <= cap]
    lower = choose(
        problem,
        Goal(_PROFIT_ONLY, passengers, cap),
        min(within, key=lambda plan: rank(problem, plan, _PROFIT_ONLY)),
        pool,
        budget,
    )
    return replace(lower, is_proved=upper.is_proved and lower.is_proved)


def _lines(problem: LineProblem, loaded: Loaded) -> Iterator[Line]:
    for service in sorted(
        loaded.plan, key=lambda service: (service.calls[0], -service.calls[-1], len(service.calls), service)
    ):
        origin, *stops, destination = (problem.corridor.names[at] for at in service.calls)
        trains, (passengers, passenger_km) = loaded.plan[service], loaded.riders[service]
        seat_km = trains * problem.seats[service.class_code] * problem.length(service)
        figures = round(passengers, 1), round(float(passenger_km / seat_km), 4)
        yield Line(problem.class_names[service.class_code], origin, destination, tuple(stops), trains, *figures)


def _not_carried(problem: LineProblem, outcome: LineOutcome) -> Iterator[str]:
    railway, names, plan = problem.railway, problem.corridor.names, outcome.loaded.plan
    left = railway.demand - outcome.loaded.carried
    if left.sum() < 100 * SLIVER:
        return
    worst = [pair for pair in np.argsort(-left, kind="stable")[:_MOST_PAIRS_NAMED] if left[pair] > SLIVER]
    pairs = ", ".join(
        f"{names[railway.origin[pair]]} -> {names[railway.destination[pair]]} {left[pair]:,.0f}" for pair in worst
    )
    full = []
    for at in problem.termini:
        if (
            sum(trains for service, trains in plan.items() if service.calls[0] == at) >= railway.most_departures[at]
            and at != problem.termini[-1]
        ):
            full.append(f"max_departures of {names[at]} ({railway.most_departures[at]})")
        if (
            sum(trains for service, trains in plan.items() if service.calls[-1] == at) >= railway.most_arrivals[at]
            and at != problem.termini[0]
        ):
            full.append(f"max_arrivals of {names[at]} ({railway.most_arrivals[at]})")
        if (
            sum(trains for service, trains in plan.items() if service.calls[0] <= at < service.calls[-1])
            >= railway.most_trains
        ):
            full.append(f"section_capacity beyond {names[at]} ({railway.most_trains})")
    if (np.minimum(railway.begins[railway.origin], railway.ends[railway.destination]) < 0).any():
        full.append("the last stations of grade 1, beyond which no train runs")
    limits = f"limits reached: {', '.join(full)}" if full else "no limit is reached, so the search fell short"
    yield f"{left.sum():,.0f} {problem.corridor.direction} passengers are not carried, most of all {pairs}; {limits}"


def _indicators(solved: Sequence[tuple[LineProblem, LineOutcome]]) -> dict[str, float]:
    """The study's six, and the profit. Frequencies are trains calling a day, for a station and a direction."""
    calls, is_terminus = [], []
    for problem, outcome in solved:
        calls += [
            sum(trains for service, trains in outcome.loaded.plan.items() if at in service.calls)
            for at in range(len(problem.railway.km))
        ]
        is_terminus += (problem.railway.grade == 1).tolist()
    trains, totals = (
        sum(sum(outcome.loaded.plan.values()) for _, outcome in solved),
        [outcome.loaded.totals for _, outcome in solved],
    )
    return {
        "service_frequency": round(float(np.mean(calls)), 2),
        "grade_1_frequency": round(float(np.average(calls, weights=is_terminus)), 2),
        "passenger_km": round(sum(total.passenger_km for total in totals)),
        "direct_share": round(
            sum(total.carried for total in totals) / sum(int(problem.railway.demand.sum()) for problem, _ in solved), 6
        ),
        "trains": trains,
        "stops_per_train": round(sum(calls) / trains - 2, 2),
        "profit": round(sum(total.profit for total in totals)),
    }


def _curve_table(problems: Sequence[LineProblem], curves: Sequence[list[Loaded]]) -> Breakdown:
    points = [(problem, plan) for problem, curve in zip(problems, curves, strict=True) for plan in curve]
    figures = {
        "passenger_cost": [
            problem.objective(plan.totals, _passengers_only(problem.settings.weights)) for problem, plan in points
        ],
        **{name: [getattr(plan.totals, name) for _, plan in points] for name in ("profit", "minutes", "fares")},
        "trains": [sum(plan.plan.values()) for _, plan in points],
    }
    return Breakdown.of("trade_off", {"direction": [problem.corridor.direction for problem, _ in points]}, figures)
