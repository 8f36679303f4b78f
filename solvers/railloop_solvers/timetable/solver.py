"""A timetable for a case's requests."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from railloop_core.budget import Budget
from railloop_core.clock import format_time, to_minutes
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.trains import select_trains
from railloop_core.results import SolverResult, Status
from railloop_solvers.freedom import Freedom, freedom_of
from railloop_solvers.timetable.assembly import timetable_of
from railloop_solvers.timetable.group import Group
from railloop_solvers.timetable.linked import place_linked
from railloop_solvers.timetable.paths import Times
from railloop_solvers.timetable.problem import TimetableProblem
from railloop_solvers.timetable.summary import figures_of, notices_of
from railloop_solvers.verdict import Answer, check_method, is_faultless, judged, no_solution, objections, out_of_time

_MOST_EXPLAINED = 50
_MOST_OBJECTIONS = 3


def solve_timetable(case: Case, method: str, budget: Budget, freedom: Freedom | None = None) -> SolverResult:
    """By default the requested trains are free, and the others fixed."""
    check_method(method, "auto", "ga")
    freedom = freedom or freedom_of(case)
    if not (case.requests or freedom.leeways):
        raise InputError(
            "a timetable needs requests in trains.csv; `railloop frequency` or `railloop lines` makes them from demand"
        )
    if case.requests and not case.sections:
        raise InputError("a timetable needs the run times of sections.csv")
    case = _without_empty_runs(case)
    problem, linked, unlinkable = place_linked(TimetableProblem(case, freedom), budget)
    # CP-SAT would find no timetable at all around fixed trains that conflict with each other.
    may_prove = not problem.fixed or is_faultless(replace(case, requests=(), timetable=problem.fixed, circulation=()))
    groups = [Group(problem, paths, linked, budget, may_prove) for paths in problem.independent_groups()]
    _take_turns(groups, [group.generations() if method == "ga" else group.rounds() for group in groups], budget)
    placed: dict[str, Times] = {}
    for group in groups:
        placed |= group.tidied() if method == "auto" else group.placed
    is_proved = all(group.is_proved for group in groups) and not unlinkable
    if not placed and not is_proved and not unlinkable:
        return out_of_time(budget)
    reasons = (
        *problem.unplaceable,
        *(f"{name} is left out: no times were found that keep both its links and the rules" for name in unlinkable),
        *_why_left_out(problem, groups, placed, method, budget),
    )
    if not placed:
        return no_solution(Status.INFEASIBLE if is_proved else Status.UNKNOWN, reasons, budget)

    status = Status.OPTIMAL if is_proved else Status.FEASIBLE
    bound = sum(group.travel if group.is_proved else group.least_travel for group in groups)
    notices = notices_of(problem, placed, is_optimal=is_proved and not reasons)
    answer = Answer(
        status=Status.PARTIAL if reasons else status,
        case=replace(
            _case_with(problem, placed),
            requests=case.requests,
            notices=(*case.notices, *(notice for notice in notices if notice not in case.notices)),
        ),
        objective=to_minutes(sum(times.travel for times in placed.values())),
        bound=None if reasons else to_minutes(bound),
        figures=figures_of(
            problem, placed, wanted={*problem.moved, *unlinkable, *(request.train for request in case.requests)}
        ),
        reasons=reasons,
    )
    return judged(answer, budget, freedom)


def _take_turns(groups: Sequence[Group], work: list[Iterator[None]], budget: Budget) -> None:
    """The group that has had the least time goes next. Each gets a first round, however short the time limit."""
    spent, reported = dict.fromkeys(work, -1.0), None
    while spent and not (budget.stopped if -1 in spent.values() else budget.expired):
        rounds, started = min(spent, key=spent.__getitem__), budget.used
        try:
            next(rounds)
            spent[rounds] = max(spent[rounds], 0) + budget.used - started
        except StopIteration:
            del spent[rounds]
        state = sum(group.travel for group in groups), sum(len(group.placed) for group in groups)
        if state != reported:
            reported, total = state, sum(len(group.paths) for group in groups)
            bound = to_minutes(sum(group.least_travel for group in groups)) if state[1] == total else None
            budget.improved(to_minutes(state[0]), bound, state[1], total)


def _without_empty_runs(case: Case) -> Case:
    """They belong to the circulation, which a new timetable ends."""
    given = case.timetable
    return (
        replace(case, timetable=select_trains(given, np.flatnonzero(~given.empty)), circulation=()) if given else case
    )


def _case_with(problem: TimetableProblem, placed: Mapping[str, Times]) -> Case:
    return replace(problem.case, timetable=timetable_of(problem, placed), circulation=())


def _why_left_out(
    problem: TimetableProblem, groups: Sequence[Group], placed: Mapping[str, Times], method: str, budget: Budget
) -> Iterator[str]:
    """Each train is put on its least obstructed path, and the validator says what is wrong with that."""
    left_out = [(group, path) for group in groups for path in group.paths if path.name not in placed]
    for number, (group, path) in enumerate(left_out):
        if number >= _MOST_EXPLAINED or budget.stopped:
            yield f"{path.name} is left out"
            continue
        window = f"{format_time(path.earliest)}-{format_time(path.latest)}"
        times = group.reinsertion.least_obstructed(placed, path.name)
        if times is None:
            # Every other obstacle has a price, so without any path it is the platforms that do not fit.
            times = path.alone_from(path.earliest)
        faults = objections(_case_with(problem, {**placed, path.name: times}), path.name)
        reason = f"{path.name} is left out. Its best path in {window} leaves at {format_time(times.departure[0])}"
        if not faults:
            yield f"{reason}; {_why_unplaced(method, budget)}"
            continue
        more = f"; and {len(faults) - _MOST_OBJECTIONS} more" if len(faults) > _MOST_OBJECTIONS else ""
        yield f"{reason}, but {'; '.join(faults[:_MOST_OBJECTIONS])}{more}"


def _why_unplaced(method: str, budget: Budget) -> str:
    """Of a train that has a free path."""
    if budget.stopped:
        return "the search was stopped before it was placed"
    if budget.expired:
        return "the time ran out before it was placed"
    if method == "ga":
        return "the genetic algorithm did not find that in its [heuristic] generations; try the method auto"
    return "the search ended before it was placed"
