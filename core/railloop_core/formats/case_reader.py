"""Reads a case from a folder or a workbook of tables, a GTFS feed or a timetable file."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from railloop_core.clock import parse_date, parse_time
from railloop_core.errors import InputError, Problem, nearest
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.headers import Layout, named_columns
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.cells.sheets import SEPARATORS, Sheet, open_sheets
from railloop_core.formats.cells.table import Table, find_header, read_table
from railloop_core.formats.gtfs.days import lists_all
from railloop_core.formats.gtfs.feed import Feed, archive_at, is_feed
from railloop_core.formats.gtfs.pools import check_classes, chosen_pools, fitted, in_classes, note_pools, with_pools_of
from railloop_core.formats.gtfs.reader import every_station, read_day
from railloop_core.formats.gtfs.service_days import note_clock_change
from railloop_core.formats.gtfs.stops import StationFinder
from railloop_core.formats.gtfs.transfers import read_transfers
from railloop_core.formats.gtfs.trips import Schedule
from railloop_core.formats.netzgrafik.sources import is_netzgrafik, netzgrafik_sources
from railloop_core.formats.pyetrc.document import diagram_at
from railloop_core.formats.pyetrc.reader import diagram_sources
from railloop_core.formats.tables import circulation_table
from railloop_core.formats.tables.bad_trains import units_without, without_bad_trains
from railloop_core.formats.tables.delay_tables import with_delay_model_at
from railloop_core.formats.tables.demand_matrix import own_stations
from railloop_core.formats.tables.demand_table import read_demand
from railloop_core.formats.tables.inference import with_network
from railloop_core.formats.tables.row_tables import ROW_TABLES, RowTable
from railloop_core.formats.tables.settings_file import WRITTEN_BY_RAILLOOP, SettingsFile
from railloop_core.formats.tables.sources import PathName as PathName
from railloop_core.formats.tables.sources import Sources, sources_at
from railloop_core.formats.tables.station_names import ClassNames, StationNames
from railloop_core.formats.tables.track_tables import dangling_links, note_useless_loops, train_names, with_sound_tracks
from railloop_core.formats.timetable_table import read_timetable
from railloop_core.limits import MOST_PROBLEMS
from railloop_core.model.case import Case
from railloop_core.model.circulation import TrainLink, Unit
from railloop_core.model.infrastructure import Station
from railloop_core.model.settings import Settings
from railloop_core.model.source_feed import SourceFeed
from railloop_core.model.tables import network_of
from railloop_core.model.timetable import Timetable
from railloop_core.notices import Notice

# In km/h. The fastest metros run at 160.
_TOP_URBAN_SPEED = 200
_STATIONS, *_OTHER_ROW_TABLES = ROW_TABLES
# A case's own platforms and links join a feed's, and take the place of those with the same key.
_SAME_RECORD: dict[str, Callable[[Any], Hashable]] = {
    "platforms": lambda platform: (platform.station, platform.name),
    "links": lambda link: frozenset((link.train, link.other)),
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
    case: PathName | None = None,
    profile: PathName | None = None,
    routes: Sequence[str] | None = None,
    agencies: Sequence[str] | None = None,
    sheet: str | None = None,
    grid: str | None = None,
    decimal: str | None = None,
    time_format: str | None = None,
    day: str | None = None,
    skip_bad: bool = False,
    pool: str | None = None,
    pools: PathName | None = None,
    infer_links: bool = True,
    columns: str | Mapping[str, str] | None = None,
    matrix: str | None = None,
    no_time: str | Sequence[str] | None = None,
    delay_model: PathName | None = None,
) -> Case:
    """Read a case's folder or workbook, a GTFS feed, a timetable file, a pyETRC diagram or a Netzgrafik.

    Args:
        source: The folder or file.
        date: The day to read of a feed, or of tables that have several, as YYYY-MM-DD. By default the busiest.
        timetable: A file in place of the source's timetable.
        circulation: A file in place of its circulation.
        demand: A file in place of its demand: rows, or a matrix.
        class_per_route: Makes each route of a feed a class of its own.
        encoding: Of files that are not Unicode, such as "cp1252". By default it is detected.
        day_start: Hourly demand, and a grid's last trains, before this time end the service day.
        case: A case whose tracks and rules are laid under the source's trains.
        profile: A file with each hour's share of demand that has no times.
        routes: Only these routes of a feed, by id or name. By default every rail route.
        agencies: Only these agencies' routes.
        sheet: The sheet to read of a workbook that has several for one table.
        grid: "stations-down" or "stations-across", where a grid leaves that in doubt.
        decimal: "point" or "comma": the mark that comes before a fraction.
        time_format: Of times that are bare numbers: "hhmm", "hours", "minutes", "seconds" or "days".
        day: "mon" to "sun", in place of a date.
        skip_bad: Leaves out the trains that cannot be read, and lists them in the case's `unread`.
        pool: Which of a feed's trips may share units: "all", "agency" or "route". By default, those of one agency and
            mode.
        pools: The same, as a file with the columns route and class.
        infer_links: Whether to find the coupled and through trains that a feed does not state.
        columns: Which title is which column, as in "train=Zugnummer,station=Bahnhof".
        matrix: "origins-down" or "origins-across": which way a matrix of demand runs.
        no_time: Further spellings of "no call", such as "00:00".
        delay_model: A folder or workbook whose delay model takes the place of the source's delays.

    Returns:
        The case. Its `notices` say what was assumed or left out.

    Raises:
        InputError: With the file, line and cause of every fault that was found.
    """
    try:
        date = parse_date(date) if isinstance(date, str) else date
        reading = Reading(
            encoding,
            day_start=parse_time(day_start),
            decimal=decimal,
            time_format=time_format,
            grid=grid,
            sheet=sheet,
            date=date,
            day=day.casefold() if day else None,
            skip_bad=skip_bad,
            pool=pool,
            infer_links=infer_links,
            columns=named_columns(columns),
            matrix=matrix,
            no_time=[no_time] if isinstance(no_time, str) else no_time or (),
        )
    except ValueError as error:
        raise InputError(str(error)) from None
    path = Path(source)
    files = {"timetable": timetable, "circulation": circulation, "demand": demand, "profile": profile}
    routes, agencies = ([names] if isinstance(names, str) else names or () for names in (routes, agencies))
    try:
        if pools is not None:
            reading.pools = _read_pools(Path(pools), reading)
        feed = Feed(archive_at(path), str(path), reading) if is_feed(path) else None
        sources = Sources() if feed else _sources_at(path, reading)
        if case is not None:
            _lay_under(sources, Path(case), feed is not None, reading)
        published = sources.sheets.get("timetable", []) if sources.source_feed and timetable is not None else []
        for part, file in files.items():
            if file is not None:
                _add_file(sources, part, Path(file), reading)
    except OSError as error:
        raise refusal(error.filename or path, (error.strerror or str(error)).lower()) from None
    reader = _CaseReader(path, sources, reading)
    if feed:
        reader.take_feed(Schedule(feed, routes, agencies), date, class_per_route)
    elif published:
        reader.take_pools(published)
    of_feeds = {"routes": routes, "agencies": agencies, "pools": pool or pools}
    unused = [name for name, value in of_feeds.items() if value]
    if unused and not feed:
        words = f"ignored the {' and the '.join(unused)}: only a GTFS feed has those"
        reading.notice("option_ignored", str(path), words)
    if delay_model is None:
        return reader.read()
    return with_delay_model_at(reader.read(), Path(delay_model), Reading(encoding, decimal=decimal))


def _sources_at(path: Path, reading: Reading) -> Sources:
    if is_netzgrafik(path):
        return netzgrafik_sources(path, reading)
    diagram = diagram_at(path, reading)
    return diagram_sources(diagram, reading) if diagram else sources_at(path, reading)


def _add_file(sources: Sources, part: str, path: Path, reading: Reading) -> None:
    if not (diagram := diagram_at(path, reading)):
        sources.add_file(part, path, reading)
    elif sheets := diagram_sources(diagram, reading).sheets.get(part):
        sources.sheets[part] = sheets
    else:
        raise refusal(path, f"is a pyETRC or qETRC diagram, and has no {part}")


def _read_pools(path: Path, reading: Reading) -> dict[str, str]:
    """Each route's class."""
    sheets = open_sheets(path, reading)
    table = read_table(sheets[0], Layout(("route", "class")), reading) if sheets else None
    pools: dict[str, str] = {}
    for row, (route, name) in enumerate(zip(table.text("route"), table.text("class"), strict=True)) if table else ():
        assert table
        if not route or not name:
            table.fault(row, "class" if route else "route", "is blank")
        elif pools.setdefault(route, name) != name:
            table.fault(row, "route", f"{route!r} is of class {name!r} here, and {pools[route]!r} above")
    reading.raise_problems()
    return pools


def _lay_under(sources: Sources, path: Path, has_feed: bool, reading: Reading) -> None:
    if is_feed(path):
        raise refusal(path, "is a GTFS feed; give it as the source, and the case with --case")
    given = _sources_at(path, reading).sheets
    for part in ("timetable", "circulation") if has_feed or "timetable" in sources.sheets else ():
        if given.pop(part, None):
            reading.notice("table_replaced", str(path), f"ignored its {part}: the trains are those of the source")
    sources.sheets |= given


class _CaseReader:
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

    def take_feed(self, schedule: Schedule, date: datetime.date | None, class_per_route: bool) -> None:
        feed, known = schedule.feed, self.parts.get("stations", ())
        date = schedule.service_date(date)
        day = read_day(schedule, date, StationFinder(feed, known))
        path = self.path.resolve()
        self.defaults["name"] = f"{path.stem}, {date}"
        if not schedule.is_main_line:
            self.defaults["rules"] = {"max_speed": _TOP_URBAN_SPEED}
        self.keeps_order, self.feed = lists_all(known, day), feed
        self.reading.other_trains.update(schedule.trip_ids)
        if known:
            self._note_unmatched(day.stations, len(known), set(day.station_of.values()))
        note_clock_change(feed, date)
        for doubled in day.doubled:
            self.reading.notice("services_doubled", feed.source, f"on {date}, {doubled}")
        is_chosen = bool(class_per_route or self.reading.pool or self.reading.pools)
        given = self.settings_file.settings(self.defaults)
        chosen = chosen_pools(schedule, class_per_route)
        pools, settings = fitted(chosen, given, is_chosen)
        if added := [name for name in settings.classes if name not in given.classes]:
            self.defaults["classes"] = {name: settings.to_dict()["classes"][name] for name in added}
        timetable = in_classes(day, pools, feed)
        check_classes(timetable, settings)
        note_pools(chosen, pools, timetable, feed)
        self.parts.update(
            stations=day.stations,
            timetable=timetable,
            circulation=day.circulation,
            links=day.links,
            transfers=read_transfers(feed, day.stations),
            source_feed=SourceFeed(
                name=path.name,
                archive=feed.archive,
                date=str(date),
                routes=tuple(schedule.routes),
                trains=timetable.trains,
                class_per_route=class_per_route,
                encoding=self.reading.encoding or "",
                pool=pools.kind,
                classes=tuple(pools.classes[route] for route in schedule.routes),
                infer_links=self.reading.infer_links,
            ),
        )

    def take_pools(self, sheets: Sequence[Sheet]) -> None:
        """Of the timetable in a folder that was made from a feed, where another is given in its place."""
        names, classes = StationNames(self.parts.get("stations", ())), ClassNames((), is_exact=True)
        self.parts["timetable"] = read_timetable(sheets, names, classes, Reading(), has_parallel_tracks=True)

    def _note_unmatched(self, stations: Sequence[Station], listed: int, in_feed: set[int]) -> None:
        sheet, others = self.sources.one("stations"), [station.name for station in stations[listed:]]
        assert sheet
        if others:
            order = "they have unlimited tracks, and the order of stations is inferred"
            words = f"lacks {len(others)} of the feed's stations, such as {others[0]!r}; {order}"
            self.reading.notice("stations_unlisted", sheet.source, words)
        for code, station in enumerate(stations[:listed]):
            if code not in in_feed and not station.is_junction and (meant := nearest(station.name, others, cutoff=0.6)):
                words = f"{station.name!r} is not in the feed; did you mean {meant!r}?"
                self.reading.notice("station_not_in_feed", sheet.source, words)

    def read(self) -> Case:
        settings = self.settings_file.settings(self.defaults)
        file = self.sources.one("settings")
        is_ours = bool(file and file.text.startswith(WRITTEN_BY_RAILLOOP))
        self._read_tables(ClassNames(settings.classes, is_exact=is_ours))
        self._note_idle_options()
        try:
            case = self._assembled(settings)
        except InputError as error:
            self.reading.add_located(self.settings_file.located(error.problems))
        self.reading.raise_problems()
        self.reading.add_located(self._dangling_links(case))
        self.reading.raise_problems()
        case = self._with_unread(case)
        lonely = [
            station.name
            for station, around in zip(case.stations, network_of(case).neighbours, strict=True)
            if not around
        ]
        if lonely and (case.sections or case.timetable):
            words = f"no section or train reaches {len(lonely)} of the stations, such as {lonely[-1]!r}"
            notice = Notice("stations_unreached", words)
            return replace(case, notices=(*case.notices, notice))
        return case

    def _assembled(self, settings: Settings) -> Case:
        given: dict[str, Any] = self.parts | {"notices": self.reading.notices}

        def with_trains(timetable: Timetable, circulation: tuple[Unit, ...]) -> Case:
            parts: dict[str, Any] = given | {"timetable": timetable, "circulation": circulation}
            if parts.get("sections") and not self.feed:
                return Case(settings, **parts)
            sections, skylights = parts.pop("sections", ()), parts.pop("skylights", ())
            from_feed = self.feed is not None and "timetable" not in self.sources.sheets
            return with_network(Case(settings, **parts), self.keeps_order, sections, skylights, from_feed=from_feed)

        if not given.get("timetable"):
            return Case(settings, **given)
        return without_bad_trains(
            with_trains,
            given["timetable"],
            given.get("circulation", ()),
            self.reading,
            is_doubtful="timetable" in self.sources.sheets,
        )

    def _with_unread(self, case: Case) -> Case:
        reading, said = self.reading, len(self.reading.notices)
        if not reading.bad_trains:
            return case
        reading.settle_bad_trains()
        feed = case.source_feed
        if feed:
            # They are not cancelled, so their trips stay in the feed.
            feed = replace(feed, trains=tuple(name for name in feed.trains if name not in reading.bad_trains))
        return replace(case, unread=reading.unread, source_feed=feed, notices=(*case.notices, *reading.notices[said:]))

    def _dangling_links(self, case: Case) -> list[Problem]:
        """Of links.csv. It may name trains that the input has, and that are not in the case."""
        if not self.stated_links:
            return []
        trains = train_names(case) | self.reading.other_trains | self.reading.bad_trains.keys()
        problems = dangling_links(self.stated_links, trains, {station.name for station in case.stations})
        return list(islice(problems, MOST_PROBLEMS))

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

    def _table(self, part: str, layout: Layout) -> Table | None:
        return read_table(sheet, layout, self.reading) if (sheet := self.sources.one(part)) else None

    def _read_tables(self, classes: ClassNames) -> None:
        parts, reading = self.parts, self.reading
        names = StationNames(parts.get("stations", ()))
        for kind in _OTHER_ROW_TABLES:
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
            if not self.feed and (elsewhen := table.array("train", reading.other_trains.__contains__, bool)).any():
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

    def _note_idle_options(self) -> None:
        reading = self.reading
        if reading.weekday is not None and not self.feed and not reading.chose_a_day:
            words = "--date and --day chose nothing, as no table has several days"
            reading.notice("day_option_ignored", str(self.path), words)
        for name, titles in reading.columns.items():
            for title in filter(None, titles):
                if title not in reading.columns_found:
                    reading.fault(
                        "", None, "--columns", f"no table that takes the column {name!r} has one titled {title!r}"
                    )

    def _read_demand(self, sheet: Sheet) -> None:
        """It may name stations of a feed at which none of the day's trains call."""
        served = self.parts["stations"]
        stations = every_station(self.feed, served) if self.feed else served
        demand = read_demand(sheet, self.sources.one("profile"), StationNames(stations), self.reading)
        named = {demand.stations[code] for code in np.union1d(demand.origin, demand.destination)} if demand else set()
        others = (station for station in stations[len(served) :] if station.name in named)
        self.parts.update(demand=demand, stations=(*served, *others))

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
