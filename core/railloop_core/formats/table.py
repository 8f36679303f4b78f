"""The one reader of tables. Every cell is text until a column is asked for, and every row knows its line."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from railloop_core.arrays import Flags, Ints
from railloop_core.errors import nearest
from railloop_core.formats.cells import NO_VALUE
from railloop_core.formats.reading import Reading
from railloop_core.formats.text import decode

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 30
_MOST_COLUMNS = 2000
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff"))
REQUIRED: Any = object()


@dataclass(frozen=True)
class Layout:
    """The columns of a kind of table. An `open` one may have others without comment."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    synonyms: Mapping[str, str] = field(default_factory=dict)
    open: bool = False

    def column_for(self, header: str) -> str | None:
        name = re.sub(r"[\s_-]+", "_", header.strip().casefold())
        name = self.synonyms.get(name, name)
        return name if name in self.required or name in self.optional else None


@dataclass(frozen=True)
class Column:
    """Cells as codes into their distinct texts, so that each text is cleaned and parsed once."""

    codes: NDArray[Any]
    texts: list[str]

    @property
    def blank(self) -> Flags:
        return np.array([not text for text in self.texts])[self.codes]

    @property
    def cells(self) -> NDArray[np.object_]:
        return np.array(self.texts, dtype=object)[self.codes]


@dataclass(frozen=True)
class Table:
    source: str
    lines: Ints
    columns: Mapping[str, Column]
    reading: Reading
    separator: str = ","
    header_line: int = 1

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def column(self, name: str) -> Column:
        """A column that the file lacks is all blank."""
        return self.columns.get(name) or Column(np.zeros(len(self), dtype=np.int8), [""])

    def text(self, name: str) -> list[str]:
        return self.column(name).cells.tolist()

    def array(self, name: str, parse: Callable[[str], Any], dtype: DTypeLike, blank: Any = REQUIRED) -> NDArray[Any]:
        """The column's values. A cell that cannot be read is reported, and stands in as a blank or as 0."""
        column = self.column(name)
        values = np.zeros(len(column.texts), dtype=dtype)
        faults = {}
        for code in np.flatnonzero(np.bincount(column.codes, minlength=1)).tolist():
            text = column.texts[code]
            if blank is not REQUIRED:
                values[code] = blank
                if text.casefold() in NO_VALUE:
                    continue
            try:
                values[code] = parse(text)
            except ValueError as error:
                faults[code] = str(error) if text else "is blank"
        for row in np.flatnonzero(np.isin(column.codes, list(faults))).tolist() if faults else ():
            self.fault(row, name, faults[column.codes[row]])
        return values[column.codes]

    def values(self, name: str, parse: Callable[[str], Any], blank: Any = REQUIRED) -> list[Any]:
        return self.array(name, parse, object, blank).tolist()

    def take(self, rows: Flags | Ints) -> "Table":
        columns = {name: Column(column.codes[rows], column.texts) for name, column in self.columns.items()}
        return replace(self, lines=self.lines[rows], columns=columns)

    def fault(self, row: int, column: str, message: str) -> None:
        self.reading.fault(self.source, int(self.lines[row]), column, message)

    def notice(self, message: str) -> None:
        self.reading.notice(self.source, message)


def read_table(data: bytes, source: str, layout: Layout, reading: Reading) -> Table | None:
    """The table below the header, wherever that is. None, with the problems reported, if it cannot be used."""
    if (text := decode(data, source, reading)) is None:
        return None
    *top, _ = (text + "\n").split("\n", _HEADER_WITHIN)
    line, separator, header = _find_header(top, layout)
    if (names := _name_columns(header, layout, source, line + 1, reading)) is None:
        return None
    body = text[sum(len(above) + 1 for above in top[:line]) :]
    try:
        columns, lines = _split(body, separator, len(header))
    except ValueError as error:
        found = re.search(r"starting at row (\d+)", str(error))
        cause = "a quotation mark is never closed" if found else "cannot be read as a table"
        reading.fault(source, line + 1 + (int(found[1]) if found else 0), "", cause)
        return None
    lines += line + 1
    table = Table(source, lines, {name: columns[place] for name, place in names.items()}, reading, separator, line + 1)
    named = max(place for place, title in enumerate(header) if title.strip()) + 1
    for column in columns[named:]:
        for row in np.flatnonzero(~column.blank).tolist():
            table.fault(row, "", f"has more cells than the header; put a value that holds {separator!r} in quotes")
    is_filled = ~np.logical_and.reduce([column.blank for column in columns])
    is_header = np.logical_and.reduce([column.codes == column.codes[0] for column in columns])
    return table.take(is_filled & ~is_header)


def _find_header(top: Sequence[str], layout: Layout) -> tuple[int, str, list[str]]:
    """The line and the separator that give the most known columns."""
    best, best_score = (0, ",", [""]), -1.0
    for line, text in enumerate(top):
        for separator in _SEPARATORS if text.strip() else "":
            cells = next(csv.reader([text[:100_000]], delimiter=separator, skipinitialspace=True))
            score = len({layout.column_for(cell) for cell in cells} - {None}) + 0.5 * (len(cells) > 1)
            if score > best_score:
                best, best_score = (line, separator, cells), score
    return best


def _name_columns(header: list[str], layout: Layout, source: str, line: int, reading: Reading) -> dict[str, int] | None:
    places: dict[str, int] = {}
    strangers = []
    for place, title in enumerate(header):
        if (name := layout.column_for(title)) in places:
            reading.fault(source, line, "", f"the column {name!r} is there twice")
        elif name:
            places[name] = place
        elif title.strip():
            strangers.append(title.strip())
    missing = [name for name in layout.required if name not in places]
    if not places and not strangers:
        reading.fault(source, line, "", f"is empty; it needs the columns {', '.join(layout.required)}")
        return None
    for name in missing:
        similar = nearest(name, strangers, cutoff=0.6)
        reading.fault(source, line, "", f"missing column {name!r}" + (f"; is it {similar!r}?" if similar else ""))
    for title in strangers if not layout.open and not missing else ():
        if meant := nearest(title, (name for name in layout.optional if name not in places), cutoff=0.75):
            reading.fault(source, line, "", f"unknown column {title!r}; did you mean {meant!r}?")
        else:
            reading.notice(source, f"ignored the column {title!r}")
    return None if missing else places


def _split(body: str, separator: str, width: int) -> tuple[list[Column], Ints]:
    """Columns and line numbers (from 0) of all rows, the header among them."""

    def parse(columns: int) -> pd.DataFrame:
        if columns > _MOST_COLUMNS:
            raise ValueError("too many columns")
        return pd.read_csv(
            io.StringIO(body),
            sep=separator,
            names=list(range(columns)),
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )

    try:
        frame = parse(width)
    except pd.errors.ParserError:
        frame = parse(max(line.count(separator) for line in body.split("\n")) + width)
    columns, breaks = [], np.zeros(len(frame), dtype=np.int64)
    for _, cells in frame.items():
        # A column that no row reaches comes back filled with a number.
        texts = [text if isinstance(text, str) else "" for text in cells.cat.categories]
        codes = cells.cat.codes.to_numpy()
        if "\n" in "".join(texts):
            breaks += np.array([text.count("\n") for text in texts])[codes]
        columns.append(_cleaned(codes, texts))
    return columns, np.arange(len(frame)) + np.cumsum(breaks) - breaks


def _cleaned(codes: NDArray[Any], texts: list[str]) -> Column:
    clean = [text.strip() if text.isascii() else _plain(text) for text in texts]
    if clean == texts:
        return Column(codes, texts)
    distinct: dict[str, int] = {}
    recoded = np.array([distinct.setdefault(text, len(distinct)) for text in clean])
    return Column(recoded[codes], list(distinct))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ").strip()
