"""Any file of tables as sheets of separated text: one for a text file, and one for each sheet of a workbook."""

import csv
import io
import json
import re
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from railloop_core import limits
from railloop_core.formats.cells.archive import ZIP_MARK, gunzipped, open_zip, read_bytes, unpacked
from railloop_core.formats.cells.other_formats import refuse_other_formats
from railloop_core.formats.cells.parsers import cleaned, unguarded
from railloop_core.formats.cells.reading import Reading, refusal
from railloop_core.formats.cells.text import decode

SEPARATORS = ",;\t|"
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".csv.gz", ".tsv.gz", ".txt.gz")
_XLS_MARK = b"\xd0\xcf\x11\xe0"
_FIGURE = re.compile(r"\(?\d+([:.h]\d+)*(,\d+)?[\w )*]{0,5}")
# A formula of text may well give an empty result.
_UNCOMPUTED = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_TOP_LINES = 30
_LONGEST_TOP_LINE = 130_000


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """`name` is empty but for a workbook's sheet. `separators` are those that the text may have."""

    source: str
    text: str
    name: str = ""
    separators: str = SEPARATORS
    first_line: int = 1

    @property
    def clean(self) -> Callable[[str], str]:
        """What each cell goes through. In a workbook, text needs no guard against being taken for a formula."""
        return cleaned if self.name else unguarded

    def top(self) -> list[str]:
        """The lines among which a header may be."""
        end = -1
        for _ in range(_TOP_LINES):
            if (end := self.text.find("\n", end + 1)) < 0:
                return self.text.split("\n")
        return self.text[:end].split("\n")

    def check_size(self, columns: int, most_cells: int = limits.MOST_CELLS) -> None:
        rows = self.text.count("\n")
        for size, most, what in (
            (rows, limits.MOST_ROWS, "rows"),
            (columns, limits.MOST_COLUMNS, "columns"),
            (rows * columns, most_cells, "cells"),
        ):
            if size > most:
                raise refusal(self.source, f"has {size:,} {what}; the limit is {most:,}")

    def likeliest_separator(self) -> str:
        """For a table with no known header: the one that sets the most times and numbers apart."""

        def merit(separator: str) -> tuple[int, int, bool]:
            rows = [split_line(line, separator) for line in self.top() if separator in line]
            figures = sum(bool(_FIGURE.fullmatch(cell.strip())) for row in rows for cell in row)
            # Commas may be decimal, and a bar may mark a passing train.
            return figures, len(rows), separator in ";\t"

        return max(self.separators, key=merit)

    def rows(self) -> list[Row]:
        """Every cell, in rows of one length."""
        separator = self.likeliest_separator()
        self.check_size(1)
        self.check_size(max(line.count(separator) + 1 for line in self.text.split("\n")), limits.MOST_GRID_CELLS)
        reader = csv.reader(io.StringIO(self.text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [Row(reader.line_num + self.first_line - 1, list(map(self.clean, row))) for row in reader]
        except csv.Error as error:
            raise refusal(self.source, f"cannot be read as a table: {error}") from None
        width = max((len(row.cells) for row in rows), default=0)
        self.check_size(width, limits.MOST_GRID_CELLS)
        return [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]


def split_line(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:_LONGEST_TOP_LINE]], delimiter=separator, skipinitialspace=True))


def text_sheet(data: bytes, source: str, reading: Reading) -> Sheet | None:
    return None if (text := decode(data, source, reading)) is None else Sheet(source, text)


def open_sheets(path: Path, reading: Reading) -> list[Sheet]:
    """A file's content says what it is, whatever it is called. No sheets means that a problem has been reported."""
    data = gunzipped(read_bytes(path), str(path))
    if not data.startswith((ZIP_MARK, _XLS_MARK)):
        refuse_other_formats(data, str(path))
        return [sheet] if (sheet := text_sheet(data, str(path), reading)) else []
    sheets = []
    for name, text, is_hidden in _workbook_sheets(data, str(path), reading):
        if is_hidden and name != reading.sheet:
            reading.notice("table_not_read", str(path), f"ignored the hidden sheet {name!r}")
        elif re.search(r'[^,\s"]', text):
            sheets.append(Sheet(f"{path}[{name}]", text, name, ","))
    if not sheets:
        reading.fault(str(path), None, "", "is an empty workbook")
    return sheets


def _note_false_blanks(data: bytes, source: str, reading: Reading) -> None:
    """The parser gives errors as blanks, and so it does formulas that were saved without their results."""
    archive = open_zip(data, source, limits.MOST_WORKBOOK_BYTES)
    errors = formulas = 0
    for entry in archive.infolist():
        if entry.filename.startswith("xl/worksheets/"):
            content = unpacked(archive, entry, source)
            errors += content.count(b' t="e"')
            formulas += len(_UNCOMPUTED.findall(content)) if b"</f>" in content else 0
    if errors:
        words = f"read {errors:,} cells that show an error, such as #REF!, as blank"
        reading.notice("cells_read_as_blank", source, words)
    if formulas:
        words = f"read {formulas:,} formulas without a result as blank; save it in a spreadsheet program"
        reading.notice("cells_read_as_blank", source, words)


def _workbook_sheets(data: bytes, source: str, reading: Reading) -> list[tuple[str, str, bool]]:
    if data.startswith(ZIP_MARK):
        _note_false_blanks(data, source, reading)
    # -P keeps the modules beside the program from hiding those of the standard library.
    program = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py"))]
    try:
        done = subprocess.run(program, input=data, capture_output=True, timeout=limits.MOST_WORKBOOK_SECONDS)
    except subprocess.TimeoutExpired:
        raise refusal(source, f"takes more than the limit of {limits.MOST_WORKBOOK_SECONDS} s to read") from None
    if done.returncode == 0:
        return json.loads(done.stdout)
    said = done.stderr.decode(errors="replace").strip()
    if re.search("memory allocation|MemoryError|exceed", said):
        raise refusal(source, "has a sheet that is too large; delete any stray cells far below or beside its table")
    cause = said.rpartition("\n")[2].rpartition("Error: ")[2][:200]
    raise refusal(source, f"cannot be read as a workbook ({cause}); save it again as xlsx or CSV, without a password")
