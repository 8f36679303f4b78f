"""Cells as a feed spells them. Reading trims and normalises text, but an id must be written back byte for byte."""

import csv
import io
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from railloop_core.formats.cells.columns import Column
from railloop_core.formats.cells.parsers import cleaned
from railloop_core.formats.cells.table import Table


class Spelled(str):
    """Text as it was read, which remembers the `original` in the file."""

    original: str


def spelling(text: str) -> str:
    return text.original if isinstance(text, Spelled) else text


def with_spellings(table: Table, text: str, renamed: Mapping[str, Mapping[str, str]]) -> Table:
    """The whole table of this text, with each cell that reading changed as a Spelled one.

    `renamed` has, for some columns, the names that some ids were given in place of their cleaned text.
    """
    if text.isascii() and text.replace("\n", "").isprintable() and not _has_padding(text, table.separator):
        return table
    rows = _rows_by_line(text, table.separator)
    places = [place for place, title in enumerate(rows.get(table.header_line, ())) if cleaned(title)]
    if len(places) != len(table.columns):
        return table
    own = [rows.get(line, ()) for line in table.lines.tolist()]
    columns = {}
    for name, place in zip(table.columns, places, strict=True):
        originals = (row[place] if place < len(row) else "" for row in own)
        codes: dict[tuple[str, str], int] = {}
        cells = [codes.setdefault(pair, len(codes)) for pair in zip(table.text(name), originals, strict=True)]
        texts = [_spelled(read, original, renamed.get(name, {})) for read, original in codes]
        columns[name] = Column(np.array(cells, dtype=np.int64), texts or [""])
    return replace(table, columns=columns)


def _has_padding(text: str, separator: str) -> bool:
    return any(mark + " " in text or " " + mark in text for mark in (separator, "\n", '"'))


def _rows_by_line(text: str, separator: str) -> dict[int, list[str]]:
    reader, rows, line = csv.reader(io.StringIO(text), delimiter=separator), {}, 1
    # A cell beyond the module's limit on size is no id.
    with suppress(csv.Error):
        for row in reader:
            rows[line], line = row, reader.line_num + 1
    return rows


def _spelled(read: str, original: str, renamed: Mapping[str, str]) -> str:
    if not read or read == original or read not in (cleaned(original), renamed.get(original)):
        return read
    cell = Spelled(read)
    cell.original = original
    return cell
