"""The one reader of tables. Every cell is text until a column is asked for, and every row knows its line."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from railloop_core.arrays import Flags, Ints
from railloop_core.errors import nearest
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.columns import Column, OpenQuoteError, split_columns
from railloop_core.formats.cells.headers import DOUBTFUL, Layout, title_key
from railloop_core.formats.cells.reading import Reading
from railloop_core.formats.cells.sheets import Sheet, split_line
from railloop_core.formats.cells.times import time_parser
from railloop_core.limits import MOST_PROBLEMS

REQUIRED: Any = object()


@dataclass(frozen=True)
class Table:
    """Where `train_column` names the column of each row's train, a fault in a row is one of that train alone."""

    source: str
    lines: Ints
    columns: Mapping[str, Column]
    reading: Reading
    separator: str = ","
    header_line: int = 1
    train_column: str = ""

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
                if text.casefold() in parsers.NO_VALUE:
                    continue
            try:
                values[code] = parse(text)
            except ValueError as error:
                faults[code] = str(error) if text else "is blank"
                if len(faults) >= MOST_PROBLEMS and not self.train_column:
                    break
        for row in np.flatnonzero(np.isin(column.codes, list(faults))).tolist() if faults else ():
            self.fault(row, name, faults[column.codes[row]])
        return values[column.codes]

    def values(self, name: str, parse: Callable[[str], Any], blank: Any = REQUIRED) -> list[Any]:
        return self.array(name, parse, object, blank).tolist()

    def if_readable(self, name: str, parse: Callable[[str], Any], advice: str) -> "Table":
        """Without a lenient column, and with a notice, if one of its cells cannot be read."""
        column = self.column(name)
        for text in column.used:
            try:
                if text.casefold() not in parsers.NO_VALUE:
                    parse(text)
            except ValueError as error:
                line = self.lines[column.codes == column.texts.index(text)].min()
                self.notice(f"ignored the column {name}, as on line {line} {error}; {advice}")
                return self.without(name)
        return self

    def without(self, name: str) -> "Table":
        return replace(self, columns={other: column for other, column in self.columns.items() if other != name})

    def time_parser(self, *names: str, whole_hours: bool = False) -> Callable[[str], int]:
        texts = [text for name in names for text in self.column(name).used]
        return time_parser(texts, self.source, self.reading, whole_hours)

    def decimal_mark(self, name: str, are_counts: bool = False) -> str | None:
        if self.reading.decimal:
            return self.reading.decimal
        mark, example = parsers.decimal_mark(self.column(name).used, self.separator, are_counts)
        if example:
            self.notice(f"read {name} {example} as {parsers.number(example, mark):g} (--decimal changes this)")
        return mark

    def renamed(self, names: Sequence[str], change: Callable[[str], str]) -> "Table":
        """With the texts of these columns changed."""
        changed = {name: self.columns[name].mapped(change) for name in names if name in self}
        return replace(self, columns={**self.columns, **changed})

    def take(self, rows: Flags | Ints) -> "Table":
        columns = {name: Column(column.codes[rows], column.texts) for name, column in self.columns.items()}
        return replace(self, lines=self.lines[rows], columns=columns)

    def fault(self, row: int, column: str, message: str) -> None:
        trains = self.columns.get(self.train_column)
        train = trains.texts[trains.codes[row]] if trains else ""
        self.reading.fault(self.source, int(self.lines[row]), column, message, train)

    def notice(self, message: str) -> None:
        self.reading.notice(self.source, message)


@dataclass(frozen=True)
class Header:
    """`at` counts the sheet's lines from 0."""

    at: int
    separator: str
    titles: list[str]
    places: dict[str, int]


def find_header(sheet: Sheet, layout: Layout) -> Header:
    """The line and the separator that give the most known columns."""
    best, best_score = Header(0, ",", [""], {}), -1.0
    for at, text in enumerate(sheet.top()):
        has_titles = False
        for separator in sheet.separators if text.strip() else "":
            titles = [parsers.cleaned(title) for title in split_line(text, separator)]
            places = layout.places(titles)
            has_titles |= bool(places)
            if (score := len(places) + 0.5 * (len(titles) > 1)) > best_score:
                best, best_score = Header(at, separator, titles, places), score
        # A title may hold a known word or two by chance. With data below it, it is the header, whatever comes later.
        is_data = not has_titles and any(text.split(best.separator)[1:])
        if len(best.places) >= (2 if is_data else 3) and not layout.missing(best.places):
            break
    return best


def read_table(sheet: Sheet, layout: Layout, reading: Reading) -> Table | None:
    """The table below the header, wherever that is. None, with the problems reported, if it cannot be used."""
    header = find_header(sheet, layout)
    source, line, separator = sheet.source, header.at + sheet.first_line, header.separator
    if (places := _name_columns(header, layout, source, line, reading)) is None:
        return None
    start = sum(len(above) + 1 for above in sheet.top()[: header.at])
    try:
        columns, lines = split_columns(sheet, start, separator, len(header.titles))
    except OpenQuoteError as error:
        reading.fault(source, line + error.args[0], "", "a quotation mark is never closed")
        return None
    table = Table(source, lines + line, {name: columns[at] for name, at in places.items()}, reading, separator, line)
    filled = np.add.reduce([~column.blank for column in columns], dtype=np.int16)
    is_header = np.logical_and.reduce([column.codes == column.codes[0] for column in columns])
    is_row = (filled > 0) & ~is_header
    if not layout.open:
        is_row &= ~_remarks(table, columns, filled, layout)
    named = max(place for place, title in enumerate(header.titles) if title) + 1
    for column in columns[named:]:
        for row in np.flatnonzero(~column.blank & is_row).tolist():
            table.fault(row, "", f"has more cells than the header; put a value that holds {separator!r} in quotes")
    for place, column in enumerate(columns[:named]):
        if not header.titles[place] and (~column.blank & is_row).any():
            table.notice(f"ignored column {place + 1}, which has no title")
    if not layout.open and not is_row.any():
        table.notice("has a header, but no rows")
    return table.take(is_row)


def _name_columns(header: Header, layout: Layout, source: str, line: int, reading: Reading) -> dict[str, int] | None:
    places = dict(header.places)
    taken = {title_key(header.titles[place]): name for name, place in places.items() if name not in layout.lenient}
    strangers = {title: at for at, title in enumerate(header.titles) if title and at not in places.values()}
    if not places and not strangers:
        reading.fault(source, line, "", f"is empty; it needs the columns {', '.join(layout.required)}")
        return None
    for title in [title for title in strangers if title_key(title) in taken]:
        reading.fault(source, line, "", f"the column {taken[title_key(title)]!r} is there twice")
        del strangers[title]
    for name in (missing := layout.missing(places)):
        similar = nearest(name, strangers, cutoff=0.6)
        reading.fault(source, line, "", f"missing column {name!r}" + (f"; is it {similar!r}?" if similar else ""))
    if missing:
        return None
    if layout.open:
        return dict(sorted((strangers | places).items(), key=lambda entry: entry[1]))
    for name, place in places.items():
        if title_key(header.titles[place]) in DOUBTFUL:
            reading.notice(source, f"read the column {header.titles[place]!r} as {name}")
    for title in strangers:
        if meant := nearest(title, (name for name in layout.optional if name not in places), cutoff=0.75):
            reading.fault(source, line, "", f"unknown column {title!r}; did you mean {meant!r}?")
        else:
            meant = nearest(title, (name for name in layout.lenient if name not in places), cutoff=0.75)
            reading.notice(source, f"ignored the column {title!r}" + (f"; is it {meant!r}?" if meant else ""))
    return places


def _remarks(table: Table, columns: list[Column], filled: NDArray[Any], layout: Layout) -> Flags:
    """Totals and notes, which lack what every row of data has."""
    first = next((column for column in columns if not column.blank.all()), columns[0])
    is_total = np.array([parsers.is_total(text) for text in first.texts])[first.codes]
    is_note = np.array([parsers.is_note(text) for text in first.texts])[first.codes]
    names = [name for name in ("station", "origin", "destination", "from", "to") if name in layout.required]
    lacks_a_name = np.logical_or.reduce([table.column(name).blank for name in names]) if names else filled == 1
    # Below the last full row and an empty one, a lone cell is a footnote whatever it says.
    is_last = np.cumsum((filled > 1)[::-1])[::-1] == 0
    is_footnote = (np.cumsum(is_last & (filled == 0)) > 0) & (len(layout.required) > 1) & ~first.blank
    remarks = (is_total & lacks_a_name) | (is_note & ((filled == 1) | lacks_a_name)) | is_footnote
    if len(rows := np.flatnonzero(remarks)):
        more = f", and {len(rows) - 1} more totals or notes" if len(rows) > 1 else ""
        table.notice(f"ignored line {table.lines[rows[0]]}, {first.texts[first.codes[rows[0]]][:40]!r}{more}")
    return remarks
