"""How a case differs from the day of the feed that it was read from."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from railloop_core.formats.gtfs.block_ids import Blocks, Turn, blocks_of
from railloop_core.formats.gtfs.blocks import loose_unit
from railloop_core.formats.gtfs.feed import unused_id
from railloop_core.formats.gtfs.inferred_links import LONGEST_THROUGH_STOP
from railloop_core.formats.gtfs.reader import FeedDay
from railloop_core.formats.gtfs.trips import Schedule, Trip
from railloop_core.model.case import Case
from railloop_core.model.circulation import TrainLink
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index, ways_of

_COMPARED = ("station", "arrival", "departure", "pickup", "drop_off")


@dataclass(frozen=True)
class PublishedTrain:
    """A train of the case. `trip` is its own in the feed or, if it `is_new`, the one that is most like it."""

    name: str
    calls: list[int]
    trip: Trip
    is_new: bool
    is_changed: bool


def runs_of(timetable: Timetable, day: FeedDay, concerned: Collection[str]) -> list[PublishedTrain]:
    """The passenger trains, with the calls to publish: their stops, and the passing times that the feed has too."""
    before, runs = day.timetable, []
    ways = _most_used_ways(before)
    for train, name in enumerate(timetable.trains):
        if timetable.empty[train]:
            continue
        calls = np.arange(*timetable.offsets[train : train + 2])
        is_shown = timetable.stop[calls].copy()
        is_shown[[0, -1]] = True
        if name not in concerned or name not in train_index(before):
            stations = set(timetable.station[calls[is_shown]].tolist())
            like = max(ways, key=lambda way: _likeness(way, stations, timetable.station[calls[[0, -1]]].tolist()))
            runs.append(PublishedTrain(name, calls[is_shown].tolist(), day.trips[ways[like]], True, True))
            continue
        old = np.arange(before.first[train_index(before)[name]], before.offsets[train_index(before)[name] + 1])
        if not before.stop[old].all():
            is_shown |= np.isin(timetable.station[calls], before.station[old[~before.stop[old]]])
        calls = calls[is_shown]
        is_same = len(calls) == len(old) and all(
            (getattr(timetable, column)[calls] == getattr(before, column)[old]).all() for column in (*_COMPARED, "stop")
        )
        if is_same:
            platforms = timetable.platform[calls]
            is_same = bool(((platforms == before.platform[old]) | (platforms == "") | ~timetable.stop[calls]).all())
        runs.append(PublishedTrain(name, calls.tolist(), day.trips[train_index(before)[name]], False, not is_same))
    return runs


def _most_used_ways(timetable: Timetable) -> dict[tuple[int, ...], int]:
    """Each sequence of stations with a train that runs it, the most used first."""
    ways = ways_of(timetable)
    first_train: dict[tuple[int, ...], int] = {}
    for train, way in enumerate(ways):
        first_train.setdefault(way, train)
    return {way: first_train[way] for way, _ in Counter(ways).most_common()}


def _likeness(way: tuple[int, ...], stations: set[int], ends: list[int]) -> tuple[bool, float]:
    runs_this_way = ends[0] in way and ends[1] in way[way.index(ends[0]) + 1 :]
    return runs_this_way, len(stations.intersection(way)) / len(stations.union(way))


def changed_blocks(
    new: Blocks, runs: list[PublishedTrain], day: FeedDay, schedule: Schedule, concerned: Collection[str]
) -> dict[str, str]:
    """The block_id of each train that gets another one than its trip has."""
    by_name = {run.name: run for run in runs}
    old = blocks_of(day.timetable, day.circulation).trains
    was = {block: tuple(name for name in trains if name in concerned) for block, trains in old.items()}

    def is_as_it_was(name: str, trains: tuple[str, ...]) -> bool:
        return was.get(name) == trains and all(train in by_name and not by_name[train].is_changed for train in trains)

    # Without a circulation, nothing says that a block still holds once one of its trains has changed.
    units = new.trains or {name: trains for name, trains in was.items() if is_as_it_was(name, trains)}
    own_trips = {trip.id for name, trip in zip(day.timetable.trains, day.trips, strict=True) if name in concerned}
    services: dict[str, set[str]] = {}
    for trip, service, block in zip(
        *(schedule.table.text(name) for name in ("trip_id", "service_id", "block_id")), strict=True
    ):
        if trip not in own_trips:
            services.setdefault(block, set()).add(service)
    taken, blocks = {*services, *units}, dict.fromkeys(by_name, "")
    for name, trains in units.items():
        if not trains or is_as_it_was(name, trains):
            for train in trains:
                blocks.pop(train, None)
        elif name != loose_unit(trains[0]).name or len(trains) > 1:
            # Another trip with this block_id on one of the same dates would be read as the same unit's.
            clashes = _share_a_date(
                schedule, {by_name[train].trip.service for train in trains}, services.get(name, set())
            )
            blocks |= dict.fromkeys(trains, unused_id(name, taken) if clashes else name)
    changed = {name: block for name, block in blocks.items() if block != _block_of(by_name[name])}
    # A trip that is published twice has no unit, and keeps its block_id only while the blocks stay as they are.
    duplicates = {link.other for link in day.inferred if link.kind == "duplicate"}
    return {} if duplicates.issuperset(changed) and not any(changed.values()) else changed


@dataclass(frozen=True)
class LinkChanges:
    """The links that transfers.txt must state anew, and the pairs of trips that it must no longer link."""

    added: list[TrainLink]
    dropped: set[Turn]


def changed_links(case: Case, runs: list[PublishedTrain], day: FeedDay, blocks: Mapping[str, str]) -> LinkChanges:
    """`blocks` are the changed ones. A through train that its block still shows needs no transfer."""
    assert case.source_feed and case.timetable
    by_name, timetable = {run.name: run for run in runs}, case.timetable
    links = [
        link for link in case.links if link.kind in ("through", "next") and {link.train, link.other} <= by_name.keys()
    ]
    stated, inferred = set(day.stated), set(day.inferred)

    def is_needed(link: TrainLink) -> bool:
        one, other = by_name[link.train], by_name[link.other]
        wait = timetable.departure[other.calls[0]] - timetable.arrival[one.calls[-1]]
        block, other_block = (blocks.get(run.name, _block_of(run)) for run in (one, other))
        is_shown = link in inferred and bool(block) and block == other_block and wait <= LONGEST_THROUGH_STOP
        return link not in stated and not is_shown and wait >= 0

    added = list(filter(is_needed, dict.fromkeys(links)))
    dropped = {(link.train, link.other) for link in added}
    if case.source_feed.pool:
        gone = (link for link in stated.difference(links) if {link.train, link.other} <= by_name.keys())
        dropped.update((link.train, link.other) for link in gone)
    return LinkChanges(added, dropped)


def _block_of(run: PublishedTrain) -> str | None:
    """None for a new train, so that any block differs from it."""
    if run.is_new:
        return None
    return run.trip.block if run.trip.periods is None else ""


def _share_a_date(schedule: Schedule, some: set[str], others: set[str]) -> bool:
    calendar = schedule.calendar
    days = calendar.searched_days(some)
    one, other = ([calendar.runs(service, days.start, len(days)) for service in group] for group in (some, others))
    return bool(others) and bool((np.any(one, axis=0) & np.any(other, axis=0)).any())
