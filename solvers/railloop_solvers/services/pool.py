"""The routes among which services are chosen: between stations where trains may turn, and round rings."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railloop_core.model.case import Case
from railloop_core.model.network import Link, Network
from railloop_core.model.tables import network_of
from railloop_solvers.corridor import class_names
from railloop_solvers.services.routes import Route, route_over

# A way may be this many times as long as the quickest between its ends, unless nothing else serves one of its stops.
_LONGEST_DETOUR = 1.4
# An express must save this share of the stopping train's time.
_LEAST_SAVING = 0.1
# Three stations that are all neighbours are a junction's triangle, unless they are the whole railway.
_SMALLEST_RING = 4


@dataclass(frozen=True)
class RoutePool:
    """`assumed_ends` are stations that had to become termini, although their grade does not make them one."""

    routes: tuple[Route, ...]
    assumed_ends: tuple[int, ...] = ()


def pool_for(case: Case, ways: Mapping[Link, Sequence[int]]) -> RoutePool:
    """Routes that together join every pair of stations in `ways`, as far as any class can."""
    cycles = _cycles(network_of(case))
    ends = _termini(case)
    assumed: list[int] = []
    tried: set[Link] = set()
    routes = _routes(case, ends, cycles)
    while apart := [pair for pair in _not_joined(case, routes, ways) if pair not in tried]:
        # The longest journey's ends are the likeliest to bring other stations in with them.
        pair = max(apart, key=lambda pair: len(ways[pair]))
        tried.add(pair)
        if any(network_of(case).path(pair, name) for name in class_names(case)):
            served = {stop for route in routes for stop in route.stops}
            for station in sorted(set(pair) - {*ends, *assumed}, key=lambda station: (station in served, station)):
                assumed.append(station)
                routes = _routes(case, sorted([*ends, *assumed]), cycles)
                if not _not_joined(case, routes, [pair]):
                    break
    return RoutePool(tuple(routes), tuple(assumed))


def _termini(case: Case) -> list[int]:
    """Stations of grade 1, and ends of the line with no grade. Where no station has a grade, also where lines meet."""
    around = [set(neighbours) for neighbours in network_of(case).neighbours]
    # A line that ends at a junction ends, for passengers, at the station before it.
    while stubs := [code for code, near in enumerate(around) if len(near) == 1 and case.stations[code].is_junction]:
        around[around[stubs[0]].pop()].discard(stubs[0])
    is_graded = any(station.grade is not None for station in case.stations)
    return [
        code
        for code, (station, near) in enumerate(zip(case.stations, around, strict=True))
        if near and not station.is_junction
        if station.grade == 1 or (station.grade is None and len(near) == 1) or (not is_graded and len(near) > 2)
    ]


def _cycles(network: Network) -> list[tuple[int, ...]]:
    """The shortest cycle through each section that lies on one, as its stations in order."""
    links = [(here, there) for here, near in enumerate(network.neighbours) for there in sorted(near) if here < there]
    cycles: dict[frozenset[int], tuple[int, ...]] = {}
    for here, there in links:
        reached: dict[int, tuple[int, ...]] = {here: (here,)}
        queue = [here]
        for station in queue:
            for other in sorted(network.neighbours[station] - reached.keys()):
                if (station, other) != (here, there):
                    reached[other] = (*reached[station], other)
                    queue.append(other)
            if there in reached:
                cycles.setdefault(frozenset(reached[there]), reached[there])
                break
    return list(cycles.values())


def _routes(case: Case, ends: Sequence[int], cycles: Sequence[tuple[int, ...]]) -> list[Route]:
    routes: list[Route] = []
    for name in class_names(case):
        ways = [*_lines(case, ends, cycles, name), *_rings(case, ends, cycles)]
        every_stop = (tuple(code for code in way if not case.stations[code].is_junction) for way in ways)
        for stops in dict.fromkeys(every_stop):
            route = route_over(case, stops, name)
            if route is not None:
                routes += [route, *_expresses(case, route)]
    return routes


def _lines(case: Case, ends: Sequence[int], cycles: Sequence[tuple[int, ...]], name: str) -> list[list[int]]:
    """The quickest way between each two termini, and other ways round the network's cycles."""
    network = network_of(case)
    on_cycles = sorted({link for cycle in cycles for link in pairwise((*cycle, cycle[0]))})

    def seconds(way: Sequence[int]) -> int:
        sections = (network.section(*link, name) for link in pairwise(way))
        return sum(section.run or 0 for section in sections if section)

    ways: list[list[int]] = []
    long_ways: list[list[int]] = []
    for origin, destination in combinations(ends, 2):
        quickest = network.path((origin, destination), name)
        if quickest is None:
            continue
        ways.append(quickest)
        longest = _LONGEST_DETOUR * seconds(quickest)
        for via in (*on_cycles, *(link[::-1] for link in on_cycles)):
            way = network.path((origin, *via, destination), name)
            if way and len(set(way)) == len(way) and way != quickest:
                (ways if seconds(way) <= longest else long_ways).append(way)
    served = {station for way in ways for station in way}
    return ways + [way for way in long_ways if not served.issuperset(way)]


def _rings(case: Case, ends: Sequence[int], cycles: Sequence[tuple[int, ...]]) -> Iterator[tuple[int, ...]]:
    """Each begins at the station that is best suited for trains to stand."""
    network = network_of(case)
    for cycle in cycles:
        stops = [code for code in cycle if not case.stations[code].is_junction]
        is_whole_railway = all(len(network.neighbours[code]) == 2 for code in cycle)
        if len(stops) >= (3 if is_whole_railway else _SMALLEST_RING):
            home = max(stops, key=lambda code: (code in ends, network.platform_count(code) or np.inf, -code))
            ring = (*stops[stops.index(home) :], *stops[: stops.index(home)], home)
            yield min(ring, ring[::-1])


def _expresses(case: Case, stopping: Route) -> Iterator[Route]:
    """Over the same way, with stops only at stations of grade 1, or of grades 1 and 2."""
    first, *between, last = stopping.stops
    if stopping.is_ring or all(case.stations[code].grade is None for code in between):
        return
    patterns = (tuple(code for code in between if (case.stations[code].grade or 3) <= grade) for grade in (1, 2))
    for stops in dict.fromkeys(patterns):
        express = route_over(case, (first, *stops, last), stopping.train_class)
        if express and express.sections == stopping.sections and express.travel < (1 - _LEAST_SAVING) * stopping.travel:
            yield express


def _not_joined(case: Case, routes: Iterable[Route], pairs: Iterable[Link]) -> list[Link]:
    hops = np.array([hop for route in routes for hop in pairwise(route.stops)], dtype=np.int64).reshape(-1, 2)
    graph = coo_array((np.ones(len(hops)), tuple(hops.T)), shape=(len(case.stations),) * 2)
    part = connected_components(graph, directed=False)[1].tolist()
    return [(origin, destination) for origin, destination in pairs if part[origin] != part[destination]]
