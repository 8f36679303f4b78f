"""The line from the first station to the last, on which frequencies and lines are planned."""

from itertools import pairwise

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.demand import Demand, select_rows
from railloop_core.model.service import DEFAULT_CLASS, DIRECTIONS, Direction
from railloop_core.model.tables import network_of
from railloop_core.notices import Notice


class Corridor:
    """One direction of the line. `stops` are its stations but for junctions, and places count along them."""

    def __init__(self, case: Case, demand: Demand, direction: Direction, path: list[int]) -> None:
        self.case, self.direction, self.path = case, direction, path
        self.stops = [station for station in path if not case.stations[station].is_junction]
        self.names = tuple(case.stations[station].name for station in self.stops)
        place = np.full(len(case.stations), -1)
        place[self.stops] = np.arange(len(self.stops))
        self.serves: Flags = (place[demand.origin] >= 0) & (place[demand.origin] < place[demand.destination])
        self.demand = select_rows(demand, self.serves)
        self.origin: Ints = place[self.demand.origin]
        self.destination: Ints = place[self.demand.destination]

    def run_times(self, train_class: str) -> list[int]:
        """Seconds from each stop to the next, for a train that calls at all of them."""
        network, legs = network_of(self.case), []
        for here, there in pairwise(self.path[self.path.index(self.stops[0]) : self.path.index(self.stops[-1]) + 1]):
            if (section := network.section(here, there, train_class)) is None:
                raise InputError(f"sections.csv gives class {train_class} no run time for {network.label(here, there)}")
            if here in self.stops:
                legs.append(section.start_add)
            legs[-1] += (section.run or 0) + section.stop_add * (there in self.stops)
        return legs


def main_line(case: Case, purpose: str) -> list[int]:
    if not case.sections:
        raise InputError(f"{purpose} needs the run times of sections.csv")
    first, last = case.stations[0].name, case.stations[-1].name
    if (path := network_of(case).path((0, len(case.stations) - 1))) is None:
        raise InputError(
            f"{purpose} works on the line from the first station to the last, but no sections join {first} and {last}"
        )
    # On a ring the first and the last station are neighbours, and the line is the long way round.
    if all(there in network_of(case).neighbours[here] for here, there in pairwise(range(len(case.stations)))):
        path = list(range(len(case.stations)))
    if sum(not case.stations[station].is_junction for station in path) < 2:
        raise InputError(f"{purpose} needs two stations that are not junctions")
    return path


def corridors(case: Case, purpose: str) -> tuple[list[Corridor], tuple[Notice, ...]]:
    """The directions that have demand, and a notice of any demand that lies off the line."""
    if not case.demand or not case.demand.passengers.any():
        raise InputError(f"{purpose} needs passengers in demand.csv")
    path = main_line(case, purpose)
    first, last = case.stations[0].name, case.stations[-1].name
    both = [
        Corridor(case, case.demand, direction, way)
        for direction, way in zip(DIRECTIONS, (path, path[::-1]), strict=True)
    ]
    if not (used := [corridor for corridor in both if corridor.demand.passengers.any()]):
        raise InputError(f"{purpose} works on the line from {first} to {last}, and no demand lies on it")
    elsewhere = case.demand.passengers[~(both[0].serves | both[1].serves)].sum()
    words = f"{purpose} left out {elsewhere:,.0f} passengers who do not travel along {first} - {last}"
    return used, (Notice("demand_off_the_line", words),) if elsewhere else ()


def class_names(case: Case) -> list[str]:
    return (
        list(case.settings.classes)
        or sorted({section.train_class for section in case.sections} - {""})
        or [DEFAULT_CLASS]
    )
