"""From an offer to the rows of services.csv, with first and last trains that cover the demand."""

import math
from collections.abc import Iterator, Mapping
from itertools import groupby

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import MINUTE, to_seconds
from railloop_core.model.service import Service
from railloop_solvers.services.passengers import DIRECT
from railloop_solvers.services.problem import Offer, ServiceProblem, running_in
from railloop_solvers.services.routes import Route

# Times that railloop chooses for the ends of the day are multiples of this.
_ROUND = 5 * MINUTE


def service_rows(
    problem: ServiceProblem, offer: Offer, starts: Mapping[Route, int], ends: Mapping[Route, int]
) -> tuple[Service, ...]:
    """Periods in which a route runs alike become one row. `starts` and `ends` take the place of the day's."""
    stations, periods = problem.case.stations, problem.periods
    rows = []
    for route, name in service_names(offer).items():
        for level, group in groupby(range(len(periods)), key=offer[route].__getitem__):
            alike = list(group)
            start, end = periods[alike[0]].start, periods[alike[-1]].end
            if level.every:
                row = Service(
                    name=name,
                    stops=tuple(stations[stop].name for stop in route.stops),
                    start=starts.get(route, start) if alike[0] == 0 else start,
                    end=ends.get(route, end) if end == periods[-1].end else end,
                    every=level.every,
                    train_class=route.train_class,
                    one_way=len(route.runs) == 1,
                    units=level.units if level.units > 1 else None,
                )
                rows.append(row)
    return tuple(rows)


def service_names(offer: Offer) -> dict[Route, str]:
    """S1, S2 and so on, with those that run all day first, and the longer before the shorter."""

    def order(route: Route) -> tuple[object, ...]:
        return not all(level.every for level in offer[route]), -len(route.stops), route.stops, route.train_class

    return {route: f"S{number}" for number, route in enumerate(sorted(offer, key=order), start=1)}


def early_starts(problem: ServiceProblem, offer: Offer) -> dict[Route, int]:
    """A route starts before the demand does if that saves those further along its way more than the trains cost."""
    period, running = problem.periods[0], running_in(offer, 0)
    if not running:
        return {}
    runs, journeys = problem.assignment(0, running)
    boarding = iter(np.split(journeys.boarding / period.seconds, runs.offsets[1:-1]))
    starts = {}
    for route, level in running:
        rates = np.concatenate([next(boarding) for _ in route.runs])
        reached = np.concatenate([run.leaves_after for run in route.runs])
        leads = np.arange(0, min(reached.max(), period.start) + 1, level.every)
        waiting = [float(rates @ np.maximum(reached - lead, 0) ** 2) / 2 / MINUTE for lead in leads]
        costs = problem.prices.waiting * np.array(waiting) + problem.round_trip_cost(route) * np.arange(len(leads))
        starts[route] = period.start - int(leads[costs.argmin()])
    return starts


def late_ends(problem: ServiceProblem, offer: Offer) -> dict[Route, int]:
    """A route runs on until those who set out last, and must change into it, have done so."""
    case, last = problem.case, len(problem.periods) - 1
    running, day_end = running_in(offer, last), problem.periods[last].end
    if not running or case.demand is None:
        return {}
    demand, via = case.demand, problem.assignment(last, running)[1].via
    sets_out = np.zeros(via.shape, dtype=np.int64)
    np.maximum.at(
        sets_out, (demand.origin, demand.destination), np.minimum(demand.end, day_end) * (demand.passengers > 0)
    )
    rides = _rides(offer, last)
    changes = [to_seconds(case.settings.simulation.min_change), *(row.min_change or 0 for row in case.transfers)]
    ends = {route: day_end for route, _ in running}
    for origin, destination in np.argwhere((sets_out > 0) & (via != DIRECT)).tolist():
        time = float(sets_out[origin, destination])
        legs = [(origin, destination)] if (origin, destination) in rides else _legs(via, origin, destination)
        for leg in legs:
            route, leaves_after, ride = max(rides[leg], key=lambda option: ends[option[0]] + option[1])
            ends[route] = max(ends[route], math.ceil((time - leaves_after) / _ROUND) * _ROUND if time > day_end else 0)
            # The minutes are not known yet, so the train may have just left.
            time += offer[route][last].every + ride + max(changes)
    return ends


def _rides(offer: Offer, at: int) -> dict[tuple[int, int], list[tuple[Route, float, float]]]:
    """For each pair that needs no change: each route, how long after its start a train leaves, and the ride."""
    rides: dict[tuple[int, int], list[tuple[Route, float, float]]] = {}
    for route, _ in running_in(offer, at):
        for run in route.runs:
            stops, leaves = run.stops.tolist(), run.leaves_after.tolist()
            arrives = (run.leaves_after + run.hops).tolist()
            lap = run.travel + run.dwell
            for first in range(len(leaves)):
                for last in range(first, first + len(leaves) - 1 if route.is_ring else len(leaves)):
                    laps, hop = divmod(last, len(leaves))
                    # Whoever rides past a ring's first stop needs the train that leaves it a lap later.
                    option = route, leaves[first] - laps * lap, arrives[hop] + laps * lap - leaves[first]
                    rides.setdefault((stops[first], stops[hop + 1]), []).append(option)
    return rides


def _legs(via: Ints, origin: int, destination: int) -> Iterator[tuple[int, int]]:
    hub = int(via[origin, destination])
    if hub == DIRECT:
        yield origin, destination
    else:
        yield from _legs(via, origin, hub)
        yield from _legs(via, hub, destination)
