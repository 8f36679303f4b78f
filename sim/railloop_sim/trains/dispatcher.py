"""Runs a day's trains, in an order that does not lock them up."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.errors import DeadlockError
from railloop_core.model.movements import Movements
from railloop_sim.trains.arranging import arrange
from railloop_sim.trains.binding import bound
from railloop_sim.trains.compiled_loop import compiled_loop
from railloop_sim.trains.day_state import ENDED, new_state
from railloop_sim.trains.deadlock import Deadlock, find_deadlock
from railloop_sim.trains.knock_on import KnockOn
from railloop_sim.trains.simpy_loop import Crowd, SimPyLoop
from railloop_sim.trains.working import WorkingTimetable

# After so many deadlocks on one day, all trains keep their planned order.
_MOST_ATTEMPTS = 10
_LEAST_ROOM = 64


@dataclass(frozen=True)
class AsRun:
    """`cancelled` flags the trains that did not run. They keep their planned times."""

    arrival: Ints
    departure: Ints
    knock_on: KnockOn
    cancelled: Flags


class _Conditions(NamedTuple):
    delays: Ints
    least_run: Ints
    new_crowd: Callable[[], Crowd] | None
    on_simpy: bool
    ignores_assumed_room: bool = False


class Dispatcher:
    """`moves` has the tracks and platforms that the trains use. One thread at a time may use it."""

    def __init__(self, moves: Movements) -> None:
        self._working = working = WorkingTimetable(moves)
        self.moves, self._plan = working.moves, working.plan
        self._steps = [working.plan.calls[name].astype(np.int64) for name in ("arrival_step", "departure_step")]
        self._has_portions = len(working.plan.portions) > 0
        self._cancelled, self._keeps_order = np.zeros_like(working.keeps_order), working.keeps_order.copy()
        self._arrange = bound(arrange, working.plan, working.bonds, self._cancelled, self._keeps_order)
        self._arrange()
        self._make_room(_LEAST_ROOM + len(working.plan.steps))

    def _make_room(self, room: int) -> None:
        self._day = day = new_state(self._plan, room)
        # A field of a record array takes as long to look up as a small day takes to run.
        self._state, self._trains, self._losses = map(np.asarray, (day.state, day.trains, day.losses))
        self._bytes_to_clear = [np.asarray(table.view(np.uint8)) for table in (day.state, day.steps)]
        self._run_compiled: Callable[[], None] | None = None
        self._simpy: SimPyLoop | None = None

    def run(
        self,
        delays: Ints,
        least_run: Ints,
        cancelled: Flags,
        new_crowd: Callable[[], Crowd] | None = None,
        *,
        on_simpy: bool = False,
    ) -> AsRun:
        """Compiled, unless passengers hold the trains up or SimPy is asked for.

        Trains that go as they come can block each other, as when one takes the platform that a joining portion needs.
        A dispatcher would see that coming, so the day is then run again with those trains in their planned order.
        If even that locks them up, as a plan with conflicts may, they have more room than was assumed.
        """
        if self._has_portions:
            delays = _shared(delays * ~cancelled[self.moves.timetable.train].repeat(2), self._working.coupled)
        conditions = _Conditions(delays, least_run, new_crowd, on_simpy)
        deadlock = self._run_in_some_order(conditions, cancelled)
        if deadlock and self._plan.gates.is_assumed.any():
            deadlock = self._run_in_some_order(conditions._replace(ignores_assumed_room=True), cancelled)
        if deadlock:
            raise DeadlockError(deadlock.message)
        return self._as_run(cancelled)

    def _run_in_some_order(self, conditions: _Conditions, cancelled: Flags) -> Deadlock | None:
        keeps_order, attempts = self._working.keeps_order.copy(), 0
        while True:
            self._arrange_for(cancelled, keeps_order)
            if self._all_arrive(conditions):
                return None
            deadlock = find_deadlock(self.moves, self._day, self._working.causes)
            if keeps_order.all():
                return deadlock
            attempts += 1
            if attempts == _MOST_ATTEMPTS or keeps_order[deadlock.trains].all():
                keeps_order[:] = True
            keeps_order[deadlock.trains] = True

    def _arrange_for(self, cancelled: Flags, keeps_order: Flags) -> None:
        if (cancelled != self._cancelled).any() or (keeps_order != self._keeps_order).any():
            self._cancelled[:], self._keeps_order[:] = cancelled, keeps_order
            self._arrange()

    def _all_arrive(self, conditions: _Conditions) -> bool:
        day, new_crowd = self._day, conditions.new_crowd
        day.delays[:], day.least_run[:] = conditions.delays, conditions.least_run
        for table in self._bytes_to_clear:
            table.fill(0)
        self._state["ignores_assumed_room"] = conditions.ignores_assumed_room
        if conditions.on_simpy or new_crowd:
            self._simpy = self._simpy or SimPyLoop(self._plan, day)
            self._simpy.run(new_crowd() if new_crowd else None)
        else:
            self._run_compiled = self._run_compiled or compiled_loop(self._plan, day)
            self._run_compiled()
        if self._state["is_out_of_room"][0]:
            self._make_room(4 * len(day.losses))
            return self._all_arrive(conditions)
        return bool((self._trains["phase"] == ENDED).all())

    def _as_run(self, cancelled: Flags) -> AsRun:
        day, moves = self._day, self.moves
        arrival, departure = (day.time[steps] for steps in self._steps)
        if cancelled.any():
            is_missing = cancelled[moves.timetable.train]
            np.copyto(arrival, moves.arrival, where=is_missing)
            np.copyto(departure, moves.departure, where=is_missing)
        losses = self._losses[: self._state["losses"][0]]
        knock_on = KnockOn(self._working.causes, losses.compress(losses["seconds"] > 0).view(np.recarray))
        return AsRun(arrival, departure, knock_on, cancelled)


def _shared(delays: Ints, coupled: Ints) -> Ints:
    """Coupled portions each have the greatest loss, and the greatest gain, that any of them has."""
    together = coupled[: len(delays)]
    loss, gain = np.zeros_like(delays), np.zeros_like(delays)
    np.maximum.at(loss, together, delays)
    np.minimum.at(gain, together, delays)
    return (loss + gain)[together]
