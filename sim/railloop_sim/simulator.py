"""A timetable made ready to run: its trains, its passengers, and one day of both under a given disturbance."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.movements import Movements
from railloop_core.results import Severity
from railloop_core.rules.validator import check
from railloop_sim.cancellations import with_duplicates, without_trains
from railloop_sim.monitors import MONITORED_RULES, Monitors
from railloop_sim.passengers.crowd import LiveCrowd, replay
from railloop_sim.passengers.flow import Flow
from railloop_sim.passengers.population import Population
from railloop_sim.train_day import TrainDay
from railloop_sim.trains.dispatcher import AsRun, Dispatcher
from railloop_sim.trains.simpy_loop import Crowd
from railloop_sim.trains.working import least_run_times

_UNENFORCED_RULES = ("skylight", "sidings")


class Disturbance(NamedTuple):
    """What befalls the trains on one day.

    `delays` has each event's own delay in seconds: entry 2c for the arrival of call c, which may be negative, and
    2c + 1 for its departure. `cancelled` has a flag for each train, or is None if all run.
    """

    delays: Ints
    cancelled: Flags | None = None


class Simulator:
    """`announced` flags the trains that are cancelled on every day, as passengers know.

    `moves` lacks those, and numbers the calls and trains of all that goes in and comes out. `calls` has the plan's
    number for each of its calls.
    """

    def __init__(self, planned: Movements, announced: Flags | None = None) -> None:
        self._announced = np.zeros(len(planned.timetable), dtype=bool) if announced is None else announced
        self.moves = without_trains(planned, self._announced) if self._announced.any() else planned
        self.calls = np.flatnonzero(~self._announced[planned.timetable.train])
        self.has_demand = planned.case.demand is not None and bool(planned.case.demand.passengers.any())
        self._least_run = least_run_times(planned)
        self._dispatcher = Dispatcher(planned)
        # For each call of the plan that runs, its number in `moves`.
        self._numbers = np.cumsum(~self._announced[planned.timetable.train], dtype=np.int64) - 1
        self._last_trains: tuple[Disturbance, TrainDay] | None = None

    @cached_property
    def population(self) -> Population:
        return Population(self.moves)

    @cached_property
    def rules_at_risk(self) -> tuple[str, ...]:
        """The monitored rules in which a day can have an error. Trains wait for the others, if the plan keeps them."""
        if not self.moves.case.settings.simulation.enforce:
            return MONITORED_RULES
        broken = {
            found.rule for found in check(self._dispatcher.moves, MONITORED_RULES) if found.severity is Severity.ERROR
        }
        return MONITORED_RULES if broken else _UNENFORCED_RULES

    def with_least_run(self, least_run: Ints) -> "Simulator":
        """A simulator that shares this one's tables, with these least seconds for the hop from each call."""
        other = copy.copy(self)
        other._least_run, other._last_trains = self._least_run.copy(), None
        other._least_run[self.calls] = least_run
        return other

    def trains(self, disturbance: Disturbance, *, on_simpy: bool = False) -> TrainDay:
        """The trains alone. They are not run again for the very same object as last time."""
        if self._last_trains is None or self._last_trains[0] is not disturbance:
            day = self._run(disturbance.delays, self._cancelled(disturbance), on_simpy=on_simpy)
            self._last_trains = disturbance, day
        return self._last_trains[1]

    def day(self, seed: int, run: int, disturbance: Disturbance) -> tuple[TrainDay, Flow]:
        """The trains, and the passengers that the seed and the run's number give. Run 0 is SimPy's."""
        population, cancelled = self.population, self._cancelled(disturbance)
        passengers, is_missing = population.draw(seed, run), cancelled[self.moves.timetable.train]
        flow = population.start(*passengers, is_missing)
        seconds_each = self.moves.case.settings.simulation.seconds_per_passenger
        if not (seconds_each and self.has_demand):
            # Passengers do not hold the trains up, so they can follow the trains' events afterwards, in one call.
            trains = self.trains(disturbance, on_simpy=run == 0)
            if self.has_demand:
                replay(population.journeys, flow, trains.stop_events, trains.as_run.arrival, trains.as_run.departure)
            return trains, flow

        def new_crowd() -> Crowd:
            nonlocal flow
            flow = population.start(*passengers, is_missing)
            return LiveCrowd(population.journeys, flow, seconds_each, calls=self._numbers)

        trains = self._run(disturbance.delays, cancelled, new_crowd)
        return trains, flow

    def _cancelled(self, disturbance: Disturbance) -> Flags:
        if disturbance.cancelled is None:
            return np.zeros(len(self.moves.timetable), dtype=bool)
        return with_duplicates(self.moves, disturbance.cancelled)

    def _run(
        self, delays: Ints, cancelled: Flags, new_crowd: Callable[[], Crowd] | None = None, *, on_simpy: bool = False
    ) -> TrainDay:
        dispatcher, calls = self._dispatcher, self.calls
        if not self._announced.any():
            as_run = dispatcher.run(delays, self._least_run, cancelled, new_crowd, on_simpy=on_simpy)
            return TrainDay(self.moves, as_run, Monitors(dispatcher.moves, as_run))
        all_delays, all_cancelled = np.zeros((len(self._numbers), 2), dtype=np.int64), self._announced.copy()
        all_delays[calls], all_cancelled[~self._announced] = delays.reshape(-1, 2), cancelled
        whole = dispatcher.run(all_delays.ravel(), self._least_run, all_cancelled, new_crowd, on_simpy=on_simpy)
        part = AsRun(whole.arrival[calls], whole.departure[calls], whole.knock_on.renumbered(self._numbers), cancelled)
        return TrainDay(self.moves, part, Monitors(dispatcher.moves, whole))
