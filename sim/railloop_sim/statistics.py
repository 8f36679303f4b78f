"""From values over the runs to an estimate."""

import numpy as np
from scipy.special import stdtrit

from railloop_core.arrays import Floats
from railloop_core.results import Estimate


def estimate(values: Floats, is_random: bool = True) -> Estimate | None:
    """The mean with Student's 95% interval. Runs without a value are left out; None if none has one."""
    values = values[~np.isnan(values)]
    if not len(values):
        return None
    if len(values) == 1 and is_random:
        return Estimate(float(values[0]), None, None, float(values[0]))
    if values.min() == values.max():
        return Estimate(*[float(values[0])] * 4)
    mean = float(values.mean())
    margin = float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values)))
    return Estimate(mean, mean - margin, mean + margin, float(np.percentile(values, 95)))
