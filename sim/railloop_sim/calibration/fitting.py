"""The method of simulated moments: change the trains' own delays until simulated days measure as the records do.

Both sides hold knock-on, so what is fitted is only what trains lose by themselves. Each round simulates some days and
turns each gap into an estimate of the figure that would close it. The estimates are averaged over the rounds, and the
model is made from them anew, with thin evidence drawn towards the mean.

Places come first, and are then held still while the trains are fitted. So a train's own factor is only what its way and
its hour do not explain, and the rest of the model still serves a timetable in which no train has its old name.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railloop_core.control import Control
from railloop_sim.calibration.arrivals import ArrivalFit
from railloop_sim.calibration.days import WHOLE_BATCH
from railloop_sim.calibration.model import Model
from railloop_sim.calibration.observations import Observations
from railloop_sim.calibration.places import PlaceFit
from railloop_sim.calibration.rig import Days, Rig
from railloop_sim.calibration.steps import Steps


class _Stage(NamedTuple):
    """The estimates move freely in the first `settling` of the `rounds`, and are averaged after that."""

    rounds: int
    settling: int

    def step(self, number: int, safe: float) -> float:
        return min(safe, 1 / max(1, number - self.settling + 3))


_PLACES, _TRAINS = _Stage(24, 14), _Stage(16, 6)
ROUNDS = _PLACES.rounds + _TRAINS.rounds
# Until then the model is too far off for anything but its rows to be learnt.
_ROUGH_ROUNDS = 4
# A round simulates about this many runs of trains, on no fewer and no more days than these.
_TRAIN_RUNS, _DAYS = 12_000, (40, 200)
_LARGEST_STEP, _LEAST_OWN_SHARE = 0.45, 0.3


def fit(rig: Rig, seen: Observations, control: Control) -> Iterator[Model]:
    """The model after each of ROUNDS rounds. Raises StoppedError."""
    steps = Steps(seen, rig.exposures)
    places, arrivals = PlaceFit(rig, steps), ArrivalFit(rig, seen, steps)
    size = int(np.clip(_TRAIN_RUNS / len(rig.last), *_DAYS)) // WHOLE_BATCH * WHOLE_BATCH
    of_places = places.model(arrivals.long_mean)
    model = arrivals.completed(of_places)
    for number in range(ROUNDS):
        values = model.by_exposure(rig)
        days = rig.run(values, model.days, range(number * size, (number + 1) * size), control)
        simulated, at_destinations = steps.simulated(days.late), days.late[:, rig.last].clip(0)
        if number < _PLACES.rounds:
            step = _PLACES.step(number, _safe_step(rig, days))
            places.learn(model, days, simulated, step, with_factors=number >= _ROUGH_ROUNDS)
            of_places = places.model(arrivals.long_mean)
        else:
            step = _TRAINS.step(number - _PLACES.rounds, _safe_step(rig, days))
            arrivals.learn_trains(at_destinations, step)
            arrivals.learn_scales(at_destinations, step)
        if number >= _ROUGH_ROUNDS:
            arrivals.learn_tail(values, at_destinations, step)
            arrivals.learn_days(values, simulated.is_loss, at_destinations, step)
        model = arrivals.completed(of_places)
        yield model


def _safe_step(rig: Rig, days: Days) -> float:
    """Where trains hold each other up, a change of their own delays has a multiple of its effect."""
    goes_on = np.diff(rig.exposures.train, prepend=-1) == 0
    lost = np.nansum((days.late - np.roll(days.late, 1, axis=1).clip(0) * goes_on).clip(0))
    own_share = days.own.clip(0).sum() / lost if lost else 0
    return float(_LARGEST_STEP * np.clip(own_share, _LEAST_OWN_SHARE, 1))
