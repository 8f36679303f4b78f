"""When passengers reach their origin."""

import math
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Floats, Ints, offsets_of
from railloop_core.compiling.kernel import kernel
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.demand import Demand
from railloop_sim.incidents import surged
from railloop_sim.passengers.journeys import Journeys
from railloop_sim.streams import Keys, exponential, gamma, mix, name_keys, run_key, subject_keys

MOST_PASSENGERS = 100_000_000


class _Rows(NamedTuple):
    """Demand rows by queue, then by start. A queue is an origin and a destination: origin x destinations + to."""

    queue_start: Ints
    start: Floats
    end: Floats
    passengers: Floats
    factor_keys: Keys
    arrival_keys: Keys


class Arrivals(NamedTuple):
    """A day's passengers, by queue and then by time. `walked` has the seconds of each one's walk there, or is empty."""

    time: Floats
    queue_start: Ints
    walked: Ints


class ArrivalProcess:
    """`queue_keys` has a random stream's key for each queue."""

    def __init__(self, case: Case, demand: Demand, journeys: Journeys) -> None:
        self._settings = case.settings.simulation
        row, start, end, passengers = surged(case, demand)
        if passengers.sum() > MOST_PASSENGERS:
            raise InputError(f"the demand has {passengers.sum():,.0f} passengers; the most is {MOST_PASSENGERS:,}")
        stations = name_keys(demand.stations)
        factor_keys = subject_keys(stations[demand.origin], stations[demand.destination], demand.start, demand.end)[row]
        destinations = len(journeys.destinations)
        queue = (demand.origin * destinations + np.searchsorted(journeys.destinations, demand.destination))[row]
        order = np.lexsort((start, queue))
        self._rows = _Rows(
            offsets_of(np.bincount(queue, minlength=len(demand.stations) * destinations)),
            start[order].astype(float),
            end[order].astype(float),
            passengers[order],
            factor_keys[order],
            subject_keys(factor_keys, start)[order],
        )
        self.queue_keys = np.append(self._rows.arrival_keys, np.uint64(0))[self._rows.queue_start[:-1]]
        # Rows that follow each other in time give their passengers in order; only the others need sorting.
        queue, start, end = queue[order], start[order], end[order]
        self._overlapping = np.unique(queue[1:][(queue[1:] == queue[:-1]) & (start[1:] < end[:-1])]).tolist()

    def draw(self, seed: int, run: int) -> Arrivals:
        settings = self._settings
        expected = _expected(self._rows, run_key(seed, run, "demand"), settings.demand_cv, settings.demand_correlation)
        room = int(expected.sum() + 8 * math.sqrt(expected.sum())) + 64
        while (arrivals := _poisson(self._rows, expected, run_key(seed, run, "arrivals"), room)).queue_start[-1] < 0:
            room *= 2
        for queue in self._overlapping:
            arrivals.time[arrivals.queue_start[queue] : arrivals.queue_start[queue + 1]].sort()
        return arrivals


@kernel
def _expected(rows: _Rows, run: np.uint64, variation: float, correlation: float) -> Floats:
    """Each row times a gamma factor of mean 1: the sum of the day's own gamma and the row's, on one scale."""
    expected = rows.passengers.copy()
    if variation > 1e-6:
        shape = 1 / variation**2
        shared = gamma(mix(run), shape * correlation)
        for row in range(len(expected)):
            expected[row] *= (shared + gamma(mix(rows.factor_keys[row] ^ run), shape * (1 - correlation))) / shape
    return expected


@kernel
def _poisson(rows: _Rows, expected: Floats, run: np.uint64, room: int) -> Arrivals:
    """The last queue start is -1 if the passengers outnumber the room."""
    times, queue_start = np.empty(room), np.full(len(rows.queue_start), -1)
    count = 0
    for queue in range(len(queue_start) - 1):
        queue_start[queue] = count
        for row in range(rows.queue_start[queue], rows.queue_start[queue + 1]):
            time, end = rows.start[row], rows.end[row]
            if expected[row] <= 0:
                continue
            stream, mean_gap, first = mix(rows.arrival_keys[row] ^ run), (end - time) / expected[row], count
            while (time := time + mean_gap * exponential(stream, count - first)) < end:
                if count == room:
                    return Arrivals(times, queue_start, queue_start[:0].copy())
                times[count] = time
                count += 1
    queue_start[-1] = count
    return Arrivals(times[:count], queue_start, queue_start[:0].copy())
