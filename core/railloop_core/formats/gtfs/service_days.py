"""When a service day begins: 12 hours before noon in the agency's time zone, which is midnight unless the clocks change."""

import datetime
import zoneinfo

from railloop_core.clock import DAY, HOUR
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.routes import agencies_of


def time_zone(feed: Feed) -> datetime.tzinfo:
    """The agencies', which must all be the same. Without one, the clocks never change."""
    agencies = agencies_of(feed)
    names = list(filter(None, dict.fromkeys(agencies.text("agency_timezone")))) if agencies else []
    if agencies is None or not names:
        return datetime.UTC
    if len(names) > 1:
        agencies.notice("time_zone_assumed", f"has several time zones, and a feed may have only one; took {names[0]}")
    try:
        return zoneinfo.ZoneInfo(names[0])
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        agencies.notice("time_zone_assumed", f"{names[0]!r} is not a time zone; assumed that the clocks never change")
        return datetime.UTC


def seconds_since(days: int, date: datetime.date, zone: datetime.tzinfo) -> int:
    """From the start of the service day so many `days` before the date to the start of the date's own."""
    earlier = datetime.date.fromordinal(max(date.toordinal() - days, 1))
    before, after = (zone.utcoffset(datetime.datetime.combine(day, datetime.time(12))) for day in (earlier, date))
    assert before is not None and after is not None
    return days * DAY - round((after - before).total_seconds())


def note_clock_change(feed: Feed, date: datetime.date) -> None:
    if change := DAY - seconds_since(1, date, time_zone(feed)):
        start = f"{abs(change) / HOUR:g} h {'before' if change > 0 else 'after'} midnight"
        words = f"the clocks change on {date}: its times count from noon minus 12 hours, {start}"
        feed.reading.notice("clocks_change", feed.source, words)
