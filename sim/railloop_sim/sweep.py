"""The same plan under more and more demand."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railloop_core.budget import Budget
from railloop_core.errors import InputError, StoppedError
from railloop_core.model.case import Case
from railloop_core.results import Breakdown, Simulation, Sweep
from railloop_sim.measures import METRICS
from railloop_sim.replications import simulate

_MOST_FACTORS = 50


def sweep(
    case: Case, factors: Sequence[float], runs: int, budget: Budget, workers: int, scheduler: str | None
) -> Sweep:
    if not case.demand or not any(train_class.seats for train_class in case.settings.classes.values()):
        raise InputError("a sweep needs demand, and seats: unlimited trains never fill")
    if not 0 < len(factors) <= _MOST_FACTORS or not all(0 < factor <= 1000 for factor in factors):
        raise InputError(f"a sweep takes 1 to {_MOST_FACTORS} factors, each above 0 and at most 1000")
    done: dict[float, Simulation] = {}
    for factor in sorted(set(factors)):
        if not budget.stopped:
            scaled = replace(case, demand=replace(case.demand, passengers=case.demand.passengers * factor))
            done[factor] = simulate(scaled, runs, budget, None, workers, scheduler)
    if not done:
        raise StoppedError("the sweep was stopped before its first run")

    means = {
        name: np.array([getattr(found.metrics.get(name), "mean", np.nan) for found in done.values()])
        for name in METRICS
    }
    refused = (means["left_behind"] + np.nan_to_num(means["no_seat"])) / np.maximum(1, means["generated"])
    if not case.settings.simulation.booked_share:
        del means["no_seat"], means["off_wish_mean"]
    table = Breakdown.of("sweep", {}, {"factor": list(done), "left_behind_share": refused, **means})
    breaks_at = next(
        (factor for factor, share in zip(done, refused, strict=True) if share > case.settings.simulation.breaks_above),
        None,
    )
    bottleneck = ""
    if breaks_at is not None:
        worst = done[breaks_at].tables["by_section"].nlargest(1, "left_behind").iloc[0]
        bottleneck = f"{worst['from']} -> {worst['to']}"
    return Sweep(runs, budget.seed, budget.elapsed, table, breaks_at, bottleneck, notices=done[min(done)].notices)
