"""Where on a sheet each grid lies: they may stand one below the other, and side by side."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from railloop_core.arrays import Flags
from railloop_core.formats.cells.parsers import is_note
from railloop_core.formats.cells.sheets import Row
from railloop_core.formats.cells.times import NO_TIME_MARKS, dated_time, is_bare_number
from railloop_core.formats.cells.titles import title_key, titles_of
from railloop_core.formats.grid.blocks import Block, Texts
from railloop_core.formats.grid.notation import event_of, shows_a_time


def blocks_of(rows: Sequence[Row]) -> Iterator[Block]:
    cells = np.array([row.cells for row in rows], dtype=object, ndmin=2)
    is_used = (cells != "").any(axis=0)
    if is_used.sum() < 2:
        return
    timed = np.zeros(cells.shape, dtype=bool)
    timed[:, is_used] = _timed(cells[:, is_used])
    sheet = Block(cells, np.broadcast_to(np.array([row.line for row in rows])[:, None], cells.shape), timed)
    for strip in _side_by_side(sheet):
        for band in _one_below_the_other(strip):
            for block in _side_by_side(band):
                yield block.part(slice(None), (block.cells != "").any(axis=0))


def _side_by_side(block: Block) -> Iterator[Block]:
    """A new grid begins where, after times, the rows are named again."""
    timed_columns = block.turned.timed_rows.tolist()
    if not timed_columns:
        return
    cuts = [0]
    for before, after in pairwise(timed_columns):
        leading = [at for at in block.side_columns if at < timed_columns[0]] if after > before + 1 else []
        if leading and (cut := _cut(block, leading, range(before + 1, after))):
            cuts.append(cut)
    if len(cuts) == 1:
        yield block
        return
    for start, end in pairwise([*cuts, block.cells.shape[1]]):
        yield _without_remarks(block.part(slice(None), slice(start, end)))


def _cut(block: Block, leading: list[int], between: range) -> int | None:
    """Of the columns `between` two that have times, the first that belongs to another grid."""

    def title(at: int) -> str:
        return "|".join(title_key(text) for text in block.cells[: block.timed_rows[0], at][::-1] if text).split("|")[0]

    def names(at: int) -> set[str]:
        return {text for text in block.side_columns.get(at, ()) if not event_of(text)} - NO_TIME_MARKS

    sides = [at for at in between if names(at)]
    titles, known = set(map(title, leading)) - {""}, set().union(*map(names, leading))
    gap = max((at for at in between if not (block.cells[:, at] != "").any()), default=None)
    after_gap = [at for at in sides if gap is not None and at > gap]
    for at in after_gap or sides:
        # Two times, each beside its station, are a trip.
        has_the_same = 2 * len(names(at) & known) > max(len(names(at)), 2) and len(block.turned.timed_rows) > 2
        is_named_again = title(at) in titles or has_the_same
        if is_named_again or (after_gap and (len(names(at)) > 1 or not title(at))):
            return after_gap[0] if after_gap else at
    return None


def _one_below_the_other(strip: Block) -> Iterator[Block]:
    """A new grid begins at each row of headings below times. The empty columns stay, to show what stands apart."""
    cells = strip.cells[:, (strip.cells != "").any(axis=0)]
    has_time = np.asarray(strip.timed.any(axis=1))
    is_lone = ~(cells[:, 1:] != "").any(axis=1)
    is_heading = ~has_time & _each(cells[:, 1:], lambda text: text.casefold() not in NO_TIME_MARKS).any(axis=1)
    is_heading |= ~has_time & _each(cells[:, 0], lambda text: title_key(text) in titles_of("station"))
    starts, corner = [0], cells[is_heading.argmax(), 0]
    for above, below in pairwise(np.flatnonzero(has_time).tolist()):
        for row in range(above + 1, below):
            is_like_the_first = cells[row, 0] == corner or title_key(cells[row, 0]) in titles_of("train")
            if is_heading[row] and (is_lone[row - 1] or is_like_the_first):
                # The title just above the headings belongs to them.
                titled = [at for at in range(above + 1, row) if is_lone[at] and cells[at, 0] and _is_apart(cells, at)]
                starts.append(titled[-1] if titled else row)
                break
    for start, end in pairwise([*starts, len(cells)]):
        if has_time[start:end].any():
            yield _without_remarks(strip.part(slice(start, end), slice(None)), strip.title)


def _is_apart(cells: Texts, row: int) -> bool:
    """Whether a lone cell stands above the next grid, and not just below the last."""
    return not (cells[row - 1] != "").any() or bool((cells[row + 1] != "").any())


def _without_remarks(block: Block, title: str = "") -> Block:
    """A title above the headings, or a note below the times, is no station and no train."""
    is_filled = block.cells != ""
    side = int(is_filled.any(axis=0).argmax())
    first, last = block.timed_rows[[0, -1]]
    kept, titles = [], []
    for row, label in enumerate(block.cells[:, side].tolist()):
        if is_filled[row, side + 1 :].any() or (first < row < last and label and not is_note(label)):
            kept.append(row)
        elif label and row < first:
            titles.append(label)
    return replace(block.part(kept, slice(side, None)), title=" / ".join(titles) or block.title or title)


def _each(cells: Texts, test: Callable[[str], bool]) -> Flags:
    return np.array([bool(text) and test(text) for text in cells.ravel().tolist()], dtype=bool).reshape(cells.shape)


def _timed(cells: Texts) -> Flags:
    """Bare numbers are times only on a sheet that has no others, and never in the headings: those name trains."""
    timed = _each(cells, shows_a_time)
    # A title above the headings may hold the time at which it was printed.
    widths = (cells != "").sum(axis=1)
    wide = (widths >= min(3, widths.max())).argmax()
    above = timed[: (widths > 1).argmax() if timed[wide].any() else wide]
    # Times in two rows running are those of a narrow grid.
    is_dated = _each(cells[: len(above)], lambda text: dated_time(text) is not None)
    has_clock = np.asarray((above & ~is_dated).any(axis=1))
    running = np.flatnonzero(has_clock[:-1] & has_clock[1:])
    above[: running[0] if len(running) else None] = False
    if timed.sum() < 2:
        timed = _each(cells, is_bare_number)
        timed[: (cells[:, 1:] != "").any(axis=1).argmax() + 1] = timed[:, 0] = False
        labels = {*titles_of("km"), *titles_of("train"), *titles_of("days"), *titles_of("platform")}
        is_label = _each(cells, lambda text: title_key(text) in labels)
        # The label of a row may stand over the stations, after their km.
        is_of_row = is_label[:, 0] | (is_label[:, 1] & ~timed[:, 1].any())
        timed[is_of_row | (cells[:, 0] == "") & ~_each(cells[:, 1], lambda text: bool(event_of(text)))] = False
        timed[:, is_label.any(axis=0)] = False
    return timed
