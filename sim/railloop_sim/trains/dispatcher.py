"""Runs a day's trains, in an order that does not lock them up."""

from collections.abc import Callable

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.errors import DeadlockError
from railloop_core.model.movements import Movements
from railloop_sim.trains.railway import AsRun, Crowd, Railway
from railloop_sim.trains.working import WorkingTimetable

# After so many deadlocks on one day, all trains keep their planned order.
_MOST_ATTEMPTS = 10


class Dispatcher:
    """`moves` has the tracks and platforms that the trains use."""

    def __init__(self, moves: Movements) -> None:
        self._plan = plan = WorkingTimetable(moves)
        self.moves = plan.moves
        self._queues = plan.gates.queues(plan.keeps_order[moves.timetable.train])

    def run(self, delays: Ints, least_run: Ints, new_crowd: Callable[[], Crowd] | None = None) -> AsRun:
        """Trains that go as they come can block each other, as when one takes the platform that a joining portion needs.

        A dispatcher would see that coming, so the day is then run again with those trains in their planned order.
        """
        plan, queues = self._plan, self._queues
        keeps_order = plan.keeps_order.copy()
        attempts = 0
        while True:
            outcome = Railway(plan, delays, least_run, queues, crowd=new_crowd() if new_crowd else None).run()
            if isinstance(outcome, AsRun):
                return outcome
            if keeps_order.all():
                raise DeadlockError(outcome.message)
            attempts += 1
            if attempts == _MOST_ATTEMPTS or keeps_order[outcome.trains].all():
                keeps_order = np.ones_like(keeps_order)
            keeps_order[outcome.trains] = True
            queues = plan.gates.queues(keeps_order[self.moves.timetable.train])
