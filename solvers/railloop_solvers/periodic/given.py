"""The trains that services are timed around. They keep their times, and have units of their own."""

from dataclasses import replace

import numpy as np

from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_core.model.trains import select_trains
from railloop_core.notices import Notice
from railloop_solvers.circulation.solver import solve_circulation
from railloop_solvers.freedom import trains_by_service

# Of the stage's budget, for giving units to the trains that stay.
_CHAINING_SHARE = 0.2


def with_only(case: Case, services: frozenset[str]) -> Case:
    """Without the rows of other services, and the connections with them."""
    return replace(
        case,
        services=tuple(row for row in case.services if row.name in services),
        connections=tuple(row for row in case.connections if {row.from_service, row.to_service} <= services),
    )


def without_trains_of(case: Case, services: frozenset[str]) -> Case:
    """Also without the empty runs of their units. The trains of other services get those services' names."""
    timetable = case.timetable
    if not timetable:
        return case
    service_of = {train: name for name, trains in trains_by_service(case).items() for train in trains}
    replaced = {train for train, name in service_of.items() if name in services}
    units = tuple(unit for unit in case.circulation if replaced.isdisjoint(unit.trains))
    worked = [train for unit in units for train in unit.trains]
    is_kept = ~np.isin(timetable.trains, list(replaced)) & (~timetable.empty | np.isin(timetable.trains, worked))
    notices = case.notices
    if replaced:
        words = f"planned anew the {len(replaced):,} trains of the timetable that run the services"
        notices += (Notice("trains_timed_again", words),)
    if not (is_kept & ~timetable.empty).any():
        return replace(case, timetable=None, circulation=(), links=(), notices=notices)

    named = replace(timetable, services=tuple(map(service_of.get, timetable.trains, timetable.services)))
    kept = select_trains(named, np.flatnonzero(is_kept))
    names = set(kept.trains)
    links = tuple(link for link in case.links if {link.train, link.other} <= names)
    return replace(case, timetable=kept, circulation=units, links=links, notices=notices)


def with_given_trains(case: Case, services: frozenset[str], budget: Budget) -> Case:
    """The case with only the trains that these services are planned around, each of which has a unit."""
    given = without_trains_of(case, services)
    if not given.timetable:
        return given
    which = "no service" if all(row.name in services for row in case.services) else "no service that was timed"
    words = f"kept the {len(given.timetable):,} trains of the timetable that belong to {which}, and planned around them"
    names, given = set(given.timetable.trains), replace(given, notices=(*given.notices, Notice("trains_kept", words)))
    if names <= {train for unit in given.circulation for train in unit.trains}:
        return given
    alone = replace(given, circulation=(), services=(), connections=())
    chained = rechained(alone.with_settings(circulation={"repeat": False}), budget.part(_CHAINING_SHARE))
    return replace(given, circulation=chained.circulation)


def rechained(case: Case, budget: Budget) -> Case:
    """The case with the circulation solver's units for its trains, or as it is if that finds none."""
    stage = budget.part(essential=True, stage="circulation")
    found = solve_circulation(case.with_settings(circulation={"deadheads": False}), "exact", stage).solution
    return replace(case, timetable=found.timetable, circulation=found.circulation) if found else case
