"""The trains of a case that belong to no service. They keep their times, and have units of their own."""

from dataclasses import replace

import numpy as np

from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_core.model.service_trains import service_trains_of
from railloop_core.model.trains import select_trains
from railloop_solvers.circulation.solver import solve_circulation


def without_service_trains(case: Case) -> Case:
    """The case without the trains of its services, and without the empty runs of their units."""
    timetable = case.timetable
    if not timetable:
        return case
    is_replaced = np.isin(timetable.services, [service.name for service in case.services])
    for direction in service_trains_of(case):
        is_replaced[timetable.train[direction.calls[:, 0]]] = True
    replaced = {name for name, flag in zip(timetable.trains, is_replaced, strict=True) if flag}
    units = tuple(unit for unit in case.circulation if replaced.isdisjoint(unit.trains))
    worked = {train for unit in units for train in unit.trains}
    is_kept = ~is_replaced & (~timetable.empty | np.isin(timetable.trains, list(worked)))
    notices = case.notices
    if replaced:
        notices += (f"planned anew the {len(replaced):,} trains of the timetable that run the services",)
    if not (is_kept & ~timetable.empty).any():
        return replace(case, timetable=None, circulation=(), links=(), notices=notices)

    kept = select_trains(timetable, np.flatnonzero(is_kept))
    names = set(kept.trains)
    links = tuple(link for link in case.links if {link.train, link.other} <= names)
    return replace(case, timetable=kept, circulation=units, links=links, notices=notices)


def with_given_trains(case: Case, budget: Budget) -> Case:
    """The case with only the trains that are planned around, each of which has a unit."""
    given = without_service_trains(case)
    if not given.timetable:
        return given
    notice = (
        f"kept the {len(given.timetable):,} trains of the timetable that belong to no service, and planned around them"
    )
    names, given = set(given.timetable.trains), replace(given, notices=(*given.notices, notice))
    if names <= {train for unit in given.circulation for train in unit.trains}:
        return given
    alone = replace(given, circulation=(), services=(), connections=())
    chained = rechained(alone.with_settings(circulation={"repeat": False}), budget.at_least(5).share(0.2))
    return replace(given, circulation=chained.circulation)


def rechained(case: Case, budget: Budget) -> Case:
    """The case with the circulation solver's units for its trains, or as it is if that finds none."""
    stage = budget.for_stage("circulation", max(budget.remaining, 1.0))
    found = solve_circulation(case.with_settings(circulation={"deadheads": False}), "exact", stage).solution
    return replace(case, timetable=found.timetable, circulation=found.circulation) if found else case
