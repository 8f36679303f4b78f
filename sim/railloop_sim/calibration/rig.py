"""A case's timetable, ready to be run many times under changing delay models."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.errors import StoppedError
from railloop_core.model.case import Case
from railloop_core.model.delay_model import DELAY_KINDS, DelayDay, DelayPlace
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_sim.delays.draws import Draws, Values, kind_of_day
from railloop_sim.delays.exposures import RUN, exposures_of, factor_at, match_places
from railloop_sim.delays.recovery import Recovery
from railloop_sim.simulator import Disturbance, Simulator

# Planned runs are told apart to this many seconds.
_RUN_STEP = 30
HOURS = 24


class Days(NamedTuple):
    """Seconds by day and exposure, NaN where the train was cancelled: its lateness, and the own delay that was drawn."""

    late: NDArray[Any]
    own: NDArray[Any]


class Rig:
    """`places` are the rows of the model to be fitted, as yet without figures, and `row` has each exposure's.

    `last` has each train's last exposure. `groups` has, for each kind of factor, the group of each exposure.
    """

    def __init__(self, case: Case) -> None:
        # Records show neither passengers nor the case's scripted incidents.
        case = replace(case, demand=None).with_settings(simulation={"incidents": ()})
        self.moves = moves = Movements(case, timetable_for(case, "a calibration"))
        self.exposures = exposures = exposures_of(moves, ~moves.timetable.estimated)
        self.draws = Draws(moves, exposures)
        self._recovery = Recovery.of(moves)
        self.places = self._blank_places()
        # The trains run as they will once the case has its model.
        self._simulator = Simulator(Movements(replace(case, delay_places=tuple(self.places)), moves.timetable))
        self.match = match_places(moves, exposures, self.places)
        self.row = self.match.row
        self.may_make_up = self._recovery.is_assumed[exposures.start] & (exposures.kind == RUN)
        self.last = np.flatnonzero(np.diff(exposures.train, append=-1))
        self.groups: dict[str, Ints] = {
            "hour": exposures.hour,
            "class": moves.class_code[exposures.start],
            "station_hour": moves.station[exposures.start] * HOURS + exposures.hour,
            "train": exposures.train,
        }

    def values_of(self, case: Case) -> Values:
        """By exposure, from the tables of a case with this timetable."""
        match = match_places(self.moves, self.exposures, case.delay_places)
        return Values.of(case.delay_places).at(match, factor_at(self.moves, self.exposures, case.delay_factors))

    def _blank_places(self) -> list[DelayPlace]:
        moves, exposures = self.moves, self.exposures
        run = np.rint(exposures.planned / _RUN_STEP).astype(np.int64) * _RUN_STEP * (exposures.kind == RUN)
        keys = np.column_stack([exposures.kind, moves.station[exposures.start], moves.station[exposures.end], run])
        names = moves.network.names
        return [
            DelayPlace(DELAY_KINDS[kind], names[here], names[there], seconds if kind == RUN else None)
            for kind, here, there, seconds in np.unique(keys, axis=0).tolist()
        ]

    def run(self, values: Values, kinds: tuple[DelayDay, ...], runs: range, budget: Budget) -> Days:
        """`values` are by exposure. Each kind of day comes as often as its share says, which spares many runs."""
        moves, event = self.moves, self.exposures.event
        least_run = self._recovery.with_model(self.exposures, values.make_up).least_run
        simulator = self._simulator.with_least_run(least_run)
        call: Ints = event // 2
        planned = np.where(event % 2, moves.departure[call], moves.arrival[call])
        late, own = np.empty((2, len(runs), len(event)), dtype=np.float32)
        for day, run in enumerate(runs):
            if budget.stopped:
                raise StoppedError("the calibration was stopped before it had a model")
            disturbance = self.draws.day(values, kind_of_day(kinds, (day + 0.5) / len(runs)), budget.seed, run)
            # Cancelled trains run too, and are then struck out.
            as_run = simulator.trains(Disturbance(disturbance.delays)).as_run
            late[day] = np.where(event % 2, as_run.departure[call], as_run.arrival[call]) - planned
            own[day] = disturbance.delays[event]
            if disturbance.cancelled is not None:
                late[day, disturbance.cancelled[self.exposures.train]] = np.nan
        return Days(late, own)
