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

from railloop_core.budget import Budget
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

    def batches(self, number: int) -> int:
        """Only the rounds that are averaged need to be precise."""
        return 1 if number < self.settling else _BATCHES_WHEN_SETTLED


_PLACES, _TRAINS = _Stage(40, 30), _Stage(16, 6)
ROUNDS = _PLACES.rounds + _TRAINS.rounds
# Until then the model is too far off for anything but its rows to be learnt.
_ROUGH_ROUNDS = 4
# A batch has about this many runs of trains, or twice the recorded days if that is less,
# on no fewer and no more days than these.
_TRAIN_RUNS, _DAYS = 6_000, (20, 100)
_BATCHES_WHEN_SETTLED = 4
_LARGEST_STEP, _LEAST_OWN_SHARE = 0.45, 0.3


def fit(rig: Rig, seen: Observations, budget: Budget) -> Iterator[Model]:
    """The model after each of ROUNDS rounds. Raises StoppedError."""
    steps = Steps(seen, rig.exposures)
    places, arrivals = PlaceFit(rig, steps), ArrivalFit(rig, seen, steps)
    size = int(np.clip(min(_TRAIN_RUNS / len(rig.last), 2 * seen.days), *_DAYS)) // WHOLE_BATCH * WHOLE_BATCH
    of_places = places.model(arrivals.long_mean)
    model = arrivals.completed(of_places)
    runs = range(0)
    for number in range(ROUNDS):
        stage, within = (_PLACES, number) if number < _PLACES.rounds else (_TRAINS, number - _PLACES.rounds)
        values, runs = model.by_exposure(rig), range(runs.stop, runs.stop + size * stage.batches(within))
        days = rig.run(values, model.days, runs, budget)
        simulated, at_destinations = steps.simulated(days.late), days.late[:, rig.last].clip(0)
        # Where trains hold each other up, a change of their own delays has a multiple of its effect.
        own_share = _own_share(rig, days)
        step = stage.step(within, _LARGEST_STEP * own_share)
        if stage is _PLACES:
            places.learn(model, days, simulated, step)
            if number >= _ROUGH_ROUNDS:
                places.learn_factors(model, simulated, step, own_share)
            of_places = places.model(arrivals.long_mean)
        else:
            arrivals.learn_trains(at_destinations, step)
            arrivals.learn_scales(at_destinations, step)
        if number >= _ROUGH_ROUNDS:
            arrivals.learn_tail(values, at_destinations, step)
            arrivals.learn_days(values, simulated.is_loss, at_destinations, step)
        model = arrivals.completed(of_places)
        yield model


def _own_share(rig: Rig, days: Days) -> float:
    """Of all the time that trains lose, the share that is no knock-on."""
    goes_on = np.diff(rig.exposures.train, prepend=-1) == 0
    lost = np.nansum((days.late - np.roll(days.late, 1, axis=1).clip(0) * goes_on).clip(0))
    own_share = days.own.clip(0).sum() / lost if lost else 0
    return float(np.clip(own_share, _LEAST_OWN_SHARE, 1))
