"""Checking every date of a feed."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from railloop_core.budget import Budget
from railloop_core.clock import DAY, HOUR
from railloop_core.errors import InputError, StoppedError
from railloop_core.formats.gtfs.days import DayCase, case_on, last_arrival
from railloop_core.formats.gtfs.doubled_services import DoubledService
from railloop_core.formats.gtfs.rewriter import Rewriter
from railloop_core.formats.gtfs.service_days import seconds_since, time_zone
from railloop_core.formats.gtfs.stops import StationFinder
from railloop_core.model.case import Case
from railloop_core.notices import Notice, code_of, reworded
from railloop_core.results import Finding, ServiceDay, Severity, Validation
from railloop_core.rules.overnight import EarlierDay, overnight_findings
from railloop_core.rules.validator import in_order, validate

_Services = frozenset[str]
_DAYS_KEPT = 6


class _Before(NamedTuple):
    """The services of a day that began so many `days` and `seconds` earlier."""

    services: _Services
    days: int
    seconds: int


class _Kind(NamedTuple):
    """All that sets one date's check apart from another's."""

    services: _Services
    before: tuple[_Before, ...]


def validate_dates(case: Case, budget: Budget) -> Validation:
    if case.source_feed is None:
        raise InputError("--all-dates needs a GTFS feed, or a case made from one; other sources have one day only")
    schedule = Rewriter(case).new_schedule()
    services = schedule.services_by_date()
    if not services:
        raise InputError(f"{case.source_feed.name} has no rail service on any date")
    first_date = {running: date for date, running in reversed(services.items())}
    # A train that arrives at 23:59 may still be too close to one at 00:00.
    reach = max(1, (last_arrival(schedule) + HOUR) // DAY)
    kinds = _kinds_of_day(services, reach, time_zone(schedule.feed))

    finder = StationFinder(schedule.feed, case.stations)
    notices: dict[str, Notice | None] = dict.fromkeys(map(_gist, case.notices))

    @lru_cache(maxsize=_DAYS_KEPT)
    def day_of(running: _Services) -> DayCase:
        date = first_date.get(running) or next(date for date, day in services.items() if running <= day)
        said = schedule.feed.reading.notices
        said.clear()
        day = case_on(date, schedule, case, finder, running)
        for notice in said:
            notices.setdefault(_gist(notice), reworded(notice, f"on {date}, {notice}"))
        return day

    tally = _Tally(day_of)
    for done, (kind, dates) in enumerate(kinds.items()):
        budget.counted(done, len(kinds))
        if budget.stopped:
            raise StoppedError(f"stopped after {done} of the feed's {len(kinds)} distinct days")
        tally.add(kind, dates)
    validation = tally.validation()
    return replace(validation, notices=(*filter(None, notices.values()), *validation.notices))


def _gist(notice: str) -> str:
    """Without its file, figures and examples, so that each kind is given once."""
    return re.sub(r"[\d,]+|'.*'", "", notice.partition(": ")[2])


def _kinds_of_day(
    services: Mapping[datetime.date, _Services], reach: int, zone: datetime.tzinfo
) -> dict[_Kind, list[str]]:
    """The dates that have the same services, on the day itself and on those just before, and the same clocks."""
    by_day = {date.toordinal(): running for date, running in services.items()}
    kinds: dict[_Kind, list[str]] = {}
    for date, running in services.items():
        before = tuple(
            _Before(by_day[date.toordinal() - days], days, seconds_since(days, date, zone))
            for days in range(1, reach + 1)
            if date.toordinal() - days in by_day
        )
        kinds.setdefault(_Kind(running, before), []).append(date.isoformat())
    return kinds


def _calendar_finding(doubled: DoubledService) -> Finding:
    return Finding(
        rule="calendar",
        severity=Severity.WARNING,
        train="",
        other_train="",
        place=f"services {doubled.service} and {doubled.other}",
        time=None,
        required=0,
        actual=doubled.clashing,
        message=str(doubled),
    )


class _Tally:
    """Days are added in the order of their first dates."""

    def __init__(self, day_of: Callable[[_Services], DayCase]) -> None:
        self._day_of = day_of
        self._alone: dict[_Services, Validation] = {}
        self._doubled: dict[_Services, Sequence[DoubledService]] = {}
        self._sizes: dict[_Services, int] = {}
        self._days: list[ServiceDay] = []
        self._first: dict[Finding, Finding] = {}
        self._counts: Counter[Finding] = Counter()
        self._trains: set[str] = set()
        self._stations: set[str] = set()

    def _timetables(self, running: _Services) -> list[_Services]:
        """The services that are checked together: all, unless they hold two timetables for one day."""
        if running not in self._doubled:
            day = self._day_of(running)
            self._doubled[running], self._sizes[running] = day.doubled, len(day.case.timetable or ())
        doubled = self._doubled[running]
        if not doubled:
            return [running]
        return [running - {pair.other for pair in doubled}, running - {pair.service for pair in doubled}]

    def _checked(self, running: _Services) -> Validation:
        if running not in self._alone:
            case = self._day_of(running).case
            self._alone[running] = validate(case)
            self._trains.update(case.timetable.trains if case.timetable else ())
            self._stations.update(station.name for station in case.stations)
        return self._alone[running]

    def add(self, kind: _Kind, dates: list[str]) -> None:
        earlier = [
            EarlierDay(self._day_of(self._timetables(day.services)[0]).case, day.days, day.seconds)
            for day in kind.before
        ]
        timetables = self._timetables(kind.services)
        found = [_calendar_finding(pair) for pair in self._doubled[kind.services]]
        for running in timetables:
            found += self._checked(running).findings
            found += overnight_findings(self._day_of(running).case, earlier)
        findings = dict.fromkeys(found)
        for finding in findings:
            if finding not in self._first:
                self._first[finding] = replace(finding, date=dates[0])
            self._counts[finding] += len(dates)
        errors = sum(finding.severity is Severity.ERROR for finding in findings)
        overnight = sum(day.running_over for day in earlier)
        self._days.append(
            ServiceDay(tuple(dates), self._sizes[kind.services], overnight, errors, len(findings) - errors)
        )

    def validation(self) -> Validation:
        findings = (replace(dated, days=self._counts[finding]) for finding, dated in self._first.items())
        first, *others = (validation.not_checked for validation in self._alone.values())
        never_checked = tuple(rule for rule in first if all(rule in rules for rules in others))
        notices = {code_of(notice): notice for day in self._alone.values() for notice in day.notices}
        sizes = len(self._trains), len(self._stations)
        return Validation(*sizes, in_order(findings), never_checked, tuple(self._days), tuple(notices.values()))
