"""Looking up, selecting and joining the trains of timetables."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Ints, expand_ranges, offsets_of
from railloop_core.model.memo import once_for_each
from railloop_core.model.timetable import CALL_COLUMNS, Timetable


class Hops(NamedTuple):
    """A hop is a call that another follows. `link` indexes `links`, the distinct pairs of stations that hops join."""

    calls: Ints
    links: list[tuple[int, int]]
    link: Ints


@once_for_each
def train_index(timetable: Timetable) -> dict[str, int]:
    """Each train's number, by its name."""
    return {name: train for train, name in enumerate(timetable.trains)}


def ways_of(timetable: Timetable) -> list[tuple[int, ...]]:
    """Each train's sequence of stations."""
    station = timetable.station.tolist()
    return [tuple(station[begin:end]) for begin, end in pairwise(timetable.offsets.tolist())]


def hops_of(timetable: Timetable) -> Hops:
    """The runs from each call to the next."""
    calls, stations = np.flatnonzero(~timetable.is_last), len(timetable.stations)
    keys, link = np.unique(timetable.station[calls] * stations + timetable.station[calls + 1], return_inverse=True)
    return Hops(calls, list(zip((keys // stations).tolist(), (keys % stations).tolist(), strict=True)), link)


def select_trains(timetable: Timetable, trains: Ints) -> Timetable:
    """The trains with these numbers, in this order."""
    counts = np.diff(timetable.offsets)[trains]
    calls = expand_ranges(timetable.first[trains], counts)
    return Timetable(
        stations=timetable.stations,
        trains=tuple(timetable.trains[train] for train in trains),
        classes=tuple(timetable.classes[train] for train in trains),
        services=tuple(timetable.services[train] for train in trains),
        offsets=offsets_of(counts),
        empty=timetable.empty[trains],
        **{name: getattr(timetable, name)[calls] for name in CALL_COLUMNS},
    )


def append_trains(first: Timetable, second: Timetable) -> Timetable:
    """The trains of one timetable, and then those of another, which may have a list of stations of its own."""
    if first.stations != second.stations:
        index = {name: code for code, name in enumerate(dict.fromkeys(first.stations + second.stations))}
        first, second = (
            recode_timetable(part, tuple(index), np.array([index[name] for name in part.stations], dtype=np.int64))
            for part in (first, second)
        )
    return Timetable(
        stations=first.stations,
        trains=first.trains + second.trains,
        classes=first.classes + second.classes,
        services=first.services + second.services,
        offsets=np.append(first.offsets, second.offsets[1:] + first.offsets[-1]),
        **{name: np.append(getattr(first, name), getattr(second, name)) for name in (*CALL_COLUMNS, "empty")},
    )


def recode_timetable(timetable: Timetable, stations: tuple[str, ...], codes: Ints) -> Timetable:
    """The same trains over another list of stations. `codes` has the new index of each old station."""
    return replace(timetable, stations=stations, station=codes[timetable.station])
