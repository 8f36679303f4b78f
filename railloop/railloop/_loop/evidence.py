"""What simulated days say of a plan, as means and prices that a solver can use."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railloop._loop.judging import day_weights
from railloop_core.arrays import Floats
from railloop_core.clock import MINUTE
from railloop_core.model.case import Case
from railloop_core.model.tables import has_random_delays, timetable_for
from railloop_sim.observation import Observation
from railloop_solvers.retiming.problem import Lateness, Waiting

# One call's lateness is a matter of luck on a few days. That of all calls like it counts as this many days more.
_PRIOR_DAYS = 60


class Evidence:
    """Means are over the days, weighted as the planner's aversion to risk weights them."""

    def __init__(self, case: Case, seen: Observation) -> None:
        self.case, self._seen = case, seen
        self.timetable = timetable_for(case, "the loop")
        self._weights = day_weights(seen.cost, case.settings.loop.risk_aversion)

    def _mean(self, by_day: NDArray[Any]) -> Floats:
        return np.tensordot(self._weights, by_day, 1)

    def metric(self, name: str) -> float:
        return float(self._mean(np.nan_to_num(self._seen.metrics[name])))

    def by_call(self, name: str) -> Floats:
        return self._mean(self._seen.by_call[name])

    def by_train(self, name: str) -> Floats:
        return np.add.reduceat(self.by_call(name), self.timetable.first)

    def knock_on(self, *causes: str) -> Floats:
        """Each train's seconds."""
        return self._mean(np.sum([self._seen.knock_on[cause] for cause in causes], axis=0))

    @cached_property
    def waiting(self) -> Waiting | None:
        demand = self.case.demand
        if demand is None or not self.metric("generated"):
            return None
        factor = self.metric("generated") / demand.passengers.sum()
        weights = self.case.settings.simulation.cost
        # Whoever is left behind waits about as long again.
        waiting_again = weights.waiting * self.metric("left_behind") * self.metric("wait_mean")
        return Waiting(float(factor), waiting_again + weights.unserved * float(self._mean(self._seen.stranded)))

    @cached_property
    def lateness(self) -> Lateness:
        timetable, weights, late = self.timetable, self.case.settings.simulation.cost, self._seen.late
        chance, mean = self._steadied(self._mean(late > 0)), self._steadied(self._mean(late))
        alighted = self.by_call("alighted").cumsum()
        still_to_alight = alighted[timetable.last[timetable.train]] - alighted
        aboard = self.by_call("load")
        travel_price = (weights.riding * aboard + weights.train_minute) / MINUTE
        # Those aboard ride longer. They arrive late, and so do those who board further on.
        price = travel_price + weights.late * still_to_alight / MINUTE
        return Lateness(chance, np.maximum(1, mean / np.maximum(chance, 1e-9)), price, travel_price)

    def _steadied(self, values: Floats) -> Floats:
        """Drawn towards the mean of the calls that have as many stops behind them, and so as many chances of a delay."""
        timetable, days = self.timetable, len(self._weights)
        stops_before = timetable.stop.cumsum() - timetable.stop
        stops_before -= stops_before[timetable.first[timetable.train]]
        leaves_a_stop = timetable.stop & ~timetable.is_last
        exposure = np.column_stack([stops_before, stops_before + leaves_a_stop])
        typical = np.bincount(exposure.ravel(), values.ravel()) / np.maximum(1, np.bincount(exposure.ravel()))
        # A scripted incident comes every day, and is no matter of luck.
        prior = _PRIOR_DAYS if has_random_delays(self.case) else 0
        return np.asarray((days * values + prior * typical[exposure]) / (days + prior))
