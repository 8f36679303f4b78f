"""The trips that are one physical train, where a feed does not say so."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from railloop_core.arrays import Flags
from railloop_core.clock import MINUTE
from railloop_core.formats.gtfs.modes import TRAIN
from railloop_core.formats.gtfs.trips import Trip
from railloop_core.model.circulation import TrainLink
from railloop_core.model.geography import crow_flies_km
from railloop_core.model.infrastructure import Station
from railloop_core.model.timetable import Timetable

LONGEST_THROUGH_STOP = 5 * MINUTE
_CLOSE_BY_KM = 0.5
# A train that leaves within this angle of the way by which it came has reversed.
_REVERSAL_DEGREES = 60
_LEAST_COUPLED_LEGS = 2
_MOST_PORTIONS = 8
# Over a longer leg, equal times are no accident.
_LONGEST_LEG_BY_CHANCE = 10 * MINUTE


def duplicates(timetable: Timetable, trips: Sequence[Trip], linked: Collection[int]) -> dict[int, int]:
    """For each train that has all the calls and times of another, that other. Those `linked` to others are their own."""
    rows = np.column_stack([timetable.station, timetable.arrival, timetable.departure])
    offsets = timetable.offsets.tolist()
    alike: dict[tuple[str, bytes], list[int]] = {}
    for train, trip in enumerate(trips):
        if trip.is_exact:
            alike.setdefault((trip.route.mode, rows[offsets[train] : offsets[train + 1]].tobytes()), []).append(train)
    originals = {}
    for trains in alike.values():
        original = min(trains, key=lambda train: (train not in linked, not trips[train].block))
        for train in trains:
            if train != original and train not in linked and not _are_two_vehicles(trips[train], trips[original]):
                originals[train] = original
    return originals


def _are_two_vehicles(one: Trip, other: Trip) -> bool:
    return one.service == other.service and "" != one.block != other.block != ""


def coupled_links(timetable: Timetable, trips: Sequence[Trip], passed_over: Collection[int]) -> list[TrainLink]:
    """Main-line trains with the same times over consecutive legs. Trams and metros run side by side, not coupled."""
    may_couple = np.array([trip.route.mode == TRAIN and trip.is_exact for trip in trips], dtype=bool)
    may_couple[list(passed_over)] = False
    stretches = list(_shared_stretches(timetable, may_couple[timetable.train] & ~timetable.is_last))
    station, names = timetable.station.tolist(), timetable.stations

    def leg(hop: int) -> frozenset[int]:
        return frozenset(station[hop : hop + 2])

    # Two trains that keep level over one short leg, and no further, show that it has tracks side by side.
    side_by_side = {
        leg(hops[0])
        for hops, _ in stretches
        if len(hops) == 1 and timetable.arrival[hops.stop] - timetable.departure[hops[0]] < _LONGEST_LEG_BY_CHANCE
    }
    return [
        TrainLink(
            train=timetable.trains[timetable.train[hops[0]]],
            other=timetable.trains[timetable.train[other_hop]],
            kind="coupled",
            from_station=names[station[hops[0]]],
            to_station=names[station[hops.stop]],
        )
        for hops, other_hop in stretches
        if sum(leg(hop) not in side_by_side for hop in hops) >= _LEAST_COUPLED_LEGS
    ]


def _shared_stretches(timetable: Timetable, is_hop: Flags) -> Iterator[tuple[range, int]]:
    """The consecutive hops of one train that another runs at the same times, and the first of that other's."""
    hops = np.flatnonzero(is_hop)
    runs = timetable.station[hops], timetable.station[hops + 1], timetable.departure[hops], timetable.arrival[hops + 1]
    order = np.lexsort(runs)
    starts = np.flatnonzero(np.diff(np.array(runs)[:, order], prepend=-1).any(axis=0))
    sizes = np.diff(starts, append=len(hops))
    is_shared = (sizes > 1) & (sizes <= _MOST_PORTIONS)
    pairs = {
        (hop, other)
        for start, size in zip(starts[is_shared].tolist(), sizes[is_shared].tolist(), strict=True)
        for hop, other in combinations(hops[order[start : start + size]].tolist(), 2)
        if timetable.train[hop] != timetable.train[other]
    }
    for hop, other in sorted(pairs):
        if (hop - 1, other - 1) not in pairs:
            length = 1
            while (hop + length, other + length) in pairs:
                length += 1
            yield range(hop, hop + length), other


def through_links(
    timetable: Timetable, stations: Sequence[Station], successions: Iterable[tuple[int, int]]
) -> list[TrainLink]:
    """Of pairs of trains that follow each other in a block, those in which the second goes straight on from the first."""
    links = []
    for train, other in successions:
        end, start = timetable.offsets[train + 1] - 1, timetable.offsets[other]
        if not 0 <= timetable.departure[start] - timetable.arrival[end] <= LONGEST_THROUGH_STOP:
            continue
        way_in = timetable.station[timetable.offsets[train] : end + 1].tolist()
        way_out = timetable.station[start : timetable.offsets[other + 1]].tolist()
        if is_close_by(stations[way_in[-1]], stations[way_out[0]]) and not _reverses(way_in, way_out, stations):
            links.append(TrainLink(timetable.trains[train], timetable.trains[other], "through"))
    return links


def is_close_by(one: Station, other: Station) -> bool:
    km = crow_flies_km(one, other)
    return one.name == other.name or (km is not None and km <= _CLOSE_BY_KM)


def _reverses(way_in: Sequence[int], way_out: Sequence[int], stations: Sequence[Station]) -> bool:
    came_from, goes_to = way_in[-2], way_out[1]
    if came_from == goes_to:
        return True
    laps_again = list(way_in[:2]) == list(way_out[:2]) or list(way_in[-2:]) == list(way_out[-2:])
    if laps_again:
        return False
    if goes_to in way_in or came_from in way_out:
        return True
    back = _bearing(stations[way_in[-1]], stations[came_from])
    ahead = _bearing(stations[way_out[0]], stations[goes_to])
    if back is None or ahead is None:
        return False
    return abs((ahead - back + 180) % 360 - 180) < _REVERSAL_DEGREES


def _bearing(here: Station, there: Station) -> float | None:
    """In degrees from north."""
    if here.lat is None or here.lon is None or there.lat is None or there.lon is None:
        return None
    if (here.lat, here.lon) == (there.lat, there.lon):
        return None
    east = (there.lon - here.lon) * math.cos(math.radians(here.lat))
    return math.degrees(math.atan2(east, there.lat - here.lat))
