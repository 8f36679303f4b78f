"""A case made ready to run, and one random day of it."""

import numpy as np

from railloop_core.clock import MINUTE
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_sim import incidents, streams
from railloop_sim.passengers.flow import Flow
from railloop_sim.simulator import Disturbance, Simulator
from railloop_sim.train_day import TrainDay


class Scenario:
    def __init__(self, case: Case) -> None:
        planned = timetable_for(case, "a simulation")
        incidents.check_incidents(case, planned)
        self.settings = case.settings.simulation
        self.planned_trains, self.units = len(planned), len(case.circulation)
        case = incidents.without_cancelled(case, planned)
        timetable = timetable_for(case, "a simulation")
        self.moves = moves = Movements(case, timetable)
        self.simulator = Simulator(moves)
        self._scripted = Disturbance(np.zeros(2 * len(moves.station), dtype=np.int64))
        self._scripted.delays[1::2] = incidents.scripted_delays(case, timetable)
        self._may_be_late = np.flatnonzero(moves.stops & ~moves.is_last)
        trains, stations = streams.name_keys(timetable.trains), streams.name_keys(timetable.stations)
        self._stop_keys = streams.subject_keys(
            trains[timetable.train[self._may_be_late]], stations[moves.station[self._may_be_late]]
        )

    @property
    def _has_delays(self) -> bool:
        return self.settings.delay_chance > 0 and self.settings.delay_mean > 0

    @property
    def is_random(self) -> bool:
        return self._has_delays or self.simulator.has_demand

    def day(self, seed: int, run: int) -> tuple[TrainDay, Flow]:
        return self.simulator.day(seed, run, self._disturbance(seed, run) if self._has_delays else self._scripted)

    def _disturbance(self, seed: int, run: int) -> Disturbance:
        delays, key = self._scripted.delays.copy(), streams.run_key(seed, run, "delays")
        delays[2 * self._may_be_late + 1] += streams.own_delays(
            self._stop_keys, key, self.settings.delay_chance, self.settings.delay_mean * MINUTE
        )
        return Disturbance(delays)
