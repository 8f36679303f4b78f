"""A timetable made ready to run: its trains, its passengers, and one day of both under a given disturbance."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.demand import Demand, recode_demand
from railloop_core.model.movements import Movements
from railloop_core.model.settings import TrainClass
from railloop_core.results import Finding
from railloop_core.rules.validator import check
from railloop_sim.events import event_order
from railloop_sim.passengers.arrivals import ArrivalProcess
from railloop_sim.passengers.crowd import LiveCrowd
from railloop_sim.passengers.flow import Flow, replay, start_flow
from railloop_sim.passengers.journeys import UNLIMITED, plan_journeys
from railloop_sim.trains.railway import AsRun, Railway
from railloop_sim.trains.working import WorkingTimetable

MONITORED_RULES = ("departure_headway", "arrival_headway", "single_track", "tracks", "skylight")


class Disturbance(NamedTuple):
    """What befalls the trains on one day.

    `delays` has each event's own delay in seconds: entry 2c for the arrival of call c, which may be negative, and
    2c + 1 for its departure. `cancelled` has a flag for each train, or is None if all run.
    """

    delays: Ints
    cancelled: Flags | None = None


@dataclass(frozen=True)
class TrainDay:
    """What the trains did, and what the monitors saw of it."""

    moves: Movements
    as_run: AsRun

    @cached_property
    def findings(self) -> list[Finding]:
        # The monitors are the validator's rules applied to the events, so the two cannot come to mean different things.
        return check(self.moves.retimed(self.as_run.arrival, self.as_run.departure), MONITORED_RULES)

    @cached_property
    def stop_events(self) -> Ints:
        events = event_order(self.as_run.arrival, self.as_run.departure, self.moves.is_first)
        return events[self.moves.stops[events // 2]]


class Simulator:
    """`least_run` has the least seconds of the hop from each call, in place of those of `least_run_times`."""

    def __init__(self, moves: Movements, least_run: Ints | None = None) -> None:
        case, timetable = moves.case, moves.timetable
        self.moves = moves
        self._settings = case.settings.simulation
        self._working = WorkingTimetable(moves, least_run)
        self._last_trains: tuple[Disturbance, TrainDay] | None = None

        classes = [case.settings.classes.get(name, TrainClass()) for name in moves.class_names]
        self.seats = np.array([train_class.seats or 0 for train_class in classes])[moves.class_code]
        self.seats[moves.is_last | timetable.empty[timetable.train]] = 0
        capacity = np.array(
            [train_class.seats + train_class.standing if train_class.seats else UNLIMITED for train_class in classes]
        )
        demand = (
            case.demand
            if case.demand is not None
            else recode_demand(Demand.from_rows([]), timetable.stations, np.zeros(0, dtype=np.int64))
        )
        self.has_demand = bool(demand.passengers.any())
        self.journeys = plan_journeys(moves, np.unique(demand.destination), capacity[moves.class_code])
        self._arrivals = ArrivalProcess(case, demand, self.journeys)

    def trains(self, disturbance: Disturbance) -> TrainDay:
        """The trains alone. They are not run again for the very same object as last time."""
        if self._last_trains is None or self._last_trains[0] is not disturbance:
            self._last_trains = disturbance, TrainDay(self.moves, Railway(self._working, disturbance.delays).run())
        return self._last_trains[1]

    def day(self, seed: int, run: int, disturbance: Disturbance) -> tuple[TrainDay, Flow]:
        """The trains, and the passengers that the seed and the run's number give."""
        flow = start_flow(self.journeys, self._arrivals.draw(seed, run))
        if self._settings.seconds_per_passenger and self.has_demand:
            crowd = LiveCrowd(self.journeys, flow, self._settings.seconds_per_passenger)
            return TrainDay(self.moves, Railway(self._working, disturbance.delays, crowd).run()), flow
        # Passengers do not hold the trains up, so they can follow the trains' events afterwards, in one call.
        trains = self.trains(disturbance)
        replay(self.journeys, flow, trains.stop_events, trains.as_run.arrival, trains.as_run.departure)
        return trains, flow
