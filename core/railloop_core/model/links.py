"""Links between trips, and the trains of units, in terms of a timetable's calls."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.circulation import Part, TrainLink, Unit
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index

# A through train may go on from a stop of another name, up to this far away.
NEARBY_KM = 1.0


class Handover(NamedTuple):
    """A unit comes in with the call `arrives`, and goes on with the call `leaves` of another train."""

    arrives: int
    leaves: int


class SharedRun(NamedTuple):
    """Two trains run as one over a number of `hops`, from the `call` of one and the `other_call` of the other."""

    link: TrainLink
    call: int
    other_call: int
    hops: int


class Working(NamedTuple):
    """A unit is in a train from the call `first` to the call `last`."""

    unit: str
    train: int
    first: int
    last: int


@dataclass(frozen=True)
class LinkedCalls:
    """`runs_with` has, for each call, the lowest call with which it leaves as one train: itself if it leaves alone.

    `unmatched` are the coupled links whose trains do not share the way that they state.
    """

    through: list[Handover]
    next: list[Handover]
    shared: list[SharedRun]
    unmatched: list[TrainLink]
    runs_with: Ints
    is_duplicate: Flags


def link_calls(timetable: Timetable, links: Iterable[TrainLink]) -> LinkedCalls:
    """Links to trains that are not in the timetable are passed over."""
    index = train_index(timetable)
    handovers: dict[str, list[Handover]] = {"through": [], "next": []}
    shared, unmatched = [], []
    is_duplicate = np.zeros(len(timetable), dtype=bool)
    last = timetable.last
    for link in links:
        if link.train not in index or link.other not in index:
            continue
        train, other = index[link.train], index[link.other]
        if link.kind in handovers:
            handovers[link.kind].append(Handover(int(last[train]), int(timetable.first[other])))
        elif run := _shared_run(timetable, link):
            shared.append(run)
            is_duplicate[other] |= link.kind == "duplicate"
        else:
            unmatched.append(link)
    together = ((run.call + hop, run.other_call + hop) for run in shared for hop in range(run.hops))
    return LinkedCalls(
        through=handovers["through"],
        next=handovers["next"],
        shared=shared,
        unmatched=unmatched,
        runs_with=lowest_joined(len(timetable.station), together),
        is_duplicate=is_duplicate,
    )


def lowest_joined(count: int, pairs: Iterable[tuple[int, int]]) -> Ints:
    """For each of so many numbers, the lowest that the pairs join it to, directly or not."""
    lower: dict[int, int] = {}

    def lowest(number: int) -> int:
        while number in lower:
            number = lower[number]
        return number

    for pair in pairs:
        low, high = sorted(map(lowest, pair))
        if low != high:
            lower[high] = low
    joined = np.arange(count)
    joined[list(lower)] = [lowest(number) for number in lower]
    return joined


def _way(timetable: Timetable, train: int) -> list[str]:
    codes = timetable.station[timetable.offsets[train] : timetable.offsets[train + 1]]
    return [timetable.stations[code] for code in codes.tolist()]


def _shared_run(timetable: Timetable, link: TrainLink) -> SharedRun | None:
    """The longest stretch that the two trains share and that fits the link's stations."""
    train, other = train_index(timetable)[link.train], train_index(timetable)[link.other]
    way, other_way = _way(timetable, train), _way(timetable, other)
    runs = [
        SharedRun(link, int(timetable.first[train]) + at, int(timetable.first[other]) + other_at, hops)
        for at, station in enumerate(way)
        for other_at, other_station in enumerate(other_way)
        if station == other_station and link.from_station in ("", station)
        for hops in [_shared_hops(way[at:], other_way[other_at:], link.to_station)]
        if hops
    ]
    return max(runs, key=lambda run: run.hops, default=None)


def _shared_hops(way: Sequence[str], other_way: Sequence[str], until: str) -> int:
    hops = 0
    for at, (station, other_station) in enumerate(zip(way, other_way, strict=False)):
        if station != other_station:
            break
        if until in ("", station):
            hops = at
    return hops


def calls_of_part(timetable: Timetable, train: int, part: Part) -> tuple[int, int] | None:
    """The first and the last call of a part of a train, or None if the train does not run that way."""
    first, last = int(timetable.offsets[train]), int(timetable.offsets[train + 1]) - 1
    if not part.from_station and not part.to_station:
        return first, last
    way = _way(timetable, train)
    try:
        begin = way.index(part.from_station) if part.from_station else 0
        end = way.index(part.to_station, begin + 1) if part.to_station else len(way) - 1
    except ValueError:
        return None
    return (first + begin, first + end) if begin < end else None


def workings_of(timetable: Timetable, unit: Unit) -> Iterator[Working]:
    """What a unit of a consistent case works, in order."""
    index = train_index(timetable)
    for name, part in zip(unit.trains, unit.parts or (Part(),) * len(unit.trains), strict=True):
        calls = calls_of_part(timetable, index[name], part)
        assert calls, "a case is checked for parts that its trains do not run"
        yield Working(unit.name, index[name], *calls)


def branches_of(timetable: Timetable, linked: LinkedCalls) -> Ints:
    """For each train, the trains that it is joined from or splits into, whichever are more. It may have a unit for each."""
    train, leaves_at = timetable.train, timetable.departure[timetable.first]
    handovers = {(int(train[arrives]), int(train[leaves])) for arrives, leaves in (*linked.through, *linked.next)}
    in_order = sorted(handovers, key=lambda pair: (leaves_at[pair[0]], pair))
    behind, ahead = np.zeros((2, len(timetable)), dtype=np.int64)
    for earlier, later in in_order:
        behind[later] += max(1, behind[earlier])
    for earlier, later in reversed(in_order):
        ahead[earlier] += max(1, ahead[later])
    return np.maximum(1, np.maximum(behind, ahead))


def stated_units(timetable: Timetable) -> Ints:
    """The least number of units that leave each call: the last that its train states, or 1."""
    is_stated = (timetable.units > 0) | timetable.is_first
    stated_at = np.maximum.accumulate(np.where(is_stated, np.arange(len(is_stated)), 0))
    return np.maximum(timetable.units[stated_at], 1)
