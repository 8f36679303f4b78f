"""A circulation for a case's timetable."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railloop_core.clock import format_duration, format_time, to_minutes
from railloop_core.control import Control
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.circulation import Unit
from railloop_core.model.tables import rules_of, timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import select_trains
from railloop_core.results import SolverResult, Status
from railloop_solvers.circulation.flow import solve_by_flow
from railloop_solvers.circulation.problem import NO_LIMIT, Chain, CirculationProblem
from railloop_solvers.verdict import Answer, check_method, judged, no_solution, out_of_time


def solve_circulation(case: Case, method: str, control: Control) -> SolverResult:
    """The methods beyond the plain flow are imported only when needed, since they load the compiler."""
    check_method(method, "exact", "tabu")
    settings, timetable = case.settings.circulation, timetable_for(case, "a circulation")
    if control.expired:
        return out_of_time(control)
    least_units, is_given = None, True
    if settings.deadheads:
        from railloop_solvers.circulation.deadheads import with_empty_runs

        if method == "tabu":
            raise InputError("empty runs need the method exact")
        service = select_trains(timetable, np.flatnonzero(~timetable.empty)) if not timetable.empty.all() else timetable
        timetable, least_units = with_empty_runs(replace(case, timetable=service, circulation=()), service, control)
        is_given = timetable is service
        case = replace(case, timetable=timetable, circulation=())

    problem = CirculationProblem.of(case, timetable)
    free = solve_by_flow(problem)
    if reasons := [*_fleet_shortfalls(problem, free), *_imbalances(case, problem), *_too_long(timetable, problem)]:
        is_proved = not settings.deadheads or (is_given and least_units == len(free) and not settings.repeat)
        return no_solution(Status.INFEASIBLE if is_proved else Status.UNKNOWN, reasons, control)
    chains, fewest, bound = _chains(case, problem, free, method, control)
    if chains is None:
        is_proved = not settings.deadheads and fewest > problem.most_units
        return no_solution(
            Status.INFEASIBLE if is_proved else Status.UNKNOWN, [_why_not(problem, free, is_proved)], control
        )

    least_units = least_units or fewest
    layover, has_fewest = problem.layover(chains), is_given and len(chains) == least_units
    figures = {"units": len(chains), "least_units": least_units, "spread": to_minutes(problem.spread(chains))}
    if timetable.empty.any():
        figures |= {
            "empty_runs": timetable.empty.sum(),
            "empty_minutes": to_minutes(timetable.travel_times[timetable.empty].sum()),
        }
    status = Status.OPTIMAL if has_fewest and layover <= bound else Status.FEASIBLE
    answer = Answer(
        status,
        case_with(case, timetable, chains),
        to_minutes(layover),
        to_minutes(bound) if has_fewest else None,
        figures,
    )
    return judged(answer, control)


def _chains(
    case: Case, problem: CirculationProblem, free: list[Chain], method: str, control: Control
) -> tuple[list[Chain] | None, int, float]:
    """A circulation, the fewest units that any can have, and a bound on the layover with that many."""
    if method == "tabu":
        from railloop_solvers.circulation.tabu import tabu_search

        chains = tabu_search(problem, case.settings.heuristic, control)
        return chains if problem.keeps_limits(chains) else None, len(free), problem.layover(free)
    if problem.keeps_limits(free):
        return free, len(free), problem.layover(free)
    from railloop_solvers.circulation.limited import within_limits

    limited = within_limits(problem, free, control)
    return limited.chains, limited.least_units, limited.bound


def case_with(case: Case, timetable: Timetable, chains: list[Chain]) -> Case:
    chains = sorted(chains, key=lambda chain: (timetable.departure[timetable.offsets[chain[0]]], chain[0]))
    units = tuple(
        Unit(str(number), tuple(timetable.trains[train] for train in chain)) for number, chain in enumerate(chains, 1)
    )
    notices = case.notices
    if any(rules_of(case)[name].min_turn is None for name in set(timetable.classes)):
        notices += ("no min_turn is set, so a unit may leave the moment it arrives",)
    return replace(case, circulation=units, notices=notices)


def _fleet_shortfalls(problem: CirculationProblem, chains: list[Chain]) -> Iterator[str]:
    trips, needed = problem.trips, Counter(problem.class_of(chain[0]) for chain in chains)
    fleets = [("the timetable", len(chains), problem.whole_fleet, np.ones(len(problem), dtype=bool))]
    for code, name in enumerate(problem.class_names):
        fleets.append((f"class {name}", needed[code], problem.fleets[code], trips.origin % len(problem.fleets) == code))
    for subject, units, fleet, chosen in fleets:
        if units > fleet:
            departures = np.sort(trips.departure[chosen])
            busy = np.arange(1, len(departures) + 1) - np.searchsorted(
                np.sort(trips.ready[chosen]), departures, side="right"
            )
            peak = f"at {format_time(departures[busy.argmax()])}, {busy.max()} are running or turning"
            yield f"{subject} needs {units} units and the fleet has {fleet}, {units - fleet} too few; {peak}"


def _imbalances(case: Case, problem: CirculationProblem) -> Iterator[str]:
    """However trains are chained, a place gains as many units over the day as it has arrivals over departures."""
    settings, gained = case.settings.circulation, Counter(problem.trips.destination.tolist())
    gained.subtract(problem.trips.origin.tolist())
    for place, units in sorted(gained.items()) if settings.repeat else ():
        if units > 0:
            station, code = divmod(place, len(problem.class_names))
            remedy = (
                "no path was found to run them back empty" if settings.deadheads else "allow empty runs, or add trains"
            )
            gain = f"{case.stations[station].name} gains {units} units of class {problem.class_names[code]}"
            yield f"the day cannot repeat: {gain}; {remedy}"


def _too_long(timetable: Timetable, problem: CirculationProblem) -> Iterator[str]:
    trips = problem.trips
    for train in np.flatnonzero(trips.metres > trips.most_metres):
        km, most = trips.metres[train] / 1000, trips.most_metres / 1000
        yield f"train {timetable.trains[train]} alone runs {km:g} km; max_km is {most:g}"


def _why_not(problem: CirculationProblem, free: list[Chain], is_proved: bool) -> str:
    trips, limits = problem.trips, []
    if trips.most_spread != NO_LIMIT:
        limits.append(
            f"max_spread of {format_duration(trips.most_spread)} (without it, {format_duration(problem.spread(free))})"
        )
    if trips.most_metres != NO_LIMIT:
        longest = max(trips.metres[chain].sum() for chain in free)
        limits.append(f"max_km of {trips.most_metres / 1000:g} (without it, {longest / 1000:g})")
    fleet = f" with at most {problem.whole_fleet} units" if problem.whole_fleet < len(problem) else ""
    return f"no circulation {'keeps' if is_proved else 'was found that keeps'} the {' and the '.join(limits)}{fleet}"
