"""An origin-destination matrix as the rows that say the same."""

import re

import numpy as np

from railloop_core.errors import InputError, Problem
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.columns import Column
from railloop_core.formats.cells.headers import title_key, titles_of
from railloop_core.formats.cells.reading import Reading
from railloop_core.formats.cells.sheets import Row, Sheet
from railloop_core.formats.cells.table import Table
from railloop_core.formats.tables.station_names import StationNames

# BART's own matrices call their totals Entries and Exits.
_MARGINS = ("entries", "exits", "all")
_NO_FLOW = parsers.NO_VALUE | {"x", "\\", "0"}


def read_matrix(sheet: Sheet, names: StationNames, reading: Reading) -> Table | None:
    """None if no row near the top is mostly stations."""
    rows = [row for row in sheet.rows() if any(row.cells)]
    at = next((at for at, row in enumerate(rows[: len(sheet.top())]) if _is_heading(row, names)), None)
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
        return title not in names and (
            parsers.is_total(title) or parsers.is_note(title) or title.casefold() in _MARGINS
        )

    if margins := [title for title in (*heading.cells, *(row.cells[side] for row in body)) if is_margin(title)]:
        reading.notice(sheet.source, f"ignored the totals and notes: {', '.join(map(repr, dict.fromkeys(margins)))}")
    places = [place for place, title in enumerate(heading.cells) if place != side and not is_margin(title)]
    if labels := [place for place in places if place < side < places[-1] and heading.cells[place] not in names]:
        reading.notice(sheet.source, f"ignored {len(labels)} columns before the names of the stations")
        places = [place for place in places if place not in labels]
    body = [row for row in body if not is_margin(row.cells[side])]
    _check_repeats(sheet.source, [(heading.line, heading.cells[place]) for place in places], reading)
    _check_repeats(sheet.source, [(row.line, row.cells[side]) for row in body], reading)
    flows = [
        (row.line, row.cells[side], heading.cells[place], text)
        for row in body
        for place in places
        if (text := row.cells[place]).casefold() not in _NO_FLOW
    ]
    is_turned = _has_destinations_down(heading, rows[at - 1] if at else None, side)
    ends = ("destination", "origin") if is_turned else ("origin", "destination")
    reading.notice(sheet.source, f"read as a matrix with a row for each {ends[0]}")
    columns = {
        name: Column.of([str(flow[part]) for flow in flows]) for part, name in enumerate((*ends, "passengers"), 1)
    }
    lines = np.array([flow[0] for flow in flows], dtype=np.int64)
    return Table(sheet.source, lines, columns, reading, sheet.likeliest_separator(), heading.line)


def _has_destinations_down(heading: Row, above: Row | None, side: int) -> bool:
    if above and any(title_key(text) in titles_of("origin") for text in above.cells[side + 1 :]):
        return True
    corner = re.split(r"[\\/]", heading.cells[side])
    # "to" alone in the corner may as well point along the heading.
    return len(corner) == 2 and title_key(corner[0]) in titles_of("destination")


def _is_heading(row: Row, names: StationNames) -> bool:
    titles = [title for title in row.cells if title]
    known = sum(title in names for title in titles)
    return known >= 2 and 2 * known >= len(titles)


def _check_repeats(source: str, titles: list[tuple[int, str]], reading: Reading) -> None:
    seen = set()
    for line, title in titles:
        if title and title in seen:
            reading.fault(source, line, "", f"the matrix has {title!r} twice")
        seen.add(title)
