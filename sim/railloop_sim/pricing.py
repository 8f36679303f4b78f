"""A plan's `cost` on given days, and nothing else."""

import numpy as np

from railloop_core.model.case import Case
from railloop_core.work import Work
from railloop_sim.measures import Meter
from railloop_sim.passengers.journeys import NEVER
from railloop_sim.scenario import Scenario


class Pricing:
    def __init__(self, case: Case) -> None:
        self.meter = Meter(Scenario(case))
        self._waits = self.meter.empty_tally().waits

    def cost(self, seed: int, run: int) -> float:
        return self.meter.cost(*self.meter.scenario.day(seed, run), self._waits)

    @property
    def usual_seconds(self) -> float:
        """What a day of this size takes. Unlike a measurement, it is the same on every machine."""
        journeys, demand = self.meter.population.journeys, self.meter.scenario.moves.case.demand
        people = float(demand.passengers.sum()) if demand else 0
        return (
            Work.DAY_CALL * len(journeys.station)
            + Work.DAY_CHOICE * journeys.arrives.size
            + Work.DAY_PASSENGER * people
        )

    @property
    def first_day_seconds(self) -> float:
        """What the first day of a simulation of this size takes beyond that."""
        return Work.SET_UP_CALL * len(self.meter.population.journeys.station)

    @property
    def pairs_without_a_journey(self) -> int:
        """The pairs of stations that have demand, and at whose origin no train all day leads to the destination."""
        demand, journeys = self.meter.scenario.moves.case.demand, self.meter.population.journeys
        if demand is None:
            return 0
        is_joined = np.zeros((len(journeys.board_start) - 1, len(journeys.destinations)), dtype=bool)
        served = np.flatnonzero(np.diff(journeys.board_start))
        is_joined[served] = journeys.best_from[journeys.board_start[served]] < NEVER
        is_wanted = np.zeros_like(is_joined)
        rows = demand.passengers > 0
        is_wanted[demand.origin[rows], np.searchsorted(journeys.destinations, demand.destination[rows])] = True
        return int(np.count_nonzero(is_wanted & ~is_joined))
