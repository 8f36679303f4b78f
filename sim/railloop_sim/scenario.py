"""A case made ready to run, and one random day of it."""

import numpy as np

from railloop_core.arrays import Floats
from railloop_core.clock import MINUTE
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import has_delay_model, has_random_delays, timetable_for
from railloop_core.notices import Notice
from railloop_sim import incidents, streams
from railloop_sim.delays.laid import LaidModel
from railloop_sim.delays.recovery import ASSUMED_RECOVERY, Recovery, runaway_warning
from railloop_sim.passengers.flow import Flow
from railloop_sim.passengers.places import carries_passengers
from railloop_sim.simulator import Disturbance, Simulator
from railloop_sim.train_day import TrainDay
from railloop_sim.trains.assumed_room import room_notices


class Scenario:
    def __init__(self, case: Case) -> None:
        planned = timetable_for(case, "a simulation")
        incidents.check_incidents(case, planned)
        self.settings = case.settings.simulation
        as_planned = Movements(case, planned)
        # Those whose punctuality counts, even if an incident cancels them.
        self.planned_trains, self.units = int(carries_passengers(as_planned).sum()), len(case.circulation)
        self.simulator = Simulator(as_planned, announced=incidents.scripted_cancellations(case, planned))
        self.moves = moves = self.simulator.moves
        timetable = moves.timetable
        self._has_delays = has_random_delays(case)
        self._model = model = LaidModel(moves) if has_delay_model(case) else None
        self._recovery = Recovery.of(moves)
        if model:
            self._recovery = self._recovery.with_model(model.exposures, model.values.make_up, model.has_row)
        self.simulator = self.simulator.with_least_run(self._recovery.least_run)
        self._scripted = Disturbance(np.zeros(2 * len(moves.station), dtype=np.int64))
        self._scripted.delays[1::2] = incidents.scripted_delays(case, timetable)
        # Coupled portions are one train, and have the luck of one.
        leads = moves.linked.runs_with == np.arange(len(moves.station))
        self._may_be_late = np.flatnonzero(moves.stops & ~moves.is_last & leads)
        trains, stations = streams.name_keys(timetable.trains), streams.name_keys(timetable.stations)
        self._stop_keys = streams.subject_keys(
            trains[timetable.train[self._may_be_late]], stations[moves.station[self._may_be_late]]
        )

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
        if self._model is None:
            return Disturbance(delays)
        modelled = self._model.day(seed, run)
        return modelled._replace(delays=delays + modelled.delays)

    def notices(self, late: Floats) -> tuple[Notice, ...]:
        """What was assumed, and a warning if delay runs away. `late` has each train's mean seconds at its destination."""
        settings, notices = self.settings, self._model.notices() if self._model else []
        if self._model and settings.delay_chance:
            notices.append(
                Notice(
                    "delay_chance_added",
                    f"delay_chance {settings.delay_chance:g} adds its delays to those of the delay model",
                )
            )
        if settings.recovery is None and self._recovery.is_assumed.any() and (self._has_delays or late.any()):
            notices.append(
                Notice(
                    "recovery_assumed",
                    f"where no run time is stated, a late train is assumed to make up {ASSUMED_RECOVERY:.0%} of its "
                    "planned run ([simulation] recovery, or --recovery, changes this)",
                )
            )
        if self._has_delays or late.any():
            notices += room_notices(self.moves)
        if self._has_delays and (warning := runaway_warning(self.moves, late)):
            notices.append(warning)
        return tuple(notices)
