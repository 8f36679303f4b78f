"""Which file or sheet holds which of a case's tables."""

import filecmp
import json
import os
import re
from dataclasses import dataclass, field, fields
from pathlib import Path

from railloop_core.errors import nearest, unknown
from railloop_core.formats.cells.archive import read_bytes
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.cells.sheets import TABLE_SUFFIXES, Sheet, open_sheets, text_sheet
from railloop_core.formats.cells.titles import title_key
from railloop_core.formats.tables.days import days_in_title, read_days
from railloop_core.formats.tables.demand_matrix import own_stations
from railloop_core.formats.tables.demand_table import has_times, is_profile
from railloop_core.formats.tables.row_tables import ROW_TABLES
from railloop_core.formats.tables.settings_sheet import as_toml
from railloop_core.model.source_feed import SourceFeed

PathName = str | os.PathLike[str]
CASE_FILES = {
    "settings": "case.toml",
    **{table.part: table.file for table in ROW_TABLES},
    **{part: f"{part}.csv" for part in ("demand", "profile", "timetable", "circulation")},
    "feed": "source_feed.zip",
    "feed_day": "source_feed.json",
}
_RESULT_TABLES = """
    findings as_run as_run_findings trace runs by_train by_section by_station by_hour waits knock_on unserved
    trade_off station_capacity section_capacity junction_capacity sweep rounds comparison delays loads
    forecast_by_train forecast_by_station forecast_by_hour forecast_by_day forecast_distribution
"""
RESULT_FILES = ("summary.json", "report.html", *(f"{name}.csv" for name in _RESULT_TABLES.split()))
# Beside a case, these need no notice: railloop's own results and examples, a spreadsheet's lock, and prose.
_NOT_FOR_READING = re.compile(
    r"(periodic_timetable|published_(circulation|frequency))\.csv|(\.|~\$).*|(read_?me|licen[cs]e|notes?)\b.*\.txt"
)
_OTHER_TABLE_SUFFIXES = (".xlsb", ".numbers", ".parquet", ".dbf")
_TABLES = {name.removesuffix(".csv"): part for part, name in CASE_FILES.items() if name.endswith(".csv")}
_OTHER_NAMES = {
    "settings": "settings case casetoml 设置 参数",
    "stations": "station 车站 车站表",
    "sections": "section 区间 区间表",
    "junctions": "junction 平面交叉 敌对进路",
    "skylights": "skylight 天窗",
    "demand": "od odmatrix 客流 需求 od客流",
    "profile": "hourlyprofile 时段分布",
    "requests": "requests 列车",
    "timetable": "时刻表 列车时刻表",
    "circulation": "交路 交路表",
}
_PART_CALLED = {title_key(name): part for name, part in _TABLES.items()} | {
    name: part for part, names in _OTHER_NAMES.items() for name in names.split()
}
_KIND_OF_DAY = re.compile(
    r"week(day|end)|holiday|\b(mon|sat|sun)(day|urday)?s?\b|平日|休日|土曜|周末|工作日|节假日", re.IGNORECASE
)


@dataclass
class Sources:
    """The sheets of each part of a case. That of the settings is TOML. A part that cannot be decoded has none.

    `feed` is a zipped GTFS feed whose trains are to be read, and `source_feed` that from which a folder was made.
    """

    sheets: dict[str, list[Sheet]] = field(default_factory=dict)
    feed: bytes | None = None
    source_feed: SourceFeed | None = None

    def one(self, part: str) -> Sheet | None:
        return next(iter(self.sheets.get(part, ())), None)

    def add_file(self, part: str, path: Path, reading: Reading) -> None:
        """A file that is given as that part."""
        self.add_sheets(part, open_sheets(path, reading), path, reading)

    def add_sheets(self, part: str, sheets: list[Sheet], path: Path, reading: Reading) -> None:
        """Beside a matrix of demand, its workbook may hold the profile."""
        profiles = [sheet for sheet in sheets if part == "demand" and len(sheets) > 1 and is_profile(sheet, reading)]
        if profiles:
            self.sheets["profile"] = profiles[:1]
            sheets = [sheet for sheet in sheets if sheet is not profiles[0]]
        self.sheets[part] = _chosen(part, sheets, path, reading)


def sources_at(path: Path, reading: Reading) -> Sources:
    """Of a case's folder or workbook, or of a timetable's file."""
    if path.is_dir():
        return _in_folder(path, reading)
    sheets = open_sheets(path, reading)
    parts = [_part_called(sheet.name) if len(sheets) > 1 else None for sheet in sheets]
    sources = Sources({part: [sheet] for part, sheet in zip(parts[::-1], sheets[::-1], strict=True) if part})
    others = [sheet for part, sheet in zip(parts, sheets, strict=True) if not part or sources.one(part) is not sheet]
    if settings := sources.one("settings"):
        sources.sheets["settings"] = [Sheet(settings.source, as_toml(settings))]
    if others and not sources.sheets.keys() & {"timetable", "demand"} and own_stations(others[0]):
        sources.add_sheets("demand", others, path, reading)
    elif reading.sheet in [sheet.name for sheet in others]:
        sources.sheets["timetable"] = _chosen("timetable", others, path, reading)
    elif sources.sheets.keys() & {"timetable", "demand", "requests", "frequency", "lines", "services"}:
        for sheet in others:
            meant = nearest(sheet.name, [name for name, part in _TABLES.items() if part not in parts], cutoff=0.8)
            words = "ignored" + (f"; should it be called {meant}?" if meant else "")
            reading.notice("table_not_read", sheet.source, words)
    elif others or not sheets:
        sources.sheets["timetable"] = _chosen("timetable", others, path, reading)
    return sources


def _part_called(name: str) -> str | None:
    return _PART_CALLED.get(title_key(name.lower().removesuffix(".csv")))


def _chosen(part: str, sheets: list[Sheet], path: Path, reading: Reading) -> list[Sheet]:
    """With a notice that names the others."""
    chosen = _sheets_of(part, sheets, path, reading)
    if others := [repr(sheet.name) for sheet in sheets if sheet not in chosen]:
        reading.notice("table_unused", str(path), f"did not read the sheets {', '.join(others)}")
    return chosen


def _sheets_of(part: str, sheets: list[Sheet], path: Path, reading: Reading) -> list[Sheet]:
    """A timetable may lie on several sheets, such as one for each direction; any other part on one."""
    if len(sheets) <= 1:
        return sheets
    names = [sheet.name for sheet in sheets]
    if chosen := [sheet for sheet in sheets if sheet.name == reading.sheet]:
        return chosen
    if chosen := [sheet for sheet in sheets if _part_called(sheet.name) == part][:1]:
        reading.notice("sheets_chosen", str(path), f"read only the sheet {chosen[0].name!r}")
        return chosen
    if reading.sheet:
        raise refusal(path, f"{unknown('sheet', reading.sheet, names)} (it has {', '.join(names)})")
    wordings = [days_in_title(name) for name in names]
    days = read_days(wordings)
    is_for_days = len({days[wording] for wording in wordings if wording}) > 1
    if is_for_days and reading.weekday is not None:
        sheets = [
            sheet for sheet, text in zip(sheets, wordings, strict=True) if text and days[text].include(reading.weekday)
        ]
        if len(sheets) == 1 or (sheets and part == "timetable"):
            reading.chose_a_day = True
            words = f"read only the day's sheets: {', '.join(sheet.name for sheet in sheets)}"
            reading.notice("sheets_chosen", str(path), words)
            return sheets
    kinds = {found[0].casefold() for name in names if (found := _KIND_OF_DAY.search(name))}
    if part != "timetable" or is_for_days or len(kinds) > 1:
        flags = "--sheet or --day" if is_for_days and reading.weekday is None else "--sheet"
        is_untimed = part == "demand" and sheets and not has_times(sheets[0], reading)
        profile = (
            ". Its demand has no times, so it also needs --profile, or a case with profile.csv" if is_untimed else ""
        )
        raise refusal(path, f"has the sheets {', '.join(names)}; choose one with {flags}{profile}")
    reading.notice("sheets_joined", str(path), f"read the sheets {', '.join(names)} as one day (--sheet chooses one)")
    return sheets


def _in_folder(folder: Path, reading: Reading) -> Sources:
    sources, present = Sources(), {file.name.lower(): file for file in sorted(folder.iterdir())}
    if file := present.pop(CASE_FILES["settings"], None):
        sources.sheets["settings"] = list(filter(None, [text_sheet(read_bytes(file), str(file), reading)]))
    # The profile comes after the demand, so that its own file holds over a sheet in the demand's workbook.
    for stem, part in _TABLES.items():
        files = [present.pop(stem + suffix) for suffix in TABLE_SUFFIXES if stem + suffix in present]
        for file in files[1:]:
            reading.notice("table_not_read", str(file), f"ignored, as there is {files[0].name}")
        if files:
            sources.add_file(part, files[0], reading)
    if not sources.sheets:
        raise refusal(folder, "is neither a case (no stations.csv or timetable.csv) nor a GTFS feed")
    archive, day = (present.pop(CASE_FILES[part], None) for part in ("feed", "feed_day"))
    if archive and day:
        sources.source_feed = _source_feed(archive, day)
    absent = {part: name for part, name in CASE_FILES.items() if part not in sources.sheets and "feed" not in part}
    for name, file in present.items():
        called = _part_called(name.partition(".")[0]) if name.endswith(TABLE_SUFFIXES) else None
        if meant := absent.get(called or "") or nearest(name, absent.values(), cutoff=0.85):
            reading.notice("table_not_read", str(file), f"ignored; should it be called {meant}?")
        else:
            note_unused(file, "no table of a case has that name", reading)
    return sources


def may_be_read(name: str) -> bool:
    """Whether a file of that name can be part of a case's folder, or of a feed's."""
    return name.lower().endswith((*TABLE_SUFFIXES, ".geojson")) or name.lower() in CASE_FILES.values()


def seems_a_table(name: str) -> bool:
    """Whether a file of that name may be meant as one of a case's, readable or not."""
    is_table = name.lower().endswith((*TABLE_SUFFIXES, *_OTHER_TABLE_SUFFIXES))
    return is_table or bool(nearest(name, CASE_FILES.values(), cutoff=0.85))


def note_unused(file: Path, cause: str, reading: Reading) -> None:
    """Of a file in a source's folder, if it seems a table that its user wants read."""
    name = file.name.lower()
    if not file.is_file() or not seems_a_table(name) or name in RESULT_FILES or _NOT_FOR_READING.fullmatch(name):
        return
    # A server has a copy of what a flag names, so the content decides.
    if not any(given.name == file.name and given.is_file() and filecmp.cmp(given, file) for given in reading.files):
        reading.notice("table_unused", str(file), f"not read, as {cause}")


def _source_feed(archive: Path, day: Path) -> SourceFeed:
    kinds = {"name": str, "date": str, "routes": list, "trains": list, "class_per_route": bool, "encoding": str}
    # The first release did not write these.
    later = {"pool": "", "classes": [], "infer_links": False}
    kinds |= {name: type(value) for name, value in later.items()}
    try:
        values = later | json.loads(read_bytes(day))
        is_sound = all(isinstance(values[name], kind) for name, kind in kinds.items())
        is_sound = is_sound and all(
            isinstance(name, str) for name in values["routes"] + values["trains"] + values["classes"]
        )
    except (ValueError, LookupError, TypeError, RecursionError):
        is_sound = False
    if not is_sound:
        raise refusal(day, "is damaged; convert the feed again, or delete this file to go on without the feed")
    values = {name: tuple(values[name]) if kind is list else values[name] for name, kind in kinds.items()}
    return SourceFeed(archive=read_bytes(archive), **values)


def source_feed_files(feed: SourceFeed) -> dict[str, str | bytes]:
    day = {part.name: getattr(feed, part.name) for part in fields(feed) if part.name != "archive"}
    return {
        CASE_FILES["feed"]: feed.archive,
        CASE_FILES["feed_day"]: json.dumps(day, indent=1, ensure_ascii=False) + "\n",
    }
