"""Reads a case from a folder of tables, a GTFS feed or a timetable file."""

import datetime
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from railloop_core.clock import parse_time
from railloop_core.errors import InputError, Problem, nearest
from railloop_core.formats import circulation_table, demand_table, timetable_table
from railloop_core.formats.gtfs.calendar import parse_date
from railloop_core.formats.gtfs.feed import is_feed
from railloop_core.formats.gtfs.reader import read_feed
from railloop_core.formats.reading import Reading
from railloop_core.formats.row_tables import ROW_TABLES
from railloop_core.formats.settings_file import SettingsFile
from railloop_core.formats.station_order import order_along_lines
from railloop_core.formats.table import Layout, Table, read_table
from railloop_core.model.case import Case
from railloop_core.model.infrastructure import Station
from railloop_core.model.passing_points import follow_other_trains
from railloop_core.model.service import DEFAULT_CLASS
from railloop_core.model.settings import Settings

PathName = str | os.PathLike[str]
CASE_FILES = {
    "settings": "case.toml",
    **{table.part: table.file for table in ROW_TABLES},
    **{part: f"{part}.csv" for part in ("demand", "timetable", "circulation")},
}


def read_case(
    source: PathName,
    *,
    date: str | datetime.date | None = None,
    timetable: PathName | None = None,
    circulation: PathName | None = None,
    demand: PathName | None = None,
    class_per_route: bool = False,
    encoding: str | None = None,
    day_start: str = "03:00",
) -> Case:
    """Read a case folder, a GTFS feed (for `date`, or its busiest day) or a timetable file.

    `timetable`, `circulation` and `demand` name files that replace the source's own. Raises InputError with every
    problem found.
    """
    try:
        reading = Reading(encoding, parse_time(day_start))
        date = parse_date(date) if isinstance(date, str) else date
    except ValueError as error:
        raise InputError(str(error)) from None
    path = Path(source)
    given = {"timetable": timetable, "circulation": circulation, "demand": demand}
    try:
        files = _files_of(path, reading) | {part: Path(file) for part, file in given.items() if file is not None}
        reader = _CaseReader(path, files, reading)
        if is_feed(path):
            reader.take_feed(date, class_per_route)
        elif date:
            reading.notice(str(path), "ignored the date: only a GTFS feed has a calendar")
        return reader.read()
    except OSError as error:
        raise InputError([Problem((error.strerror or str(error)).lower(), str(error.filename or path))]) from None


def _files_of(path: Path, reading: Reading) -> dict[str, Path]:
    if is_feed(path):
        return {}
    if not path.is_dir():
        return {"timetable": path}
    present = {file.name.lower(): file for file in sorted(path.iterdir())}
    files = {part: present.pop(name) for part, name in CASE_FILES.items() if name in present}
    if not files:
        raise InputError([Problem("is neither a case (no stations.csv or timetable.csv) nor a GTFS feed", str(path))])
    absent = [name for part, name in CASE_FILES.items() if part not in files]
    for name, file in present.items():
        if meant := nearest(name, absent, cutoff=0.85):
            reading.notice(str(file), f"ignored; should it be called {meant}?")
    return files


class _CaseReader:
    def __init__(self, path: Path, files: dict[str, Path], reading: Reading) -> None:
        self.path, self.files, self.reading = path, files, reading
        self.name = path.resolve().name if path.is_dir() else path.stem
        self.parts: dict[str, Any] = {}
        file = files.get("settings")
        self.settings_file = SettingsFile(file.read_bytes() if file else b"", str(file), reading)

    def take_feed(self, date: datetime.date | None, class_per_route: bool) -> None:
        day = read_feed(self.path, date, class_per_route, self.reading)
        self.name = day.name
        self.parts.update(stations=day.stations, timetable=day.timetable, circulation=day.circulation)

    def read(self) -> Case:
        settings = self._settings()
        self._read_tables(next(iter(settings.classes)) if len(settings.classes) == 1 else DEFAULT_CLASS)
        try:
            case = Case(settings, **self.parts)
        except InputError as error:
            self.reading.add_located(self.settings_file.located(error.problems))
        self.reading.raise_problems()
        if case.timetable and not case.sections:
            case = self._with_inferred_network(case)
        lonely = [
            station.name for station, around in zip(case.stations, case._network.neighbours, strict=True) if not around
        ]
        if lonely and (case.sections or case.timetable):
            self.reading.notices.append(
                f"no section or train reaches {len(lonely)} of the stations, such as {lonely[-1]!r}"
            )
        return replace(case, notices=(*self.reading.notices, *case.notices))

    def _settings(self) -> Settings:
        rules = self.settings_file.values.get("rules")
        is_described = (
            "stations" in self.files or "sections" in self.files or (isinstance(rules, dict) and "headway" in rules)
        )
        return self.settings_file.settings(
            {"name": self.name, "infrastructure": "given" if is_described else "inferred"}
        )

    def _table(self, part: str, layout: Layout) -> Table | None:
        file = self.files.get(part)
        return read_table(file.read_bytes(), str(file), layout, self.reading) if file else None

    def _read_tables(self, default_class: str) -> None:
        parts = self.parts
        for kind in ROW_TABLES:
            if (table := self._table(kind.part, kind.layout)) is not None:
                parts[kind.part] = kind.read(table, default_class)
        if (table := self._table("timetable", timetable_table.LAYOUT)) is not None:
            parts["timetable"] = timetable_table.read_timetable(table, default_class)
        table = self._table("circulation", circulation_table.LAYOUT)
        # Against an unreadable timetable, every train of the circulation would be unknown.
        if table is not None and ("timetable" in parts or "timetable" not in self.files):
            parts["circulation"] = circulation_table.read_circulation(table)
        if "stations" not in parts:
            parts["stations"] = tuple(map(Station, self._stations_mentioned()))
        if (table := self._table("demand", demand_table.LAYOUT)) is not None and parts["stations"]:
            parts["demand"] = demand_table.read_demand(table, parts["stations"])
        if not parts["stations"] and not self.reading.problems:
            self.reading.fault(
                str(self.path), None, "", "has no stations: it needs stations.csv, sections.csv or a timetable"
            )
        if not parts["stations"]:
            self.reading.raise_problems()

    def _stations_mentioned(self) -> list[str]:
        names = [
            name for section in self.parts.get("sections", ()) for name in (section.from_station, section.to_station)
        ]
        if not names and (timetable := self.parts.get("timetable")):
            names = [timetable.stations[code] for code in np.unique(timetable.station)]
        return [name for name in dict.fromkeys(names) if name]

    def _with_inferred_network(self, case: Case) -> Case:
        timetable, stations, notices = case.timetable, case.stations, case.notices
        assert timetable
        if not (timetable.estimated & ~timetable.stop).any():
            timetable, added = follow_other_trains(timetable, stations)
            notices += added
        if "stations" not in self.files:
            order = order_along_lines(timetable)
            stations = tuple(stations[code] for code in (*order, *sorted(set(range(len(stations))).difference(order))))
        return replace(case, stations=stations, timetable=timetable, notices=notices)
