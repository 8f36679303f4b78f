"""Frequencies for each direction, and the requests that follow from them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from railloop_core.clock import MINUTE, format_time
from railloop_core.control import Control
from railloop_core.model.case import Case
from railloop_core.model.service import Request
from railloop_core.results import SolverResult, Status
from railloop_solvers.corridor import corridors
from railloop_solvers.frequency.exact import solve_exactly
from railloop_solvers.frequency.problem import Choice, FrequencyProblem
from railloop_solvers.verdict import Answer, check_method, judged, no_solution, out_of_time


def solve_frequency(case: Case, method: str, control: Control) -> SolverResult:
    check_method(method, "exact")
    lines, notices = corridors(case, "frequency setting")
    chosen: list[Choice] = []
    requests: list[Request] = []
    is_proved = True
    for problem in map(FrequencyProblem, lines):
        if reasons := list(_periods_without_a_choice(problem)):
            return no_solution(Status.INFEASIBLE, reasons, control)
        status, plan = solve_exactly(problem, control)
        if status is Status.INFEASIBLE:
            return no_solution(status, [_too_few_departures(problem)], control)
        if not plan:
            return out_of_time(control)
        is_proved &= status is Status.OPTIMAL
        chosen += plan
        requests += _requests(problem, plan)
        if round(problem.passengers_outside):
            hours = f"{format_time(problem.periods[0][0])}-{format_time(problem.periods[-1][1])}"
            notices += (
                f"{problem.passengers_outside:,.0f} {problem.corridor.direction} passengers belong to no period of {hours}",
            )
    rows, cost = tuple(choice.row for choice in chosen), round(sum(choice.cost for choice in chosen), 6)
    solved = replace(
        case,
        frequency=rows,
        lines=(),
        requests=tuple(requests),
        timetable=None,
        circulation=(),
        notices=case.notices + notices,
    )
    status = Status.OPTIMAL if is_proved else Status.FEASIBLE
    return judged(Answer(status, solved, cost, cost if is_proved else None, {"trains": len(requests)}), control)


def _requests(problem: FrequencyProblem, plan: Sequence[Choice]) -> Iterator[Request]:
    origin, *stops, destination = problem.corridor.names
    number = 0
    for row in (choice.row for choice in plan):
        for place in range(1, row.trains + 1):
            number += 1
            leaves = int((row.start + place * (row.end - row.start) / row.trains) / MINUTE + 0.5) * MINUTE
            yield Request(
                f"{row.direction[0].upper()}{number:03d}",
                row.train_class,
                origin,
                destination,
                tuple(stops),
                leaves,
                leaves,
            )


def _periods_without_a_choice(problem: FrequencyProblem) -> Iterator[str]:
    settings = problem.settings
    for (start, end), choices in zip(problem.periods, problem.choices, strict=True):
        if not choices:
            intervals = f"{settings.min_interval:g} to {settings.max_interval:g} minutes apart"
            yield f"no whole number of trains runs {intervals} in the period {format_time(start)}-{format_time(end)}"


def _too_few_departures(problem: FrequencyProblem) -> str:
    needed = sum(choices[0].row.trains for choices in problem.choices)
    allowed = sum(limit or 0 for limit in problem.limits)
    limits = ", ".join(f"{name} {limit}" for name, limit in zip(problem.class_names, problem.limits, strict=True))
    shortfall = f"{needed - allowed} too few" if needed > allowed else "too few once each period keeps to one class"
    every = f"a train every {problem.settings.max_interval:g} minutes"
    return f"{every} takes {needed} {problem.corridor.direction} departures; the classes allow {allowed} ({limits}), {shortfall}"
