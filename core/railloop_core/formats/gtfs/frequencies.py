"""Trips that are patterns, and start at each time of their periods."""

from typing import NamedTuple

from railloop_core.clock import parse_time
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.table import Table
from railloop_core.formats.gtfs.feed import Feed


class Period(NamedTuple):
    """`starts` is a range, so that its size is known before it is expanded. Unless it `is_exact`, only the headway holds."""

    starts: range
    is_exact: bool


def frequencies_of(feed: Feed) -> Table | None:
    return feed.table("frequencies.txt", "trip_id start_time end_time headway_secs", "exact_times", needed=False)


def read_periods(table: Table) -> dict[str, list[Period]]:
    """By the id of their trip."""
    rows = zip(
        table.text("trip_id"),
        table.values("start_time", parse_time),
        table.values("end_time", parse_time),
        table.values("headway_secs", _headway),
        table.values("exact_times", parsers.switch, False),
        strict=True,
    )
    periods: dict[str, list[Period]] = {}
    for trip, start, end, headway, is_exact in rows:
        periods.setdefault(trip, []).append(Period(range(start, end, headway or 1), is_exact))
    return periods


def _headway(text: str) -> int:
    if (seconds := parsers.whole(text)) <= 0:
        raise ValueError("must be more than 0")
    return seconds
