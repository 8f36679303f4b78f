"""The rail trips of a feed that run on one date."""

import datetime
from collections import Counter
from dataclasses import dataclass

import numpy as np

from railloop_core.clock import parse_time
from railloop_core.errors import InputError, Problem, unknown
from railloop_core.formats import cells
from railloop_core.formats.gtfs.calendar import Calendar
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.table import Table

_RAIL_TYPES = frozenset([0, 1, 2, 5, 7, 12, *range(100, 200), *range(300, 700), *range(900, 1000), *range(1400, 1500)])
_MOST_TRAINS = 200_000


@dataclass(frozen=True)
class Trip:
    """A trip with `starts` is a pattern that runs at each of those times."""

    id: str
    route: str
    block: str
    starts: tuple[int, ...] | None


def trips_on(feed: Feed, date: datetime.date | None) -> tuple[list[Trip], datetime.date]:
    """Without a date, those of the busiest day."""
    routes = feed.table("routes.txt", "route_id route_type", "route_short_name route_long_name")
    trips = feed.table("trips.txt", "route_id service_id trip_id", "block_id")
    calendar, starts = Calendar(feed), _frequency_starts(feed)
    feed.reading.raise_problems()
    assert routes is not None and trips is not None
    route_names = _rail_routes(routes)
    _check_references(trips, set(routes.text("route_id")))
    feed.reading.raise_problems()

    by_service: dict[str, list[tuple[int, Trip]]] = {}
    columns = (trips.text(name) for name in ("trip_id", "route_id", "service_id", "block_id"))
    for row, (trip, route, service, block) in enumerate(zip(*columns, strict=True)):
        if route in route_names:
            by_service.setdefault(service, []).append((row, Trip(trip, route_names[route], block, starts.get(trip))))
    if undated := [service for service in by_service if service not in calendar]:
        trips.notice(f"left out the trips of {len(undated)} services that no calendar lists, such as {undated[0]!r}")
    sizes = {
        service: sum(1 if trip.starts is None else len(trip.starts) for _, trip in rows)
        for service, rows in by_service.items()
    }
    date = _service_date(feed, calendar, sizes, date)
    running = [service for service in by_service if calendar.runs(service, date.toordinal())[0]]
    if sum(sizes[service] for service in running) > _MOST_TRAINS:
        raise InputError([Problem(f"has more than {_MOST_TRAINS:,} trains on {date}", str(feed.path))])
    return [trip for _, trip in sorted(row for service in running for row in by_service[service])], date


def _rail_routes(routes: Table) -> dict[str, str]:
    is_rail = np.isin(routes.array("route_type", cells.whole, np.int64), list(_RAIL_TYPES))
    if not is_rail.all():
        routes.notice(f"left out {(~is_rail).sum()} of {len(routes)} routes, which are not rail")
    rail = routes.take(is_rail)
    names = zip(*(rail.text(name) for name in ("route_id", "route_short_name", "route_long_name")), strict=True)
    return {route: short or long or route for route, short, long in names}


def _check_references(trips: Table, routes: set[str]) -> None:
    seen: Counter[str] = Counter()
    for row, (trip, route) in enumerate(zip(trips.text("trip_id"), trips.text("route_id"), strict=True)):
        seen[trip] += 1
        if seen[trip] > 1:
            trips.fault(row, "trip_id", f"{trip!r} is listed twice")
        if route not in routes:
            trips.fault(row, "route_id", unknown("route", route, routes))


def _frequency_starts(feed: Feed) -> dict[str, tuple[int, ...]]:
    table = feed.table("frequencies.txt", "trip_id start_time end_time headway_secs", needed=False)
    if table is None:
        return {}
    periods = (
        table.values("start_time", parse_time),
        table.values("end_time", parse_time),
        table.values("headway_secs", cells.whole),
    )
    starts: dict[str, set[int]] = {}
    total = 0
    for row, (trip, start, end, headway) in enumerate(zip(table.text("trip_id"), *periods, strict=True)):
        if headway <= 0:
            table.fault(row, "headway_secs", "must be more than 0")
        elif (total := total + len(range(start, end, headway))) > 50 * _MOST_TRAINS:
            table.fault(row, "", f"the frequencies expand to more than {50 * _MOST_TRAINS:,} trips")
            break
        else:
            starts.setdefault(trip, set()).update(range(start, end, headway))
    return {trip: tuple(sorted(times)) for trip, times in starts.items()}


def _service_date(feed: Feed, calendar: Calendar, sizes: dict[str, int], date: datetime.date | None) -> datetime.date:
    if date and any(size and calendar.runs(service, date.toordinal())[0] for service, size in sizes.items()):
        return date
    if (span := calendar.span(sizes)) is None or (day := calendar.busiest_day(sizes)) is None:
        raise InputError([Problem("has no rail service on any date", str(feed.path))])
    first, last, busiest = map(datetime.date.fromordinal, (*span, day))
    if date:
        cause = f"has no rail service on {date}; it runs from {first} to {last}, and its busiest day is {busiest}"
        raise InputError([Problem(cause, str(feed.path))])
    feed.reading.notice(str(feed.path), f"no --date given; read the busiest day, {busiest}")
    return busiest
