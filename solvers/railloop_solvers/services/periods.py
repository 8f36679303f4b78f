"""The hours of service, their division into a few periods, and each period's demand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array

from railloop_core.arrays import Floats, Ints
from railloop_core.clock import MINUTE, to_seconds
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.demand import Demand
from railloop_core.model.network import Link
from railloop_core.model.service import USUAL_HOURS
from railloop_core.model.settings import FrequencySettings
from railloop_core.model.tables import network_of
from railloop_solvers.services.routes import Route

# A passage between two periods changes a service's gap twice, and a planner accepts about a dozen changes a day.
_MOST_PERIODS = 6
_MOST_SLOTS = 96
# One more period must promise to save this share of what waiting and running cost.
_LEAST_GAIN = 2e-4


@dataclass(frozen=True, eq=False)
class Period:
    """`passengers` is by origin and destination. `unevenness` is the variance of its hours' demand, over its mean squared."""

    start: int
    end: int
    passengers: Floats
    unevenness: float

    @property
    def seconds(self) -> int:
        return self.end - self.start


def demand_ways(case: Case) -> dict[Link, list[int]]:
    """For each pair of stations that has passengers and that sections join, the way over the fewest of them."""
    if case.demand is None:
        return {}
    network, used = network_of(case), case.demand.passengers > 0
    pairs = sorted(set(zip(case.demand.origin[used].tolist(), case.demand.destination[used].tolist(), strict=True)))
    ways = {pair: network.path(pair) for pair in pairs if not any(case.stations[end].is_junction for end in pair)}
    return {pair: way for pair, way in ways.items() if way}


def service_hours(case: Case) -> tuple[int, int]:
    """Those of [frequency], and else the span of the demand."""
    settings, demand = case.settings.frequency or FrequencySettings(), case.demand
    start, end = USUAL_HOURS
    if demand is not None and demand.passengers.any():
        used = demand.passengers > 0
        start, end = (
            int(demand.start[used].min()) // MINUTE * MINUTE,
            -(-int(demand.end[used].max()) // MINUTE) * MINUTE,
        )
    start = start if settings.start is None else settings.start
    end = end if settings.end is None else settings.end
    if end <= start:
        raise InputError("the hours of [frequency] lie outside those of the demand; give both start and end")
    return start, end


def periods_of(case: Case, routes: Sequence[Route], ways: Mapping[Link, Sequence[int]], shortest: int) -> list[Period]:
    """Periods of at least `shortest` seconds, within each of which the demand is as steady as can be."""
    start, end = service_hours(case)
    shape = (len(case.stations),) * 2
    if case.demand is None or not ways:
        return [Period(start, end, np.zeros(shape), 0)]
    edges = _slot_edges(case, start, end)
    pairs = np.array(list(ways), dtype=np.int64)
    flows = _flows(case.demand, pairs, _lead_times(routes, ways), edges)
    lengths = np.diff(edges)
    busiest = _busiest_section(ways, flows)
    periods = []
    for first, last in pairwise(_cuts(edges, [flows.sum(axis=1), busiest], shortest)):
        passengers = np.zeros(shape)
        passengers[tuple(pairs.T)] = flows[first:last].sum(axis=0)
        rates, weights = busiest[first:last] / lengths[first:last], lengths[first:last]
        mean = np.average(rates, weights=weights)
        unevenness = np.average((rates / mean - 1) ** 2, weights=weights) if mean else 0
        periods.append(Period(int(edges[first]), int(edges[last]), passengers, float(unevenness)))
    return periods


def _slot_edges(case: Case, start: int, end: int) -> Ints:
    settings = case.settings.frequency or FrequencySettings()
    slot = to_seconds(settings.period)
    slot *= -(-(end - start) // (slot * _MOST_SLOTS))
    first = start if settings.start is not None else start // slot * slot
    return np.array([start, *range(first + slot, end, slot), end])


def _lead_times(routes: Sequence[Route], ways: Mapping[Link, Sequence[int]]) -> Floats:
    """For each pair, how long the trains that leave its origin have been on their way, on average."""
    under_way: dict[Link, list[float]] = {}
    for run in (run for route in routes for run in route.runs):
        for link, seconds in zip(run.first_sections, run.leaves_after.tolist(), strict=True):
            under_way.setdefault(link, []).append(seconds)
    means = {link: sum(times) / len(times) for link, times in under_way.items()}
    return np.array([means.get((way[0], way[1]), 0) for way in ways.values()])


def _flows(demand: Demand, pairs: Ints, lead_times: Floats, edges: Ints) -> Floats:
    """Passengers by slot and pair. They belong to the slot in which their train leaves its first stop."""
    place = np.full((len(demand.stations),) * 2, -1)
    place[tuple(pairs.T)] = np.arange(len(pairs))
    pair = place[demand.origin, demand.destination]
    rows = pair >= 0
    pair, passengers, length = pair[rows], demand.passengers[rows], (demand.end - demand.start)[rows]
    begins = demand.start[rows] - lead_times[pair]
    by_then = [
        np.bincount(pair, passengers * np.clip((edge - begins) / length, 0, 1), len(pairs)) for edge in edges[1:]
    ]
    # Those who come before the first train wait for it.
    return np.diff(by_then, axis=0, prepend=0)


def _busiest_section(ways: Mapping[Link, Sequence[int]], flows: Floats) -> Floats:
    links: dict[Link, int] = {}
    entries = [
        (links.setdefault(link, len(links)), pair) for pair, way in enumerate(ways.values()) for link in pairwise(way)
    ]
    uses = coo_array((np.ones(len(entries)), tuple(np.array(entries).T)), shape=(len(links), len(ways)))
    return np.asarray((uses @ flows.T).max(axis=0))


def _cuts(edges: Ints, profiles: Sequence[Floats], shortest: int) -> tuple[int, ...]:
    """The edges at which periods begin and end.

    At its best interval, a period's waiting and running cost goes with the root of its length times its passengers.
    """
    last = len(edges) - 1
    totals = [np.append(0, np.cumsum(profile)) / profile.sum() for profile in profiles if profile.any()]

    def cost(first: int, until: int) -> float:
        share = (edges[until] - edges[first]) / (edges[-1] - edges[0])
        return sum(float(np.sqrt(share * max(0, total[until] - total[first]))) for total in totals) + _LEAST_GAIN

    @cache
    def best(first: int, periods: int) -> tuple[float, tuple[int, ...]]:
        options: list[tuple[float, tuple[int, ...]]] = [(cost(first, last), (first, last))]
        for cut in range(first + 1, last) if periods > 1 else ():
            if min(edges[cut] - edges[first], edges[last] - edges[cut]) >= shortest:
                rest, cuts = best(cut, periods - 1)
                options.append((cost(first, cut) + rest, (first, *cuts)))
        return min(options)

    return best(0, _MOST_PERIODS)[1]
