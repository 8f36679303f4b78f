"""What simulated days say of a plan, as means and prices that a solver can use."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railloop._loop.judging import day_weights
from railloop_core.arrays import Floats
from railloop_core.clock import MINUTE
from railloop_core.model.case import Case
from railloop_core.model.tables import has_delay_model, timetable_for
from railloop_sim.observation import Observation
from railloop_solvers.retiming.problem import DelayRisk, Waiting

# One call's lateness is a matter of luck on a few days. That of all calls like it counts as this many days more.
_PRIOR_DAYS = 60
# A fitted model tells places and hours apart, so there calls are less alike.
_PRIOR_DAYS_UNDER_A_MODEL = 5
_WAITS_FOR_A_UNIT = ("turn", "through")


class Evidence:
    """Means are over the days, weighted as the planner's aversion to risk weights them."""

    def __init__(self, case: Case, seen: Observation) -> None:
        self.case, self.timetable = case, timetable_for(case, "the loop")
        self._days = len(seen.cost)
        weights = day_weights(seen.cost, case.settings.loop.risk_aversion)

        def mean(by_day: NDArray[Any]) -> Floats:
            return np.einsum("d,d...->...", weights, by_day)

        # Only means are kept, since the evidence travels to wherever a trial runs.
        self._metrics = {name: float(mean(np.nan_to_num(values))) for name, values in seen.metrics.items()}
        self._by_call = {name: mean(values) for name, values in seen.by_call.items()}
        self._knock_on = {cause: mean(values) for cause, values in seen.knock_on.items()}
        self._stranded = float(mean(seen.stranded))
        self._late_chance, self._late_mean = mean(seen.late > 0), mean(np.maximum(seen.late, 0))
        self._changes = seen.changes()

    def metric(self, name: str) -> float:
        return self._metrics[name]

    def by_call(self, name: str) -> Floats:
        return self._by_call[name]

    def by_train(self, name: str) -> Floats:
        return np.add.reduceat(self.by_call(name), self.timetable.first)

    def knock_on(self, *causes: str) -> Floats:
        """Each train's seconds."""
        return np.sum([self._knock_on[cause] for cause in causes], axis=0)

    @property
    def knock_on_between_trains(self) -> Floats:
        """Each train's seconds lost to others on the track, whatever the resource."""
        return self.knock_on(*(cause for cause in self._knock_on if cause not in _WAITS_FOR_A_UNIT))

    @cached_property
    def waiting(self) -> Waiting | None:
        demand = self.case.demand
        if demand is None or self._changes is None or not self.metric("generated"):
            return None
        factor = self.metric("generated") / demand.passengers.sum()
        weights = self.case.settings.simulation.cost
        # Whoever is left behind waits about as long again.
        waiting_again = weights.waiting * self.metric("left_behind") * self.metric("wait_mean")
        return Waiting(
            factor=float(factor),
            refusal_cost=waiting_again + weights.unserved * self._stranded,
            changes=self._changes.rows,
            first_exit=self._changes.first_exit,
        )

    @cached_property
    def delays(self) -> DelayRisk:
        timetable, weights = self.timetable, self.case.settings.simulation.cost
        chance, mean = self._steadied(self._late_chance), self._steadied(self._late_mean)
        alighted = self.by_call("alighted").cumsum()
        still_to_alight = alighted[timetable.last[timetable.train]] - alighted
        aboard = self.by_call("load")
        travel_price = (weights.riding * aboard + weights.train_minute) / MINUTE
        # Those aboard ride longer. They arrive late, and so do those who board further on.
        price = travel_price + weights.late * still_to_alight / MINUTE
        return DelayRisk(chance, np.maximum(1, mean / np.maximum(chance, 1e-9)), price, travel_price)

    def _steadied(self, values: Floats) -> Floats:
        """Drawn towards the mean of the calls that have as many stops behind them, and so as many chances of a delay."""
        timetable, days = self.timetable, self._days
        stops_before = timetable.stop.cumsum() - timetable.stop
        stops_before -= stops_before[timetable.first[timetable.train]]
        leaves_a_stop = timetable.stop & ~timetable.is_last
        exposure = np.column_stack([stops_before, stops_before + leaves_a_stop])
        typical = np.bincount(exposure.ravel(), values.ravel()) / np.maximum(1, np.bincount(exposure.ravel()))
        # A scripted incident comes every day, and is no matter of luck.
        prior = _PRIOR_DAYS if self.case.settings.simulation.delay_chance else 0
        if has_delay_model(self.case):
            prior = _PRIOR_DAYS_UNDER_A_MODEL
        return np.asarray((days * values + prior * typical[exposure]) / (days + prior))
