"""The plan as the trains read it, made once for all runs."""

import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.movements import Movements
from railloop_core.track.build import compile_track
from railloop_core.track.choice import choose, written
from railloop_core.track.tables import ARRIVAL, DEPARTURE, NO_GAP, Records, event_times
from railloop_sim.trains.gates import Gates
from railloop_sim.trains.layout import Layout, LayoutBuilder, Rule
from railloop_sim.trains.steps import coupled_events, is_enforced


class Feeder(NamedTuple):
    """A train leaves no sooner than `seconds` after another has come in with `call`.

    That is its unit, its own first part which `runs_through` into it, or a portion that joins it.
    """

    call: int
    seconds: int
    cause: str
    runs_through: bool


class WorkingTimetable:
    """Where the plan is tighter than a rule that is only assumed, the plan holds. A stated rule is enforced.

    `moves` has the tracks and platforms that the trains use, blank ones filled in.
    """

    def __init__(self, moves: Movements) -> None:
        settings, timetable = moves.case.settings.simulation, moves.timetable
        model, planned = compile_track(moves), event_times(moves.arrival, moves.departure)
        ties = model.track.ties
        self.coupled = coupled_events(moves, ties, planned)
        is_standing = (ties.before % 2 == ARRIVAL) & (ties.after % 2 == DEPARTURE)

        self.moves = moves
        builder = LayoutBuilder(moves, self.coupled, planned)
        builder.add_blockages()
        if settings.enforce:
            chosen = choose(model.track, moves)
            self.moves = copy.copy(moves)
            self.moves.timetable = written(moves, model, chosen)
            builder.add_resources(model, chosen)
            is_planned_so = planned[ties.before] + ties.shortest <= planned[ties.after]
            builder.add_precedences(ties[~is_standing & (ties.shortest != NO_GAP) & (ties.most > 0) & is_planned_so])
        self.layout = layout = builder.finished(model.track)
        self.portions = _portions(layout.step)
        # First come, first served would run trains into each other where they meet head on, so those keep their order.
        self.keeps_order: Flags = np.bincount(timetable.train, layout.meets_head_on) > 0
        self.keeps_order |= settings.dispatching == "planned" or not settings.enforce

        self.min_dwell = _least_dwells(moves, layout)
        self.closed = {
            call: gate.closed
            for gate in layout.gates
            if gate.rule is Rule.BLOCKAGE
            for call in layout.passages.call[gate.first : gate.end].tolist()
        }
        self.last_reopening = max((end for periods in self.closed.values() for _, end in periods), default=0)
        self.feeders: dict[int, list[Feeder]] = {}
        self._add_ties(ties[is_standing], planned)

    @cached_property
    def gates(self) -> Gates:
        """Only SimPy needs these."""
        return Gates(self.layout)

    def _add_ties(self, ties: Records, planned: Ints) -> None:
        """Those from an arrival to a departure. As with a dwell, the planned time holds where none is stated."""
        moves, step = self.moves, self.layout.step
        as_planned = planned[ties.after] - planned[ties.before]
        is_firm = is_enforced(moves, ties.before // 2, ties.after // 2)
        least = np.where(is_firm, ties.least, np.minimum(ties.least, as_planned))
        least = np.where(ties.is_stated, least, np.maximum(least, as_planned))
        least = np.where(ties.is_turn, ties.least if moves.case.settings.simulation.enforce else -1, least)
        columns = (ties.before // 2, ties.after // 2, least, ties.is_turn)
        goes_on = {arrives for arrives, _ in moves.linked.through}
        for arrives, leaves, seconds, is_turn in zip(*(column.tolist() for column in columns), strict=True):
            if arrives == leaves:
                self.min_dwell[leaves] = max(self.min_dwell[leaves], seconds)
            elif seconds >= 0 and step[2 * arrives + ARRIVAL] != step[2 * leaves + DEPARTURE]:
                feeder = Feeder(arrives, seconds, "turn" if is_turn else "through", not is_turn and arrives in goes_on)
                self.feeders.setdefault(leaves, []).append(feeder)


def least_run_times(moves: Movements) -> Ints:
    """The least seconds of the hop from each call: its stated run time, or where that does not bind, its planned one."""
    calls = np.arange(len(moves.station))
    planned = np.roll(moves.arrival, -1) - moves.departure
    return _binding(moves.least_run_times(), planned, is_enforced(moves, calls, np.roll(calls, -1)))


def _least_dwells(moves: Movements, layout: Layout) -> Ints:
    calls, planned = np.arange(len(moves.station)), moves.departure - moves.arrival
    stated = moves.by_class(lambda rules: -1 if rules.min_dwell is None else rules.min_dwell)
    dwell = _binding(np.where(moves.stops & moves.is_through, stated, -1), planned, is_enforced(moves, calls, calls))
    # A train that is planned to stand does so for as long as it holds its track in any case.
    taking = layout.passages[layout.passages.least_hold > 0]
    np.maximum.at(dwell, taking.call, np.minimum(taking.least_hold, planned[taking.call]))
    return dwell


def _binding(stated: Ints, planned: Ints, is_firm: Flags) -> Ints:
    """A stated time of -1 is none."""
    return np.where((stated < 0) | ((planned < stated) & ~is_firm), planned, stated)


def _portions(step: Ints) -> dict[int, list[int]]:
    """The calls in each step that several trains take together."""
    shared = np.unique(step[step // 2 != np.arange(len(step)) // 2])
    portions: dict[int, dict[int, None]] = {}
    for event in np.flatnonzero(np.isin(step, shared)).tolist():
        portions.setdefault(int(step[event]), {})[event // 2] = None
    return {number: list(calls) for number, calls in portions.items()}
