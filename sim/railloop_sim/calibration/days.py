"""Good and bad days."""

import numpy as np
from scipy.special import ndtr, ndtri

from railloop_core.arrays import Floats
from railloop_core.model.delay_model import DelayDay
from railloop_sim.calibration.observations import Observations

_KINDS = {"good": 0.25, "ordinary": 0.4, "poor": 0.2, "bad": 0.1, "very bad": 0.05}
_BOUNDS = np.cumsum([0, *_KINDS.values()]).clip(0, 1)
# A batch of a multiple of this many days has each kind in just its share.
WHOLE_BATCH = 20
# A kind's own cancellations count against the mean of all days as against this many days.
_PRIOR_DAYS = 10


def kinds_of_day(variances: Floats, cancel_chances: Floats) -> tuple[DelayDay, ...]:
    """Each factor is the mean of a band of a lognormal distribution with mean 1.

    `variances` has that of the factor, and that of the long factor.
    """
    factors = [np.diff(ndtr(ndtri(_BOUNDS) - np.sqrt(np.log1p(spread)))) / np.diff(_BOUNDS) for spread in variances]
    rows = np.column_stack([*np.round(factors, 3), cancel_chances.round(4)]).tolist()
    return tuple(DelayDay(name, share, *row) for (name, share), row in zip(_KINDS.items(), rows, strict=True))


def cancel_chances(seen: Observations, daily_late: Floats) -> Floats:
    """For each kind of day, from the recorded days that rank with it by their mean lateness."""
    rank = (np.argsort(np.argsort(daily_late)) + 0.5) / seen.days
    kind = np.searchsorted(_BOUNDS[1:], rank)
    runs, cancelled = (np.bincount(kind, flags.sum(axis=1), len(_KINDS)) for flags in (seen.ran, seen.cancelled))
    if not cancelled.any():
        return np.zeros(len(_KINDS))
    overall, prior = cancelled.sum() / runs.sum(), _PRIOR_DAYS * runs.sum() / seen.days
    chances = (cancelled + prior * overall) / (runs + prior)
    return np.asarray((chances * overall / (chances @ np.diff(_BOUNDS))).clip(0, 1))


def daily_means(late: Floats) -> Floats:
    """Of lateness by day and train; NaN for a day without any."""
    known = np.isfinite(late).sum(axis=1)
    return np.asarray(np.nansum(late, axis=1) / np.where(known, known, np.nan))
