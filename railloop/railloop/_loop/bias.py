"""Settings under which the solvers plan for what the simulator charges, which is more than their own models know."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from railloop_core.model.case import Case
from railloop_core.model.settings import LineSettings
from railloop_solvers.periodic.runs import NO_MARGINS, Margins


@dataclass(frozen=True)
class Bias:
    """It holds only while a plan is made. The plan is judged by the planner's own settings, and keeps them.

    Trains are planned with `room` times the places that the mean demand needs, at `price` times what they cost, and
    services with time to spare by the `margins`. `limits` are settings that keep them few enough to fit the track.
    """

    room: float = 1
    price: float = 1
    margins: Margins = NO_MARGINS
    limits: Mapping[str, Any] = field(default_factory=dict)

    def applied_to(self, case: Case, is_line_plan: bool) -> Case:
        return (self._on_lines(case) if is_line_plan else self._on_intervals(case)).with_settings(**self.limits)

    def _on_lines(self, case: Case) -> Case:
        classes, weights = case.settings.classes, (case.settings.lines or LineSettings()).weights
        return case.with_settings(
            classes={name: {"seat_use": min(1, own.seat_use / self.room)} for name, own in classes.items()},
            lines={"weights": {"profit": weights.profit * self.price}},
        )

    def _on_intervals(self, case: Case) -> Case:
        settings, cost = case.settings, case.settings.simulation.cost
        smaller = {
            name: {"seats": max(1, round(own.seats / self.room)), "standing": round(own.standing / self.room)}
            for name, own in settings.classes.items()
            if own.seats
        }
        prices = {"train_minute": self._priced(cost.train_minute), "unit": self._priced(cost.unit)}
        case = case.with_settings(classes=smaller, simulation={"cost": prices})
        if settings.frequency is None:
            return case
        # The simulator knows nothing of this cost, so a price that has changed at all leaves it out.
        return case.with_settings(frequency={"train_cost": settings.frequency.train_cost * (self.price == 1)})

    def _priced(self, cost: float) -> float:
        return min(cost * self.price, 1e9)
