"""Drawing thin evidence towards the mean, by as much as the evidence itself calls for (empirical Bayes)."""

import numpy as np

from railloop_core.arrays import Floats, Ints, sums_by


def true_variance(deviations: Floats, precisions: Floats, means_fitted: float = 1) -> float:
    """How much of the deviations' variance is more than noise, by the method of moments. A precision is 1 / variance."""
    excess = (precisions * deviations**2).sum() - (np.count_nonzero(precisions) - means_fitted)
    total = precisions.sum() * (1 - means_fitted / max(1, int(np.count_nonzero(precisions))))
    return max(0.0, float(excess / total)) if total > 0 else 0.0


def effects(estimates: Floats, precisions: Floats) -> Floats:
    """Each estimate's deviation from the mean of all, as far as it can be believed."""
    if not precisions.any():
        return np.zeros(len(estimates))
    deviations = estimates - np.average(estimates, weights=precisions)
    signal = true_variance(deviations, precisions) * precisions
    return np.asarray(deviations * signal / (1 + signal))


def shrunk(estimates: Floats, precisions: Floats, group: Ints) -> Floats:
    """Each estimate drawn towards its group's mean, and that towards the mean of all, which is kept."""
    if not precisions.any():
        return np.zeros(len(estimates))
    overall = np.average(estimates, weights=precisions)
    means, weights = _group_means(estimates, precisions, group)
    within = true_variance(estimates - means[group], precisions, float(np.count_nonzero(weights)))
    means, weights = _group_means(estimates, precisions / (1 + within * precisions), group)
    prior = (np.average(means, weights=weights) + effects(means, weights))[group]
    signal = within * precisions
    believed = prior + (estimates - prior) * signal / (1 + signal)
    return np.asarray(believed + overall - np.average(believed, weights=precisions))


def _group_means(values: Floats, weights: Floats, group: Ints) -> tuple[Floats, Floats]:
    totals = sums_by(group, weights)
    return np.bincount(group, values * weights) / np.where(totals > 0, totals, 1), totals
