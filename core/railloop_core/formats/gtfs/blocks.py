"""A day's blocks and linked trips as links between trains, and as a circulation that agrees with them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railloop_core.formats.gtfs.feed import Feed, unused_id
from railloop_core.formats.gtfs.inferred_links import coupled_links, duplicates, through_links
from railloop_core.formats.gtfs.transfers import stated_links
from railloop_core.formats.gtfs.trips import Schedule, Trip
from railloop_core.model.circulation import TrainLink, Unit
from railloop_core.model.infrastructure import Station
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index
from railloop_core.notices import some_of

# The numbers of two trains that one unit works in a row.
_Succession = tuple[int, int]
_INFERRED = {
    "through": "through trains, from blocks that go straight on within 5 minutes",
    "coupled": "coupled pairs, from equal times over consecutive legs",
    "duplicate": "trips that are published twice",
}


@dataclass(frozen=True)
class Workings:
    """The links that transfers.txt states, those that are inferred, and the units."""

    stated: tuple[TrainLink, ...]
    inferred: tuple[TrainLink, ...]
    circulation: tuple[Unit, ...]


def loose_unit(train: str) -> Unit:
    """That of a train without a block, where others have one."""
    return Unit(f"train {train}", (train,))


def read_workings(
    schedule: Schedule, timetable: Timetable, trips: Sequence[Trip], stations: Sequence[Station]
) -> Workings:
    """`trips` has each train's trip."""
    feed = schedule.feed
    index, infers = train_index(timetable), feed.reading.infer_links
    stated = stated_links(schedule, timetable, trips)
    bound = [(index[link.train], index[link.other]) for link in stated]
    originals = duplicates(timetable, trips, {train for pair in bound for train in pair}) if infers else {}
    in_order = [
        train
        for train in np.argsort(timetable.departure[timetable.first], kind="stable").tolist()
        if train not in originals
    ]
    blocks = _blocks(feed, trips, in_order)
    in_blocks = _not_overridden(_successions(timetable, trips, blocks, originals), bound, blocks, feed)
    inferred: list[TrainLink] = []
    if infers:
        inferred += through_links(timetable, stations, in_blocks)
        inferred += coupled_links(timetable, trips, originals)
        inferred += (
            TrainLink(timetable.trains[original], timetable.trains[train], "duplicate")
            for train, original in originals.items()
        )
        _say_inferred(feed, inferred)
    circulation = _units(timetable.trains, blocks, [*bound, *in_blocks]) if any(blocks.values()) else ()
    return Workings(stated, tuple(inferred), circulation)


def _blocks(feed: Feed, trips: Sequence[Trip], trains: Iterable[int]) -> dict[int, str]:
    """Each train's block, or a blank."""
    blocks = {train: trips[train].block if trips[train].periods is None else "" for train in trains}
    if dropped := [trip.block for trip in trips if trip.block and trip.periods is not None]:
        cause = "a block cannot say which unit works which start"
        words = f"ignored the block_id of trips that run by frequency ({some_of(dropped)}): {cause}"
        feed.reading.notice("block_ids_ignored", feed.source, words)
    loose = sum(not block for block in blocks.values())
    if 0 < loose < len(blocks):
        words = f"{loose} trains have no block_id; each is read as a unit of its own"
        feed.reading.notice("block_ids_missing", feed.source, words)
    return blocks


def _successions(
    timetable: Timetable, trips: Sequence[Trip], blocks: Mapping[int, str], originals: Mapping[int, int]
) -> list[_Succession]:
    """Those that the blocks give. `originals` has the train that each duplicate repeats."""
    worked: dict[str, list[int]] = {}
    for train, block in blocks.items():
        worked.setdefault(block, []).append(train)
    # Where its trip is another block's train, nothing says how a block's unit gets to its next one.
    for train, original in originals.items():
        if trips[train].block in worked and trips[train].block != trips[original].block:
            worked[trips[train].block].append(train)
    worked.pop("", None)
    leaves = timetable.departure[timetable.first].tolist()
    pairs = [pair for trains in worked.values() for pair in pairwise(sorted(trains, key=leaves.__getitem__))]
    return [(train, other) for train, other in pairs if train in blocks and other in blocks]


def _not_overridden(
    pairs: Sequence[_Succession], bound: Sequence[_Succession], blocks: Mapping[int, str], feed: Feed
) -> list[_Succession]:
    """The successions of blocks that the `bound` ones, of linked trips, neither state nor contradict."""
    has_next, has_previous = {train for train, _ in bound}, {other for _, other in bound}
    kept = [(train, other) for train, other in pairs if train not in has_next and other not in has_previous]
    if overridden := set(pairs).difference(kept, bound):
        names = some_of(sorted(blocks[train] for train, _ in overridden))
        words = f"linked trips in transfers.txt override the blocks {names}"
        feed.reading.notice("block_ids_overridden", feed.source, words)
    return kept


def _units(names: Sequence[str], blocks: Mapping[int, str], successions: Iterable[_Succession]) -> tuple[Unit, ...]:
    """`blocks` lists the trains in order of departure. One that several go on from, or into, has a unit for each."""
    place = {train: at for at, train in enumerate(blocks)}
    following: dict[int, list[int]] = {}
    for train, other in successions:
        if place[train] < place[other]:
            following.setdefault(train, []).append(other)
    units: dict[str, list[str]] = {}
    arriving: dict[int, list[str]] = {}
    taken = set(blocks.values())
    for train, block in blocks.items():
        onward, own = following.get(train, []), arriving.pop(train, [])
        while len(own) < max(len(onward), 1):
            name = block if block and block not in units else unused_id(block or loose_unit(names[train]).name, taken)
            units[name] = []
            own.append(name)
        for name in own:
            units[name].append(names[train])
        for name, other in zip(own, onward, strict=False):
            arriving.setdefault(other, []).append(name)
    return tuple(Unit(name, tuple(trains)) for name, trains in units.items())


def _say_inferred(feed: Feed, links: Sequence[TrainLink]) -> None:
    for kind, what in _INFERRED.items():
        if pairs := list(dict.fromkeys((link.train, link.other) for link in links if link.kind == kind)):
            such_as = "such as {!r} and {!r}".format(*pairs[0])
            words = f"inferred {len(pairs):,} {what}, {such_as}; --no-inferred-links turns this off"
            feed.reading.notice("links_inferred", feed.source, words)
