"""Which rows of a long table are one listing of a train: its name, its days, and where it is listed again."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from railloop_core.arrays import Flags, Ints
from railloop_core.clock import DAY, HOUR, WEEKDAYS
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.columns import Column
from railloop_core.formats.cells.table import Table
from railloop_core.formats.cells.times import spelled_time
from railloop_core.formats.tables.calls import MIDNIGHT_FALL, NO_TIME, Calls, filled_down
from railloop_core.formats.tables.days import dates_meant

DAY_COLUMNS = ("day", "arrival_day", "departure_day", "days", "date", "first_date", "last_date", *WEEKDAYS)
_DAY_OF_RUN = re.compile(r"(?:day ?|[dj]\+?|\+|第)?(\d\d?)(?:\.0|天|日目|일차)?", re.ASCII)
_DAYS_IN_WORDS = {"当日": 1, "当天": 1, "次日": 2, "翌日": 2, "第一天": 1, "第二天": 2, "第三天": 3, "第三日": 3}
_EARLIEST_DATE, _LATEST_DATE = "1900-01-01", "2999-12-31"
_SLASHED = re.compile(r"(?<!\d)(\d\d?)/(\d\d?)/(\d{4})", re.ASCII)
_DAYS_BETWEEN_CALLS = (1, 2)
_LONG_RUN = 6 * HOUR


def day_of_run(text: str) -> int:
    plain = unicodedata.normalize("NFKC", text).casefold()
    if found := _DAY_OF_RUN.fullmatch(plain):
        return int(found[1]) + ("+" in plain)
    if plain not in _DAYS_IN_WORDS:
        raise ValueError(f"{text!r} is not the number of a day")
    return _DAYS_IN_WORDS[plain]


def with_listings(table: Table) -> Table:
    """With `train` and `days` on every row, and `named` for the names as they stood."""
    names = table.column("train")
    train = Column(filled_down(names.codes, names.blank), names.texts)
    table = table.with_columns(named=names, train=train)
    if "day" in table and not ("days" in table or "date" in table) and _names_days(table.column("day")):
        table = table.with_columns(days=table.column("day")).without("day")
    for name in DAY_COLUMNS[:3]:
        table = table.if_readable(name, day_of_run, "it counts the days of a run from 1")
    if (days := _stated_days(table)) is None:
        return table
    is_new = np.diff(train.codes, prepend=-1) != 0
    is_restated = (~names.blank & np.roll(names.blank, 1)) | ~table.column("begins").blank
    days = Column(filled_down(days.codes, days.blank & ~is_new & ~is_restated), days.texts)
    return _over_midnight(table, days, ~is_new & ~is_restated)


def _names_days(column: Column) -> bool:
    """Whether a column called day has the likes of Saturday or a date, and not the day of a run."""
    texts = [text for text in column.used if text.casefold() not in parsers.NO_VALUE]
    return not any(_DAY_OF_RUN.fullmatch(text.casefold()) or text in _DAYS_IN_WORDS for text in texts)


def _stated_days(table: Table) -> Column | None:
    """All that a row says of its days, as one text."""
    stated = [table.column(name) for name in ("days", "date") if name in table]
    if "first_date" in table or "last_date" in table:
        ends = table.column("first_date"), table.column("last_date")
        stated.append(Column.combined(ends, _season))
    if all(day in table for day in WEEKDAYS):
        stated.append(Column.combined([table.column(day) for day in WEEKDAYS], _ticked_days))
    if not stated:
        return None
    days = Column.combined(stated, lambda *texts: " ".join(filter(None, texts)))
    return days.mapped(_with_plain_dates(days.used))


def _with_plain_dates(texts: list[str]) -> Callable[[str], str]:
    """Whether 08/01/2025 is in January or in August can be told if another date of the column reads one way only."""
    slashed = [(int(found[1]), int(found[2])) for text in texts for found in _SLASHED.finditer(text)]
    has_day_first, has_month_first = (any(parts[place] > 12 for parts in slashed) for place in (0, 1))
    if has_day_first == has_month_first:
        return str
    return partial(_SLASHED.sub, r"\3-\2-\1" if has_day_first else r"\3-\1-\2")


def _season(first: str, last: str) -> str:
    return f"{first or _EARLIEST_DATE}..{last or _LATEST_DATE}" if first or last else ""


def _ticked_days(*ticks: str) -> str:
    unticked = parsers.NO_VALUE | {"0", "0.0", "n", "no", "f", "false"}
    days = [day for day, tick in zip(WEEKDAYS, ticks, strict=True) if tick.casefold() not in unticked]
    return ",".join(days) or ("except daily" if any(ticks) else "")


def _over_midnight(table: Table, days: Column, follows: Flags) -> Table:
    """Where each call has its own date or weekday, a train keeps that of its start through the night."""
    changes = follows & (days.codes != np.roll(days.codes, 1))
    if not changes.any():
        return table.with_columns(days=days)
    arrival, departure = (
        _spelled(table.column(name if name in table else "time")) for name in ("arrival", "departure")
    )
    arrives, left = np.where(arrival < 0, departure, arrival), np.roll(np.where(departure < 0, arrival, departure), 1)
    dates = [dates_meant(text) for text in days.texts]
    date = np.array([min(meant).toordinal() if len(meant) == 1 else 0 for meant in dates])[days.codes]
    station, train = table.column("station").codes, table.column("train").codes
    is_origin = station == pd.Series(station).groupby(train).transform("first").to_numpy()
    goes_on = follows & ~is_origin & ((arrival >= 0) | np.roll(departure >= 0, 1))
    is_next_day = ((arrives >= 0) & (left - arrives >= MIDNIGHT_FALL)) | np.isin(
        date - np.roll(date, 1), _DAYS_BETWEEN_CALLS
    )
    goes_on &= ~changes | (is_next_day & (station != np.roll(station, 1)))
    columns = {**table.columns, "days": Column(filled_down(days.codes, goes_on), days.texts)}
    if "day" not in table and (later := date - filled_down(date, goes_on)).any() and date.all():
        columns["day"] = Column.of((later + 1).astype(str).tolist())
    return replace(table, columns=columns)


def _spelled(column: Column) -> Ints:
    times = [NO_TIME if (time := spelled_time(text)) is None else time for text in column.texts]
    return np.array(times, dtype=np.int64)[column.codes]


def listed_again(table: Table, train: Ints, times: tuple[Ints, Ints]) -> Flags:
    """The rows from which a train begins anew. They are grouped by `train`, and otherwise in the order of the file."""
    arrival, departure = times
    station, rows = table.column("station").codes, np.arange(len(train))
    follows = np.diff(train, prepend=-1) == 0
    if "begins" in table:
        return follows & ~table.column("begins").blank
    if not table.column("sequence").blank.all():
        # Rows may then be in any order, but no number comes twice.
        sequence = table.column("sequence")
        is_stated = (departure != NO_TIME) & ~sequence.blank
        keys = np.where(is_stated, train * len(sequence.texts) + sequence.codes, -1 - rows)
        is_origin = station == station[filled_down(rows, follows)]
        return pd.Series(keys).duplicated().to_numpy() & is_origin & (station != np.roll(station, 1))
    first = filled_down(rows, follows)
    moves = follows & (station != np.roll(station, 1))
    is_origin = station == station[first]
    unnamed = table.column("named").blank
    is_restated = ~unnamed & np.roll(unnamed, 1)
    has_ended = np.roll((departure == NO_TIME) & (arrival != NO_TIME), 1)
    starts = (arrival == NO_TIME) & (departure != NO_TIME)
    arrives, left = np.where(starts, departure, arrival), np.roll(np.where(departure < 0, arrival, departure), 1)
    is_timed = (arrives >= 0) & (left >= 0)
    falls = is_timed & (arrives < left) & (left - arrives < MIDNIGHT_FALL)
    is_long = is_timed & ((arrives - left) % DAY > _LONG_RUN)
    repeats_its_start = is_origin & (np.roll(station, -1) == station[np.minimum(first + 1, len(rows) - 1)])
    is_apart = is_restated | (np.diff(table.lines, prepend=0) > 1) | (starts & has_ended)
    again = moves & is_origin & (falls | (starts & has_ended) | (is_restated & starts))
    again |= moves & is_long & repeats_its_start & np.roll(follows, -1)
    again |= follows & (falls | (is_long & starts & has_ended)) & is_apart & (starts | is_origin | is_restated)
    return again


def with_days_of_run(calls: Calls, table: Table) -> Calls:
    """The times counted from the day on which each train starts. The table has a row for each call."""
    if not any(name in table for name in DAY_COLUMNS[:3]):
        return calls
    names = [name if name in table else "day" for name in ("arrival_day", "departure_day")]
    days = np.column_stack([table.array(name, day_of_run, np.int64, -1) for name in names]).ravel()
    times = np.column_stack([calls.arrival, calls.departure]).ravel()
    is_first = np.column_stack([calls.is_first, np.zeros(len(calls.train), dtype=bool)]).ravel()
    # A blank is the day above it, and at a train's start the first day.
    counts_from = 0 if (days == 0).any() or ((days <= 1).all() and (days[is_first] < 0).all()) else 1
    days = filled_down(np.where(days < 0, counts_from, days), (days < 0) & ~is_first)
    later = days - filled_down(days, ~is_first)
    if not later.any():
        if len(np.unique(days)) > 1:
            advice = 'for days of operation, give --columns "days=day"'
            table.notice("column_unreadable", f"ignored the column day, as no train goes on into another; {advice}")
        return calls
    arrival, departure = np.where((times >= 0) & (times < DAY), times + DAY * later, times).reshape(-1, 2).T
    # Where a train stands over midnight, the row's day is that of its arrival or of its departure.
    stands = (departure >= 0) & (arrival - departure >= MIDNIGHT_FALL)
    is_of_departure = stands & (arrival - np.roll(departure, 1) >= DAY) & ~calls.is_first
    return replace(
        calls, arrival=arrival - DAY * is_of_departure, departure=departure + DAY * (stands & ~is_of_departure)
    )
