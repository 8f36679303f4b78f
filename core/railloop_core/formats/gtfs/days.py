"""A feed's days as cases, on the stations and under the rules of another case."""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from railloop_core.clock import parse_date
from railloop_core.errors import InputError
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.cells.times import spelled_time
from railloop_core.formats.gtfs.doubled_services import DoubledService
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.pools import fitted, in_classes, stored_pools
from railloop_core.formats.gtfs.reader import FeedDay, read_day, times_of
from railloop_core.formats.gtfs.stops import StationFinder
from railloop_core.formats.gtfs.trips import Schedule, Trip
from railloop_core.formats.tables.bad_trains import without_bad_trains
from railloop_core.formats.tables.inference import with_network
from railloop_core.model.case import Case
from railloop_core.model.circulation import Unit
from railloop_core.model.infrastructure import Junction, Station
from railloop_core.model.source_feed import SourceFeed
from railloop_core.model.tables import network_of
from railloop_core.model.timetable import Timetable
from railloop_core.notices import some_of


class DayCase(NamedTuple):
    case: Case
    doubled: Sequence[DoubledService]


def schedule_of(source: SourceFeed) -> Schedule:
    """The schedule that a case was read from, with the options that it was read with. The notices were given then."""
    reading = Reading(source.encoding or None, skip_bad=True, infer_links=source.infer_links)
    return Schedule(Feed(source.archive, source.name, reading), source.routes, keeps_buses=not source.pool)


def date_of(source: SourceFeed, schedule: Schedule) -> datetime.date:
    try:
        return schedule.service_date(parse_date(source.date))
    except ValueError as error:
        raise refusal(source.name, str(error)) from None


def lists_all(known: Sequence[Station], day: FeedDay) -> bool:
    """Whether the feed added no station to the known ones, so that their order holds."""
    return len(known) == len(day.stations)


def last_arrival(schedule: Schedule) -> int:
    """No train of the feed arrives later than this."""
    times = times_of(schedule.feed)
    assert times is not None
    column, trips = times.column("arrival_time"), times.column("trip_id")
    seconds = pd.Series(np.array([spelled_time(text) for text in column.texts], dtype=float)[column.codes])
    spans = seconds.groupby(trips.codes).agg(["min", "max"]).fillna(0).astype(int)
    span_of = {trips.texts[code]: (first, last) for code, first, last in spans.itertuples()}

    def arrives(trip: Trip) -> int:
        first, last = span_of.get(trip.id, (0, 0))
        return last if trip.periods is None else max(period.starts.stop for period in trip.periods) + last - first

    return max(map(arrives, schedule.trips), default=0)


def case_on(
    date: datetime.date, schedule: Schedule, like: Case, finder: StationFinder, services: Collection[str]
) -> DayCase:
    """The feed's trains, links and blocks of these services on that date, on the other case's railway."""
    assert like.source_feed
    reading = schedule.feed.reading
    reading.bad_trains.clear()
    try:
        day = read_day(schedule, date, finder, services)
        pools, settings = fitted(stored_pools(like.source_feed, schedule), like.settings, is_chosen=True)
        timetable = in_classes(day, pools, schedule.feed)
        if settings.classes:
            # A pool that does not run on the case's own day may have no class there.
            settings = settings.updated({"classes": {name: {} for name in timetable.classes}})
        # A feed cannot hold the couplings that the case states, so they are taken along.
        read = {frozenset((link.train, link.other)) for link in day.links}
        stated = (link for link in like.links if link.kind in ("coupled", "duplicate"))
        links = (*day.links, *(link for link in stated if frozenset((link.train, link.other)) not in read))

        def with_trains(trains: Timetable, circulation: tuple[Unit, ...]) -> Case:
            case = Case(settings, day.stations, timetable=trains, circulation=circulation, links=links)
            case = with_network(case, lists_all(like.stations, day), like.sections, like.skylights, from_feed=True)
            if like.platforms or like.junctions:
                return replace(
                    case, platforms=like.platforms, junctions=_on_its_network(like.junctions, case, schedule.feed)
                )
            return case

        case = without_bad_trains(with_trains, timetable, day.circulation, reading)
        return DayCase(replace(case, unread=reading.unread) if reading.bad_trains else case, day.doubled)
    except InputError as error:
        of_trains = [problem for problems in reading.bad_trains.values() for problem in problems]
        if of_trains and set(error.problems) <= set(of_trains):
            # None of the day's trips can be read.
            return DayCase(Case(like.settings, like.stations, unread=reading.unread), ())
        reading.add_located(error.problems)
        reading.raise_problems()
        raise


def _on_its_network(junctions: Sequence[Junction], case: Case, feed: Feed) -> tuple[Junction, ...]:
    """Where the track is inferred from one day's trains, a junction's stations need not be neighbours on another."""
    network, kept, unchecked = network_of(case), [], []
    for row in junctions:
        around = {"", *(network.names[code] for code in network.neighbours[network.index[row.station]])}
        if around >= {row.from_station, row.to_station, row.other_from, row.other_to}:
            kept.append(row)
        elif len(around) > 1:
            unchecked.append(row.station)
    if unchecked:
        cause = "no train runs to a neighbour that they name; sections.csv can state the track"
        feed.reading.notice(
            "junctions_left_out", feed.source, f"did not check junctions at {some_of(unchecked)}: {cause}"
        )
    return tuple(kept)
