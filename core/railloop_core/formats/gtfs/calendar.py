"""Which services run on which dates."""

from collections.abc import Collection, Mapping

import numpy as np

from railloop_core.arrays import Flags
from railloop_core.clock import parse_date
from railloop_core.formats.cells import parsers
from railloop_core.formats.gtfs.feed import Feed

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Some feeds run to the year 9999.
_MOST_DAYS_SEARCHED = 3660
_YEAR = 366


def _day(text: str) -> int:
    return parse_date(text).toordinal()


def _is_added(text: str) -> bool:
    if text not in ("1", "2"):
        raise ValueError(f"{text!r} should be 1 (added) or 2 (removed)")
    return text == "1"


class Calendar:
    """Days are ordinals of `datetime.date`."""

    def __init__(self, feed: Feed) -> None:
        self._weekly: dict[str, list[tuple[int, int, Flags]]] = {}
        self._exceptions: dict[str, dict[int, bool]] = {}
        weekly = feed.table("calendar.txt", "service_id start_date end_date " + " ".join(WEEKDAYS), needed=False)
        dated = feed.table("calendar_dates.txt", "service_id date exception_type", needed=False)
        if weekly is None and dated is None:
            feed.reading.fault(feed.source, None, "", "has neither a usable calendar.txt nor calendar_dates.txt")
        if weekly is not None:
            weekdays = np.column_stack([weekly.array(name, parsers.switch, bool) for name in WEEKDAYS])
            spans = zip(weekly.values("start_date", _day), weekly.values("end_date", _day), weekdays, strict=True)
            for service, span in zip(weekly.text("service_id"), spans, strict=True):
                self._weekly.setdefault(service, []).append(span)
        if dated is not None:
            changes = dated.text("service_id"), dated.values("date", _day), dated.values("exception_type", _is_added)
            for service, day, is_added in zip(*changes, strict=True):
                self._exceptions.setdefault(service, {})[day] = is_added

    def __contains__(self, service: str) -> bool:
        return service in self._weekly or service in self._exceptions

    def runs(self, service: str, first: int, count: int = 1) -> Flags:
        """Whether the service runs on each of `count` days."""
        days = np.arange(first, first + count)
        running = np.zeros(count, dtype=bool)
        for start, end, weekdays in self._weekly.get(service, ()):
            running |= (start <= days) & (days <= end) & weekdays[(days - 1) % 7]
        for day, is_added in self._exceptions.get(service, {}).items():
            if first <= day < first + count:
                running[day - first] = is_added
        return running

    def span(self, services: Collection[str]) -> tuple[int, int] | None:
        """The first and the last day that the calendar gives these services."""
        days = [day for service in services for start, end, _ in self._weekly.get(service, ()) for day in (start, end)]
        days += [day for service in services for day, added in self._exceptions.get(service, {}).items() if added]
        return (min(days), max(days)) if days else None

    def searched_days(self, services: Collection[str]) -> range:
        """Their span. An endless one stops a year after the calendar last changes, and begins within 40 years of that."""
        if (span := self.span(services)) is None:
            return range(0)
        changes = [start for service in services for start, _, _ in self._weekly.get(service, ())]
        changes += [day for service in services for day in self._exceptions.get(service, ())]
        last = min(span[1], max(span[0] + _MOST_DAYS_SEARCHED - 1, max(changes) + _YEAR))
        return range(max(span[0], last - 4 * _MOST_DAYS_SEARCHED), last + 1)

    def busiest_day(self, trains_by_service: Mapping[str, int], weekday: int | None = None) -> int | None:
        """`weekday` counts from 0 for Monday."""
        days = self.searched_days(trains_by_service)
        trains = np.zeros(len(days), dtype=np.int64)
        for service, number in trains_by_service.items():
            trains += number * self.runs(service, days.start, len(days))
        if weekday is not None:
            trains[(np.array(days) - 1) % 7 != weekday] = 0
        return days[int(trains.argmax())] if trains.any() else None
