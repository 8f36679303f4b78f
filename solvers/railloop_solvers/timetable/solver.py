"""A timetable for a case's requests."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from railloop_core.clock import HOUR, format_time, to_minutes
from railloop_core.control import Control
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.geography import distance_km
from railloop_core.model.trains import select_trains
from railloop_core.results import SolverResult, Status
from railloop_solvers.timetable.group import Group
from railloop_solvers.timetable.problem import Path, Times, TimetableProblem
from railloop_solvers.timetable.tables import timetable_of
from railloop_solvers.verdict import Answer, check_method, is_faultless, judged, no_solution, objections, out_of_time

_MOST_EXPLAINED = 50
_MOST_OBJECTIONS = 3


def solve_timetable(case: Case, method: str, control: Control) -> SolverResult:
    check_method(method, "auto", "ga")
    if not case.requests:
        raise InputError(
            "a timetable needs requests in trains.csv; `railloop frequency` or `railloop lines` makes them from demand"
        )
    if not case.sections:
        raise InputError("a timetable needs the run times of sections.csv")
    problem = TimetableProblem(_without_empty_runs(case))
    # CP-SAT would find no timetable at all around fixed trains that conflict with each other.
    may_prove = not problem.fixed or is_faultless(replace(case, requests=(), timetable=problem.fixed, circulation=()))
    groups = [Group(problem, paths, control, may_prove) for paths in problem.independent_groups()]
    _take_turns(groups, [group.generations() if method == "ga" else group.rounds() for group in groups], control)
    placed = {path.name: path.fixed for path in problem.paths if path.fixed}
    for group in groups:
        has_waits = group.travel > sum(path.alone.travel for path in group.paths if path.name in group.placed)
        wants_nearer = (
            method == "auto"
            and (has_waits or group.left_out)
            and any(path.preferred is not None for path in group.paths)
        )
        placed |= group.reinsertion.nearer_preferred(group.placed) if wants_nearer else group.placed
    if not placed and not all(group.is_proved for group in groups):
        return out_of_time(control)
    reasons = (*problem.unplaceable, *_why_left_out(problem, groups, placed, control))
    if not placed:
        return no_solution(Status.INFEASIBLE, reasons, control)

    travel, is_whole = sum(times.travel for times in placed.values()), not reasons
    status = (
        Status.PARTIAL
        if not is_whole
        else Status.OPTIMAL
        if all(group.is_proved for group in groups)
        else Status.FEASIBLE
    )
    bound = sum(group.travel if group.is_proved else group.least_travel for group in groups)
    answer = Answer(
        status,
        _case_with(problem, placed),
        to_minutes(travel),
        to_minutes(bound) if is_whole else None,
        _figures(problem, placed),
        reasons,
    )
    return judged(answer, control, frozenset(problem.fixed.trains if problem.fixed else ()))


def _take_turns(groups: Sequence[Group], work: list[Iterator[None]], control: Control) -> None:
    """The group that has had the least time goes next. Each gets a first round, however short the time limit."""
    spent, reported = dict.fromkeys(work, 0.0), None
    while spent and not (control.stopped if 0 in spent.values() else control.expired):
        rounds, started = min(spent, key=spent.__getitem__), control.elapsed
        try:
            next(rounds)
            spent[rounds] += control.elapsed - started
        except StopIteration:
            del spent[rounds]
        state = sum(group.travel for group in groups), sum(len(group.placed) for group in groups)
        if state != reported:
            reported, total = state, sum(len(group.paths) for group in groups)
            bound = to_minutes(sum(group.least_travel for group in groups)) if state[1] == total else None
            control.improved(to_minutes(state[0]), bound, state[1], total)


def _without_empty_runs(case: Case) -> Case:
    """They belong to the circulation, which a new timetable ends."""
    given = case.timetable
    return (
        replace(case, timetable=select_trains(given, np.flatnonzero(~given.empty)), circulation=()) if given else case
    )


def _case_with(problem: TimetableProblem, placed: Mapping[str, Times]) -> Case:
    notices = problem.case.notices
    if problem.fixed:
        notices += (
            f"kept the {len(problem.fixed)} trains of the timetable that are not requested, and planned around them",
        )
    return replace(problem.case, timetable=timetable_of(problem, placed), circulation=(), notices=notices)


def _why_left_out(
    problem: TimetableProblem, groups: Sequence[Group], placed: Mapping[str, Times], control: Control
) -> Iterator[str]:
    """Each train is put on its least obstructed path, and the validator says what is wrong with that."""
    left_out = [
        (group, train, path) for group in groups for train, path in enumerate(group.paths) if path.name not in placed
    ]
    for number, (group, train, path) in enumerate(left_out):
        window = f"{format_time(path.earliest)}-{format_time(path.latest)}"
        reason = f"{path.name} is left out"
        if (
            number < _MOST_EXPLAINED
            and not control.stopped
            and (times := group.reinsertion.least_obstructed(placed, train))
        ):
            faults = objections(_case_with(problem, {**placed, path.name: times}), path.name)
            more = f"; and {len(faults) - _MOST_OBJECTIONS} more" if len(faults) > _MOST_OBJECTIONS else ""
            reason += f". Its best path in {window} leaves at {format_time(times.departure[0])}"
            reason += (
                f", but {'; '.join(faults[:_MOST_OBJECTIONS])}{more}"
                if faults
                else "; the time ran out before it was placed"
            )
        yield reason


def _figures(problem: TimetableProblem, placed: Mapping[str, Times]) -> dict[str, float]:
    paths = [path for path in problem.paths if path.name in placed]
    extra = sum(placed[path.name].travel - path.alone.travel for path in paths)
    figures = {
        "trains": len(paths),
        "left_out": sum(request.train not in placed for request in problem.case.requests),
        "extra_minutes": to_minutes(extra),
    }
    for name in sorted({path.train_class for path in paths}):
        figures |= _speeds(
            problem.case, name, [(path, placed[path.name]) for path in paths if path.train_class == name]
        )
    return figures


def _speeds(case: Case, name: str, trains: list[tuple[Path, Times]]) -> dict[str, float]:
    """Technical speed leaves out the time standing at stations; travel speed counts it."""
    legs = [
        distance_km(case.stations[here], case.stations[there])
        for path, _ in trains
        for here, there in pairwise(path.stations)
    ]
    travel = sum(times.travel for _, times in trains)
    running = travel - sum(sum(times.departure) - sum(times.arrival) for _, times in trains)
    if None in legs or not running:
        return {}
    km = sum(filter(None, legs))
    figures = {"train_km": km, "technical_speed": km * HOUR / running, "travel_speed": km * HOUR / travel}
    return {f"{figure}.{name}": round(value, 1) for figure, value in figures.items()}
