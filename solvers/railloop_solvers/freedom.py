"""What may change: each train is fixed, may move within bounds, or is free. Every solver that times trains takes this."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints, expand_ranges
from railloop_core.clock import LATEST_TIME
from railloop_core.model.case import Case
from railloop_core.model.service_trains import service_trains_of
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index


class Leeway(NamedTuple):
    """The seconds by which each arrival and departure of a train may be `earlier`, or `later`, than it is given."""

    earlier: int
    later: int


FIXED, FREE = Leeway(0, 0), Leeway(LATEST_TIME, LATEST_TIME)


@dataclass(frozen=True)
class Freedom:
    """The trains of the `given` timetable are fixed, but for those that have a leeway. Any other train is free.

    A train within bounds keeps its way and its stops, and none of its runs and dwells is cut. A free one may be timed
    anew from its request or its service. The rules of the case hold for both, a request's window among them.
    """

    given: Timetable | None
    leeways: Mapping[str, Leeway] = field(default_factory=dict)

    def of(self, train: str) -> Leeway:
        return self.leeways.get(train, FIXED) if self.given and train in train_index(self.given) else FREE

    def only_free(self, timetable: Timetable | None) -> "Freedom":
        """With all trains of a later timetable fixed, unless they are given and free."""
        return Freedom(timetable, {train: FREE for train, leeway in self.leeways.items() if leeway == FREE})

    def given_times(self, timetable: Timetable) -> tuple[Ints, Ints]:
        """A timetable's calls that are given too, and for each its given arrival and departure."""
        given = self.given or timetable
        index = train_index(given) if self.given else {}
        pairs = [(train, index[name]) for train, name in enumerate(timetable.trains) if name in index]
        here, there = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        counts = np.diff(timetable.offsets)[here]
        # A free train may have been given another way.
        counts *= counts == np.diff(given.offsets)[there]
        calls = expand_ranges(given.first[there], counts)
        return expand_ranges(timetable.first[here], counts), np.column_stack([given.arrival, given.departure])[calls]

    def bounds(self, timetable: Timetable) -> tuple[Ints, Ints]:
        """The earliest and the latest times for a timetable's calls. A call's row has its arrival and its departure."""
        earliest = np.zeros((len(timetable.station), 2), dtype=np.int64)
        latest, (calls, times) = earliest + LATEST_TIME, self.given_times(timetable)
        leeways = np.array([self.of(train) for train in timetable.trains], dtype=np.int64).reshape(-1, 2)
        earlier, later = np.hsplit(leeways[timetable.train[calls]], 2)
        earliest[calls], latest[calls] = np.maximum(times - earlier, 0), np.minimum(times + later, LATEST_TIME)
        return earliest, latest

    def out_of_bounds(self, timetable: Timetable) -> list[str]:
        """The trains of a timetable that have moved further than they may, or that have other calls and are not free."""
        (earliest, latest), times = self.bounds(timetable), np.column_stack([timetable.arrival, timetable.departure])
        is_given = np.isin(np.arange(len(times)), self.given_times(timetable)[0])
        calls = ((times < earliest) | (times > latest)).any(axis=1) | ~is_given
        trains = (timetable.trains[train] for train in np.unique(timetable.train[calls]))
        return [train for train in trains if self.of(train) != FREE]


def freedom_of(case: Case, max_shift: int | None = None) -> Freedom:
    """Every train of the case's timetable may move by `max_shift` seconds. Without one, those with a request are free."""
    if max_shift is None:
        return Freedom(case.timetable, dict.fromkeys((request.train for request in case.requests), FREE))
    trains = case.timetable.trains if case.timetable else ()
    return Freedom(case.timetable, dict.fromkeys(trains, Leeway(max_shift, max_shift)))


def freedom_of_services(case: Case, names: Collection[str] | None = None) -> Freedom:
    """The trains of the services with these names are free, by default those of all."""
    services = trains_by_service(case)
    trains = (train for name in (services if names is None else names) for train in services[name])
    return Freedom(case.timetable, dict.fromkeys(trains, FREE))


def trains_by_service(case: Case) -> dict[str, set[str]]:
    """The trains of the case's timetable that bear each service's name, or make its stops."""
    trains: dict[str, set[str]] = {service.name: set() for service in case.services}
    if timetable := case.timetable:
        for train, service in zip(timetable.trains, timetable.services, strict=True):
            trains.get(service, set()).add(train)
        for direction in service_trains_of(case):
            trains[direction.name].update(timetable.trains[train] for train in timetable.train[direction.calls[:, 0]])
    return trains
