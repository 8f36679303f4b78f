"""Demand: rows with a start and an end or with an hour, or a day's passengers to be spread by a profile."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.clock import DAY, HOUR, format_duration, format_time
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.headers import TableLayout
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.cells.sheets import Sheet
from railloop_core.formats.cells.table import Table, find_header, read_table
from railloop_core.formats.cells.times import spelled_time
from railloop_core.formats.tables.calls import MIDNIGHT_FALL
from railloop_core.formats.tables.day_choice import one_days_demand
from railloop_core.formats.tables.demand_matrix import read_matrix
from railloop_core.formats.tables.row_tables import format_number
from railloop_core.formats.tables.station_names import StationNames
from railloop_core.limits import MOST_ROWS
from railloop_core.model.demand import Demand

_PERIOD = ("start", "end", "hour")
_LAYOUT = TableLayout(("origin", "destination", "passengers"), (*_PERIOD, "date"), lenient=("days",))
_PROFILE = TableLayout(("share",), _PERIOD)
# BART publishes its counts without a header.
_BART_ROW = re.compile(r"\d{4}-\d\d-\d\d,\d\d?,[^,\n]+,[^,\n]+,\d+\n")
_BART_HEADER = "date,hour,origin,destination,passengers"
_RANGE = re.compile(r"\s*(?:(?<![eE])[-–—~～至]|\bto\b)\s*")


def has_times(sheet: Sheet, reading: Reading) -> bool:
    """Whether the demand on this sheet needs no profile."""
    places = find_header(sheet, _LAYOUT, reading).places
    return bool(_BART_ROW.match(sheet.text)) or any(name in places for name in _PERIOD)


def is_profile(sheet: Sheet, reading: Reading) -> bool:
    places = find_header(sheet, _PROFILE, reading).places
    return "share" in places and len(places) > 1 and "origin" not in find_header(sheet, _LAYOUT, reading).places


def read_demand(sheet: Sheet, profile: Sheet | None, names: StationNames, reading: Reading) -> Demand | None:
    if (table := _rows(sheet, names, reading)) is None:
        return None
    table = names.proper(one_days_demand(table))
    decimal = table.decimal_mark("passengers", are_counts=True)
    passengers = table.array("passengers", partial(parsers.number, decimal=decimal), float)
    if measure := table.measure("passengers"):
        passengers = passengers * measure.size
    rows = np.arange(len(table))
    if any(name in table for name in _PERIOD):
        periods = _periods(table)
        if profile:
            reading.notice("table_not_read", profile.source, "ignored, as the demand has times of its own")
    elif spread := _profile(profile, table):
        starts, ends, shares = spread
        rows = np.repeat(rows[passengers != 0], len(shares))
        count = len(rows) // len(shares)
        periods, passengers = (np.tile(starts, count), np.tile(ends, count)), passengers[rows] * np.tile(shares, count)
    else:
        return None
    if periods is None:
        return None
    origin, destination = table.column("origin"), table.column("destination")
    reading.remember("demand", table.source, table.lines[rows])
    codes = origin.codes[rows], destination.codes[rows].astype(np.int64) + len(origin.texts)
    return Demand((*origin.texts, *destination.texts), *codes, *periods, passengers)


def _rows(sheet: Sheet, names: StationNames, reading: Reading) -> Table | None:
    if _BART_ROW.match(sheet.text):
        reading.notice("header_assumed", sheet.source, f"has no header; read as {_BART_HEADER}")
        sheet = replace(sheet, text=f"{_BART_HEADER}\n{sheet.text}", first_line=0)
    is_in_rows = not _LAYOUT.missing(find_header(sheet, _LAYOUT, reading).places)
    matrix = None if is_in_rows else read_matrix(sheet, names, reading)
    return read_table(sheet, _LAYOUT, reading) if matrix is None else matrix


def _profile(sheet: Sheet | None, demand: Table) -> tuple[Ints, Ints, Floats] | None:
    """Periods, and the share of the day's passengers in each."""
    if sheet is None:
        cause = (
            "has no times: give it start and end, or hour (--columns names them); or each hour's share with --profile"
        )
        demand.reading.fault(demand.source, demand.header_line, "", cause)
        return None
    if (table := read_table(sheet, _PROFILE, demand.reading)) is None:
        return None
    table = table.take(~table.array("hour" if "hour" in table else "start", parsers.is_total, bool))
    table = table.renamed(["share"], lambda text: text.rstrip("%％ "))
    shares = table.array("share", partial(parsers.number, decimal=table.decimal_mark("share")), float, 0)
    if (periods := _periods(table)) is None:
        return None
    for row in np.flatnonzero(shares < 0).tolist():
        table.fault(row, "share", "must not be negative")
    for row in np.flatnonzero((periods[1] <= periods[0]) & (periods[1] > 0)).tolist():
        table.fault(row, "end", "is not later than start")
    if not (total := shares.clip(0).sum()):
        table.reading.fault(table.source, table.header_line, "share", "no period has any")
        return None
    if not np.isclose(total, [1, 100]).any():
        words = f"the shares add up to {total:g}; scaled them, so that the day's passengers stay as given"
        table.notice("shares_scaled", words)
    is_used = (shares > 0) & (periods[1] > periods[0])
    if len(demand) * is_used.sum() > MOST_ROWS:
        raise refusal(demand.source, f"spread over the profile, it has more than the limit of {MOST_ROWS:,} rows")
    return (periods[0][is_used], periods[1][is_used], shares[is_used] / total) if is_used.any() else None


def _periods(table: Table) -> tuple[Ints, Ints] | None:
    if "hour" in table and not ("start" in table and "end" in table):
        return _hours(table)
    for name in (missing := [name for name in ("start", "end") if name not in table]):
        table.reading.fault(
            table.source, table.header_line, "", f'missing column {name!r}; give --columns "{name}=TITLE"'
        )
    if missing:
        return None
    parse = table.time_parser("start", "end", whole_hours=True)
    start, end = (table.array(name, parse, np.int64) for name in ("start", "end"))
    return start, _past_midnight(start, end)


def _past_midnight(start: Ints, end: Ints) -> Ints:
    return np.where((end - start <= -MIDNIGHT_FALL) | ((end == 0) & (start > 0)), end + DAY, end)


def _hours(table: Table) -> tuple[Ints, Ints]:
    """An hour is 7, 07:00, or a range such as 7-9."""
    hours = table.column("hour")
    firsts = hours.mapped(lambda text: _range_of(text)[0] or text)
    lasts = hours.mapped(lambda text: _range_of(text)[1])
    table = replace(table, columns={"hour": firsts, "end": lasts})
    parse = table.time_parser("hour", "end")
    start = table.array("hour", parse, np.int64)
    # A column called time may as well count by the quarter of an hour.
    length = int(np.diff(np.unique(start[lasts.blank])).min(initial=HOUR))
    if length < HOUR:
        words = f"read each time as the start of {format_duration(length)}, the least gap between them"
        table.notice("period_assumed", words)
    end = np.where(lasts.blank, start + length, _past_midnight(start, table.array("end", parse, np.int64, 0)))
    # A range such as 0-24 is the day itself, not its end.
    if (is_late := (start < table.reading.day_start) & (end - start < DAY // 2)).any():
        before = format_time(table.reading.day_start)
        words = f"read {is_late.sum():,} rows before {before} as the end of the service day (--day-start changes this)"
        table.notice("day_start_assumed", words)
    return start + DAY * is_late, end + DAY * is_late


def _range_of(text: str) -> tuple[str, str]:
    """The start and the end, which is blank for a lone hour."""
    first, last, *_ = *map(_as_clock, _RANGE.split(text, 1)), ""
    # In 4-6pm, the pm holds for both.
    if "p" in last.casefold() and (start := spelled_time(f"{first} pm")) and start < (spelled_time(last) or 0):
        return format_time(start), last
    return first, last


def _as_clock(text: str) -> str:
    """A whole hour as H:00. The likes of 0030 are hours and minutes, and stay."""
    number = text.removesuffix("h").strip()
    with suppress(ValueError):
        if 0 <= (hour := parsers.whole(number)) < 100 and not (number.isdecimal() and len(number) >= 4):
            return f"{hour}:00"
    return text


def demand_rows(demand: Demand) -> list[list[str]]:
    rows = [
        [origin, destination, format_time(start), format_time(end), format_number(passengers)]
        for origin, destination, start, end, passengers in demand.to_frame().itertuples(index=False)
    ]
    return [["origin", "destination", "start", "end", "passengers"], *rows]
