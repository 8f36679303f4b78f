"""A route is what a service keeps all day: its stops and its class."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.model.case import Case
from railloop_core.model.class_rules import ClassRules, class_rules
from railloop_core.model.network import Link
from railloop_core.model.settings import TrainClass
from railloop_core.model.tables import network_of


@dataclass(frozen=True, eq=False)
class RouteRun:
    """One direction of a route, with no waits for other trains.

    `hops` has the seconds from each stop to the next, and `sections` the seconds in each section of its `way`.
    `first_sections` has the section by which it leaves each stop.
    """

    stops: Ints
    way: tuple[int, ...]
    hops: Floats
    dwell: int
    sections: dict[Link, float]
    first_sections: tuple[Link, ...]

    @cached_property
    def leaves_after(self) -> Floats:
        """The seconds from its start until it leaves each stop but the last."""
        return np.append(0, np.cumsum(self.hops + self.dwell)[:-1])

    @cached_property
    def travel(self) -> float:
        return float(self.leaves_after[-1] + self.hops[-1])


@dataclass(frozen=True, eq=False)
class Route:
    """`max_units` is the longest train that its class and its platforms allow."""

    stops: tuple[int, ...]
    train_class: str
    stock: TrainClass
    rules: ClassRules
    runs: tuple[RouteRun, ...]
    max_units: int

    @property
    def is_ring(self) -> bool:
        return self.stops[0] == self.stops[-1]

    @property
    def ends(self) -> frozenset[int]:
        return frozenset((self.stops[0], self.stops[-1]))

    @cached_property
    def travel(self) -> float:
        """The seconds of one train in each direction, together."""
        return sum(run.travel for run in self.runs)

    @cached_property
    def sections(self) -> frozenset[Link]:
        return frozenset(link for run in self.runs for link in run.sections)


def route_over(case: Case, stops: tuple[int, ...], train_class: str, one_way: bool = False) -> Route | None:
    """None if the class has no run times for some part of the way."""
    rules, platforms = class_rules(case.settings, train_class), network_of(case).platforms
    runs = []
    for order in (stops,) if one_way else (stops, stops[::-1]):
        run = _run(case, order, train_class, rules.min_dwell or 0)
        if run is None:
            return None
        runs.append(run)
    longest = [max(one.max_units or rules.max_units for one in platforms[stop]) for stop in stops if stop in platforms]
    stock = case.settings.classes.get(train_class, TrainClass())
    return Route(stops, train_class, stock, rules, tuple(runs), min([rules.max_units, *longest]))


def _run(case: Case, stops: tuple[int, ...], train_class: str, dwell: int) -> RouteRun | None:
    network, stretch = network_of(case), 1 + case.settings.timetable.supplement
    sections: dict[Link, float] = {}
    stations, hops, first_sections = [stops[0]], [], []
    for origin, destination in pairwise(stops):
        way = network.path((origin, destination), train_class)
        if way is None:
            return None
        for here, there in pairwise(way):
            section = network.section(here, there, train_class)
            assert section, "the path has only sections with a run time"
            added = section.start_add * (here == origin) + section.stop_add * (there == destination)
            sections[here, there] = max(1, ((section.run or 0) + added) * stretch)
        stations += way[1:]
        hops.append(sum(sections[link] for link in pairwise(way)))
        first_sections.append((way[0], way[1]))
    return RouteRun(
        np.array(stops), tuple(stations), np.array(hops, dtype=float), dwell, sections, tuple(first_sections)
    )
