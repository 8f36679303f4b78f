"""The trains that units must work, and the limits on each unit."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import to_seconds
from railloop_core.model.case import Case
from railloop_core.model.geography import train_metres
from railloop_core.model.tables import rules_of
from railloop_core.model.timetable import Timetable

# The trains of one unit, in working order.
Chain = list[int]
NONE = -1
NO_LIMIT = 10**15
# Lets a search weigh running too far against working too long.
METRES_PER_SECOND = 20


class Trips(NamedTuple):
    """An entry for each train. A place is a station and a class together, since a unit keeps its class."""

    origin: Ints
    destination: Ints
    departure: Ints
    arrival: Ints
    ready: Ints
    metres: Ints
    most_spread: int
    most_metres: int


@dataclass(frozen=True)
class CirculationProblem:
    """Place p is station p // classes and class p % classes. `fleets` has the units of each class."""

    trips: Trips
    class_names: list[str]
    fleets: list[int]
    whole_fleet: int

    @classmethod
    def of(cls, case: Case, timetable: Timetable) -> "CirculationProblem":
        settings = case.settings.circulation
        names, class_code = np.unique(timetable.classes, return_inverse=True)
        turn = np.array([rules_of(case)[name].min_turn or 0 for name in names])[class_code]
        origin, destination = (
            timetable.station[calls] * len(names) + class_code for calls in (timetable.first, timetable.last)
        )
        departure, arrival = timetable.departure[timetable.first], timetable.arrival[timetable.last]
        trips = Trips(
            origin,
            destination,
            departure,
            arrival,
            # A train of no length must not be able to follow itself.
            np.maximum(arrival + turn, departure + 1),
            np.zeros(len(timetable), dtype=np.int64)
            if settings.max_km is None
            else train_metres(timetable, case.stations),
            NO_LIMIT if settings.max_spread is None else to_seconds(settings.max_spread),
            NO_LIMIT if settings.max_km is None else round(1000 * settings.max_km),
        )
        fleets = [getattr(case.settings.classes.get(name), "fleet", None) for name in names] + [settings.fleet]
        *by_class, whole = (len(timetable) if fleet is None else fleet for fleet in fleets)
        return cls(trips, names.tolist(), by_class, whole)

    def __len__(self) -> int:
        return len(self.trips.origin)

    @property
    def most_units(self) -> int:
        return min(len(self), self.whole_fleet, sum(self.fleets))

    def class_of(self, train: int) -> int:
        return int(self.trips.origin[train] % len(self.class_names))

    def layover(self, chains: list[Chain]) -> int:
        """The seconds between consecutive trains, over all units."""
        trips = self.trips
        return sum(
            int(trips.departure[after] - trips.arrival[before]) for chain in chains for before, after in pairwise(chain)
        )

    def spread(self, chains: list[Chain]) -> int:
        worked = [int((self.trips.arrival[chain] - self.trips.departure[chain]).sum()) for chain in chains]
        return max(worked) - min(worked)

    def fits_the_fleet(self, chains: list[Chain]) -> bool:
        used = np.bincount([self.class_of(chain[0]) for chain in chains], minlength=len(self.fleets))
        return len(chains) <= self.whole_fleet and bool((used <= self.fleets).all())

    def keeps_limits(self, chains: list[Chain]) -> bool:
        is_short = all(self.trips.metres[chain].sum() <= self.trips.most_metres for chain in chains)
        return is_short and self.spread(chains) <= self.trips.most_spread and self.fits_the_fleet(chains)

    def time_line(self) -> Ints:
        """Nodes by place and time. Node t is when train t's unit is ready again, and node n + t when the train leaves."""
        trips = self.trips
        place, time = np.append(trips.destination, trips.origin), np.append(trips.ready, trips.departure)
        return np.lexsort((np.arange(len(time)), time, place))


def chains_of(following: Ints) -> list[Chain]:
    """From each train's successor."""
    successor = following.tolist()
    chains = [[train] for train in np.setdiff1d(np.arange(len(successor)), following).tolist()]
    for chain in chains:
        while successor[chain[-1]] != NONE:
            chain.append(successor[chain[-1]])
    return chains


def successors(chains: list[Chain]) -> Ints:
    following = np.full(sum(map(len, chains)), NONE)
    for chain in chains:
        following[chain[:-1]] = chain[1:]
    return following
