"""The line model of one direction. Stations are places along the corridor."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.clock import MINUTE
from railloop_core.errors import InputError
from railloop_core.model.geography import distance_km
from railloop_core.model.settings import LineSettings, LineWeights
from railloop_core.model.tables import rules_of
from railloop_solvers.corridor import Corridor

NO_LIMIT = 10**6
LOWEST_GRADE = 3


class StopPattern(NamedTuple):
    class_code: int
    calls: tuple[int, ...]


# Trains a day of each service.
LinePlan = Mapping[StopPattern, int]


class Prices(NamedTuple):
    """For each class, what the objective charges. The objective is in money: the stated one times C0."""

    passenger_km: Floats
    sitting_through: Floats
    train_km: Floats
    stop: Floats


class Railway(NamedTuple):
    """What the compiled searches need. `begins` and `ends` give the nearest terminus behind and ahead of each place."""

    km: Floats
    grade: Ints
    begins: Ints
    ends: Ints
    most_departures: Ints
    most_arrivals: Ints
    most_trains: int
    places: Ints
    is_fastest: Ints
    origin: Ints
    destination: Ints
    demand: Ints


@dataclass(frozen=True)
class Totals:
    carried: float
    passenger_km: float
    minutes: float
    fares: float
    profit: float


class LineProblem:
    def __init__(self, corridor: Corridor) -> None:
        case = corridor.case
        self.corridor, self.settings = corridor, case.settings.lines or LineSettings()
        self.class_names, classes = list(case.settings.classes), list(case.settings.classes.values())
        if not classes or not all(own.seats and own.speed and own.fare_per_km for own in classes):
            raise InputError("line planning needs seats, speed and fare_per_km for each of the [classes] in case.toml")
        stations = [case.stations[station] for station in corridor.stops]
        legs = [distance_km(here, there) for here, there in pairwise(stations)]
        if not all(legs):
            raise InputError("line planning needs a different km for each station in stations.csv")
        shares = (
            np.average(self.settings.booking_fare, weights=self.settings.booking_share)
            if self.settings.booking_fare
            else 1
        )
        self.minutes_per_km = np.array([60 / (own.speed or 1) for own in classes])
        self.dwell = np.array([(rules_of(case)[name].min_dwell or 0) / MINUTE for name in self.class_names])
        self.fare_per_km = np.array([own.fare_per_km * shares for own in classes])
        self.cost_per_km, self.cost_per_stop = np.array([(own.cost_per_km, own.cost_per_stop) for own in classes]).T
        self.seats = [own.seats or 0 for own in classes]

        flows = np.zeros((len(stations), len(stations)))
        np.add.at(flows, (corridor.origin, corridor.destination), corridor.demand.passengers)
        origin, destination = np.nonzero(np.rint(flows))
        self.pairs = {
            pair: number for number, pair in enumerate(zip(origin.tolist(), destination.tolist(), strict=True))
        }
        grade = np.array(
            [station.grade or (1 if at in (0, len(legs)) else LOWEST_GRADE) for at, station in enumerate(stations)]
        )
        self.termini = np.flatnonzero(grade == 1).tolist()
        if len(self.termini) < 2 or not self.pairs:
            raise InputError(
                "line planning needs two stations of grade 1, where trains begin and end, and whole passengers"
            )
        leaving = [at for at in self.termini if stations[at].max_departures != 0]
        arriving = [at for at in self.termini if stations[at].max_arrivals != 0]
        self.railway = railway = Railway(
            np.array([0.0, *accumulate(leg or 0 for leg in legs)]),
            grade,
            np.array(
                [max((terminus for terminus in leaving if terminus <= at), default=-1) for at in range(len(grade))]
            ),
            np.array(
                [min((terminus for terminus in arriving if terminus >= at), default=-1) for at in range(len(grade))]
            ),
            np.array([_limit(station.max_departures) for station in stations]),
            np.array([_limit(station.max_arrivals) for station in stations]),
            _limit(self.settings.section_capacity),
            np.array([int(seats * own.seat_use + 1e-9) for seats, own in zip(self.seats, classes, strict=True)]),
            (self.minutes_per_km == self.minutes_per_km.min()).astype(np.int64),
            origin.copy(),
            destination.copy(),
            np.rint(flows[origin, destination]).astype(np.int64),
        )
        self.pair_km = railway.km[destination] - railway.km[origin]
        fastest, passenger_km = self.minutes_per_km.argmin(), float(railway.demand @ self.pair_km)
        self.best_minutes, self.full_fares = (
            passenger_km * self.minutes_per_km[fastest],
            passenger_km * self.fare_per_km[fastest],
        )
        if not self.full_fares:
            raise InputError("line planning needs a booking_fare above 0")

    def prices(self, weights: LineWeights) -> Prices:
        minute = weights.time * self.full_fares / self.best_minutes
        passenger_km = minute * self.minutes_per_km + (weights.fare - weights.profit) * self.fare_per_km
        return Prices(
            passenger_km, minute * self.dwell, weights.profit * self.cost_per_km, weights.profit * self.cost_per_stop
        )

    def objective(self, totals: Totals, weights: LineWeights) -> float:
        money = weights.fare * totals.fares - weights.profit * totals.profit
        return float(weights.time * totals.minutes / self.best_minutes + money / self.full_fares)

    def length(self, service: StopPattern) -> float:
        return float(self.railway.km[service.calls[-1]] - self.railway.km[service.calls[0]])

    def rides(self, service: StopPattern) -> Iterator[tuple[int, int, int]]:
        """Each pair with demand that the service joins, and its calls at both ends."""
        for (on, origin), (off, destination) in combinations(enumerate(service.calls), 2):
            if (origin, destination) in self.pairs:
                yield self.pairs[origin, destination], on, off

    def follows_a_strategy(self, service: StopPattern) -> bool:
        """Direct and selective stops are for the fastest class; the others stop at a minor station, or everywhere."""
        calls, railway = service.calls, self.railway
        stops_everywhere = len(calls) == calls[-1] - calls[0] + 1
        return bool(
            railway.is_fastest[service.class_code]
            or stops_everywhere
            or (railway.grade[list(calls)] >= LOWEST_GRADE).any()
        )

    def every_service(self, most: int) -> list[StopPattern] | None:
        """None if there are more than `most`."""
        runs = list(combinations(self.termini, 2))
        if len(self.class_names) * sum(2 ** (end - begin - 1) for begin, end in runs) > most:
            return None
        services = (
            StopPattern(code, (begin, *stops, end))
            for code in range(len(self.class_names))
            for begin, end in runs
            for count in range(end - begin)
            for stops in combinations(range(begin + 1, end), count)
        )
        return list(filter(self.follows_a_strategy, services))


def _limit(value: int | None) -> int:
    return NO_LIMIT if value is None else value
