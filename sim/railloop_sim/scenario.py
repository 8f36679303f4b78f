"""A case made ready to run, and one random day of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import MINUTE
from railloop_core.model.case import Case
from railloop_core.model.demand import Demand, recode_demand
from railloop_core.model.movements import Movements
from railloop_core.model.settings import TrainClass
from railloop_core.model.tables import timetable_for
from railloop_core.results import Finding
from railloop_core.rules.validator import check
from railloop_sim import incidents, streams
from railloop_sim.events import event_order
from railloop_sim.passengers.arrivals import ArrivalProcess
from railloop_sim.passengers.crowd import LiveCrowd
from railloop_sim.passengers.flow import Flow, replay, start_flow
from railloop_sim.passengers.journeys import UNLIMITED, plan_journeys
from railloop_sim.trains.railway import AsRun, Railway
from railloop_sim.trains.working import WorkingTimetable

MONITORED_RULES = ("departure_headway", "arrival_headway", "single_track", "tracks", "skylight")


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


class Scenario:
    def __init__(self, case: Case) -> None:
        planned = timetable_for(case, "a simulation")
        incidents.check_incidents(case, planned)
        self.settings = case.settings.simulation
        self.planned_trains, self.units = len(planned), len(case.circulation)
        case = incidents.without_cancelled(case, planned)
        timetable = timetable_for(case, "a simulation")
        self.moves = moves = Movements(case, timetable)
        self._working = WorkingTimetable(moves)
        self._scripted = incidents.scripted_delays(case, timetable)
        self._may_be_late = np.flatnonzero(moves.stops & ~moves.is_last)
        trains, stations = streams.name_keys(timetable.trains), streams.name_keys(timetable.stations)
        self._stop_keys = streams.subject_keys(
            trains[timetable.train[self._may_be_late]], stations[moves.station[self._may_be_late]]
        )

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

    @property
    def _has_delays(self) -> bool:
        return self.settings.delay_chance > 0 and self.settings.delay_mean > 0

    @property
    def is_random(self) -> bool:
        return self._has_delays or self.has_demand

    def day(self, seed: int, run: int) -> tuple[TrainDay, Flow]:
        flow = start_flow(self.journeys, self._arrivals.draw(seed, run))
        if self.settings.seconds_per_passenger and self.has_demand:
            crowd = LiveCrowd(self.journeys, flow, self.settings.seconds_per_passenger)
            return TrainDay(self.moves, Railway(self._working, self._delays(seed, run), crowd).run()), flow
        # Passengers do not hold the trains up, so they can follow the trains' events afterwards, in one call.
        trains = (
            TrainDay(self.moves, Railway(self._working, self._delays(seed, run)).run())
            if self._has_delays
            else self._every_day
        )
        replay(self.journeys, flow, trains.stop_events, trains.as_run.arrival, trains.as_run.departure)
        return trains, flow

    @cached_property
    def _every_day(self) -> TrainDay:
        return TrainDay(self.moves, Railway(self._working, self._scripted).run())

    def _delays(self, seed: int, run: int) -> Ints:
        delays, key = self._scripted.copy(), streams.run_key(seed, run, "delays")
        delays[self._may_be_late] += streams.own_delays(
            self._stop_keys, key, self.settings.delay_chance, self.settings.delay_mean * MINUTE
        )
        return delays
