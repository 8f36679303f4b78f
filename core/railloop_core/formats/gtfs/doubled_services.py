"""Two services of a calendar that run on one date, although each is a whole day's timetable for the same routes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from railloop_core.arrays import Flags
from railloop_core.clock import MINUTE
from railloop_core.formats.gtfs.trips import Trip
from railloop_core.model.circulation import TrainLink
from railloop_core.model.timetable import Timetable

# So many of the smaller service's trains must clash with the other's, and so many times more than with its own.
_LEAST_TRAINS = 10
_LEAST_SHARE = 0.2
_LEAST_EXCESS = 4


class DoubledService(NamedTuple):
    """`clashing` of the `trains` of `service` leave a station within a minute of a train of `other`, on its route."""

    service: str
    other: str
    clashing: int
    trains: int

    def __str__(self) -> str:
        return (
            f"the services {self.service!r} and {self.other!r} both run, and look like two timetables for one day: "
            f"{self.clashing:,} of the {self.trains:,} trains of the first are within a minute of one of the second "
            "on the same route; check the calendar"
        )


def doubled_services(timetable: Timetable, trips: Sequence[Trip], links: Iterable[TrainLink]) -> list[DoubledService]:
    """`trips` has each train's trip."""
    sizes = Counter(trip.service for trip in trips)
    large = {(trip.route.id, trip.service) for trip in trips if sizes[trip.service] >= _LEAST_TRAINS}
    services_of_route = Counter(route for route, _ in large)
    is_suspect = np.array([services_of_route[trip.route.id] > 1 and trip.is_exact for trip in trips], dtype=bool)
    coupled = {frozenset((link.train, link.other)) for link in links if link.kind == "coupled"}
    clashing: dict[tuple[str, str], set[int]] = {}
    for train, other in _close_pairs(timetable, trips, is_suspect):
        if frozenset((timetable.trains[train], timetable.trains[other])) not in coupled:
            clashing.setdefault((trips[train].service, trips[other].service), set()).add(train)
            clashing.setdefault((trips[other].service, trips[train].service), set()).add(other)
    found = []
    for (service, other_service), trains in sorted(clashing.items()):
        among_its_own = len(clashing.get((service, service), ()))
        least = max(_LEAST_TRAINS, _LEAST_SHARE * sizes[service], _LEAST_EXCESS * among_its_own)
        if (sizes[service], service) < (sizes[other_service], other_service) and len(trains) >= least:
            found.append(DoubledService(service, other_service, len(trains), sizes[service]))
    return found


def _close_pairs(timetable: Timetable, trips: Sequence[Trip], is_suspect: Flags) -> set[tuple[int, int]]:
    """Trains of one route that follow each other into a section within a minute."""
    hops = np.flatnonzero(is_suspect[timetable.train] & ~timetable.is_last)
    route = pd.factorize(np.array([trip.route.id for trip in trips], dtype=object))[0][timetable.train[hops]]
    keys = np.array([timetable.departure[hops], timetable.station[hops], timetable.station[hops + 1], route])
    order = np.lexsort(keys)
    gaps, train = np.diff(keys[:, order]), timetable.train[hops[order]]
    is_close = (gaps[0] < MINUTE) & ~gaps[1:].any(axis=0)
    return set(zip(train[:-1][is_close].tolist(), train[1:][is_close].tolist(), strict=True))
