"""A timetable made ready to run: its trains, its passengers, and one day of both under a given disturbance."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_core.model.trains import select_trains
from railloop_core.results import Severity
from railloop_core.rules.validator import check
from railloop_sim.cancellations import with_duplicates, without_trains
from railloop_sim.passengers.crowd import LiveCrowd, replay
from railloop_sim.passengers.flow import Flow
from railloop_sim.passengers.population import Population
from railloop_sim.train_day import MONITORED_RULES, TrainDay
from railloop_sim.trains.dispatcher import Dispatcher
from railloop_sim.trains.knock_on import KnockOn
from railloop_sim.trains.railway import AsRun, Crowd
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
    """`least_run` has the least seconds of the hop from each call, in place of those of `least_run_times`."""

    def __init__(self, moves: Movements, least_run: Ints | None = None) -> None:
        self.moves = moves
        self.has_demand = moves.case.demand is not None and bool(moves.case.demand.passengers.any())
        self._least_run = least_run_times(moves) if least_run is None else least_run
        self._dispatcher = Dispatcher(moves)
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
        """A simulator that shares this one's tables."""
        other = copy.copy(self)
        other._least_run, other._last_trains = least_run, None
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
            return LiveCrowd(population.journeys, flow, seconds_each, calls=np.flatnonzero(~is_missing))

        trains = self._run(disturbance.delays, cancelled, new_crowd)
        return trains, flow

    def _cancelled(self, disturbance: Disturbance) -> Flags:
        if disturbance.cancelled is None:
            return np.zeros(len(self.moves.timetable), dtype=bool)
        return with_duplicates(self.moves.case, disturbance.cancelled)

    def _run(
        self, delays: Ints, cancelled: Flags, new_crowd: Callable[[], Crowd] | None = None, *, on_simpy: bool = False
    ) -> TrainDay:
        moves, dispatcher = self.moves, self._dispatcher
        if not cancelled.any():
            as_run = dispatcher.run(delays, self._least_run, new_crowd, on_simpy=on_simpy)
            return TrainDay(moves, as_run, dispatcher.moves.retimed(as_run.arrival, as_run.departure))

        as_run = AsRun(moves.arrival.copy(), moves.departure.copy(), KnockOn.of(), cancelled)
        if cancelled.all():
            return TrainDay(
                moves, as_run, Movements(moves.case, select_trains(moves.timetable, np.zeros(0, dtype=int)))
            )
        # Who holds a platform, and who waits for whom, changes with the trains that run: they get tables of their own.
        case = without_trains(moves.case, dispatcher.moves.timetable, cancelled)
        dispatcher = Dispatcher(Movements(case, timetable_for(case, "a simulation")))
        calls = np.flatnonzero(~cancelled[moves.timetable.train])
        part = dispatcher.run(
            delays.reshape(-1, 2)[calls].ravel(), self._least_run[calls], new_crowd, on_simpy=on_simpy
        )
        as_run.arrival[calls], as_run.departure[calls] = part.arrival, part.departure
        as_run = replace(as_run, knock_on=part.knock_on.renumbered(calls))
        return TrainDay(moves, as_run, dispatcher.moves.retimed(part.arrival, part.departure))
