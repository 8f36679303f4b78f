"""The files of a feed, zipped or not."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath

from railloop_core import limits
from railloop_core.formats.cells.archive import ZIP_MARK, first_bytes, open_zip, read_bytes, unpacked
from railloop_core.formats.cells.columns import Column
from railloop_core.formats.cells.headers import TableLayout
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.cells.sheets import TABLE_SUFFIXES, text_sheet
from railloop_core.formats.cells.table import Table, read_table
from railloop_core.formats.gtfs.spelling import spelling, with_spellings
from railloop_core.formats.tables.sources import Sources, note_unused
from railloop_core.notices import some_of

# Tells a feed that railloop may write over from one that somebody else made.
_ZIP_COMMENT = b"Written by railloop."
_TELLING_FILES = ("stop_times.txt", "stops.txt", "routes.txt")
_FEED_SUFFIXES = (".txt", ".geojson")
# The file that defines each kind of id, and the columns that hold one.
_ID_COLUMNS = {
    "stops.txt": ("stop_id", "parent_station", "from_stop_id", "to_stop_id"),
    "routes.txt": ("route_id", "from_route_id", "to_route_id"),
    "trips.txt": ("trip_id", "from_trip_id", "to_trip_id"),
}


def is_feed(path: Path) -> bool:
    if path.is_dir():
        names = {file.name.lower() for file in path.iterdir()}
        return "stop_times.txt" in names or {"routes.txt", "trips.txt"} <= names
    if not path.is_file() or path.suffix.lower() in TABLE_SUFFIXES:
        return False
    start = first_bytes(path, 1024)
    # A workbook is a zip too.
    is_workbook = any(name in start for name in (b".xml", b"mimetype", b"_rels"))
    return path.suffix.lower() == ".zip" or (start.startswith(ZIP_MARK) and not is_workbook)


def feed_sources(path: Path, reading: Reading) -> Sources | None:
    if not is_feed(path):
        return None
    for file in sorted(path.iterdir()) if path.is_dir() else ():
        if file.suffix.lower() not in _FEED_SUFFIXES:
            note_unused(file, "it is no file of a feed; give a case's tables with --case", reading)
    return Sources(feed=_archive_at(path))


def is_our_feed(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return archive.comment == _ZIP_COMMENT


def zipped(files: Mapping[str, bytes], level: int = 6) -> bytes:
    """The same files always give the same bytes."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.comment = _ZIP_COMMENT
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, level)
    return data.getvalue()


def unused_id(wanted: str, taken: set[str]) -> str:
    """It is taken from then on."""
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted}-{number}"
    taken.add(name)
    return name


def _archive_at(path: Path) -> bytes:
    if not path.is_dir():
        return read_bytes(path)
    files = [file for file in sorted(path.iterdir()) if file.suffix.lower() in _FEED_SUFFIXES and file.is_file()]
    if sum(file.stat().st_size for file in files) > limits.MOST_UNPACKED_BYTES:
        raise refusal(path, f"is larger than the limit of {limits.MOST_UNPACKED_BYTES // limits.MEGABYTE:,} MB")
    return zipped({file.name: read_bytes(file) for file in files}, level=1)


class Feed:
    """`source` names it in messages."""

    def __init__(self, archive: bytes, source: str, reading: Reading) -> None:
        self.archive, self.source, self.reading = archive, source, reading
        self._zip = open_zip(archive, source, limits.MOST_UNPACKED_BYTES)
        self._entries = _entries(self._zip, source)
        self._tables: dict[str, Table | None] = {}
        # For each column, the names of the ids that only their spelling tells from an earlier one.
        self._twins: dict[str, dict[str, str]] = {}

    @property
    def names(self) -> list[str]:
        return list(self._entries)

    def content(self, name: str) -> bytes | None:
        return unpacked(self._zip, self._entries[name], self.source) if name in self._entries else None

    def table(self, name: str, required: str, optional: str = "", needed: bool = True) -> Table | None:
        """Columns are given as words. None if the file is absent or unusable; a problem is reported if it is needed."""
        if name not in self._tables:
            self._tables[name] = self._read(
                name, TableLayout(tuple(required.split()), tuple(optional.split()), open=True), needed
            )
        return self._tables[name]

    def _read(self, name: str, layout: TableLayout, needed: bool) -> Table | None:
        if name not in self._entries:
            if needed:
                self.reading.fault(self.source, None, "", f"is not a whole GTFS feed: it has no {name}")
            return None
        sheet = text_sheet(self.content(name) or b"", f"{self.source}/{name}", self.reading)
        if sheet is None or (not needed and not sheet.text.strip()):
            return None
        table = read_table(sheet, layout, self.reading)
        return None if table is None else self._with_twins_apart(name, table, sheet.text)

    def spelled(self, name: str) -> Table:
        """A table that has been read, for writing: its cells remember how the file spells them."""
        table, sheet = self._tables[name], text_sheet(self.content(name) or b"", name, Reading(self.reading.encoding))
        assert table is not None and sheet is not None
        return with_spellings(table, sheet.text, self._twins)

    def _with_twins_apart(self, name: str, table: Table, text: str) -> Table:
        """Ids that differ only in their Unicode form or in blanks stay different: the later one gets a number."""
        columns = _ID_COLUMNS.get(name)
        if columns and len(ids := set(table.column(columns[0]).used)) < len(table):
            first_spelling: dict[str, str] = {}
            twins: dict[str, str] = {}
            for cell in with_spellings(table, text, {}).text(columns[0]):
                if first_spelling.setdefault(cell, spelling(cell)) != spelling(cell) and spelling(cell) not in twins:
                    twins[spelling(cell)] = unused_id(str(cell), ids)
            if twins:
                words = f"{len(twins)} ids look the same as others; railloop calls them {some_of(twins.values())}"
                table.notice("ids_renamed", words)
                self._twins |= dict.fromkeys(columns, twins)
        if self._twins.keys().isdisjoint(table.columns):
            return table
        spelled = with_spellings(table, text, {})
        renamed = {
            column: Column.of([twins.get(spelling(cell), str(cell)) for cell in spelled.text(column)])
            for column, twins in self._twins.items()
            if column in table
        }
        return replace(table, columns={**table.columns, **renamed})


def _entries(archive: zipfile.ZipFile, source: str) -> dict[str, zipfile.ZipInfo]:
    """The files of the folder nearest the top that holds a feed: feeds are often zipped with their folder."""
    paths = {
        PurePosixPath(entry.filename.replace("\\", "/")): entry
        for entry in archive.infolist()
        if not entry.filename.endswith("/")
    }
    paths = {
        path: entry for path, entry in paths.items() if "__MACOSX" not in path.parts and path.name[:1] not in ("", ".")
    }
    folders = sorted(
        {path.parent for path in paths if path.name.lower() in _TELLING_FILES}, key=lambda at: (len(at.parts), at)
    )
    if len(tops := [folder for folder in folders if len(folder.parts) == len(folders[0].parts)]) > 1:
        raise refusal(source, f"holds several feeds ({', '.join(map(str, tops))}); unzip it and name one folder")
    if not tops:
        raise refusal(
            source, "is not a GTFS feed: it has no stop_times.txt. If it holds a case or other zips, unzip it"
        )
    files = {path.name: entry for path, entry in paths.items() if path.parent == tops[0]}
    return {name.lower() if name.lower().endswith(_FEED_SUFFIXES) else name: entry for name, entry in files.items()}
