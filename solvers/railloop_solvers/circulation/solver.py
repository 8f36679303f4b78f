"""A circulation for a case's timetable."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railloop_core.clock import format_time, to_minutes, to_seconds
from railloop_core.control import Control
from railloop_core.model.case import Case
from railloop_core.model.circulation import Unit
from railloop_core.model.timetable import Timetable
from railloop_core.results import SolverResult, Status
from railloop_solvers.circulation.flow import solve_by_flow
from railloop_solvers.circulation.problem import Chain, Trips
from railloop_solvers.verdict import Answer, check_method, judged, no_solution, out_of_time


def solve_circulation(case: Case, method: str, control: Control) -> SolverResult:
    check_method(method, "exact")
    timetable = case._timetable_for("a circulation")
    if control.expired:
        return out_of_time(control)
    trips = Trips.of(case, timetable)
    chains = solve_by_flow(trips)
    if reasons := list(_fleet_shortfalls(case, timetable, trips, chains)):
        return no_solution(Status.INFEASIBLE, reasons, control)
    worked = [int(timetable.travel_times[chain].sum()) for chain in chains]
    if (limit := case.settings.circulation.max_spread) is not None and max(worked) - min(worked) > to_seconds(limit):
        return no_solution(
            Status.UNKNOWN,
            [f"the least-time circulation has a spread of {to_minutes(max(worked) - min(worked)):g} min"],
            control,
        )
    chains.sort(key=lambda chain: (trips.departure[chain[0]], chain[0]))
    units = tuple(
        Unit(str(number), tuple(timetable.trains[train] for train in chain)) for number, chain in enumerate(chains, 1)
    )
    notices = case.notices
    if any(case._rules[name].min_turn is None for name in set(timetable.classes)):
        notices += ("no min_turn is set, so a unit may leave the moment it arrives",)
    layover = to_minutes(trips.layover(chains))
    figures = {"units": len(units), "spread": to_minutes(max(worked) - min(worked))}
    return judged(
        Answer(Status.OPTIMAL, replace(case, circulation=units, notices=notices), layover, layover, figures), control
    )


def _fleet_shortfalls(case: Case, timetable: Timetable, trips: Trips, chains: list[Chain]) -> Iterator[str]:
    needed = Counter(timetable.classes[chain[0]] for chain in chains)
    classes = np.array(timetable.classes)
    fleets = [("the timetable", len(chains), case.settings.circulation.fleet, np.ones(len(trips), dtype=bool))]
    fleets += [
        (f"class {name}", needed[name], own.fleet, classes == name) for name, own in case.settings.classes.items()
    ]
    for subject, units, fleet, chosen in fleets:
        if fleet is not None and units > fleet:
            departures = np.sort(trips.departure[chosen])
            busy = np.arange(1, len(departures) + 1) - np.searchsorted(
                np.sort(trips.ready[chosen]), departures, side="right"
            )
            peak = f"at {format_time(departures[busy.argmax()])}, {busy.max()} are running or turning"
            yield f"{subject} needs {units} units and the fleet has {fleet}, {units - fleet} too few; {peak}"
