"""Which trains of a timetable run each direction of each service."""

from dataclasses import dataclass

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.model.memo import once_for_each
from railloop_core.model.service import Service, rows_by_service
from railloop_core.model.tables import Tables
from railloop_core.model.timetable import Timetable


@dataclass(frozen=True, eq=False)
class ServiceTrains:
    """One direction of a service. `calls` has a row for each train, in order of departure, and a column for each stop."""

    periods: tuple[Service, ...]
    stops: tuple[str, ...]
    is_outward: bool
    calls: Ints

    @property
    def name(self) -> str:
        return self.periods[0].name

    @property
    def label(self) -> str:
        is_ring = self.stops[0] == self.stops[-1]
        return (
            f"service {self.name} from {self.stops[0]} {'via' if is_ring else 'to'} {self.stops[1 if is_ring else -1]}"
        )


@once_for_each
def service_trains_of(case: Tables) -> tuple[ServiceTrains, ...]:
    """The trains that make all of a direction's stops, and no others.

    In a timetable that names none of the services, a train is of each service whose stops and class it has.
    """
    timetable, services = case.timetable, rows_by_service(case.services)
    if not timetable or not services:
        return ()
    is_named = not services.keys().isdisjoint(timetable.services)
    runs: dict[tuple[str, tuple[str, ...]], list[list[int]]] = {}
    for train, calls in _public_calls(timetable):
        stops = tuple(timetable.stations[code] for code in timetable.station[calls].tolist())
        runs.setdefault((timetable.services[train] if is_named else timetable.classes[train], stops), []).append(calls)
    directions = []
    for name, periods in services.items():
        for stops in dict.fromkeys(periods[0].directions):
            found = runs.get((name if is_named else periods[0].train_class, stops), [])
            table = np.array(found, dtype=np.int64).reshape(-1, len(stops))
            directions.append(ServiceTrains(periods, stops, stops == periods[0].stops, table))
    return tuple(directions)


def _public_calls(timetable: Timetable) -> list[tuple[int, list[int]]]:
    """Each train in service, in order of departure, with its ends and the calls that passengers may use."""
    is_public = timetable.stop & (timetable.pickup | timetable.drop_off) | timetable.is_first | timetable.is_last
    flags, offsets = is_public.tolist(), timetable.offsets.tolist()
    order = np.argsort(timetable.departure[timetable.first], kind="stable")
    return [
        (train, [call for call in range(offsets[train], offsets[train + 1]) if flags[call]])
        for train in order[~timetable.empty[order]].tolist()
    ]
