"""The one reader of tables. Every cell is text until a column is asked for, and every row knows its line."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from railloop_core.arrays import Flags, Ints
from railloop_core.clock import WEEKDAYS
from railloop_core.errors import nearest
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.columns import Column, OpenQuoteError, split_columns
from railloop_core.formats.cells.headers import TableLayout, place_of
from railloop_core.formats.cells.reading import Reading
from railloop_core.formats.cells.sheets import Sheet, split_line
from railloop_core.formats.cells.times import time_parser
from railloop_core.formats.cells.titles import DOUBTFUL, title_key
from railloop_core.formats.cells.units import Measure, Title
from railloop_core.limits import MOST_PROBLEMS
from railloop_core.notices import some_of

REQUIRED: Any = object()


@dataclass(frozen=True)
class Table:
    """Where `train_column` names the column of each row's train, a fault in a row is one of that train alone.

    `measures` has the unit of each column whose title states one.
    """

    source: str
    lines: Ints
    columns: Mapping[str, Column]
    reading: Reading
    separator: str = ","
    header_line: int = 1
    train_column: str = ""
    measures: Mapping[str, Measure] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def column(self, name: str) -> Column:
        """A column that the file lacks is all blank."""
        return self.columns.get(name) or Column(np.zeros(len(self), dtype=np.int8), [""])

    def text(self, name: str) -> list[str]:
        return self.column(name).cells.tolist()

    def array(
        self, name: str, parse: Callable[[str], Any], dtype: DTypeLike, blank: Any = REQUIRED, reports: bool = True
    ) -> NDArray[Any]:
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
        for row in np.flatnonzero(np.isin(column.codes, list(faults))).tolist() if faults and reports else ():
            self.fault(row, name, faults[column.codes[row]])
        return values[column.codes]

    def among(self, name: str, texts: Container[str]) -> Flags:
        """The rows that have one of these texts in that column."""
        return self.array(name, texts.__contains__, bool)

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
                self.notice("column_unreadable", f"ignored the column {name}, as on line {line} {error}; {advice}")
                return self.without(name)
        return self

    def with_columns(self, **columns: Column) -> "Table":
        return replace(self, columns={**self.columns, **columns})

    def without(self, name: str) -> "Table":
        return replace(self, columns={other: column for other, column in self.columns.items() if other != name})

    def time_parser(self, *names: str, whole_hours: bool = False) -> Callable[[str], int]:
        texts = [text for name in names for text in self.column(name).used]
        stated = next((self.measures[name].name for name in (*names, "time") if name in self.measures), "")
        return time_parser(texts, self.source, self.reading, whole_hours, stated)

    def measure(self, name: str) -> Measure | None:
        """The unit of a column of amounts, with a notice if they are to be converted."""
        if (measure := self.measures.get(name)) and measure.size != 1:
            self.notice("unit_converted", f"converted {name} from {measure.name}")
        return measure

    def decimal_mark(self, name: str, are_counts: bool = False) -> str | None:
        if self.reading.decimal:
            return self.reading.decimal
        mark, example = parsers.decimal_mark(self.column(name).used, self.separator, are_counts)
        if example:
            words = f"read {name} {example} as {parsers.number(example, mark):g} (--decimal changes this)"
            self.notice("decimal_mark_assumed", words)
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

    def notice(self, code: str, message: str) -> None:
        self.reading.notice(code, self.source, message)


@dataclass(frozen=True)
class Header:
    """`at` counts the sheet's lines from 0."""

    at: int
    separator: str
    titles: list[str]
    places: dict[str, int]


def find_header(sheet: Sheet, layout: TableLayout, reading: Reading) -> Header:
    """The line and the separator that give the most known columns."""
    best, best_score = Header(0, ",", [""], {}), -1.0
    for at, text in enumerate(sheet.top()):
        has_titles = False
        for separator in sheet.separators if text.strip() else "":
            titles = [parsers.cleaned(title) for title in split_line(text, separator)]
            places = layout.places(titles, reading.columns)
            has_titles |= bool(places)
            if (score := len(places) + 0.5 * (len(titles) > 1)) > best_score:
                best, best_score = Header(at, separator, titles, places), score
        # A title may hold a known word or two by chance. With data below it, it is the header, whatever comes later.
        is_data = not has_titles and any(text.split(best.separator)[1:])
        if len(best.places) >= (2 if is_data else 3) and not layout.missing(best.places):
            break
    return best


def read_table(sheet: Sheet, layout: TableLayout, reading: Reading) -> Table | None:
    """The table below the header, wherever that is. None, with the problems reported, if it cannot be used."""
    header = find_header(sheet, layout, reading)
    source, line, separator = sheet.source, header.at + sheet.first_line, header.separator
    if not _is_usable(header, layout, source, line, reading):
        return None
    start = sum(len(above) + 1 for above in sheet.top()[: header.at])
    try:
        columns, lines = split_columns(
            sheet, start, separator, len(header.titles), parsers.cleaned if layout.open else sheet.clean
        )
    except OpenQuoteError as error:
        reading.fault(source, line + error.args[0], "", "a quotation mark is never closed")
        return None
    header = _with_columns_of_each_row(header, layout, columns, reading)
    places = _name_columns(header, layout, source, line, reading)
    measures = {name: found for name, at in places.items() if (found := Title.of(header.titles[at]).measure(name))}
    cells = {name: columns[at] for name, at in places.items()}
    table = Table(source, lines + line, cells, reading, separator, line, measures=measures)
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
            table.notice("column_untitled", f"ignored column {place + 1}, which has no title")
    if not layout.open and not is_row.any():
        table.notice("table_empty", "has a header, but no rows")
    return table.take(is_row)


def _is_usable(header: Header, layout: TableLayout, source: str, line: int, reading: Reading) -> bool:
    """If not, one problem says what was understood, and how to name the rest."""
    if not (missing := layout.missing(header.places)):
        return True
    if not any(header.titles):
        reading.fault(source, line, "", f"is empty; it needs the columns {', '.join(layout.required)}")
        return False
    strangers = _strangers(header)
    similar = {name: nearest(name, strangers, cutoff=0.6) for name in missing}
    cause = "missing column " + " and ".join(map(repr, missing))
    if len(missing) == 1 and similar[missing[0]]:
        cause += f"; is it {similar[missing[0]]!r}?"
    if not layout.open:
        flag = ",".join(f"{name}={title or 'TITLE'}" for name, title in similar.items())
        cause += f'{" Then" if cause.endswith("?") else ";"} give --columns "{flag}". {understood(header)}'
    reading.fault(source, line, "", cause)
    return False


def understood(header: Header) -> str:
    """What was made of a header, for a refusal."""
    titles = {name: header.titles[place] for name, place in header.places.items()}
    read = ", ".join(name if title == name else f"{title!r} as {name}" for name, title in titles.items())
    strangers = [repr(title[:40]) for title in _strangers(header)]
    return f"Understood: {read or 'no title'}" + (f"; not understood: {some_of(strangers, 12)}" if strangers else "")


def _strangers(header: Header) -> dict[str, int]:
    taken = set(header.places.values())
    return {title: at for at, title in enumerate(header.titles) if title and at not in taken}


def _with_columns_of_each_row(header: Header, layout: TableLayout, columns: list[Column], reading: Reading) -> Header:
    """A table may give a train's own departure, and beside it that of each call. The latter is meant."""
    places, titles = dict(header.places), list(header.titles)
    stated = layout.stated_places(titles, reading.columns)
    parsed = {place: Title.of(title) for place, title in enumerate(titles) if title} if layout.of_each_row else {}
    for name in (name for name in layout.of_each_row if name in places and name not in stated):
        rivals = [place for place in layout.candidates(name, parsed) if place not in places.values()]
        trains = columns[places["train"]].changes if rivals else 0
        if rivals and len(varying := [at for at in (places[name], *rivals) if columns[at].changes > trains]) == 1:
            for place in {places[name], *rivals} - {*varying}:
                titles[place] = f"{titles[place]} (column {place + 1}, of the whole train)"
            places[name] = varying[0]
    return replace(header, places=places, titles=titles)


def _name_columns(header: Header, layout: TableLayout, source: str, line: int, reading: Reading) -> dict[str, int]:
    places, strangers = dict(header.places), _strangers(header)
    stated = layout.stated_places(header.titles, reading.columns)
    reading.columns_found.update(
        title
        for titles in reading.columns.values()
        for title in titles
        if place_of(title, header.titles) in stated.values()
    )
    open_to_doubt = (name for name in places if name not in layout.lenient and name not in stated)
    taken = {title_key(header.titles[places[name]]): name for name in open_to_doubt}
    for title in [title for title in strangers if title_key(title) in taken]:
        name, place = taken[title_key(title)], strangers.pop(title)
        choice = f'; choose with --columns "{name}=#{places[name] + 1}" or "{name}=#{place + 1}"'
        reading.fault(source, line, "", f"the column {name!r} is there twice" + ("" if layout.open else choice))
    if layout.open:
        return dict(sorted((strangers | places).items(), key=lambda entry: entry[1]))
    for name, place in places.items():
        if name not in stated and title_key(header.titles[place]) in DOUBTFUL - {name}:
            reading.notice("column_assumed", source, f"read the column {header.titles[place]!r} as {name}")
    free = [name for name in layout.columns if name not in places and "" not in reading.columns.get(name, ())]
    for title in strangers:
        if meant := nearest(title, set(free) & set(layout.optional), cutoff=0.75):
            choice = f'--columns "{meant}={title}" reads it so, and "{meant}=" ignores it'
            reading.fault(source, line, "", f"unknown column {title!r}; did you mean {meant!r}? {choice}")
        elif meant := nearest(title, [name for name in free if name not in WEEKDAYS], cutoff=0.8):
            reading.notice("column_misspelt", source, f"ignored the column {title!r}; is it {meant!r}?")
        else:
            reading.notice("column_unknown", source, f"ignored the column {title!r}")
    return places


def _remarks(table: Table, columns: list[Column], filled: NDArray[Any], layout: TableLayout) -> Flags:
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
        words = f"ignored line {table.lines[rows[0]]}, {first.texts[first.codes[rows[0]]][:40]!r}{more}"
        table.notice("totals_ignored", words)
    return remarks
