"""Which way an express takes between two of its stops, judged by the trains that call between them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import MINUTE
from railloop_core.model.geography import crow_flies_km, distance_km
from railloop_core.model.infrastructure import Station
from railloop_core.model.timetable import Timetable

# Between the same two stations, run times that are this far apart may be those of different lines.
_OTHER_LINE_RATIO = 1.25
_OTHER_LINE_GAP = 5 * MINUTE
# Braking and starting cost at most this, and at most this share of the shorter of the runs beside the stop.
_MOST_STOP_LOSS = 3 * MINUTE
_STOP_LOSS_SHARE = 0.5
_ROUNDING = MINUTE // 2
# How many times as fast as the stopping train an express may run, by the length of the way over the straight line.
# The more the way bends, the likelier it is that a quick train has a shorter line.
_DETOURS = (1.05, 1.15, 1.5, 2.2)
_MOST_SPEED_RATIOS = (1.45, 1.2, 1.1, 0.85)
# The least share that an express takes of the time in which the stopping train could run its way flat out.
_LEAST_TIME_SHARE = 0.85
# Without coordinates nothing hints at a second line, so only a far quicker train gets one.
_MOST_SPEED_RATIO_UNMAPPED = 2.2


class Leg(NamedTuple):
    """The `hops` between two stations, either way, that take about the same time: `seconds` is their median."""

    ends: tuple[int, int]
    seconds: float
    hops: Ints


class Way(NamedTuple):
    """`legs` has the number of the leg between each two of the `stations`."""

    stations: tuple[int, ...]
    legs: tuple[int, ...]

    def starting_at(self, station: int) -> "Way":
        return self if self.stations[0] == station else Way(self.stations[::-1], self.legs[::-1])


def legs_of(timetable: Timetable) -> list[Leg]:
    """Every hop of the timetable is in one leg."""
    hops = np.flatnonzero(~timetable.is_last)
    low, high = np.sort([timetable.station[hops], timetable.station[hops + 1]], axis=0)
    seconds = timetable.arrival[hops + 1] - timetable.departure[hops]
    order = np.lexsort((seconds, high, low))
    hops, low, high, seconds = hops[order], low[order], high[order], seconds[order]
    is_other_line = (seconds[1:] > _OTHER_LINE_RATIO * seconds[:-1]) & (np.diff(seconds) > _OTHER_LINE_GAP)
    starts = np.flatnonzero((np.diff(low) != 0) | (np.diff(high) != 0) | is_other_line) + 1
    return [
        Leg(
            ends=(int(low[begin]), int(high[begin])),
            seconds=float(seconds[(begin + end - 1) // 2] + seconds[(begin + end) // 2]) / 2,
            hops=hops[begin:end],
        )
        for begin, end in pairwise([0, *starts.tolist(), len(hops)])
    ]


def express_ways(timetable: Timetable, stations: Sequence[Station], legs: Sequence[Leg]) -> dict[int, Way | None]:
    """By the number of each leg whose ends some train joins with calls in between: its way, or None if none fits."""
    covers = _stopping_ways(timetable, legs)
    best = {}
    for number, leg in enumerate(legs):
        misfits = {way: _misfit(leg, way, legs, stations) for way in covers.get(leg.ends, ())}
        if misfits and min(misfits.values()) < math.inf:
            best[number] = min(misfits, key=misfits.__getitem__)
    return {
        number: _in_full(best[number], best) if number in best else None
        for number, leg in enumerate(legs)
        if leg.ends in covers
    }


def _stopping_ways(timetable: Timetable, legs: Sequence[Leg]) -> dict[tuple[int, int], dict[Way, None]]:
    """For the ends of each leg, the ways in which trains run from one to the other with calls in between."""
    joined = {leg.ends for leg in legs}
    covers: dict[tuple[int, int], dict[Way, None]] = {}
    for run in dict.fromkeys(_runs(timetable, legs)):
        # A train that also runs the leg directly is going round a ring.
        direct = {legs[number].ends for number in run.legs}
        for begin, here in enumerate(run.stations):
            visited = {here}
            for end, there in enumerate(run.stations[begin + 1 :], begin + 1):
                if there in visited:
                    break
                visited.add(there)
                ends = (here, there) if here < there else (there, here)
                if ends in joined and ends not in direct:
                    way = Way(run.stations[begin : end + 1], run.legs[begin:end])
                    covers.setdefault(ends, {})[way.starting_at(ends[0])] = None
    return covers


def _runs(timetable: Timetable, legs: Sequence[Leg]) -> Iterator[Way]:
    """Each train's whole way."""
    leg_of_call = np.zeros(len(timetable.station), dtype=np.int64)
    for number, leg in enumerate(legs):
        leg_of_call[leg.hops] = number
    stations, numbers = timetable.station.tolist(), leg_of_call.tolist()
    for begin, end in pairwise(timetable.offsets.tolist()):
        yield Way(tuple(stations[begin:end]), tuple(numbers[begin : end - 1]))


def _misfit(express: Leg, way: Way, legs: Sequence[Leg], stations: Sequence[Station]) -> float:
    """How badly the way fits the express's time and the map: 0 at best, and infinite if it cannot be its way."""
    times = [legs[number].seconds for number in way.legs]
    stop_losses = sum(min(_MOST_STOP_LOSS, _STOP_LOSS_SHARE * min(beside)) for beside in pairwise(times))
    speed_ratio = max(sum(times) - stop_losses, 1) / (express.seconds + _ROUNDING)
    places = [stations[code] for code in way.stations]
    detour = _detour(places)
    if crow_flies_km(places[0], places[-1]) is None:
        most_speed_ratio, flat_out = _MOST_SPEED_RATIO_UNMAPPED, max(times)
    else:
        most_speed_ratio = float(np.interp(detour, _DETOURS, _MOST_SPEED_RATIOS))
        # For a train that only ever speeds up or brakes, distance grows with the square of time.
        flat_out = math.hypot(*times)
    is_too_quick = speed_ratio > most_speed_ratio or express.seconds + _ROUNDING < _LEAST_TIME_SHARE * flat_out
    if is_too_quick or detour > _DETOURS[-1]:
        return math.inf
    return abs(math.log(speed_ratio)) + math.log(detour)


def _detour(places: Sequence[Station]) -> float:
    """The length of a way over the distance between its ends; 1 where that is unknown."""
    direct = distance_km(places[0], places[-1])
    if direct is None:
        return 1
    known = [place for place in places if distance_km(places[0], place) is not None]
    length = sum(distance_km(here, there) or 0 for here, there in pairwise(known))
    return max(length / max(direct, 0.001), 1)


def _in_full(way: Way, best: Mapping[int, Way]) -> Way:
    """With the way of each of its legs filled in, and so on, unless that would pass a station twice."""
    stations, legs = list(way.stations), list(way.legs)
    visited, at = set(stations), 0
    while at < len(legs):
        inner = best[legs[at]].starting_at(stations[at]) if legs[at] in best else None
        if inner is None or visited.intersection(inner.stations[1:-1]):
            at += 1
            continue
        visited.update(inner.stations)
        stations[at : at + 2] = inner.stations
        legs[at : at + 1] = inner.legs
    return Way(tuple(stations), tuple(legs))
