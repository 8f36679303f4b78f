"""Fitting what only whole runs and whole days show: the long tail, good and bad days, and each train's own tendency."""

from dataclasses import replace

import numpy as np

from railloop_core.arrays import Floats
from railloop_core.clock import HOUR, MINUTE, to_seconds
from railloop_core.model.delay_model import DelayDay
from railloop_sim.calibration.days import cancel_chances, daily_means, kinds_of_day
from railloop_sim.calibration.model import FACTOR_BOUNDS, Estimate, Model, known_mean
from railloop_sim.calibration.observations import Observations
from railloop_sim.calibration.rig import Rig
from railloop_sim.calibration.shrinkage import effects
from railloop_sim.calibration.steps import ORDINARY_LOSS, TAIL, Steps
from railloop_sim.delays.draws import Values

_FIRST_LONG_MEAN, _LONG_MEANS, _LARGEST_CHANGE = 20 * MINUTE, (6 * MINUTE, 2 * HOUR), 10 * MINUTE
_MOST_VARIANCES = np.array([2, 20])
_LEAST_DAYS = 3
# A train's tendency is judged by its lateness up to this, since a rare long delay says little about it.
_TRAIN_CAP = 20 * MINUTE
# The places were fitted to the same days, and so have taken up about half of the chance in a train's mean.
_NOISE_LEFT = 0.5
_LEAST_SLOPE = MINUTE / 2


class ArrivalFit:
    """Every `arrivals` argument has the simulated lateness at the destinations, by day and train, with early as 0."""

    def __init__(self, rig: Rig, seen: Observations, steps: Steps) -> None:
        self._rig, self._steps = rig, steps
        self._real = seen.at_destinations(rig.exposures)
        self._days = np.isfinite(self._real).sum(axis=0)
        daily = daily_means(self._real)
        self._cancel_chances = cancel_chances(seen, daily)
        is_full = seen.is_full_day & np.isfinite(daily)
        self._daily = np.array([steps.losses_by_day[is_full], daily[is_full]])
        self._long_mean = Estimate(1, _FIRST_LONG_MEAN)
        # These two have an entry for ordinary delays and one for long ones.
        self._day_variances = Estimate(2)
        self._scales = np.ones(2)
        self._trains = Estimate(len(self._days), 1)
        self._weights = np.zeros(len(self._days))

    @property
    def long_mean(self) -> float:
        return float(self._long_mean.value[0].clip(*_LONG_MEANS))

    @property
    def kinds_of_day(self) -> tuple[DelayDay, ...]:
        return kinds_of_day(self._day_variances.value.clip(0, _MOST_VARIANCES), self._cancel_chances)

    def _over_runs(self, by_day_and_train: Floats) -> float:
        """The mean, with each train counted as often as its arrival was recorded."""
        return float(self._days @ known_mean(by_day_and_train) / max(1, self._days.sum()))

    def learn_tail(self, values: Values, arrivals: Floats, step: float) -> None:
        real, simulated = (self._over_runs((late - TAIL).clip(0)) for late in (self._real, arrivals))
        long_delays = values.long_chance.sum() / len(self._days)
        change = np.clip((real - simulated) / max(long_delays, 1e-3), -_LARGEST_CHANGE, _LARGEST_CHANGE)
        self._long_mean.move(step, self.long_mean + change)

    def learn_days(self, values: Values, is_loss: Floats, arrivals: Floats, step: float) -> None:
        """Ordinary delays vary as the daily number of losses does, and long ones as much as the daily mean still needs."""
        if self._daily.shape[1] < _LEAST_DAYS:
            return
        count = self._steps.count
        losses = np.nansum(is_loss * count, axis=1) / (np.isfinite(is_loss) @ count).clip(1)
        gaps = self._daily.var(axis=1, ddof=1) - np.nanvar([losses, daily_means(arrivals)], axis=1)
        long_loss = (values.long_chance * values.long_mean).sum() / len(self._days)
        slopes = np.maximum([losses.mean(), long_loss], [1e-3, MINUTE]) ** 2
        self._day_variances.move(step, self._day_variances.value.clip(0, _MOST_VARIANCES) + gaps / slopes)

    def learn_trains(self, arrivals: Floats, step: float) -> None:
        freedom = (self._days - 1).clip(0).sum() - len(self._real) + 1
        if freedom <= 0:
            return
        real, simulated = np.minimum(self._real, _TRAIN_CAP), known_mean(np.minimum(arrivals, _TRAIN_CAP))
        # A train is not to blame for the days on which it happened to be recorded.
        real = real - known_mean((real - known_mean(real)).T)[:, None]
        factors = self._train_factors()
        # Lateness grows about in proportion to the chances of a delay.
        slope = (simulated + _LEAST_SLOPE) / factors
        self._weights = slope * self._days
        # A train that is often late also varies more.
        variance = _NOISE_LEFT * np.nansum((real - known_mean(real)) ** 2) / freedom
        variance = variance * (simulated + MINUTE) / (simulated.mean() + MINUTE) + 1
        self._trains.move(step, factors + (known_mean(real) - simulated) / slope, self._days * slope**2 / variance)

    def learn_scales(self, arrivals: Floats, step: float) -> None:
        """Steps do not show how one loss goes with the next, so all chances are scaled to fit the arrivals.

        Ordinary delays answer for punctuality, and long ones for the lateness from there up to the tail.
        """
        limit = min(to_seconds(self._rig.moves.case.settings.simulation.punctual_within), ORDINARY_LOSS)
        real, simulated = (
            np.array([self._over_runs(np.sign((late - limit).clip(0))), self._over_runs(_in_band(late))])
            for late in (self._real, arrivals)
        )
        # The small term keeps a handful of late runs from moving anything.
        few = 20 / max(1, self._days.sum())
        self._scales *= ((real + few) / (simulated + few)).clip(0.5, 2) ** (1.5 * step)

    def _train_factors(self) -> Floats:
        """Together they add no lateness, so that the model is as right without them."""
        factors = (1 + effects(self._trains.value, self._trains.precision)).clip(*FACTOR_BOUNDS)
        if not self._weights.any():
            return factors
        return np.where(self._days > 0, factors / np.average(factors, weights=self._weights), 1)

    def completed(self, places: Model) -> Model:
        """A model of the places, with all that has been learnt here."""
        values = places.values._replace(
            chance=places.values.chance * self._scales[0],
            long_chance=places.values.long_chance * self._scales[1],
            long_mean=np.full(len(places.values.mean), self.long_mean),
        )
        factors = places.factors | {"train": self._train_factors()}
        return replace(places, values=values, factors=factors, days=self.kinds_of_day)


def _in_band(late: Floats) -> Floats:
    return ((late - ORDINARY_LOSS) / (TAIL - ORDINARY_LOSS)).clip(0, 1)
