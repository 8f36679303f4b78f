"""Frequencies for each direction, and the requests that follow from them."""

from collections.abc import Iterator
from dataclasses import replace

from railloop_core.budget import Budget
from railloop_core.clock import format_time
from railloop_core.model.case import Case
from railloop_core.notices import Notice
from railloop_core.results import SolverResult, Status
from railloop_solvers.corridor import corridors
from railloop_solvers.frequency.exact import solve_exactly
from railloop_solvers.frequency.problem import FrequencyProblem, PeriodChoice
from railloop_solvers.frequency.requests import evenly_spaced
from railloop_solvers.verdict import Answer, check_method, judged, no_solution, out_of_time


def solve_frequency(case: Case, method: str, budget: Budget) -> SolverResult:
    check_method(method, "exact", "ga")
    lines, notices = corridors(case, "frequency setting")
    chosen: list[PeriodChoice] = []
    is_proved = True
    for problem in map(FrequencyProblem, lines):
        if reasons := list(_periods_without_a_choice(problem)):
            return no_solution(Status.INFEASIBLE, reasons, budget)
        status, plan = _evolved(problem, budget) if method == "ga" else solve_exactly(problem, budget)
        if status is Status.INFEASIBLE:
            return no_solution(status, [_too_few_departures(problem, True)], budget)
        if not plan:
            return (
                out_of_time(budget)
                if budget.expired
                else no_solution(status, [_too_few_departures(problem, False)], budget)
            )
        is_proved &= status is Status.OPTIMAL
        chosen += plan
        if round(problem.passengers_outside):
            hours = f"{format_time(problem.periods[0][0])}-{format_time(problem.periods[-1][1])}"
            people = f"{problem.passengers_outside:,.0f} {problem.corridor.direction} passengers"
            notices += (
                Notice(
                    "demand_outside_hours", f"{people} belong to no period of {hours}, and are not in the objective"
                ),
            )
    rows, cost = tuple(choice.row for choice in chosen), round(sum(choice.cost for choice in chosen), 6)
    requests = evenly_spaced(case, rows)
    solved = replace(
        case,
        frequency=rows,
        lines=(),
        requests=requests,
        timetable=None,
        circulation=(),
        notices=case.notices + notices,
    )
    status = Status.OPTIMAL if is_proved else Status.FEASIBLE
    return judged(Answer(status, solved, cost, cost if is_proved else None, {"trains": len(requests)}), budget)


def _evolved(problem: FrequencyProblem, budget: Budget) -> tuple[Status, list[PeriodChoice]]:
    # Imported here, so that the exact method does not wait for the compiler to load.
    from railloop_solvers.frequency.genetic import evolve_frequencies

    plan = evolve_frequencies(problem, budget)
    return Status.FEASIBLE if plan else Status.UNKNOWN, plan


def _periods_without_a_choice(problem: FrequencyProblem) -> Iterator[str]:
    settings = problem.settings
    for (start, end), choices in zip(problem.periods, problem.choices, strict=True):
        if not choices:
            intervals = f"{settings.min_interval:g} to {settings.max_interval:g} minutes apart"
            yield f"no whole number of trains runs {intervals} in the period {format_time(start)}-{format_time(end)}"


def _too_few_departures(problem: FrequencyProblem, is_proved: bool) -> str:
    needed = sum(choices[0].row.trains for choices in problem.choices)
    allowed = sum(limit or 0 for limit in problem.limits)
    limits = ", ".join(f"{name} {limit}" for name, limit in zip(problem.class_names, problem.limits, strict=True))
    shortfall = f"{needed - allowed} too few" if needed > allowed else "too few once each period keeps to one class"
    shortfall = shortfall if is_proved or needed > allowed else "and the search found no plan within them"
    every = f"a train every {problem.settings.max_interval:g} minutes"
    return f"{every} takes {needed} {problem.corridor.direction} departures; the classes allow {allowed} ({limits}), {shortfall}"
