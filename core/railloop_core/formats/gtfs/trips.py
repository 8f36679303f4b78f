"""The trips of a feed's chosen routes, and the dates on which they run."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railloop_core.errors import Problem, unknown
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.cells.table import Table
from railloop_core.formats.gtfs.calendar import WEEKDAYS, Calendar
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.frequencies import Period, frequencies_of, read_periods
from railloop_core.formats.gtfs.modes import RAIL_MODES, TRAIN, mode_of
from railloop_core.formats.gtfs.routes import FeedRoute, chosen_routes, routes_of
from railloop_core.limits import MOST_TRAINS
from railloop_core.notices import some_of


class Trip(NamedTuple):
    """One with `periods` is a pattern that starts at each time in them. `row` is its place in trips.txt."""

    row: int
    id: str
    route: FeedRoute
    service: str
    block: str
    periods: Sequence[Period] | None

    @property
    def size(self) -> int:
        return 1 if self.periods is None else sum(len(period.starts) for period in self.periods)

    @property
    def is_exact(self) -> bool:
        """Whether the feed promises its times, rather than only a headway."""
        return all(period.is_exact for period in self.periods or ())


class Schedule:
    """Of the routes and agencies that are named by id or name. Unless routes are named, only rail ones count.

    `keeps_buses` reads every trip of a rail route as a train, whatever its trip_route_type.
    """

    def __init__(
        self, feed: Feed, routes: Sequence[str] = (), agencies: Sequence[str] = (), keeps_buses: bool = False
    ) -> None:
        self.feed, self.calendar = feed, Calendar(feed)
        listed = routes_of(feed)
        trips = feed.table("trips.txt", "route_id service_id trip_id", "block_id trip_route_type")
        frequencies = frequencies_of(feed)
        feed.reading.raise_problems()
        assert listed is not None and trips is not None
        self.table, self.trip_ids = trips, set(trips.column("trip_id").used)
        self.routes = chosen_routes(feed, listed, routes, agencies)
        feed.reading.raise_problems()
        self.is_main_line = any(route.mode == TRAIN for route in self.routes.values())
        # A trip's fault matters only on the days on which it runs.
        self._of_trips = Reading()
        periods = read_periods(self._by_trip(frequencies)) if frequencies else {}
        self._trips: dict[str, list[Trip]] = {}
        self._faulty: dict[str, list[str]] = {}
        self._take_trips(set(listed.text("route_id")), periods, keeps_buses)
        self._sizes = {service: sum(trip.size for trip in trips) for service, trips in self._trips.items()}
        self._note_what_never_runs(periods)

    def _by_trip(self, table: Table) -> Table:
        return replace(table, reading=self._of_trips, train_column="trip_id")

    def _take_trips(self, listed_routes: set[str], periods: dict[str, list[Period]], keeps_buses: bool) -> None:
        table = self._by_trip(self.table)
        _check_references(table, listed_routes)
        columns = (table.text(name) for name in ("trip_id", "route_id", "service_id", "block_id"))
        is_road = table.array("trip_route_type", _is_not_rail, bool, False).tolist()
        buses = []
        for row, (name, route_id, service, block) in enumerate(zip(*columns, strict=True)):
            route = self.routes.get(route_id)
            if route is None and route_id in listed_routes:
                continue
            if route is None or name in self._of_trips.bad_trains:
                self._faulty.setdefault(service, []).append(name)
                self._trips.setdefault(service, [])
            elif is_road[row] and route.mode in RAIL_MODES and not keeps_buses:
                buses.append(name)
            elif (trip := Trip(row, name, route, service, block, periods.get(name))).size:
                self._trips.setdefault(service, []).append(trip)
        # A row without a trip_id is no trip's fault.
        self.feed.reading.problems += self._of_trips.problems
        self.feed.reading.raise_problems()
        if buses:
            kind = "trips whose trip_route_type is not rail, such as replacement buses"
            self.table.notice("other_modes_left_out", f"left out {len(buses):,} {kind}: {some_of(buses)}")

    def _note_what_never_runs(self, periods: dict[str, list[Period]]) -> None:
        if strays := sorted(periods.keys() - self.trip_ids):
            words = f"lacks {len(strays)} trips that frequencies.txt names, such as {strays[0]!r}; they do not run"
            self.table.notice("unknown_trips_ignored", words)
        if undated := [service for service in self._trips if service not in self.calendar]:
            words = f"left out the trips of {len(undated)} services that no calendar lists, such as {undated[0]!r}"
            self.table.notice("undated_trips_left_out", words)
        sound = (trip for trip in periods if trip not in self._of_trips.bad_trains)
        if idle := [trip for trip in sound for period in periods[trip] if not period.starts]:
            cause = f"{len(idle)} periods run no train, as they do not end after they start (trips {some_of(idle)})"
            self.feed.reading.notice("periods_empty", f"{self.feed.source}/frequencies.txt", cause)

    @property
    def trips(self) -> list[Trip]:
        return [trip for trips in self._trips.values() for trip in trips]

    def services_by_date(self) -> dict[datetime.date, frozenset[str]]:
        """For each date on which anything runs."""
        days, services = self.calendar.searched_days(self._sizes), np.array(list(self._sizes), dtype=object)
        running = np.array([self.calendar.runs(service, days.start, len(days)) for service in services]).T
        return {
            datetime.date.fromordinal(day): frozenset(services[flags])
            for day, flags in zip(days, running, strict=True)
            if flags.any()
        }

    def trips_on(self, date: datetime.date) -> list[Trip]:
        running = self._services_on(date)
        if (size := sum(self._sizes[service] for service in running)) > MOST_TRAINS:
            cause = f"has {size:,} trains on {date}, with its frequencies expanded; the limit is {MOST_TRAINS:,}"
            raise refusal(self.feed.source, f"{cause}. --route and --agency choose fewer")
        return sorted((trip for service in running for trip in self._trips[service]), key=lambda trip: trip.row)

    def faults_on(self, date: datetime.date) -> dict[str, list[Problem]]:
        """Those of the trips that would run then, if their rows of trips.txt and frequencies.txt could be read."""
        names = (name for service in self._services_on(date) for name in self._faulty.get(service, ()))
        return {name: self._of_trips.bad_trains[name] for name in names}

    def service_date(self, date: datetime.date | None) -> datetime.date:
        """The date, if anything runs then. Without one, the busiest, on the reading's day of the week if it has one."""
        source, weekday = self.feed.source, None if date else self.feed.reading.weekday
        # A service counts even if none of its trips can be read, so that their faults are told.
        sizes = {service: max(size, 1) for service, size in self._sizes.items()}
        if date and self._services_on(date):
            return date
        if not self.routes:
            raise refusal(source, "has no rail routes; --route reads a route of any type")
        span, day = self.calendar.span(sizes), self.calendar.busiest_day(sizes, weekday)
        which = "day" if weekday is None else WEEKDAYS[weekday].title()
        if span is None or day is None:
            strays = [service for service in self._trips if service not in self.calendar]
            cause = f": no calendar lists the service {strays[0]!r}" if strays else ""
            raise refusal(source, f"has no rail service on any {'date' if weekday is None else which}{cause}")
        first, last, busiest = map(datetime.date.fromordinal, (*span, day))
        if date:
            raise refusal(
                source,
                f"has no rail service on {date}; it runs from {first} to {last}, and its busiest day is {busiest}",
            )
        self.feed.reading.notice("date_assumed", source, f"no --date given; read the busiest {which}, {busiest}")
        return busiest

    def _services_on(self, date: datetime.date) -> list[str]:
        return [service for service in self._trips if self.calendar.runs(service, date.toordinal())[0]]


def _is_not_rail(route_type: str) -> bool:
    return mode_of(parsers.whole(route_type)) not in RAIL_MODES


def _check_references(trips: Table, routes: set[str]) -> None:
    if len(trips.column("trip_id").used) == len(trips) and routes.issuperset(trips.column("route_id").used):
        return
    seen: Counter[str] = Counter()
    suggestions: dict[str, str] = {}
    for row, (trip, route) in enumerate(zip(trips.text("trip_id"), trips.text("route_id"), strict=True)):
        seen[trip] += 1
        if seen[trip] == 2:
            trips.fault(row, "trip_id", f"{trip!r} is listed twice")
        if route not in routes:
            if route not in suggestions:
                suggestions[route] = unknown("route", route, routes)
            trips.fault(row, "route_id", suggestions[route])
