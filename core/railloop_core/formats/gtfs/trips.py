"""The trips of a feed's chosen routes, and the dates on which they run."""

import datetime
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railloop_core.clock import parse_time
from railloop_core.errors import InputError, Problem, unknown
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.reading import refusal
from railloop_core.formats.cells.table import Table
from railloop_core.formats.gtfs.calendar import Calendar
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.tables.station_names import folded
from railloop_core.limits import MOST_TRAINS

_MAIN_LINE_TYPES = frozenset([2, *range(100, 200), *range(300, 400)])
_RAIL_TYPES = _MAIN_LINE_TYPES | {0, 1, 5, 7, 12, *range(400, 700), *range(900, 1000), *range(1400, 1500)}
_MOST_CHOICES_NAMED = 12


class Trip(NamedTuple):
    """One with `periods` is a pattern that starts at each time in them. `row` is its place in trips.txt."""

    row: int
    id: str
    route: str
    service: str
    block: str
    periods: Sequence[range] | None

    @property
    def size(self) -> int:
        return 1 if self.periods is None else sum(map(len, self.periods))


class Schedule:
    """Of the routes and agencies that are named by id or name. Unless routes are named, only rail ones count."""

    def __init__(self, feed: Feed, routes: Sequence[str] = (), agencies: Sequence[str] = ()) -> None:
        self.feed = feed
        listed = feed.table("routes.txt", "route_id route_type", "route_short_name route_long_name agency_id")
        trips = feed.table("trips.txt", "route_id service_id trip_id", "block_id")
        self.calendar, periods = Calendar(feed), _frequency_periods(feed)
        feed.reading.raise_problems()
        assert listed is not None and trips is not None
        self.table, self.trip_ids = trips, set(trips.column("trip_id").used)
        chosen = _chosen_routes(listed, routes, _of_agencies(feed, listed, agencies))
        self.is_main_line = not _MAIN_LINE_TYPES.isdisjoint(chosen.values("route_type", parsers.whole))
        names = zip(*(chosen.text(name) for name in ("route_id", "route_short_name", "route_long_name")), strict=True)
        self.routes = {route: short or long or route for route, short, long in names}
        _check_references(trips, set(listed.text("route_id")))
        feed.reading.raise_problems()

        self._trips: dict[str, list[Trip]] = {}
        columns = (trips.text(name) for name in ("trip_id", "route_id", "service_id", "block_id"))
        for row, (name, route, service, block) in enumerate(zip(*columns, strict=True)):
            if (
                route in self.routes
                and (trip := Trip(row, name, self.routes[route], service, block, periods.get(name))).size
            ):
                self._trips.setdefault(service, []).append(trip)
        if strays := sorted(periods.keys() - self.trip_ids):
            trips.notice(
                f"lacks {len(strays)} trips that frequencies.txt names, such as {strays[0]!r}; they do not run"
            )
        if undated := [service for service in self._trips if service not in self.calendar]:
            trips.notice(
                f"left out the trips of {len(undated)} services that no calendar lists, such as {undated[0]!r}"
            )
        self._sizes = {service: sum(trip.size for trip in trips) for service, trips in self._trips.items()}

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

    def service_date(self, date: datetime.date | None) -> datetime.date:
        """The date, if anything runs then. Without one, the busiest."""
        source = self.feed.source
        if date and self._services_on(date):
            return date
        if not self.routes:
            raise refusal(source, "has no rail routes; --route reads a route of any type")
        if (span := self.calendar.span(self._sizes)) is None or (day := self.calendar.busiest_day(self._sizes)) is None:
            strays = [service for service in self._trips if service not in self.calendar]
            cause = f": no calendar lists the service {strays[0]!r}" if strays else ""
            raise refusal(source, f"has no rail service on any date{cause}")
        first, last, busiest = map(datetime.date.fromordinal, (*span, day))
        if date:
            raise refusal(
                source,
                f"has no rail service on {date}; it runs from {first} to {last}, and its busiest day is {busiest}",
            )
        self.feed.reading.notice(source, f"no --date given; read the busiest day, {busiest}")
        return busiest

    def _services_on(self, date: datetime.date) -> list[str]:
        return [service for service in self._trips if self.calendar.runs(service, date.toordinal())[0]]


def _of_agencies(feed: Feed, routes: Table, wanted: Sequence[str]) -> Table:
    if not wanted:
        return routes
    agencies = feed.table("agency.txt", "agency_name", "agency_id")
    feed.reading.raise_problems()
    assert agencies is not None
    ids = _named(agencies, "agency", "agency_id", ("agency_name",), wanted)
    # A feed of one agency need not say whose a route is.
    chosen = routes.take(np.isin(routes.column("agency_id").cells, list(ids)) | (len(agencies) == 1))
    routes.notice(f"read the {len(chosen)} of {len(routes)} routes that --agency chooses")
    return chosen


def _chosen_routes(listed: Table, wanted: Sequence[str], of_agencies: Table) -> Table:
    if wanted:
        ids = _named(listed, "route", "route_id", ("route_short_name", "route_long_name"), wanted)
        chosen = of_agencies.take(np.array([route in ids for route in of_agencies.text("route_id")], dtype=bool))
        listed.notice(f"read the {len(chosen)} of {len(listed)} routes that --route chooses")
        return chosen
    is_rail = np.isin(of_agencies.array("route_type", parsers.whole, np.int64), list(_RAIL_TYPES))
    if not is_rail.all():
        listed.notice(f"left out {(~is_rail).sum()} of {len(of_agencies)} routes, which are not rail")
    return of_agencies.take(is_rail)


def _named(table: Table, kind: str, id_column: str, name_columns: Sequence[str], wanted: Sequence[str]) -> set[str]:
    """The ids of the rows that have one of these ids or, failing that, names."""
    ids = table.text(id_column)
    by_name: dict[str, set[str]] = {}
    for column in name_columns:
        for name, row_id in zip(table.text(column), ids, strict=True):
            by_name.setdefault(folded(name), set()).add(row_id)
    by_id: Mapping[str, set[str]] = {row_id: {row_id} for row_id in ids}
    found = {name: by_id.get(name) or by_name.get(folded(name)) for name in wanted}
    if strangers := [name for name, rows in found.items() if not rows]:
        choices = list(
            filter(None, dict.fromkeys([*ids, *(name for column in name_columns for name in table.text(column))]))
        )
        known = ", ".join(choices[:_MOST_CHOICES_NAMED]) + (", ..." if len(choices) > _MOST_CHOICES_NAMED else "")
        raise InputError(
            Problem(f"{unknown(kind, name, choices)} (it has {known})", table.source) for name in strangers
        )
    return {row_id for rows in found.values() for row_id in rows or ()}


def _check_references(trips: Table, routes: set[str]) -> None:
    if len(trips.column("trip_id").used) == len(trips) and routes.issuperset(trips.column("route_id").used):
        return
    seen = set()
    for row, (trip, route) in enumerate(zip(trips.text("trip_id"), trips.text("route_id"), strict=True)):
        if trip in seen:
            trips.fault(row, "trip_id", f"{trip!r} is listed twice")
        seen.add(trip)
        if route not in routes:
            trips.fault(row, "route_id", unknown("route", route, routes))


def frequencies_of(feed: Feed) -> Table | None:
    return feed.table("frequencies.txt", "trip_id start_time end_time headway_secs", needed=False)


def _frequency_periods(feed: Feed) -> dict[str, list[range]]:
    """As ranges, so that their size is known before any is expanded."""
    if (table := frequencies_of(feed)) is None:
        return {}
    times = (table.values(name, parse_time) for name in ("start_time", "end_time"))
    rows = zip(table.text("trip_id"), *times, table.values("headway_secs", parsers.whole), strict=True)
    periods: dict[str, list[range]] = {}
    idle = []
    for row, (trip, start, end, headway) in enumerate(rows):
        if headway <= 0:
            table.fault(row, "headway_secs", "must be more than 0")
            continue
        periods.setdefault(trip, []).append(range(start, end, headway))
        if end <= start:
            idle.append(table.lines[row])
    if idle:
        table.notice(f"{len(idle)} periods run no train, as they do not end after they start (first on line {idle[0]})")
    return periods
