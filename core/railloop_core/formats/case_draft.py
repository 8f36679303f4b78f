"""A case's tables, read from their sheets and not yet checked against each other."""

import re
from collections import Counter
from collections.abc import Callable, Container, Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.headers import TableLayout
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.cells.sheets import SEPARATORS, Sheet
from railloop_core.formats.cells.table import Table, find_header, read_table
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.pools import with_pools_of
from railloop_core.formats.gtfs.reader import every_station
from railloop_core.formats.tables import circulation_table
from railloop_core.formats.tables.bad_trains import units_without
from railloop_core.formats.tables.demand_matrix import own_stations
from railloop_core.formats.tables.demand_table import read_demand
from railloop_core.formats.tables.row_tables import ROW_TABLES, RowTable
from railloop_core.formats.tables.settings_file import WRITTEN_BY_RAILLOOP, SettingsFile
from railloop_core.formats.tables.sources import Sources
from railloop_core.formats.tables.station_names import ClassNames, StationNames
from railloop_core.formats.tables.track_tables import (
    JUNCTION_STATIONS,
    note_useless_loops,
    plain_junctions,
    with_sound_tracks,
)
from railloop_core.formats.timetable_table import read_timetable
from railloop_core.model.circulation import TrainLink, Unit
from railloop_core.model.infrastructure import Station
from railloop_core.model.settings import Settings
from railloop_core.model.timetable import Timetable

_STATIONS, _JUNCTIONS = (kind for kind in ROW_TABLES if kind.part in ("stations", "junctions"))
# Only here does the title Junction mean the station. In a timetable, it may be one.
_JUNCTIONS_LAYOUT = replace(_JUNCTIONS.layout, lenient=("junction",), stand_ins={"station": "junction"})
# A case's own platforms and links join a feed's, and take the place of those with the same key.
_SAME_RECORD: dict[str, Callable[[Any], Hashable]] = {
    "platforms": lambda platform: (platform.station, platform.name),
    "links": lambda link: frozenset((link.train, link.other)),
}


class Draft:
    """It begins with the settings and the stations. A feed's trains may then be added, and `read_tables` does the rest.

    `parts` are the arguments of `Case`, and `defaults` the settings that hold where case.toml states none.
    """

    def __init__(self, path: Path, sources: Sources, reading: Reading) -> None:
        self.path, self.sources, self.reading = path, sources, reading
        self.parts: dict[str, Any] = {"source_feed": sources.source_feed}
        sheet = sources.one("settings")
        self.settings_file = SettingsFile(sheet.text if sheet else "", sheet.source if sheet else str(path), reading)
        rules = self.settings_file.values.get("rules")
        is_described = {"stations", "sections"} & sources.sheets.keys() or (
            isinstance(rules, dict) and "headway" in rules
        )
        self.defaults: dict[str, Any] = {
            "name": path.resolve().name if path.is_dir() else path.stem,
            "infrastructure": "given" if is_described else "inferred",
        }
        if (table := self._table("stations", _STATIONS.layout)) is not None:
            self.parts["stations"] = _STATIONS.read(self._without_totals(table), "")
            note_useless_loops(self.parts["stations"], table)
        self.keeps_order = "stations" in sources.sheets
        self.feed: Feed | None = None
        self.stated_links: tuple[TrainLink, ...] = ()

    def _without_totals(self, stations: Table) -> Table:
        """A row called Total is a station only if another table speaks of it."""
        others = [
            sheet for part in ("sections", "timetable", "requests") for sheet in self.sources.sheets.get(part, ())
        ]

        def is_total(name: str) -> bool:
            if not parsers.is_total(name):
                return False
            # In a row's first cell, it may be that table's own total.
            cell = re.compile(rf"[{SEPARATORS}]{re.escape(name)}[{SEPARATORS}]")
            return not any(cell.search(sheet.text) for sheet in others)

        for line in stations.lines[totals := stations.array("station", is_total, bool)].tolist():
            stations.notice("totals_ignored", f"ignored line {line}, a total")
        return stations.take(~totals)

    def take_pools(self, sheets: Sequence[Sheet]) -> None:
        """Of the timetable in a folder that was made from a feed, where another is given in its place."""
        names, classes = StationNames(self.parts.get("stations", ())), ClassNames((), is_exact=True)
        self.parts["timetable"] = read_timetable(sheets, names, classes, Reading(), has_parallel_tracks=True)

    def _read_records(self, kind: RowTable, names: StationNames, classes: ClassNames) -> None:
        if (sheet := self.sources.one(kind.part)) is None:
            return
        if kind.lenient and (missing := kind.layout.missing(find_header(sheet, kind.layout, self.reading).places)):
            needed = ", ".join(kind.layout.required)
            words = f"ignored, as it has no column {missing[0]!r}; it needs {needed}"
            self.reading.notice("table_not_read", sheet.source, words)
            return
        if (table := read_table(sheet, kind.layout, self.reading)) is None:
            return
        records = kind.read(classes.proper(names.proper(table)), classes.default)
        if kind.part == "sections":
            records = with_sound_tracks(records, table)
        elif kind.part == "links":
            self.stated_links = records
        if key := _SAME_RECORD.get(kind.part):
            stated = set(map(key, records))
            records += tuple(record for record in self.parts.get(kind.part, ()) if key(record) not in stated)
        self.parts[kind.part] = records

    def _table(self, part: str, layout: TableLayout) -> Table | None:
        return read_table(sheet, layout, self.reading) if (sheet := self.sources.one(part)) else None

    def read_tables(self, settings: Settings) -> None:
        parts, reading, file = self.parts, self.reading, self.sources.one("settings")
        classes = ClassNames(settings.classes, is_exact=bool(file and file.text.startswith(WRITTEN_BY_RAILLOOP)))
        names = StationNames(parts.get("stations", ()))
        for kind in ROW_TABLES:
            if kind not in (_STATIONS, _JUNCTIONS):
                self._read_records(kind, names, classes)
        if "timetable" in self.sources.sheets:
            has_parallel_tracks = any((section.tracks or 1) > 1 for section in parts.get("sections", ()))
            sheets = self.sources.sheets["timetable"]
            published = parts.get("timetable")
            given = parts["timetable"] = read_timetable(sheets, names, classes, reading, has_parallel_tracks)
            if published and given:
                parts["timetable"] = with_pools_of(published, given, sheets[0].source, reading)
            self._check_column_of_stations(names)
            parts["circulation"] = _restricted(parts.get("circulation", ()), parts["timetable"])
        table = self._table("circulation", circulation_table.LAYOUT)
        # Against an unreadable timetable, every train of the circulation would be unknown.
        if table is not None and parts.get("timetable", ()) is not None:
            if not self.feed and (elsewhen := table.among("train", reading.other_trains)).any():
                table.notice("other_days_left_out", f"left out {elsewhen.sum():,} rows for trains of other days")
                table = table.with_columns(unit=table.column("unit").filled_down()).take(~elsewhen)
            parts["circulation"] = circulation_table.read_circulation(names.proper(table), parts.get("timetable"))
        if "stations" not in parts:
            parts["stations"] = tuple(map(Station, self._stations_mentioned()))
        if not parts["stations"]:
            reading.problems += [problems[0] for problems in reading.bad_trains.values()]
            reading.raise_problems()
            if self.path.is_file() and "timetable" in self.sources.sheets:
                raise refusal(self.path, "has no train with a station and a time")
            raise refusal(self.path, "has no stations: it needs stations.csv, sections.csv or a timetable")
        # After the trains, whose spelling of a station holds where no table lists them.
        if (table := self._table("junctions", _JUNCTIONS_LAYOUT)) is not None:
            self._read_junctions(table)
        if sheet := self.sources.one("demand"):
            self._read_demand(sheet)
        elif profile := self.sources.one("profile"):
            reading.notice("table_not_read", profile.source, "ignored, as there is no demand to spread")

    def _check_column_of_stations(self, names: StationNames) -> None:
        """Where the list of stations lacks most of the timetable's, that is the one cause to report."""
        timetable, sheet = self.parts["timetable"], self.sources.one("stations")
        if not timetable or not sheet or not self.parts.get("stations"):
            return
        used = [timetable.stations[code] for code in np.flatnonzero(np.bincount(timetable.station))]
        lacking = {name for name in used if name not in names}
        if 2 * len(lacking) <= len(used):
            return
        header = find_header(sheet, _STATIONS.layout, self.reading)
        found = Counter(place for row in sheet.rows() for place, text in enumerate(row.cells) if text in lacking)
        for place, count in found.most_common(1):
            if 2 * count > len(lacking) and any(header.titles[place : place + 1]):
                title, read = header.titles[place], header.titles[header.places["station"]]
                flag = f'--columns "station={title}"'
                cause = f"the timetable names its stations as in the column {title!r}, not {read!r}; give {flag}"
                self.reading.fault(sheet.source, header.at + sheet.first_line, "", cause)
                self.reading.raise_problems()

    def _read_junctions(self, table: Table) -> None:
        names, timetable = StationNames(self._every_station()), self.parts.get("timetable")
        platforms = {*(one.name for one in self.parts.get("platforms", ())), *(timetable.platform if timetable else ())}
        table = table if "station" in table else table.with_columns(station=table.column("junction"))
        table = names.proper(plain_junctions(table, names, platforms))
        self.parts["junctions"] = _JUNCTIONS.read(table, "")
        self._add_stations({name for column in JUNCTION_STATIONS for name in table.text(column)})

    def _read_demand(self, sheet: Sheet) -> None:
        names = StationNames(self._every_station())
        demand = self.parts["demand"] = read_demand(sheet, self.sources.one("profile"), names, self.reading)
        if demand:
            self._add_stations({demand.stations[code] for code in np.union1d(demand.origin, demand.destination)})

    def _every_station(self) -> Sequence[Station]:
        """Demand and junctions may name stations of a feed at which none of the day's trains call."""
        return every_station(self.feed, self.parts["stations"]) if self.feed else self.parts["stations"]

    def _add_stations(self, named: Container[str]) -> None:
        served = self.parts["stations"]
        self.parts["stations"] = (*served, *(one for one in self._every_station()[len(served) :] if one.name in named))

    def _stations_mentioned(self) -> list[str]:
        names = [
            name for section in self.parts.get("sections", ()) for name in (section.from_station, section.to_station)
        ]
        if not names and (timetable := self.parts.get("timetable")):
            names = [timetable.stations[code] for code in np.unique(timetable.station)]
        if not names and (demand := self.sources.one("demand")):
            names = own_stations(demand)
        return [name for name in dict.fromkeys(names) if name]


def _restricted(blocks: Sequence[Unit], timetable: Timetable | None) -> tuple[Unit, ...]:
    """A feed's blocks, for a timetable that is given in place of the feed's."""
    worked = {name for block in blocks for name in block.trains}
    return units_without(blocks, worked.difference(timetable.trains if timetable else ()))
