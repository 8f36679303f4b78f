"""Whether reading a sheet as a grid makes sense. Any table with times in it can be read as one."""

import re
from collections.abc import Container, Sequence

import numpy as np

from railloop_core.clock import DAY
from railloop_core.formats.cells.reading import Reading
from railloop_core.formats.cells.sheets import Row
from railloop_core.formats.cells.times import NO_TIME_MARKS, is_marked, spelled_time
from railloop_core.formats.cells.titles import title_key, titles_of
from railloop_core.formats.grid.blocks import TRAIN_NUMBER, Block, carried_on, share
from railloop_core.formats.tables.midnight import ZERO, doubt_zeros

# A list has arrivals and departures, perhaps both as planned and as run.
_MOST_TIMES_IN_A_LIST = 4
_LEAST_SHARE_EXPLAINED = 0.25
_FEW_CELLS = 20
_NUMBERED_TITLE = re.compile(r"([^\W\d]{3,})[ _]?\d")
_KNOWN_BESIDE_A_GRID = ("km", "class", "days", "platform", "empty")


def explains_little(blocks: Sequence[Block], rows: Sequence[Row]) -> bool:
    """Whether times, and the names beside them, are a small part of the sheet."""
    cells = sum(text.casefold() not in NO_TIME_MARKS for row in rows for text in row.cells)
    used = sum(block.timed.sum() + len(block.timed_rows) + len(block.turned.timed_rows) for block in blocks)
    return cells > _FEW_CELLS and used < _LEAST_SHARE_EXPLAINED * cells


def check_zeros(blocks: Sequence[Block], source: str, reading: Reading) -> None:
    """Report a 00:00 that cannot be midnight. The blocks have their stations down."""
    seconds = {text: spelled_time(text) for text in {text for block in blocks for text in block.cells[block.timed]}}
    if 0 not in seconds.values() or is_marked(ZERO, reading.no_time):
        return
    events, trains = [], 0
    stations: dict[str, int] = {}
    for block in (block for block in blocks if block.name_column is not None):
        names = carried_on(block.cells[:, block.name_column].tolist())
        codes = [stations.setdefault(name, len(stations)) for name in names]
        for at, row in zip(*np.nonzero(block.timed.T), strict=True):
            if (time := seconds[block.cells[row, at]]) is not None:
                events.append((time, trains + at, codes[row], block.lines[row, at]))
        trains += block.cells.shape[1]
    times, train, station, lines = np.array(events, dtype=np.int64).reshape(-1, 4).T
    doubt_zeros(times, train=train, station=station, lines=lines, source=source, reading=reading)


def is_a_list(block: Block, stations: Container[str]) -> bool:
    """Whether the block has a row for each call or for each trip, under titles that are not known."""
    timed = block.turned.timed_rows.tolist()
    headings = _headings(block, timed)
    if len(timed) > _MOST_TIMES_IN_A_LIST or share(headings, stations.__contains__) > 0.5 or not block.names:
        return False
    # Only a grid has a row of classes below its headings.
    if block.is_titled(block.name_column, "station") and block.is_titled(block.name_column, "class"):
        return False
    plain = {
        at: texts
        for at, texts in block.side_columns.items()
        if at == block.name_column
        or (at not in (block.event_column, block.days_column) and not block.is_titled(at, *_KNOWN_BESIDE_A_GRID))
    }
    others = [texts for at, texts in plain.items() if at != block.name_column]
    if any(_differs_for_one_name(block.names, texts) for texts in others):
        return True
    is_headed_by_trains = share(headings, _names_a_train) > 0.5 >= share(_headings(block, list(plain)), _names_a_train)
    # As the name of a train is the same for all its calls.
    groups = [texts for texts in others if len(set(texts) - {""}) < len(set(block.names) - {""})]
    if len(timed) == 1 and any(len(set(texts) - {""}) > 1 for texts in groups) and block.event_column is None:
        return True
    if _are_arrivals_and_departures(block, timed):
        return bool(groups) or not is_headed_by_trains
    if is_headed_by_trains:
        return False
    if len(timed) == 1 and others and block.event_column is None:
        return any(len(set(texts) - {""}) < len(texts) for texts in plain.values())
    has_ends_of_trips = len(timed) == 2 and sum(map(_has_words, plain.values())) >= 2
    return has_ends_of_trips or (bool(groups) and block.event_column is None and not _has_trains_down(block))


def _names_a_train(heading: str) -> bool:
    """The likes of Time2 are titles."""
    word = _NUMBERED_TITLE.fullmatch(heading)
    return bool(TRAIN_NUMBER.fullmatch(heading)) and (not word or title_key(word[1]) in titles_of("train"))


def _has_trains_down(block: Block) -> bool:
    names = block.names
    is_numbered = share(names, TRAIN_NUMBER.fullmatch) > 0.5 or block.is_titled(block.name_column, "train")
    return is_numbered and len(set(names)) == len(names) and len(block.turned.timed_rows) > 1


def _headings(block: Block, columns: Sequence[int]) -> list[str]:
    """Of each column, the first heading in a row that has several."""
    above = block.cells[: block.timed_rows[0]]
    above = above[(above != "").sum(axis=1) > 1]
    return [next(filter(None, above[:, at]), "") for at in columns]


def _has_words(texts: Sequence[str]) -> bool:
    return share(texts, lambda text: any(map(str.isalpha, text)) and not TRAIN_NUMBER.fullmatch(text)) > 0.5


def _differs_for_one_name(names: Sequence[str], texts: Sequence[str]) -> bool:
    """As a station comes again with another train, or a train with another station. Its km would be the same."""
    seen: dict[str, tuple[int, str]] = {}
    text = ""
    for row, (name, stated) in enumerate(zip(names, texts, strict=True)):
        text = stated or text
        earlier_row, earlier = seen.get(name, (row, text))
        is_another_row = earlier_row < row - 1 or (stated and texts[earlier_row])
        if name and earlier != text and is_another_row:
            return not _is_km(texts)
        seen[name] = row, text
    return False


def _is_km(texts: Sequence[str]) -> bool:
    """Round a ring the distance goes on, so each row has its own."""
    given = [text for text in texts if text]
    return 2 * len(given) > len(texts) and len(set(given)) == len(given) and not _has_words(given)


def _are_arrivals_and_departures(block: Block, timed: list[int]) -> bool:
    """Whether two columns, read row by row, are one journey that begins with a departure and ends with an arrival."""
    if len(timed) != 2 or len(block.timed_rows) < 2:
        return False
    cells = block.cells[block.timed_rows][:, timed]
    times = np.array([[spelled_time(text) or 0 for text in row] for row in cells.tolist()])
    is_timed = block.timed[block.timed_rows][:, timed]
    is_single = ~is_timed.all(axis=1) | (cells[:, 0] == cells[:, 1])
    if not (is_single[0] and is_single[-1]):
        return False
    both = times[is_timed.all(axis=1)]
    dwells = np.minimum((both[:, 1] - both[:, 0]) % DAY, (both[:, 0] - both[:, 1]) % DAY)
    return not len(both) or bool(np.median(dwells) <= np.median(np.abs(np.diff(times.max(axis=1)))))
