"""Which day to read of tables whose trains or passengers are for several."""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from railloop_core.clock import WEEKDAYS
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.cells.table import Table
from railloop_core.formats.tables.days import EVERY_DAY, Days, dates_meant, read_days
from railloop_core.notices import some_of

_DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
# Finding the busiest date takes a step for each date and each span.
_MOST_STEPS = 20_000_000
_LAST_DATE = datetime.date.max.toordinal()


def one_days_trains(tables: Sequence[Table], reading: Reading) -> list[Table]:
    """The rows of the day that the user chose, or else of the busiest. Each row has its `train` and its `days`."""
    texts = [text for table in tables for text in table.column("days").used]
    days_of = read_days(texts)
    if unread := [text for text in texts if text not in days_of]:
        advice = "write the likes of Mon-Fri, or dates as YYYY-MM-DD"
        words = f"took the days {some_of(repr(text[:40]) for text in unread)} for every day; {advice}"
        tables[0].notice("days_unreadable", words)
    if set(days_of.values()) <= {EVERY_DAY}:
        reading.chose_a_day |= any(days_of)
        return list(tables)
    listings = {listing for table in tables for listing in _listings(table)}
    weekday, date = _chosen_day(Counter(days_of.get(text, EVERY_DAY) for _, text in listings), reading)
    running = {text for text in texts if days_of.get(text, EVERY_DAY).include(weekday, date)}
    chosen = {name for name, text in listings if text in running}
    names = {name for name, _ in listings}
    day = f"{_DAY_NAMES[weekday]} {datetime.date.fromordinal(date)}" if date else f"a {_DAY_NAMES[weekday]}"
    if not chosen:
        raise refusal(tables[0].source, f"has no trains on {day}; choose another day with --date or --day")
    versions = f" in {len(listings):,} versions" if len(listings) > len(names) else ""
    choice = "" if reading.weekday is not None else ", the busiest day (--date or --day chooses another)"
    words = f"has {len(names):,} trains{versions}; read the {len(chosen):,} that run on {day}{choice}"
    tables[0].notice("other_days_left_out", words)
    reading.other_trains |= names - chosen
    reading.chose_a_day = True
    if reading.weekday is None:
        # The demand is then that of the same day.
        reading.day, reading.date = WEEKDAYS[weekday], datetime.date.fromordinal(date) if date else None
    return [table.take(table.among("days", running)) for table in tables]


def _listings(table: Table) -> set[tuple[str, str]]:
    train, days = table.column("train"), table.column("days")
    pairs = np.unique(train.codes.astype(np.int64) * len(days.texts) + days.codes).tolist()
    return {(train.texts[pair // len(days.texts)], days.texts[pair % len(days.texts)]) for pair in pairs}


def _chosen_day(trains: Mapping[Days, int], reading: Reading) -> tuple[int, int | None]:
    """The day of the week, and the date as an ordinal where one is given or needed."""
    if reading.date:
        return reading.date.weekday(), reading.date.toordinal()
    weekdays = range(7) if reading.weekday is None else [reading.weekday]
    spans = [span for days in trains for span in days.spans]
    # The count of trains rises only in the first week of a span, or just after a gap.
    starts = {span.start for span in spans} | {gap.stop for days in trains for gap in days.gaps if spans}
    dates = sorted({date for start in starts for date in range(start, min(start + 7, _LAST_DATE))})
    if len(dates) * len(spans) > _MOST_STEPS:
        raise refusal("", "the trains have too many dates to find the busiest; choose one with --date")
    choices: list[tuple[int, int | None]] = [((date - 1) % 7, date) for date in dates if (date - 1) % 7 in weekdays]
    return max(
        choices or [(weekday, None) for weekday in weekdays],
        key=lambda choice: sum(count for days, count in trains.items() if days.include(*choice)),
    )


def one_days_demand(table: Table) -> Table:
    """Days are never added up, so a table that has several needs the user's choice, or that of the timetable."""
    for name in ("date", "days"):
        texts, reading = table.column(name).used, table.reading
        if len(texts) < 2:
            continue
        dates = {text: dates_meant(text) for text in texts}
        days_of = {} if all(dates.values()) else read_days(texts)
        if name == "days" and len(days_of) < len(texts) and not all(dates.values()):
            table.notice("column_unreadable", "ignored the column days; it takes the likes of Mon-Fri")
            continue
        fitting = {text for text in texts if _fits(dates[text], days_of.get(text), reading)}
        kinds = some_of(map(repr, texts))
        if not fitting or (len(fitting) > 1 and not days_of):
            flag = "--day" if days_of and not any(days.spans for days in days_of.values()) else "--date"
            asked = "" if fitting or reading.weekday is None else f", and none is {reading.date or reading.day}"
            cause = f"has the days {kinds}{asked}; demand is for one day, which {flag} chooses"
            reading.fault(table.source, table.header_line, name, cause)
            continue
        words = f"has the days {kinds}; read the rows of {some_of(map(repr, sorted(fitting)))}"
        table.notice("other_days_left_out", words)
        table = table.take(table.among(name, fitting))
        reading.chose_a_day = True
    return table


def _fits(dates: set[datetime.date], days: Days | None, reading: Reading) -> bool:
    if reading.weekday is None:
        return False
    if days:
        return days.include(reading.weekday, reading.date.toordinal() if reading.date else None)
    return reading.date in dates if reading.date else any(date.weekday() == reading.weekday for date in dates)
