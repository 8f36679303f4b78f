"""An origin-destination matrix as the rows that say the same."""

import re
from collections.abc import Container, Iterator
from dataclasses import replace

import numpy as np

from railloop_core.errors import InputError, Problem
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.columns import Column
from railloop_core.formats.cells.reading import MATRIX_LAYOUTS, Reading
from railloop_core.formats.cells.sheets import Row, Sheet
from railloop_core.formats.cells.table import Table
from railloop_core.formats.cells.times import spelled_time
from railloop_core.formats.cells.titles import title_key, titles_of
from railloop_core.formats.tables.station_names import StationNames

# BART's own matrices call their totals Entries and Exits.
_MARGINS = ("entries", "exits", "all")
_NO_FLOW = parsers.NO_VALUE | {"x", "\\", "0"}
_OTHER_END = {"origin": "destination", "destination": "origin"}
_ENDS_OF_TOTALS = {"entries": "origin", "exits": "destination"}
_ACROSS, _DOWN = re.compile("[>→⇒▶►]"), re.compile("[↓⇓▼]")


def own_stations(sheet: Sheet) -> list[str]:
    """The stations of a square matrix, which has the same names across and down. Empty for any other sheet."""
    rows = _top_rows(sheet)
    for at, heading in enumerate(rows[:-2]):
        side = next(place for place, text in enumerate(rows[at + 1].cells) if text)
        across = [text for text in heading.cells[side + 1 :] if text and not _is_margin(text)]
        down = [row.cells[side] for row in rows[at + 1 :] if not _is_margin(row.cells[side])]
        count = min(len(across), len(down))
        if count >= 2 and across[:count] == down[:count] and len(set(across)) == len(across):
            return [] if any(spelled_time(text) for row in rows[at + 1 :] for text in row.cells) else across
    return []


def _top_rows(sheet: Sheet) -> list[Row]:
    return [row for row in replace(sheet, text="\n".join(sheet.top())).rows() if any(row.cells)]


def _is_margin(title: str) -> bool:
    return parsers.is_total(title) or parsers.is_note(title) or title.casefold() in _MARGINS


def read_matrix(sheet: Sheet, names: StationNames, reading: Reading) -> Table | None:
    """None if no row near the top is mostly stations."""
    at = next((at for at, row in enumerate(_top_rows(sheet)) if _is_heading(row, names)), None)
    rows = [] if at is None else [row for row in sheet.rows() if any(row.cells)]
    if at is None or not (body := rows[at + 1 :]):
        return None
    heading = rows[at]
    side = max(range(len(heading.cells)), key=lambda place: sum(row.cells[place] in names for row in body))
    if heading.cells[side] in names and not any(heading.cells[-1:]):
        # The heading has no corner cell.
        heading = Row(heading.line, ["", *heading.cells[:-1]])
    elif (corner := heading.cells[side]) in names and heading.cells.count(corner) == 1:
        raise InputError(
            [Problem(f"has {corner!r} above the rows' names; put an empty cell before it", sheet.source, heading.line)]
        )

    def is_margin(title: str) -> bool:
        return title not in names and _is_margin(title)

    if margins := [title for title in (*heading.cells, *(row.cells[side] for row in body)) if is_margin(title)]:
        words = f"ignored the totals and notes: {', '.join(map(repr, dict.fromkeys(margins)))}"
        reading.notice("totals_ignored", sheet.source, words)
    places = [place for place, title in enumerate(heading.cells) if place != side and not is_margin(title)]
    if labels := [place for place in places if place < side < places[-1] and heading.cells[place] not in names]:
        words = f"ignored {len(labels)} columns before the names of the stations"
        reading.notice("labels_ignored", sheet.source, words)
        places = [place for place in places if place not in labels]
    signs = set(_signs(heading, rows[:at], side, [row.cells[side] for row in body if is_margin(row.cells[side])]))
    if not reading.matrix and len(signs) > 1:
        cause = f"its labels leave open which way the matrix runs; give --matrix {' or --matrix '.join(MATRIX_LAYOUTS)}"
        reading.fault(sheet.source, heading.line, "", cause)
    body = [row for row in body if not is_margin(row.cells[side])]
    _check_repeats(sheet.source, [(heading.line, heading.cells[place]) for place in places], reading)
    _check_repeats(sheet.source, [(row.line, row.cells[side]) for row in body], reading)
    flows = [
        (row.line, row.cells[side], heading.cells[place], text)
        for row in body
        for place in places
        if (text := row.cells[place]).casefold() not in _NO_FLOW
    ]
    is_turned = reading.matrix == MATRIX_LAYOUTS[1] if reading.matrix else signs == {"destination"}
    ends = ("destination", "origin") if is_turned else ("origin", "destination")
    words = f"read as a matrix with a row for each {ends[0]}" + ("" if reading.matrix else " (--matrix changes this)")
    reading.notice("matrix_read", sheet.source, words)
    columns = {
        name: Column.of([str(flow[part]) for flow in flows]) for part, name in enumerate((*ends, "passengers"), 1)
    }
    lines = np.array([flow[0] for flow in flows], dtype=np.int64)
    return Table(sheet.source, lines, columns, reading, sheet.likeliest_separator(), heading.line)


def _signs(heading: Row, above: list[Row], side: int, total_rows: list[str]) -> Iterator[str]:
    """What each label says that the rows are: "origin" or "destination". One that could mean either says both."""
    corner = heading.cells[side]
    parts = [part for part in re.split(r"[\\/＼／|]|(?<=[↓⇓▼→⇒▶►>])\s", corner) if _end(part)]
    across = [text for row in above[-1:] for text in row.cells[side + 1 :]]
    down = [*heading.cells[:side], *(text for row in above[-1:] for text in row.cells[: side + 1])]
    labels = [(text, True) for text in (*across, *parts[1:]) if _end(text)]
    labels += [(text, False) for text in (*down, *parts[:1]) if _end(text)]
    for text, is_across in labels:
        if _ACROSS.search(text) or _DOWN.search(text):
            yield _OTHER_END[_end(text)] if _ACROSS.search(text) else _end(text)
        elif is_across or len(labels) > 1 or text not in parts or _end(text) == "origin":
            yield _OTHER_END[_end(text)] if is_across else _end(text)
        elif title_key(text) != "to":
            # Alone in the corner, it may head the rows, or point along the heading as "to" does.
            yield from _OTHER_END
    # A column of totals is named for what the rows are, and a row of totals for the columns.
    yield from (
        _ENDS_OF_TOTALS[key] for key in map(title_key, heading.cells[side + 1 :][-1:]) if key in _ENDS_OF_TOTALS
    )
    yield from (_OTHER_END[_ENDS_OF_TOTALS[key]] for key in map(title_key, total_rows) if key in _ENDS_OF_TOTALS)


def _end(label: str) -> str:
    """Which end of a journey a label names, if any."""
    key = title_key(label)
    keys = (key, re.sub(r"(stations?|stops?|站|駅|역)$", "", key))
    return next((end for end in _OTHER_END if any(key in titles_of(end) for key in keys)), "")


def _is_heading(row: Row, names: Container[str]) -> bool:
    titles = [title for title in row.cells if title]
    known = sum(title in names for title in titles)
    return known >= 2 and 2 * known >= len(titles)


def _check_repeats(source: str, titles: list[tuple[int, str]], reading: Reading) -> None:
    seen = set()
    for line, title in titles:
        if title and title in seen:
            reading.fault(source, line, "", f"the matrix has {title!r} twice")
        seen.add(title)
