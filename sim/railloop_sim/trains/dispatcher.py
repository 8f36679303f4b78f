"""Runs a day's trains, in an order that does not lock them up."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.errors import DeadlockError
from railloop_core.model.movements import Movements
from railloop_sim.trains.compiled.railway import CompiledRailway
from railloop_sim.trains.railway import AsRun, Crowd, Railway
from railloop_sim.trains.working import WorkingTimetable

# After so many deadlocks on one day, all trains keep their planned order.
_MOST_ATTEMPTS = 10


class Dispatcher:
    """`moves` has the tracks and platforms that the trains use."""

    def __init__(self, moves: Movements) -> None:
        self._plan = plan = WorkingTimetable(moves)
        self.moves = plan.moves
        self._is_queued = plan.layout.queued(plan.keeps_order[moves.timetable.train])

    @cached_property
    def _compiled(self) -> CompiledRailway:
        return CompiledRailway(self._plan, self._is_queued)

    def run(
        self, delays: Ints, least_run: Ints, new_crowd: Callable[[], Crowd] | None = None, *, on_simpy: bool = False
    ) -> AsRun:
        """Compiled, unless passengers hold the trains up, or SimPy is asked for, or it has a deadlock to explain."""
        if self._plan.portions:
            delays = _shared(delays, self._plan.coupled)
        as_run = None if on_simpy or new_crowd else self._compiled.run(delays, least_run)
        return as_run or self._on_simpy(delays, least_run, new_crowd)

    def _on_simpy(self, delays: Ints, least_run: Ints, new_crowd: Callable[[], Crowd] | None) -> AsRun:
        """Trains that go as they come can block each other, as when one takes the platform that a joining portion needs.

        A dispatcher would see that coming, so the day is then run again with those trains in their planned order.
        """
        plan, is_queued = self._plan, self._is_queued
        keeps_order = plan.keeps_order.copy()
        attempts = 0
        while True:
            outcome = Railway(plan, delays, least_run, is_queued, crowd=new_crowd() if new_crowd else None).run()
            if isinstance(outcome, AsRun):
                return outcome
            if keeps_order.all():
                raise DeadlockError(outcome.message)
            attempts += 1
            if attempts == _MOST_ATTEMPTS or keeps_order[outcome.trains].all():
                keeps_order = np.ones_like(keeps_order)
            keeps_order[outcome.trains] = True
            is_queued = plan.layout.queued(keeps_order[self.moves.timetable.train])


def _shared(delays: Ints, coupled: Ints) -> Ints:
    """Coupled portions each have the greatest loss, and the greatest gain, that any of them has."""
    together = coupled[: len(delays)]
    loss, gain = np.zeros_like(delays), np.zeros_like(delays)
    np.maximum.at(loss, together, delays)
    np.minimum.at(gain, together, delays)
    return (loss + gain)[together]
