"""A feed's days as cases, on the stations and under the rules of another case."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from railloop_core.clock import parse_date
from railloop_core.errors import InputError
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.cells.times import spelled_time
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.reader import FeedDay, read_day, times_of
from railloop_core.formats.gtfs.trips import Schedule, Trip
from railloop_core.formats.tables.inference import with_network
from railloop_core.model.case import Case
from railloop_core.model.infrastructure import Station
from railloop_core.model.service import DEFAULT_CLASS
from railloop_core.model.settings import Settings
from railloop_core.model.source_feed import SourceFeed
from railloop_core.model.timetable import Timetable


def reopened(source: SourceFeed) -> tuple[Schedule, datetime.date]:
    """The schedule that a case was read from, and its date. The notices were given then."""
    try:
        date = parse_date(source.date)
    except ValueError as error:
        raise refusal(source.name, str(error)) from None
    schedule = Schedule(Feed(source.archive, source.name, Reading(source.encoding or None)), source.routes)
    return schedule, schedule.service_date(date)


def classed(timetable: Timetable, settings: Settings, class_per_route: bool) -> Timetable:
    """A feed's trains are of the one class that the settings have, if they have one."""
    if class_per_route or not settings.classes or DEFAULT_CLASS in settings.classes:
        return timetable
    if len(settings.classes) > 1:
        raise InputError(
            f"case.toml has the classes {', '.join(settings.classes)}, and a feed has none: "
            f"name them after its routes and give --class-per-route, or call one of them {DEFAULT_CLASS!r}"
        )
    return replace(timetable, classes=tuple(settings.classes) * len(timetable))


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
        return last if trip.periods is None else max(period.stop for period in trip.periods) + last - first

    return max(map(arrives, schedule.trips), default=0)


def case_on(date: datetime.date, schedule: Schedule, like: Case) -> Case:
    """The feed's trains and blocks of that date, on the other case's railway."""
    class_per_route, reading = bool(like.source_feed and like.source_feed.class_per_route), schedule.feed.reading
    day = read_day(schedule, date, class_per_route, like.stations)
    timetable = classed(day.timetable, like.settings, class_per_route)
    try:
        case = Case(like.settings, day.stations, timetable=timetable, circulation=day.circulation)
        return with_network(case, lists_all(like.stations, day), like.sections, like.skylights)
    except InputError as error:
        reading.add_located(error.problems)
        reading.raise_problems()
        raise
