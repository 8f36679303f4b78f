"""The trips that units must work, each with one unit, and the limits on a unit's day."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.clock import to_seconds
from railloop_core.model.geography import hop_metres
from railloop_core.model.settings import TrainClass
from railloop_core.track.turns import least_turn
from railloop_solvers.circulation.legs import Legs, Rota, Score, turns_of

# The trips of one unit, in working order.
Chain = list[int]
NONE = -1
NO_LIMIT = 10**15
# Lets a search weigh running too far against working too long.
METRES_PER_SECOND = 20


class Trips(NamedTuple):
    """An entry for each trip: a train, or several that one unit is bound to work in a row.

    A place is a station and a class together, since a unit keeps its class. `work` is the operating time.
    """

    origin: Ints
    destination: Ints
    departure: Ints
    arrival: Ints
    ready: Ints
    work: Ints
    metres: Ints
    most_spread: int
    most_metres: int


@dataclass(frozen=True)
class CirculationProblem:
    """Place p is station p // classes and class p % classes. `fleets` has the units of each class.

    `legs_of` has each trip's legs, and `bound_layover` the seconds that pass between the trains within trips.
    """

    trips: Trips
    class_names: list[str]
    fleets: list[int]
    whole_fleet: int
    legs_of: list[Rota]
    bound_layover: int

    @classmethod
    def of(cls, legs: Legs, legs_of: list[Rota]) -> "CirculationProblem":
        """With a trip for each list of legs."""
        settings, classes = legs.case.settings.circulation, len(legs.class_names)
        in_order = np.array([leg for trip in legs_of for leg in trip])
        offsets = offsets_of([len(trip) for trip in legs_of])
        first, last = in_order[offsets[:-1]], in_order[offsets[1:] - 1]
        departure, arrival = legs.departure[first], legs.arrival[last]

        before, after = turns_of(legs_of)
        trip_of_turn = np.repeat(np.arange(len(legs_of)), np.diff(offsets) - 1)
        layovers = (legs.departure[after] - legs.arrival[before]) * (legs.train[before] != legs.train[after])
        idle = np.bincount(trip_of_turn, layovers, len(legs_of)).astype(np.int64)
        trips = Trips(
            origin=legs.origin[first] * classes + legs.class_code[first],
            destination=legs.destination[last] * classes + legs.class_code[last],
            departure=departure,
            arrival=arrival,
            # A trip of no length must not be able to follow itself.
            ready=np.maximum(arrival + least_turn(legs.turns[last], 1), departure + 1),
            work=arrival - departure - idle,
            metres=np.add.reduceat(_metres(legs)[in_order], offsets[:-1]),
            most_spread=NO_LIMIT if settings.max_spread is None else to_seconds(settings.max_spread),
            most_metres=NO_LIMIT if settings.max_km is None else round(1000 * settings.max_km),
        )
        *by_class, whole = (len(legs_of) if fleet is None else fleet for fleet in fleets_of(legs))
        return cls(trips, legs.class_names, by_class, whole, legs_of, bound_layover=int(idle.sum()))

    def rotas(self, chains: list[Chain]) -> list[Rota]:
        return [[leg for trip in chain for leg in self.legs_of[trip]] for chain in chains]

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
        return self.bound_layover + sum(
            int(trips.departure[after] - trips.arrival[before]) for chain in chains for before, after in pairwise(chain)
        )

    def spread(self, chains: list[Chain]) -> int:
        worked = [int(self.trips.work[chain].sum()) for chain in chains]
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


@dataclass(frozen=True)
class Limited:
    """No circulation has fewer than `least_units`, and none with that many has a layover below `bound`."""

    chains: list[Chain] | None
    least_units: int
    bound: float


@dataclass(frozen=True)
class Formed:
    """No circulation of the program scores less than `bound`, which is None if it has none at all.

    `is_exact` says that the program leaves out no circulation that keeps the rules, so that its bound is theirs.
    `platform_after` has a number for the kind of platform at which a leg's one unit turns.
    """

    rotas: list[Rota] | None
    bound: Score | None
    is_exact: bool = True
    platform_after: dict[int, int] = field(default_factory=dict)


def fits_the_fleet(legs: Legs, rotas: list[Rota]) -> bool:
    used = np.bincount(legs.class_code[[rota[0] for rota in rotas]], minlength=len(legs.class_names))
    return all(
        fleet is None or units <= fleet for units, fleet in zip([*used, len(rotas)], fleets_of(legs), strict=True)
    )


def fleets_of(legs: Legs) -> list[int | None]:
    """The units that each class has, and then those of all together. None is no limit."""
    settings = legs.case.settings
    return [*(settings.classes.get(name, TrainClass()).fleet for name in legs.class_names), settings.circulation.fleet]


def _metres(legs: Legs) -> Ints:
    """How far each leg runs, if that is limited."""
    if legs.case.settings.circulation.max_km is None:
        return np.zeros(len(legs), dtype=np.int64)
    return legs.over_hops(np.add, hop_metres(legs.timetable, legs.case.stations))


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
