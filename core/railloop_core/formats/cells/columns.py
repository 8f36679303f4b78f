"""From separated text to columns, quickly enough for millions of rows."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railloop_core.arrays import Flags, Ints
from railloop_core.formats.cells.sheets import Sheet

# The parser needs several times the memory of the text that it is given.
_PIECE = 2**22


class OpenQuoteError(ValueError):
    """Its argument is the row, from 0, in which a quotation mark is opened and never closed."""


@dataclass(frozen=True)
class Column:
    """Cells as codes into their distinct texts, so that each text is cleaned and parsed once."""

    codes: NDArray[Any]
    texts: list[str]

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Column":
        codes, distinct = pd.factorize(np.array(texts, dtype=object))
        return cls(codes, distinct.tolist() or [""])

    def mapped(self, change: Callable[[str], str]) -> "Column":
        if (texts := list(map(change, self.texts))) == self.texts:
            return self
        changed = Column.of(texts)
        return Column(changed.codes[self.codes], changed.texts)

    @classmethod
    def combined(cls, columns: Sequence["Column"], join: Callable[..., str]) -> "Column":
        """Each row's text is made of those that these columns have there."""
        codes = np.zeros(len(columns[0].codes), dtype=np.int64)
        for column in columns:
            codes = pd.factorize(codes * len(column.texts) + column.codes)[0]
        rows = np.unique(codes, return_index=True)[1].tolist()
        joined = cls.of([join(*(column.texts[column.codes[row]] for column in columns)) for row in rows])
        return cls(joined.codes[codes], joined.texts)

    def filled_down(self, where: Flags | bool = True) -> "Column":
        """A blank cell in these rows takes the text above it."""
        rows = np.where(self.blank & where, 0, np.arange(len(self.codes)))
        return Column(self.codes[np.maximum.accumulate(rows)], self.texts)

    @property
    def changes(self) -> int:
        """How many cells are filled, and differ from the one above."""
        return int((~self.blank & (np.diff(self.codes, prepend=-1) != 0)).sum())

    @property
    def used(self) -> list[str]:
        """The distinct texts that some row still has."""
        return [self.texts[code] for code in np.flatnonzero(np.bincount(self.codes)).tolist()]

    @property
    def blank(self) -> Flags:
        return np.array([not text for text in self.texts])[self.codes]

    @property
    def cells(self) -> NDArray[np.object_]:
        return np.array(self.texts, dtype=object)[self.codes]


def split_columns(
    sheet: Sheet, start: int, separator: str, width: int, clean: Callable[[str], str]
) -> tuple[list[Column], Ints]:
    """The columns of the text from `start` on, of which there are at least `width`; and each row's line, from 0."""
    sheet.check_size(width)
    # Each column's code for each text, and its codes piece by piece. The code 0 is blank.
    known: list[dict[str, int]] = []
    pieces: list[list[NDArray[np.int32]]] = []
    rows = 0
    for frame in _frames(sheet, start, separator, width):
        while len(known) < frame.shape[1]:
            known.append({"": 0})
            pieces.append([np.zeros(rows, dtype=np.int32)])
        for place, (codes, found) in enumerate(zip(known, pieces, strict=True)):
            found.append(_coded(frame[place], codes) if place in frame else np.zeros(len(frame), dtype=np.int32))
        rows += len(frame)
    columns, breaks = [], np.zeros(rows, dtype=np.int64)
    for codes, found in zip(known, pieces, strict=True):
        column = Column(np.concatenate(found), list(codes))
        if "\n" in "".join(codes):
            breaks += np.array([text.count("\n") for text in codes])[column.codes]
        columns.append(column.mapped(clean))
    return columns, np.arange(rows) + np.cumsum(breaks) - breaks


def _coded(cells: "pd.Series[Any]", known: dict[str, int]) -> NDArray[np.int32]:
    # A column that no row reaches comes back filled with a number.
    texts = (text if isinstance(text, str) else "" for text in cells.cat.categories.tolist())
    return np.array([known.setdefault(text, len(known)) for text in texts], dtype=np.int32)[cells.cat.codes.to_numpy()]


def _frames(sheet: Sheet, start: int, separator: str, width: int) -> Iterator[pd.DataFrame]:
    text, rows, size = sheet.text, 0, _PIECE
    while start < len(text):
        end = text.find("\n", start + size) + 1 or len(text)
        piece = text[start:end].encode(errors="replace")
        try:
            frame = _parsed(piece, separator, width, sheet)
        except pd.errors.ParserError as error:
            if end < len(text):
                # The piece ends within a quoted cell.
                size *= 2
                continue
            row = str(error).rpartition("starting at row ")[2].strip()
            raise OpenQuoteError(rows + int(row) - 1 if row.isdecimal() else rows) from None
        yield frame
        start, rows, size = end, rows + len(frame), _PIECE


def _parsed(piece: bytes, separator: str, width: int, sheet: Sheet) -> pd.DataFrame:
    def parse(columns: int) -> pd.DataFrame:
        # The parser would take the surplus of a long first row for an index, so an empty row goes first.
        data = io.BytesIO((separator * (columns - 1) + "\n").encode() + piece)
        options: dict[str, Any] = {"na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
        return pd.read_csv(
            data, sep=separator, names=list(range(columns)), dtype="category", low_memory=False, **options
        )[1:]

    try:
        return parse(width)
    except pd.errors.ParserError:
        sheet.check_size(width := max(line.count(separator.encode()) for line in io.BytesIO(piece)) + width)
        return parse(width)
