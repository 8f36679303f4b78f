"""Reads records from one file or a folder of them. A row that cannot be used is left out and counted, not refused."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from railloop_core.arrays import Flags
from railloop_core.errors import InputError
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.columns import Column
from railloop_core.formats.cells.headers import TableLayout, named_columns
from railloop_core.formats.cells.reading import Reading, opening, refusal
from railloop_core.formats.cells.sheets import TABLE_SUFFIXES, open_sheets
from railloop_core.formats.cells.table import Table, read_table
from railloop_core.formats.records.moments import DateReader, TimeColumn, clock_parser, date_in_name, split_moment
from railloop_core.formats.records.runs import Omissions, records_of
from railloop_core.formats.tables.station_names import StationNames
from railloop_core.model.infrastructure import Station
from railloop_core.model.records import Records
from railloop_core.notices import Notice, some_of

_SIDES = ("planned", "actual")
_TIMES = tuple(f"{side}_{event}" for side in _SIDES for event in ("arrival", "departure", "pass"))
_LAYOUT = TableLayout(("train", "station"), lenient=("date", *_TIMES, "stop", "cancelled", "class"))
_HOW_TO_NAME = 'name the columns with the likes of --columns "planned_arrival=Soll,actual_arrival=Ist"'


class _Part(NamedTuple):
    """One table of records."""

    table: Table
    times: dict[str, TimeColumn]
    file_name: str


def read_records(
    path: Path,
    *,
    stations: Sequence[Station] = (),
    columns: str | Mapping[str, str] | None = None,
    encoding: str | None = None,
    time_format: str | None = None,
) -> Records:
    """`stations` are a case's, whose aliases the records may use. The other options are those of `calibrate`.

    Raises InputError if nothing can be used.
    """
    named = named_columns(columns)
    if strangers := sorted(named.keys() - set(_LAYOUT.columns)):
        raise InputError(f"--columns: records have no {strangers[0]!r}; they have {', '.join(_LAYOUT.columns)}")
    if named.get("date") == named.get("train"):
        # A date at the start of a train's name is found anyway.
        named.pop("date", None)
    reading = Reading(encoding, time_format=time_format, columns=named)
    with opening(path):
        parts = list(_parts_in_folder(path, reading) if path.is_dir() else _parts_in_file(path, path.name, reading))
    for name, titles in named.items():
        for title in set(titles) - reading.columns_found - {""}:
            raise InputError(f"--columns: the records have no column titled {title!r} to read as {name}")
    names = StationNames(stations)
    parts = [part._replace(table=names.proper(part.table.renamed(["train"], parsers.without_point))) for part in parts]
    calendar = DateReader(text for part in parts for text in _dates_in(part))
    if calendar.guessed_from:
        words = f"read dates such as {calendar.guessed_from} with the day before the month"
        reading.notice("date_order_assumed", str(path), words)
    omissions = Omissions([part.table.source for part in parts])
    rows = pd.concat([_rows(part, number, calendar, omissions) for number, part in enumerate(parts)], ignore_index=True)
    records = records_of(rows, path, omissions)
    return replace(records, notices=(*_once_each(reading.notices), *omissions.notices(), *records.notices))


def _parts_in_file(path: Path, name: str, reading: Reading) -> list[_Part]:
    tables = [read_table(sheet, _LAYOUT, reading) for sheet in open_sheets(path, reading)]
    parts = []
    for table in (table for table in tables if table is not None):
        for side in _SIDES:
            if not any(column in table for column in _TIMES if column.startswith(side)):
                cause = f"has no column {side}_arrival or {side}_departure; {_HOW_TO_NAME}"
                reading.fault(table.source, table.header_line, "", cause)
        parts.append(_Part(table, {column: TimeColumn.of(table.column(column)) for column in _TIMES}, name))
    reading.raise_problems()
    return parts


def record_files(folder: Path) -> list[Path]:
    """The tables in a folder and in those below it."""
    return [
        file
        for file in sorted(folder.rglob("*"))
        if file.name.lower().removesuffix(".gz").endswith(TABLE_SUFFIXES) and file.is_file() and file.name[0] != "."
    ]


def _parts_in_folder(folder: Path, reading: Reading) -> Iterator[_Part]:
    """A file that cannot be read is left out, unless none can."""
    files = record_files(folder)
    if not files:
        raise refusal(folder, f"holds no table of records ({', '.join(TABLE_SUFFIXES)}, or one of these as .gz)")
    refusals = []
    for file in files:
        try:
            yield from _parts_in_file(file, file.relative_to(folder).as_posix(), replace(reading, problems=[]))
        except InputError as error:
            refusals.append(error)
    if len(refusals) == len(files):
        raise refusals[0]
    if refusals:
        causes = some_of(str(error.problems[0]) for error in refusals)
        words = f"left out {len(refusals):,} of {len(files):,} files: {causes}"
        reading.notice("records_files_left_out", str(folder), words)


def _once_each(notices: list[Notice]) -> list[Notice]:
    """A year of daily files would say the same thing hundreds of times. Ignored columns are said together."""
    said: dict[str, Notice] = {}
    ignored = []
    for notice in notices:
        message = notice.partition(": ")[2]
        if notice.code == "column_unknown":
            ignored.append(message.removeprefix("ignored the column "))
        else:
            said.setdefault(message, notice)
    together = Notice("column_unknown", f"ignored the records' columns {some_of(ignored)}")
    return [*said.values(), *[together] * bool(ignored)]


def _dates_in(part: _Part) -> Iterator[str]:
    yield from (split_moment(text)[0] or text for text in part.table.column("date").texts)
    for column in part.times.values():
        yield from column.dates.texts


def _rows(part: _Part, number: int, calendar: DateReader, omissions: Omissions) -> pd.DataFrame:
    table = part.table
    rows = pd.DataFrame({"part": np.full(len(table), number, dtype=np.int32), "line": table.lines})
    for name in ("train", "station", "class"):
        rows[name] = pd.Series(table.column(name).cells, dtype=object)
    parse = clock_parser(table, part.times)
    moments = {name: column.moments(calendar, parse) for name, column in part.times.items()}
    for name in (f"{side}_{event}" for side in _SIDES for event in ("arrival", "departure")):
        own, passing = moments[name], moments[name.partition("_")[0] + "_pass"]
        is_blank = np.isnan(own.seconds)
        rows[name] = np.where(is_blank, passing.seconds, own.seconds)
        rows[f"{name}_day"] = np.where(is_blank, passing.day, own.day)
    for found in moments.values():
        omissions.count("times that cannot be read", rows, found.is_unreadable)
    passes = np.isfinite(moments["planned_pass"].seconds) & np.isnan(moments["planned_arrival"].seconds)
    rows["stop"] = _switches(table.column("stop"), blank=True, other=True) & ~passes
    # Any other text is taken for the reason of a cancellation.
    rows["cancelled"] = _switches(table.column("cancelled"), blank=False, other=True)
    rows["day"] = _days(part, calendar, is_in_times=bool(rows.filter(like="planned").filter(like="_day").count().any()))
    return rows


def _switches(column: Column, blank: bool, other: bool) -> Flags:
    def meaning(text: str) -> bool:
        try:
            return blank if text.casefold() in parsers.NO_VALUE else parsers.switch(text)
        except ValueError:
            return other

    return np.array([meaning(text) for text in column.texts])[column.codes]


def _days(part: _Part, calendar: DateReader, is_in_times: bool) -> np.ndarray:
    """Each row's day: from its column, or else the train's name, or the file's. NaN leaves it to the planned times."""
    table = part.table
    if "date" in table:
        return calendar.days(table.column("date"))
    if is_in_times or not len(table):
        return np.full(len(table), np.nan)
    trains = table.column("train")
    if all(np.isfinite(date_in_name(name)) for name in trains.used if name):
        table.notice("records_date_assumed", "took each run's date from its train's name")
        return np.array([date_in_name(name) for name in trains.texts])[trains.codes]
    if np.isnan(day := date_in_name(part.file_name)):
        cause = (
            "has no date: not in a column, the times, the trains' names or its own; name one with --columns date=TITLE"
        )
        raise refusal(table.source, cause)
    table.notice("records_date_assumed", "took the date from the file's name")
    return np.full(len(table), day)
