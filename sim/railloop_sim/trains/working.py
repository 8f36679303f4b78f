"""The plan as the trains read it, made once for all runs."""

import copy

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railloop_core.arrays import Flags, Ints, offsets_of
from railloop_core.model.movements import Movements
from railloop_core.track.build import compile_track, physical_trains
from railloop_core.track.choice import choose, written
from railloop_core.track.stays import stays_of
from railloop_core.track.tables import ARRIVAL, DEPARTURE, NO_GAP, NONE, Records, Track, event_times, new_table
from railloop_sim.trains.arranging import MEMBER, Bonds
from railloop_sim.trains.assumed_room import assumed_platforms, assumes_platforms
from railloop_sim.trains.day_plan import CALL, FEEDER, SMALL, STEP, THROUGH, TRIP, TURN, DayPlan, Rule
from railloop_sim.trains.layout import GateLayout, LayoutBuilder
from railloop_sim.trains.steps import coupled_events, is_enforced


class WorkingTimetable:
    """Where the plan is tighter than a rule that is only assumed, the plan holds. A stated rule is enforced.

    `moves` has the tracks and platforms that the trains use, blank ones filled in. `plan` is yet to be arranged for a
    day, with the `bonds`. `keeps_order` flags the trains that keep their planned order on every day.
    """

    def __init__(self, moves: Movements) -> None:
        settings, timetable = moves.case.settings.simulation, moves.timetable
        assumed = [assumed_platforms(moves)] if assumes_platforms(moves) else []
        model, planned = compile_track(moves, *assumed), event_times(moves.arrival, moves.departure)
        ties = model.track.ties
        self.coupled = coupled_events(moves, ties, planned)
        is_standing = (ties.before % 2 == ARRIVAL) & (ties.after % 2 == DEPARTURE)

        self.moves = moves
        builder = LayoutBuilder(moves, model, self.coupled, planned)
        builder.add_blockages()
        if settings.enforce:
            chosen = choose(model.track, moves)
            self.moves = copy.copy(moves)
            self.moves.timetable = written(moves, model, chosen)
            builder.add_resources(chosen)
            is_planned_so = planned[ties.before] + ties.shortest <= planned[ties.after]
            builder.add_precedences(ties[~is_standing & (ties.shortest != NO_GAP) & (ties.most > 0) & is_planned_so])
        layout = builder.finished()
        self.causes = layout.causes
        # First come, first served would run trains into each other where they meet head on, so those keep their order.
        self.keeps_order: Flags = np.bincount(timetable.train, layout.meets_head_on) > 0
        self.keeps_order |= settings.dispatching == "planned" or not settings.enforce

        standing = ties[is_standing]
        standing.least = _least_standing(moves, standing, planned)
        is_a_dwell = standing.before // 2 == standing.after // 2
        self.bonds = _bonds(moves, layout, standing[is_a_dwell])
        feeds = ~is_a_dwell & (standing.least >= 0) & (layout.step[standing.before] != layout.step[standing.after])
        self.plan = self._day_plan(layout, model.track, standing[feeds])

    def _day_plan(self, layout: GateLayout, track: Track, feeding: Records) -> DayPlan:
        moves, passages = self.moves, layout.passages
        feeding = feeding[np.argsort(feeding.after, kind="stable")]
        comes, leaves = feeding.before // 2, feeding.after // 2
        feeders = new_table(FEEDER, len(comes), call=comes, seconds=feeding.least)
        feeders.cause = np.where(feeding.is_turn, TURN, THROUGH)
        feeders.runs_through = ~feeding.is_turn & np.isin(comes, [arrives for arrives, _ in moves.linked.through])
        shared_step, portions = _portions(layout.step)
        steps = new_table(STEP, len(layout.step))
        steps.first_passage, steps.end_passage = _ranges(passages.step, len(steps))
        steps.first_portion, steps.end_portion = _ranges(shared_step, len(steps))
        calls = _calls(moves, layout)
        calls.first_feeder, calls.end_feeder = _ranges(leaves, len(calls))
        meetings = np.hstack([[comes, leaves], [shared_step // 2, portions]])
        return DayPlan(
            trips=self._trips(layout, meetings),
            calls=calls,
            steps=steps,
            portions=portions.astype(SMALL),
            feeders=feeders,
            passages=passages,
            gates=layout.gates,
            order=layout.order.astype(SMALL),
            queue=np.zeros(len(passages), dtype=SMALL),
            closed=layout.closed,
            gaps=track.gaps,
            reach=int(max(track.reach, passages.release.max(initial=0), passages.least_hold.max(initial=0))),
            last_reopening=int(layout.closed.end.max(initial=0)),
        )

    def _trips(self, layout: GateLayout, meetings: Ints) -> Records:
        """A part at a time keeps the agenda short. Where trains go as they come, the order within a second matters too much.

        `meetings` has two rows of calls whose trains wait for each other outside any gate.
        """
        timetable, part = self.moves.timetable, np.zeros(len(self.keeps_order), dtype=np.int64)
        if self.keeps_order.all():
            train_of, gate = timetable.train, len(timetable) + layout.passages.gate
            at_gates = ([train_of[calls], gate] for calls in (layout.owners.call, layout.owners.end_call))
            ends, size = np.hstack([train_of[meetings], *at_gates]), len(timetable) + len(layout.gates)
            graph = coo_array((np.ones(ends.shape[1], dtype=bool), tuple(ends)), shape=(size, size))
            part = connected_components(graph, directed=False)[1][: len(timetable)]
        train = np.argsort(part, kind="stable")
        ends_part = np.diff(part[train], append=NONE) != 0
        first, last = timetable.first[train], timetable.last[train]
        return new_table(TRIP, len(train), train=train, first=first, last=last, ends_part=ends_part)


def _calls(moves: Movements, layout: GateLayout) -> Records:
    calls = new_table(
        CALL,
        len(moves.station),
        train=moves.timetable.train,
        arrival=moves.arrival,
        departure=moves.departure,
        arrival_step=layout.step[:-2:2],
        departure_step=layout.step[1:-2:2],
        blockage=NONE,
        stops=moves.stops,
    )
    blocked = layout.passages[layout.gates.rule[layout.passages.gate] == Rule.BLOCKAGE]
    calls.blockage[blocked.call] = blocked.gate
    return calls


def _bonds(moves: Movements, layout: GateLayout, dwells: Records) -> Bonds:
    """`dwells` are the ties that give a call time to couple."""
    lone_dwell = _least_dwells(moves, layout)
    min_dwell = lone_dwell.copy()
    np.maximum.at(min_dwell, dwells.before // 2, dwells.least)
    units_change = [call for unit in moves.workings for working in unit for call in (working.first, working.last)]
    lone_dwell[units_change] = min_dwell[units_change]
    members = new_table(
        MEMBER,
        len(min_dwell),
        runs_with=moves.linked.runs_with,
        stay=moves.stay,
        goes_on_as=NONE,
        min_dwell=min_dwell,
        lone_dwell=lone_dwell,
        is_first=moves.is_first,
        is_last=moves.is_last,
    )
    train = physical_trains(moves)
    for arrives, leaves in moves.linked.through:
        if train[arrives] == train[leaves]:
            members.goes_on_as[arrives] = leaves
    return Bonds(layout.owners, members, lower_trip=np.zeros(len(moves.timetable), dtype=SMALL))


def _least_standing(moves: Movements, ties: Records, planned: Ints) -> Ints:
    """For ties from an arrival to a departure; -1 is none. As with a dwell, the planned time holds where none is stated."""
    as_planned = planned[ties.after] - planned[ties.before]
    is_firm = is_enforced(moves, ties.before // 2, ties.after // 2)
    least = np.where(is_firm, ties.least, np.minimum(ties.least, as_planned))
    least = np.where(ties.is_stated, least, np.maximum(least, as_planned))
    return np.where(ties.is_turn, ties.least if moves.case.settings.simulation.enforce else -1, least)


def least_run_times(moves: Movements) -> Ints:
    """The least seconds of the hop from each call: its stated run time, or where that does not bind, its planned one."""
    calls = np.arange(len(moves.station))
    planned = np.roll(moves.arrival, -1) - moves.departure
    return _binding(moves.least_run_times(), planned, is_enforced(moves, calls, np.roll(calls, -1)))


def _least_dwells(moves: Movements, layout: GateLayout) -> Ints:
    calls, planned = np.arange(len(moves.station)), moves.departure - moves.arrival
    stated = moves.by_class(lambda rules: -1 if rules.min_dwell is None else rules.min_dwell)
    dwell = _binding(np.where(moves.stops & moves.is_through, stated, -1), planned, is_enforced(moves, calls, calls))
    # A train that is planned to stand does so for as long as it holds its track in any case.
    stays = stays_of(moves, moves.stay)
    taking = layout.passages[layout.passages.least_hold > 0]
    taking = taking[np.isin(taking.call, stays.comes)]
    np.maximum.at(dwell, taking.call, np.minimum(taking.least_hold, planned[taking.call]))
    return dwell


def _binding(stated: Ints, planned: Ints, is_firm: Flags) -> Ints:
    """A stated time of -1 is none."""
    return np.where((stated < 0) | ((planned < stated) & ~is_firm), planned, stated)


def _portions(step: Ints) -> Ints:
    """Two rows: each step that several trains take together, and each of its calls."""
    events = np.flatnonzero(np.isin(step, step[step // 2 != np.arange(len(step)) // 2]))
    return np.unique([step[events], events // 2], axis=1)


def _ranges(group: Ints, groups: int) -> tuple[Ints, Ints]:
    """Where each group begins and ends in a list that is sorted by them."""
    offsets = offsets_of(np.bincount(group, minlength=groups))
    return offsets[:-1], offsets[1:]
