"""The track model as gates, which a step must pass, and passages: one step at one gate.

What a resource asks of a train follows from its role, its capacity and its gaps.
"""

from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints, expand_ranges, offsets_of
from railloop_core.model.movements import Movements
from railloop_core.track.gaps import Holder, gap_between
from railloop_core.track.stays import stays_of
from railloop_core.track.tables import (
    ARRIVAL,
    DEPARTURE,
    NO_GAP,
    NONE,
    TIE,
    UNLIMITED,
    Records,
    Role,
    TrackModel,
    new_table,
)
from railloop_sim.events import event_order
from railloop_sim.incidents import blockages
from railloop_sim.trains.arranging import ANY_PORTION, FIRST_TO_COME, ITS_CALLS, LAST_TO_GO, LATER_TO_COME, OWNER
from railloop_sim.trains.assumed_room import assumed_blocks, assumes_room
from railloop_sim.trains.day_plan import BLOCKED, COUPLING, GATE, OWN_CAUSES, PASSAGE, PERIOD, Rule
from railloop_sim.trains.room import planned_room
from railloop_sim.trains.steps import steps_of


class GateLayout(NamedTuple):
    """Tables of a `DayPlan`, with the passages' `owners`. `step` has each event's step, and `causes` the gates' causes.

    `meets_head_on` flags the calls at which a resource is used from several sides.
    """

    step: Ints
    gates: Records
    passages: Records
    owners: Records
    order: Ints
    closed: Records
    causes: tuple[str, ...]
    meets_head_on: Flags


class LayoutBuilder:
    """Collects the gates. `coupled` joins the events of coupled portions, and `planned` has each event's time.

    Until the layout is finished, a passage's `step` and `end` are events, and its `rank` is that of its event in the plan.
    """

    def __init__(self, moves: Movements, model: TrackModel, coupled: Ints, planned: Ints) -> None:
        self._moves, self._model, self._coupled, self._planned = moves, model, coupled, planned
        self._takes_no_time = ~moves.is_through | (~moves.stops & (moves.arrival == moves.departure))
        self._rank = np.append(np.argsort(event_order(moves.arrival, moves.departure, moves.is_first)), [-1, UNLIMITED])
        # A train that begins at a station appears there as it leaves.
        origins = 2 * moves.timetable.first
        self._rank[origins + ARRIVAL] = self._rank[origins + DEPARTURE]
        self._is_unsure = np.append(moves.timetable.estimated | moves.inferred, False)
        self._gates, self._passages, self._owners = ([new_table(row, 0)] for row in (GATE, PASSAGE, OWNER))
        self._stays = stays_of(moves, moves.stay)
        self._closed: list[tuple[int, int]] = []
        self._meets_head_on = np.zeros(len(moves.station), dtype=bool)

        named = (cause for kind in model.kinds for cause in (kind.cause, kind.opposing_cause))
        self._causes = tuple(dict.fromkeys((*OWN_CAUSES, *named)))
        self._gate_of_resource = new_table(
            GATE,
            len(model.kinds),
            cause=[self._causes.index(kind.cause) for kind in model.kinds],
            opposing_cause=[self._causes.index(kind.opposing_cause) for kind in model.kinds],
            is_storage=[kind.is_storage for kind in model.kinds],
            is_assumed=[kind.is_assumed for kind in model.kinds],
        )[model.track.resources.kind]
        self._gate_of_resource.capacity = model.track.resources.capacity

    def finished(self) -> GateLayout:
        step = steps_of(self._coupled, self._takes_no_time)
        gates, passages, owners = (
            np.concatenate(parts).view(np.recarray) for parts in (self._gates, self._passages, self._owners)
        )
        # Step by step, and within a step in the order in which they are checked.
        key = (2 * step[passages.step] + passages.step % 2) * len(Rule) + gates.rule[passages.gate]
        by_step = np.argsort(key, kind="stable")
        passages.step, passages.end = step[passages.step], step[passages.end]
        return GateLayout(
            step=step,
            gates=gates,
            passages=passages[by_step],
            owners=owners[by_step],
            order=np.argsort(by_step),
            closed=np.array(self._closed, dtype=PERIOD).view(np.recarray),
            causes=self._causes,
            meets_head_on=self._meets_head_on,
        )

    def add_blockages(self) -> None:
        moves = self._moves
        for link, periods in blockages(moves.case).items():
            if link in moves.links:
                hops = np.flatnonzero(moves.link == moves.links.index(link))
                gate = new_table(GATE, 1, rule=Rule.BLOCKAGE, cause=BLOCKED, first_closed=len(self._closed))
                self._closed += periods
                gate.end_closed = len(self._closed)
                passages = new_table(PASSAGE, len(hops), step=2 * hops + DEPARTURE, end=2 * hops + DEPARTURE, call=hops)
                self._add(gate, passages, new_table(OWNER, len(hops), call=hops, end_call=hops))

    def add_precedences(self, ties: Records) -> None:
        """The first of a stay's trains to come, and the last to go, remain so. On some day that may be any of them.

        A precedence's `call` is that of the train which is waited for.
        """
        # Nor does any leave before the first has come, even if the train that would have made it wait is cancelled.
        stay = self._stays.of_call
        leaving = np.flatnonzero((np.bincount(stay)[stay] > 2) & ~self._moves.is_last)
        more = new_table(TIE, len(leaving), before=2 * leaving + ARRIVAL, after=2 * leaving + DEPARTURE)
        ties = np.concatenate([ties, more]).view(np.recarray)
        numbers, members = self._members(ties.before // 2)
        ties, is_arrival = ties[numbers], ties.before[numbers] % 2 == ARRIVAL
        before = np.where(is_arrival, 2 * members + ARRIVAL, ties.before)
        after = np.where(is_arrival, ties.after, 2 * members + DEPARTURE)
        passages = new_table(PASSAGE, len(ties), step=after, end=before, call=before // 2, release=ties.shortest)
        passages.rank = self._rank[after]
        owners = new_table(OWNER, len(ties), call=after // 2, end_call=before // 2)
        owners.used_by = np.where(is_arrival, LATER_TO_COME, LAST_TO_GO)
        self._add(new_table(GATE, 1, rule=Rule.PRECEDENCE, cause=COUPLING), passages, owners)

    def add_resources(self, chosen: Ints) -> None:
        """`chosen` has each occupation's resource. Closures are only watched, and the order of trains is the plan's."""
        track = self._model.track
        capacity = np.append(track.resources.capacity, 0)[chosen]
        is_needed = self._moves.stops[track.occupations.call] | ~track.occupations.only_if_stopping
        used = np.flatnonzero((chosen != NONE) & (capacity > 0) & (capacity < UNLIMITED) & is_needed)
        used = used[np.lexsort((self._rank[track.occupations.start[used]], chosen[used]))]
        rows, resource = track.occupations[used], chosen[used]
        self._gate_of_resource.is_point[resource] = rows.role == Role.POINT
        self._add_room(rows, resource)

        holder = Holder(rows.side, rows.train, rows.profile, rows.profile)
        own_gap, is_alone = gap_between(track.gaps, holder, holder), capacity[used] == 1
        lane = resource * (rows.side.max(initial=0) + 1) + rows.side
        entries = np.flatnonzero(is_alone & (own_gap.start > rows.least_hold))
        exits = np.flatnonzero(is_alone & (own_gap.end != NO_GAP))
        blocks = np.full(len(rows), UNLIMITED)
        if assumes_room(self._moves):
            is_a_track = np.array([kind.column == "track" for kind in self._model.kinds])[track.resources.kind]
            runs = entries[is_a_track[resource[entries]]]
            blocks[runs] = assumed_blocks(self._moves, rows[runs], lane[runs], self._headways(rows[runs]))
        ends = [(Rule.ENTRY, entries, np.zeros_like(entries)), (Rule.EXIT, exits, np.ones_like(exits))]
        if self._moves.case.settings.simulation.dispatching == "first_come":
            ends.append((Rule.SEQUENCE, np.tile(exits, 2), np.repeat([0, 1], len(exits))))
        for rule, numbers, is_exit in ends:
            gates = self._gate_of_resource[resource[numbers]]
            gates.capacity = blocks[numbers] if rule is Rule.ENTRY else UNLIMITED
            gates.is_assumed = gates.capacity < UNLIMITED
            self._add_for_each(rule, lane[numbers], gates, *self._passages_of(rows[numbers], is_exit))

    def _headways(self, rows: Records) -> Ints:
        """The seconds after which a train of its own kind could follow each occupation."""
        holder = Holder(rows.side, rows.train, rows.profile + self._moves.stops[rows.call], rows.profile)
        return gap_between(self._model.track.gaps, holder, holder).start.clip(1)

    def _add_room(self, rows: Records, resource: Ints) -> None:
        model, resources = self._model, self._model.track.resources
        changes_side = (np.diff(resource) == 0) & (np.diff(rows.side) != 0)
        is_two_sided = np.isin(resource, resource[1:][changes_side])
        # Nobody stands in a point, so trains cannot lock each other in there.
        self._meets_head_on[rows.call[is_two_sided & (rows.role != Role.POINT)]] = True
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
        holds |= rows.role == Role.POINT
        self._add_holders(rows[holds], resource[holds], room.places[holds], is_two_sided[is_counted][holds])

    def _add_holders(self, rows: Records, resource: Ints, places: Ints, is_two_sided: Flags) -> None:
        """An occupation for a whole stay starts with the first of its trains that runs, so each of them gets a passage."""
        comes, goes = (calls[self._stays.of_call[rows.call]] for calls in (self._stays.comes, self._stays.goes))
        is_whole = (rows.start == 2 * comes + ARRIVAL) & (rows.end == 2 * goes + DEPARTURE)
        numbers, members = self._members(rows.call)
        is_needed = is_whole[numbers] | (members == rows.call[numbers])
        numbers, members = numbers[is_needed], members[is_needed]
        rows, resource = rows[numbers], resource[numbers]
        start = np.where(is_whole[numbers], 2 * members + ARRIVAL, rows.start)
        # Where sides matter, a train that comes by itself in place of the first is on nobody's side.
        rows.side = np.where(
            is_two_sided[numbers] & (self._coupled[start] != self._coupled[rows.start]), ~start, rows.side
        )
        rows.start = start
        passages, owners = self._passages_of(rows, is_exit=0)
        passages.places, owners.used_by[is_whole[numbers]] = places[numbers], FIRST_TO_COME
        self._add_for_each(Rule.ROOM, resource, self._gate_of_resource[resource], passages, owners)

    def _members(self, calls: Ints) -> tuple[Ints, Ints]:
        """The calls in the stay of each of these, in the second array. The first has its place in `calls`."""
        sizes, stay = np.bincount(self._stays.of_call), self._stays.of_call[calls]
        members = np.argsort(self._stays.of_call, kind="stable")[expand_ranges(offsets_of(sizes)[stay], sizes[stay])]
        return np.repeat(np.arange(len(calls)), sizes[stay]), members

    def _passages_of(self, rows: Records, is_exit: Ints | int) -> tuple[Records, Records]:
        """A passage at the start or the end of each occupation, and their owners."""
        start, end, stops = rows.start, rows.end, np.append(self._moves.stops, True)
        # The day's start and end are nobody's events.
        call, end_call = (np.where(event // 2 < len(stops) - 1, event // 2, rows.call) for event in (start, end))
        event = np.where(is_exit, end, start)
        passages = new_table(
            PASSAGE,
            len(rows),
            step=event,
            end=end,
            call=np.where(is_exit, end_call, call),
            rank=self._rank[event],
            planned_start=self._planned[start],
            planned_end=self._planned[end],
            start_profile=rows.profile + stops[start // 2],
            end_profile=rows.profile + stops[end // 2],
            is_unsure_start=self._is_unsure[start // 2],
            is_unsure_end=self._is_unsure[end // 2],
            places=UNLIMITED,
            **{name: rows[name] for name in ("side", "release", "least_hold")},
        )
        used_by = np.where(rows.role == Role.RUN, ANY_PORTION, ITS_CALLS)
        return passages, new_table(OWNER, len(rows), call=call, end_call=end_call, used_by=used_by, is_exit=is_exit)

    def _add_for_each(self, rule: Rule, group: Ints, gates: Records, passages: Records, owners: Records) -> None:
        """A gate for each group of the passages. `gates` has a row for each passage, the same for all of a group."""
        _, examples, passages.gate = np.unique(group, return_index=True, return_inverse=True)
        gates = gates[examples]
        gates.rule = rule
        self._add(gates, passages, owners)

    def _add(self, gates: Records, passages: Records, owners: Records) -> None:
        """Each passage's `gate` counts among these."""
        order = np.lexsort((passages.rank, passages.gate))
        passages.gate += sum(map(len, self._gates))
        self._gates.append(gates)
        self._passages.append(passages[order])
        self._owners.append(owners[order])
