"""Rounds the counts of a typed lines.csv to regular services."""

import math
from collections import Counter
from dataclasses import replace

from railloop_core.budget import Budget
from railloop_core.clock import HOUR, MINUTE, format_time
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.tables import network_of
from railloop_core.notices import Notice
from railloop_core.results import SolverResult, Status
from railloop_solvers.services.day import service_names, service_rows
from railloop_solvers.services.intervals import clock_face_intervals, intervals_by_period
from railloop_solvers.services.moves import Moves
from railloop_solvers.services.periods import demand_ways, periods_of, service_hours
from railloop_solvers.services.problem import Level, ServiceLimits, ServiceProblem
from railloop_solvers.services.routes import Route, route_over
from railloop_solvers.services.search import ServiceSearch
from railloop_solvers.services.solver import chosen, stated_limits, with_services
from railloop_solvers.verdict import no_solution

# A count may be rounded by this share. Two directions that are as close become one service.
_MOST_ROUNDING = 0.25
_MOVES_FOR_A_LINE, _MOST_MOVES = 900, 15_000


def services_from_lines(case: Case, budget: Budget) -> SolverResult:
    """Each line and its reverse become a service of about as many trains. The demand says when most of them run."""
    counts = _routes(case)
    if not counts:
        raise InputError("lines.csv has no line with any trains")
    limits = _limits(case, counts)
    start, end = service_hours(case)
    # A line of a few trains has one interval all day.
    periods = periods_of(
        case, list(counts), demand_ways(case), max(HOUR, int(3 * (end - start) / min(counts.values())))
    )
    menu = clock_face_intervals(case, max(MINUTE, limits.min_interval), end - start, end - start)
    intervals = intervals_by_period(menu, periods)
    problem = ServiceProblem(case, list(counts), periods, limits)
    first = dict.fromkeys(counts, tuple(Level(min(each, key=lambda every: abs(every - HOUR))) for each in intervals))
    search = ServiceSearch(problem, Moves((), intervals, budget.seed), first, budget)
    search.run(min(_MOVES_FOR_A_LINE * len(counts), _MOST_MOVES))
    if (best := search.allowed) is None:
        return no_solution(
            Status.UNKNOWN, ["services: no regular service of these lines keeps the case's limits"], budget
        )

    starts, rounded = {}, []
    for route, name in service_names(best.offer).items():
        trains, first_interval = round(problem.trains(best.offer[route])), best.offer[route][0].every
        if trains > counts[route] and first_interval < periods[0].seconds:
            starts[route], trains = start + first_interval, trains - 1
        ends = " - ".join(case.stations[stop].name for stop in (route.stops[0], route.stops[-1]))
        if abs(trains - counts[route]) > _MOST_ROUNDING * counts[route]:
            reason = f"services: no regular service comes near the {counts[route]:g} trains of {ends}"
            return no_solution(Status.UNKNOWN, [reason], budget)
        rounded.append(
            f"{name} ({ends}) has about {trains} trains{' each way' * (len(route.runs) - 1)} for {counts[route]:g}"
        )
    notice = Notice(
        "lines_made_regular",
        f"lines.csv became regular services from {format_time(start)} to {format_time(end)}: {'; '.join(rounded)}. "
        "--model lines keeps the counts exactly",
    )
    solution = replace(with_services(case, service_rows(problem, best.offer, starts, {}), [notice]), lines=case.lines)
    return chosen(solution, best, budget)


def _routes(case: Case) -> dict[Route, float]:
    """With the trains that each should have in a direction."""
    index = network_of(case).index
    trains: Counter[tuple[tuple[int, ...], str]] = Counter()
    for line in case.lines:
        trains[tuple(index[name] for name in line.calling_points), line.train_class] += line.trains
    counts: dict[Route, float] = {}
    for stops, name in list(+trains):
        count, back = trains.pop((stops, name), 0), trains[stops[::-1], name]
        if not count:
            continue
        is_paired = abs(count - back) <= _MOST_ROUNDING * max(count, back)
        route = route_over(case, stops, name, one_way=not is_paired)
        if route is None:
            ends = f"{case.stations[stops[0]].name} to {case.stations[stops[-1]].name}"
            raise InputError(f"sections.csv gives class {name} no run times from {ends}")
        counts[route] = (count + trains.pop((stops[::-1], name))) / 2 if is_paired else count
    return counts


def _limits(case: Case, counts: dict[Route, float]) -> ServiceLimits:
    """The stated intervals hold where every line's count allows them."""
    limits, (start, end) = stated_limits(case), service_hours(case)
    means = [(end - start) / count for count in counts.values()]
    is_stated = case.settings.frequency is not None
    return replace(
        limits,
        min_interval=limits.min_interval if is_stated and min(means) >= limits.min_interval * len(means) else 0,
        max_interval=limits.max_interval if is_stated and max(means) <= limits.max_interval else math.inf,
        counts=counts,
    )
