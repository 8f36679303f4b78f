"""The trains that units must work."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.model.case import Case
from railloop_core.model.timetable import Timetable

# The trains of one unit, in working order.
Chain = list[int]


@dataclass(frozen=True)
class Trips:
    """An entry for each train. A place is a station and a class together, since a unit keeps its class."""

    origin: Ints
    destination: Ints
    departure: Ints
    arrival: Ints
    ready: Ints

    @classmethod
    def of(cls, case: Case, timetable: Timetable) -> "Trips":
        names, class_code = np.unique(timetable.classes, return_inverse=True)
        turn = np.array([case._rules[name].min_turn or 0 for name in names])[class_code]
        origin, destination = (
            timetable.station[calls] * len(names) + class_code for calls in (timetable.first, timetable.last)
        )
        departure, arrival = timetable.departure[timetable.first], timetable.arrival[timetable.last]
        # A train of no length must not be able to follow itself.
        return cls(origin, destination, departure, arrival, np.maximum(arrival + turn, departure + 1))

    def __len__(self) -> int:
        return len(self.origin)

    def layover(self, chains: list[Chain]) -> int:
        """The seconds between consecutive trains, over all units."""
        return sum(
            int(self.departure[after] - self.arrival[before]) for chain in chains for before, after in pairwise(chain)
        )
