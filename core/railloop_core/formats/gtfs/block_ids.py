"""A circulation as blocks. A block is one vehicle's trips, and a trip has one block."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from railloop_core.clock import MINUTE
from railloop_core.formats.gtfs.feed import unused_id
from railloop_core.model.case import Case
from railloop_core.model.circulation import Unit
from railloop_core.model.links import workings_of
from railloop_core.model.tables import rules_of, timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index
from railloop_core.notices import Notice

# The names of two trains that one unit works in a row.
Turn = tuple[str, str]


@dataclass(frozen=True)
class Blocks:
    """`trains` has each block's trains. `shared` are those that several units work, or that one works in part."""

    trains: dict[str, tuple[str, ...]]
    shared: list[str]


def blocks_of(timetable: Timetable, circulation: Sequence[Unit], cuts: Container[Turn] = ()) -> Blocks:
    """A train is in the block of the first unit that works all of it. Another unit's block ends there, and at `cuts`."""
    blocks: dict[str, tuple[str, ...]] = {}
    taken, placed, shared = {unit.name for unit in circulation}, set(), []
    first, last = timetable.first.tolist(), timetable.last.tolist()
    for unit in circulation:
        pieces: list[list[str]] = [[]]
        for working in workings_of(timetable, unit):
            name = timetable.trains[working.train]
            if timetable.empty[working.train]:
                continue
            if name in placed or (working.first, working.last) != (first[working.train], last[working.train]):
                shared.append(name)
                pieces.append([])
                continue
            if pieces[-1] and (pieces[-1][-1], name) in cuts:
                pieces.append([])
            pieces[-1].append(name)
            placed.add(name)
        for number, piece in enumerate(filter(None, pieces)):
            blocks[unused_id(unit.name, taken) if number else unit.name] = tuple(piece)
    return Blocks(blocks, list(dict.fromkeys(shared)))


def instant_turns(timetable: Timetable, circulation: Iterable[Unit]) -> list[Turn]:
    """Those of less than a minute."""
    index = train_index(timetable)
    ends, starts = timetable.arrival[timetable.last].tolist(), timetable.departure[timetable.first].tolist()
    turns = (turn for unit in circulation for turn in pairwise(unit.trains))
    return [(train, other) for train, other in turns if 0 <= starts[index[other]] - ends[index[train]] < MINUTE]


def blocks_to_publish(case: Case, published: Container[Turn] = ()) -> tuple[Blocks, tuple[Notice, ...]]:
    """With notices. A turn in no time is published only if a link or a min_turn allows it, or it is `published` already."""
    timetable = timetable_for(case, "a GTFS feed")
    linked = {(link.train, link.other) for link in case.links if link.kind in ("through", "next")}
    rules, classes = rules_of(case), dict(zip(timetable.trains, timetable.classes, strict=True))
    cuts = [
        turn
        for turn in instant_turns(timetable, case.circulation)
        if turn not in linked and turn not in published and rules[classes[turn[0]]].min_turn is None
    ]
    blocks = blocks_of(timetable, case.circulation, set(cuts))
    notices = []
    if cuts:
        notices.append(
            Notice(
                "blocks_ended",
                f"ended {len(cuts):,} blocks where a unit would turn in no time, such as from {cuts[0][0]} into {cuts[0][1]}; "
                "circulate with --min-turn, or set it to 0 to publish such turns",
            )
        )
    if blocks.shared:
        notices.append(
            Notice(
                "format_cannot_hold",
                f"a block cannot show that {len(blocks.shared):,} trains, such as {blocks.shared[0]}, have several units: "
                "each has the block of one that works it from end to end, and the other units' blocks end there",
            )
        )
    return blocks, tuple(notices)
