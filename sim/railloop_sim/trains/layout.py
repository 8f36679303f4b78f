"""The track model as gates, which a step must pass, and passages: one step at one gate.

Nothing here knows a kind of resource. What a resource asks of a train follows from its capacity and its gaps.
"""

from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints, offsets_of
from railloop_core.model.movements import Movements
from railloop_core.track.tables import (
    ARRIVAL,
    DEPARTURE,
    NO_GAP,
    NONE,
    UNLIMITED,
    Kind,
    Records,
    Track,
    TrackModel,
    new_table,
    record_type,
)
from railloop_sim.events import event_order
from railloop_sim.incidents import blockages
from railloop_sim.trains.room import planned_room
from railloop_sim.trains.steps import steps_of

_BLOCKAGE = Kind("blockage", cause="blocked")
_COUPLING = Kind("coupling", cause="coupling")


class Rule(IntEnum):
    """What a gate checks. A wait is put down to the first of an event's gates, in this order, that holds it."""

    BLOCKAGE = 0  # Nobody passes in certain periods.
    PRECEDENCE = 1  # Another step comes first.
    SEQUENCE = 2  # Trains leave in the order in which they entered.
    ENTRY = 3  # Trains from one side enter a headway apart.
    EXIT = 4  # And leave so.
    ROOM = 5  # Only so many are inside at once.


PASSAGE = record_type(
    gate=int,
    event=int,
    step=int,
    call=int,
    rank=int,  # Its place in the planned order.
    planned=int,
    end=int,  # The step at which the occupation ends. For a precedence, the step that comes first.
    planned_end=int,
    planned_start=int,
    profile=int,  # Indexes the gaps.
    train=int,
    side=int,
    release=int,
    least_hold=int,
    places=int,
    is_unsure=bool,  # Its time is estimated or its track inferred, so the plan's gaps hold against stated ones.
    is_unsure_end=bool,
)


class GatePlan(NamedTuple):
    """Its passages lie from `first` up to `end`, in planned order. `closed` has the periods of a blockage."""

    rule: Rule
    kind: Kind
    first: int
    end: int
    capacity: int
    closed: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Layout:
    """`step` has each event's step. `meets_head_on` flags the calls at which a resource is used from several sides.

    `needs` has the passages step by step, in the order in which they are checked; those of a step begin at its
    `need_start`. A train that left a gate more than `reach` seconds ago is in nobody's way.
    """

    step: Ints
    gates: list[GatePlan]
    passages: Records
    needs: Ints
    need_start: Ints
    gaps: Records
    reach: int
    meets_head_on: Flags

    def queued(self, keeps_order: Flags) -> Flags:
        """The passages that keep their planned order, if the flagged calls do."""
        is_storage = np.array([gate.kind.is_storage for gate in self.gates], dtype=bool)
        return keeps_order[self.passages.call] | is_storage[self.passages.gate]


class LayoutBuilder:
    """Collects the gates. `coupled` joins the events of coupled portions, and `planned` has each event's time."""

    def __init__(self, moves: Movements, coupled: Ints, planned: Ints) -> None:
        self._moves, self._coupled, self._planned = moves, coupled, planned
        self._takes_no_time = ~moves.is_through | (~moves.stops & (moves.arrival == moves.departure))
        self._rank = np.append(np.argsort(event_order(moves.arrival, moves.departure, moves.is_first)), [-1, UNLIMITED])
        # A train that begins at a station appears there as it leaves.
        origins = 2 * moves.timetable.first
        self._rank[origins + ARRIVAL] = self._rank[origins + DEPARTURE]
        self._is_unsure = np.append(moves.timetable.estimated | moves.inferred, False)
        self._gates: list[GatePlan] = []
        self._passages: list[Records] = [new_table(PASSAGE, 0)]
        self._meets_head_on = np.zeros(len(moves.station), dtype=bool)

    def finished(self, track: Track) -> Layout:
        step = steps_of(self._coupled, self._takes_no_time)
        passages = np.concatenate(self._passages).view(np.recarray)
        passages.step, passages.end = step[passages.event], step[passages.end]
        rule = np.array([gate.rule for gate in self._gates], dtype=np.int64)[passages.gate]
        return Layout(
            step=step,
            gates=self._gates,
            passages=passages,
            needs=np.argsort((2 * passages.step + passages.event % 2) * len(Rule) + rule, kind="stable"),
            need_start=offsets_of(np.bincount(passages.step, minlength=len(step))),
            gaps=track.gaps,
            reach=int(max(track.reach, passages.release.max(initial=0), passages.least_hold.max(initial=0))),
            meets_head_on=self._meets_head_on,
        )

    def add_blockages(self) -> None:
        moves = self._moves
        for link, periods in blockages(moves.case).items():
            if link in moves.links:
                hops = np.flatnonzero(moves.link == moves.links.index(link))
                passages = new_table(PASSAGE, len(hops), event=2 * hops + DEPARTURE, call=hops)
                self._add(Rule.BLOCKAGE, passages, np.zeros_like(hops), closed=tuple(periods))

    def add_precedences(self, ties: Records) -> None:
        """A precedence's `call` is that of the train which is waited for."""
        passages = new_table(
            PASSAGE, len(ties), event=ties.after, end=ties.before, call=ties.before // 2, release=ties.shortest
        )
        passages.rank = self._rank[ties.after]
        self._add(Rule.PRECEDENCE, passages, np.zeros(len(ties), dtype=np.int64))

    def add_resources(self, model: TrackModel, chosen: Ints) -> None:
        """`chosen` has each occupation's resource. Closures are only watched, and the order of trains is the plan's."""
        track = model.track
        capacity = np.append(track.resources.capacity, 0)[chosen]
        is_needed = self._moves.stops[track.occupations.call] | ~track.occupations.only_if_stopping
        used = np.flatnonzero((chosen != NONE) & (capacity > 0) & (capacity < UNLIMITED) & is_needed)
        used = used[np.lexsort((self._rank[track.occupations.start[used]], chosen[used]))]
        rows, resource = track.occupations[used], chosen[used]
        self._add_room(model, rows, resource)

        own_gaps = track.gaps[0, rows.profile, rows.profile]
        is_alone = capacity[used] == 1
        lane = resource * (rows.side.max(initial=0) + 1) + rows.side
        has_entry, has_exit = is_alone & (own_gaps.start > rows.least_hold), is_alone & (own_gaps.end != NO_GAP)
        entries, exits = self._passages_at(rows, rows.start), self._passages_at(rows, rows.end)
        self._add(Rule.ENTRY, entries[has_entry], lane[has_entry], model, resource[has_entry])
        self._add(Rule.EXIT, exits[has_exit], lane[has_exit], model, resource[has_exit])
        if self._moves.case.settings.simulation.dispatching == "first_come":
            both = np.concatenate([entries[has_exit], exits[has_exit]]).view(np.recarray)
            self._add(Rule.SEQUENCE, both, np.tile(lane[has_exit], 2), model, np.tile(resource[has_exit], 2))

    def _add_room(self, model: TrackModel, rows: Records, resource: Ints) -> None:
        resources = model.track.resources
        changes_side = (np.diff(resource) == 0) & (np.diff(rows.side) != 0)
        is_two_sided = np.isin(resource, resource[1:][changes_side])
        self._meets_head_on[rows.call[is_two_sided]] = True
        capacity = resources.capacity[resource]
        is_counted = np.isin(resource, resource[is_two_sided | (rows.release != NO_GAP) | (capacity > 1)])
        rows, resource, capacity = rows[is_counted], resource[is_counted], capacity[is_counted]
        rows.release = np.where(capacity > 1, np.maximum(rows.release, 0), rows.release)

        gives_way = np.array([kind.is_assumed or kind.is_storage for kind in model.kinds])
        room = planned_room(
            self._moves,
            rows,
            resource=resource,
            capacity=capacity,
            gives_way=gives_way[resources.kind[resource]],
            planned=self._planned,
            step=steps_of(self._coupled, self._takes_no_time),
        )
        self._takes_no_time[rows.start[room.stays_outside] // 2] = True
        step = steps_of(self._coupled, self._takes_no_time)
        holds = (step[rows.start] != step[rows.end]) | (rows.release > 0) | (rows.least_hold > 0)
        passages = self._passages_at(rows, rows.start)
        passages.places = room.places
        self._add(Rule.ROOM, passages[holds], resource[holds], model, resource[holds])

    def _passages_at(self, rows: Records, event: Ints) -> Records:
        calls = len(self._moves.station)
        return new_table(
            PASSAGE,
            len(rows),
            event=event,
            call=np.where(event // 2 < calls, event // 2, rows.call),
            rank=self._rank[event],
            planned=self._planned[event],
            end=rows.end,
            planned_start=self._planned[rows.start],
            planned_end=self._planned[rows.end],
            profile=rows.profile + np.append(self._moves.stops, True)[event // 2],
            is_unsure=self._is_unsure[event // 2],
            is_unsure_end=self._is_unsure[rows.end // 2],
            **{name: rows[name] for name in ("train", "side", "release", "least_hold")},
        )

    def _add(
        self,
        rule: Rule,
        passages: Records,
        group: Ints,
        model: TrackModel | None = None,
        resource: Ints | None = None,
        closed: tuple[tuple[int, int], ...] = (),
    ) -> None:
        """A gate for each group of the passages."""
        order = np.lexsort((passages.rank, group))
        _, firsts, number = np.unique(group[order], return_index=True, return_inverse=True)
        passages = passages[order]
        passages.gate = len(self._gates) + number
        offset = sum(map(len, self._passages))
        for first, end in pairwise([*firsts.tolist(), len(order)]):
            kind, capacity = _BLOCKAGE if closed else _COUPLING, 1
            if model is not None and resource is not None:
                row = model.track.resources[resource[order[first]]]
                kind, capacity = model.kinds[row["kind"]], int(row["capacity"])
            self._gates.append(GatePlan(rule, kind, offset + first, offset + end, capacity, closed))
        self._passages.append(passages)
