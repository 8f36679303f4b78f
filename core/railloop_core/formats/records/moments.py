"""The dates and times in records, where a date may stand in a column of its own, in a time, or in a name."""

import datetime
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Floats
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.columns import Column
from railloop_core.formats.cells.table import Table

_YEAR_FIRST = r"(?:19|20)\d\d[-/.]\d\d?[-/.]\d\d?"
_YEAR_LAST = r"(\d\d?)[-/.](\d\d?)[-/.]((?:19|20)?\d\d)"
# An offset from UTC is dropped: a timetable is in local time.
_DATED = re.compile(
    rf"(?P<date>{_YEAR_FIRST}|{_YEAR_LAST})[ tT,]+(?P<clock>.+?)\s*(?:[zZ]|[+-]\d\d(?::?\d\d)?)?", re.ASCII
)
_DATE_IN_A_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_/.]?)(\d\d)\2(\d\d)", re.ASCII)
_WITH_MONTH_NAMES = ("%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()


class Moments(NamedTuple):
    """For each row: the day as an ordinal and the seconds after its midnight, each NaN if not given."""

    day: Floats
    seconds: Floats
    is_unreadable: Flags


def split_moment(text: str) -> tuple[str, str]:
    """The date, if the text has one, and the rest."""
    found = _DATED.fullmatch(text) if len(text) > 10 else None
    return (found["date"], found["clock"]) if found else ("", text)


def date_in_name(name: str) -> float:
    """The day in the likes of 201710027101237 or day-2017-10-02.csv; NaN if there is none."""
    found = _DATE_IN_A_NAME.search(name)
    return _ordinal(found[1], found[3], found[4]) if found else np.nan


def _ordinal(year: str, month: str, day: str) -> float:
    with suppress(ValueError):
        return datetime.date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day)).toordinal()
    return np.nan


class DateReader:
    """Reads dates. Whether the day or the month comes first can only be told from all of the `texts` together."""

    def __init__(self, texts: Iterable[str]) -> None:
        doubtful = [found for text in set(texts) if (found := re.fullmatch(_YEAR_LAST, text))]
        fits_day_first = sum(int(found[2]) <= 12 for found in doubtful)
        fits_month_first = sum(int(found[1]) <= 12 for found in doubtful)
        self._is_month_first = fits_month_first > fits_day_first
        is_guessed = bool(doubtful) and fits_day_first == fits_month_first
        self.guessed_from = min(found[0] for found in doubtful) if is_guessed else ""

    def ordinal(self, text: str) -> float:
        """NaN if the text is no date."""
        if re.fullmatch(_YEAR_FIRST, text):
            return _ordinal(*re.split(r"\D", text))
        if found := re.fullmatch(_YEAR_LAST, text):
            day, month = (found[2], found[1]) if self._is_month_first else (found[1], found[2])
            return _ordinal(found[3], month, day)
        if re.fullmatch(r"[3-6]\d{4}(\.0+)?", text):
            return _SPREADSHEET_EPOCH + int(text[:5])
        spelled = re.sub(r"[\s,./-]+", " ", text)
        for form in _WITH_MONTH_NAMES:
            with suppress(ValueError):
                return datetime.datetime.strptime(spelled, form).toordinal()
        return date_in_name(text)

    def days(self, column: Column) -> Floats:
        """A time beside the date does not count."""
        return np.array([self.ordinal(split_moment(text)[0] or text) for text in column.texts])[column.codes]


class TimeColumn(NamedTuple):
    """A column of times, as one of dates and one of clock times."""

    dates: Column
    clocks: Column

    @classmethod
    def of(cls, column: Column) -> "TimeColumn":
        parts = [Column.of(texts) for texts in zip(*map(split_moment, column.texts), strict=True)]
        return cls(*(Column(part.codes[column.codes], part.texts) for part in parts))

    def moments(self, calendar: DateReader, parse: Callable[[str], int]) -> Moments:
        seconds = np.full(len(self.clocks.texts), np.nan)
        is_unreadable = np.zeros(len(seconds), dtype=bool)
        for code, text in enumerate(self.clocks.texts):
            try:
                seconds[code] = np.nan if text.casefold() in parsers.NO_VALUE else parse(text)
            except ValueError:
                is_unreadable[code] = True
        return Moments(calendar.days(self.dates), seconds[self.clocks.codes], is_unreadable[self.clocks.codes])


def clock_parser(table: Table, columns: dict[str, TimeColumn]) -> Callable[[str], int]:
    """One parser for all of a table's times, since bare numbers can only be told from all of them together."""
    clocks = {name: column.clocks for name, column in columns.items()}
    return cache(Table(table.source, table.lines, clocks, table.reading).time_parser(*clocks))
