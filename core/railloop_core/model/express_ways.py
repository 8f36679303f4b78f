"""Which way an express takes between two of its stops, judged by the trains that call between them."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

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

# km, latitude and longitude.
_Position = tuple[float | None, float | None, float | None]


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
    begins, ends = np.append(0, starts), np.append(starts, len(hops))
    medians = (seconds[(begins + ends - 1) // 2] + seconds[(begins + ends) // 2]) / 2
    columns = (column.tolist() for column in (low[begins], high[begins], medians, begins, ends))
    return [
        Leg((here, there), median, hops[begin:end]) for here, there, median, begin, end in zip(*columns, strict=True)
    ]


def express_ways(timetable: Timetable, stations: Sequence[Station], legs: Sequence[Leg]) -> dict[int, Way | None]:
    """By the number of each leg whose ends some train joins with calls in between: its way, or None if none fits."""
    covers = _stopping_ways(timetable, legs)
    places = [(station.km, station.lat, station.lon) for station in stations]
    best = {}
    for number, leg in enumerate(legs):
        if leg.ends not in covers:
            continue
        misfits = {
            way: _misfit(
                leg.seconds,
                tuple(legs[step].seconds for step in way.legs),
                tuple(places[code] for code in way.stations),
            )
            for way in covers[leg.ends]
        }
        if min(misfits.values()) < math.inf:
            best[number] = min(misfits, key=misfits.__getitem__)
    return {
        number: _in_full(best[number], best) if number in best else None
        for number, leg in enumerate(legs)
        if leg.ends in covers
    }


def _stopping_ways(timetable: Timetable, legs: Sequence[Leg]) -> dict[tuple[int, int], dict[Way, None]]:
    """For the ends of each leg, the ways in which trains run from one to the other with calls in between."""
    leg_of_call = np.full(len(timetable.station), -1)
    leg_of_call[np.concatenate([leg.hops for leg in legs])] = np.repeat(
        range(len(legs)), [len(leg.hops) for leg in legs]
    )
    stations, numbers = timetable.station.tolist(), leg_of_call.tolist()
    covers: dict[tuple[int, int], dict[Way, None]] = {}
    spans = _spans(timetable, _distinct_runs(timetable, leg_of_call))
    for steps, (begin, end) in {tuple(numbers[begin:end]): (begin, end) for begin, end in spans}.items():
        way = Way(tuple(stations[begin : end + 1]), steps)
        low, high = sorted((stations[begin], stations[end]))
        covers.setdefault((low, high), {})[way.starting_at(low)] = None
    return covers


def _distinct_runs(timetable: Timetable, leg_of_call: Ints) -> Ints:
    """The calls of the first train of each way."""
    rows = np.column_stack([timetable.station, leg_of_call])
    first: dict[bytes, int] = {}
    for train, (begin, end) in enumerate(pairwise(timetable.offsets.tolist())):
        first.setdefault(rows[begin:end].tobytes(), train)
    return np.flatnonzero(np.isin(timetable.train, list(first.values())))


def _spans(timetable: Timetable, calls: Ints) -> list[tuple[int, int]]:
    """In order, each two calls of a train that another train joins by one hop. The first is one of these `calls`."""
    station, train, count = timetable.station, timetable.train, len(timetable.stations)

    def ends(here: Ints, there: Ints) -> Ints:
        return np.minimum(station[here], station[there]) * count + np.maximum(station[here], station[there])

    hops = np.flatnonzero(~timetable.is_last)
    joined, own_hops = pd.Index(np.unique(ends(hops, hops + 1))), train[hops] * count**2 + ends(hops, hops + 1)
    limit, spans = _first_repeats(timetable), [np.zeros((2, 0), dtype=np.int64)]
    length = 2
    while len(calls := calls[calls + length < limit[calls]]):
        begins = calls[joined.get_indexer(pd.Index(ends(calls, calls + length))) >= 0]
        spans.append(np.array([begins, begins + length]))
        length += 1
    begins, last = np.hstack(spans)
    # A train that also runs the leg directly is going round a ring.
    is_kept = ~np.isin(train[begins] * count**2 + ends(begins, last), own_hops)
    return sorted(zip(begins[is_kept].tolist(), last[is_kept].tolist(), strict=True))


def _first_repeats(timetable: Timetable) -> Ints:
    """For each call, the first later one at which its train comes to a station again, or else the call after its last."""
    keys = timetable.train * len(timetable.stations) + timetable.station
    order = np.argsort(keys, kind="stable")
    is_repeated = np.diff(keys[order]) == 0
    again = timetable.offsets[timetable.train + 1]
    again[order[:-1][is_repeated]] = order[1:][is_repeated]
    return np.minimum.accumulate(again[::-1])[::-1]


# The days of one feed ask much the same again.
@lru_cache(maxsize=2**14)
def _misfit(seconds: float, times: tuple[float, ...], positions: tuple[_Position, ...]) -> float:
    """How badly a way with these times and positions fits an express: 0 at best, and infinite if it cannot be its way."""
    stop_losses = sum(min(_MOST_STOP_LOSS, _STOP_LOSS_SHARE * min(beside)) for beside in pairwise(times))
    speed_ratio = max(sum(times) - stop_losses, 1) / (seconds + _ROUNDING)
    places = [Station("", km, lat=lat, lon=lon) for km, lat, lon in positions]
    detour = _detour(places)
    if crow_flies_km(places[0], places[-1]) is None:
        most_speed_ratio, flat_out = _MOST_SPEED_RATIO_UNMAPPED, max(times)
    else:
        most_speed_ratio = float(np.interp(detour, _DETOURS, _MOST_SPEED_RATIOS))
        # For a train that only ever speeds up or brakes, distance grows with the square of time.
        flat_out = math.hypot(*times)
    is_too_quick = speed_ratio > most_speed_ratio or seconds + _ROUNDING < _LEAST_TIME_SHARE * flat_out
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
