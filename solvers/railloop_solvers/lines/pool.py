"""The MIP over a pool of services: whole trains, and passengers who ride one of them all the way."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from railloop_core.arrays import Floats
from railloop_core.budget import Budget
from railloop_core.model.settings import LineWeights
from railloop_core.results import Status
from railloop_solvers.lines.problem import NO_LIMIT, LinePlan, LineProblem, StopPattern, Totals
from railloop_solvers.search.mip import Program, Solved

# Solvers give passengers to about this tolerance.
SLIVER = 1e-4


@dataclass(frozen=True)
class Loaded:
    """A plan with its passengers on board. `riders` holds each service's passengers and passenger-km."""

    plan: LinePlan
    totals: Totals
    riders: dict[StopPattern, tuple[float, float]]
    carried: Floats
    flows: dict[tuple[StopPattern, int], float]


@dataclass(frozen=True)
class Goal:
    """Minimise by `weights`, keeping the objective by `capped` weights at or below `cap`."""

    weights: LineWeights
    capped: LineWeights | None = None
    cap: float = math.inf


class PoolModel:
    def __init__(self, problem: LineProblem, services: Iterable[StopPattern], fixed: LinePlan | None = None) -> None:
        """With a `fixed` plan only the passengers are free, and the program is linear."""
        self._problem, self._program = problem, Program()
        self._trains = {
            service: self._program.column(0, fixed[service], fixed[service])
            if fixed
            else self._program.column(0, NO_LIMIT, whole=True)
            for service in services
        }
        self._flows: dict[tuple[StopPattern, int], int] = {}
        # For each column: passengers, passenger-km, minutes, fares and profit.
        figures = [(0.0, 0.0, 0.0, 0.0, -self._train_cost(service)) for service in self._trains]
        for service in self._trains:
            figures += self._seats(service)
        self._figures = np.array(figures).reshape(-1, 5)
        self._demand()
        self._limits()

    def _train_cost(self, service: StopPattern) -> float:
        problem, code = self._problem, service.class_code
        return float(
            problem.cost_per_km[code] * problem.length(service) + problem.cost_per_stop[code] * (len(service.calls) - 2)
        )

    def _seats(self, service: StopPattern) -> list[tuple[float, float, float, float, float]]:
        problem, program, code, trains = self._problem, self._program, service.class_code, self._trains[service]
        places, figures = problem.railway.places[code], []
        legs: list[list[tuple[int, float]]] = [[(trains, -places)] for _ in service.calls[1:]]
        for pair, on, off in problem.rides(service):
            km, demand = problem.pair_km[pair], problem.railway.demand[pair]
            self._flows[service, pair] = flow = program.column(0, demand)
            fare = km * problem.fare_per_km[code]
            figures.append(
                (1.0, km, km * problem.minutes_per_km[code] + (off - on - 1) * problem.dwell[code], fare, fare)
            )
            for leg in legs[on:off]:
                leg.append((flow, 1))
            # Redundant for whole trains, but it stops a sliver of a train from serving a small flow in the relaxation.
            if demand < places:
                program.row([(flow, 1), (trains, -demand)], high=0)
        for leg in legs:
            program.row(leg, high=0)
        return figures

    def _demand(self) -> None:
        by_pair: dict[int, list[tuple[int, float]]] = {}
        for (_, pair), flow in self._flows.items():
            by_pair.setdefault(pair, []).append((flow, 1))
        for pair, flows in by_pair.items():
            self._program.row(flows, high=self._problem.railway.demand[pair])

    def _limits(self) -> None:
        railway, trains = self._problem.railway, self._trains.items()
        for at in self._problem.termini:
            self._program.row(
                [(column, 1) for service, column in trains if service.calls[0] == at], high=railway.most_departures[at]
            )
            self._program.row(
                [(column, 1) for service, column in trains if service.calls[-1] == at], high=railway.most_arrivals[at]
            )
            self._program.row(
                [(column, 1) for service, column in trains if service.calls[0] <= at < service.calls[-1]],
                high=railway.most_trains,
            )

    def _costs(self, weights: LineWeights) -> Floats:
        problem = self._problem
        return self._figures[:, 2:] @ np.array(
            [weights.time * problem.full_fares / problem.best_minutes, weights.fare, -weights.profit]
        )

    def solve(
        self, goal: Goal, budget: Budget | None, start: Loaded | None = None, nodes: int | None = None
    ) -> tuple[Loaded | None, Solved, Solved]:
        """First the most passengers, then the goal. Returns the plan and what the solver says of the two steps.

        A fixed plan needs no budget.
        """
        program, passengers, everyone = self._program, self._figures[:, 0], float(self._problem.railway.demand.sum())
        hint = None
        if start:
            hint = np.array(
                [
                    *(start.plan.get(service, 0) for service in self._trains),
                    *(start.flows.get(key, 0) for key in self._flows),
                ],
                dtype=float,
            )
        if goal.capped:
            program.row(enumerate(self._costs(goal.capped).tolist()), high=goal.cap * self._problem.full_fares)
        program.costs = (-passengers).tolist()
        if hint is not None and passengers @ hint > everyone - SLIVER:
            most = Solved(Status.OPTIMAL, -everyone, -everyone, hint)
        else:
            most = program.solve(budget, hint, nodes) if budget else program.relax()
        if not len(most.values):
            return None, most, most
        program.row(enumerate(passengers.tolist()), low=-most.objective - SLIVER / 100)
        program.costs = self._costs(goal.weights).tolist()
        best = program.solve(budget, most.values, nodes) if budget else program.relax()
        return self._loaded(best.values if len(best.values) else most.values), most, best

    def _loaded(self, values: Floats) -> Loaded:
        plan = {service: round(values[column]) for service, column in self._trains.items() if round(values[column])}
        flows = {key: float(values[column]) for key, column in self._flows.items() if key[0] in plan}
        riders, carried = dict.fromkeys(plan, (0.0, 0.0)), np.zeros(len(self._problem.pairs))
        for (service, pair), people in flows.items():
            riders[service] = riders[service][0] + people, riders[service][1] + people * self._problem.pair_km[pair]
            carried[pair] += people
        return Loaded(plan, Totals(*(values @ self._figures).tolist()), riders, carried, flows)


def load(problem: LineProblem, plan: LinePlan, weights: LineWeights) -> Loaded:
    """The best way for passengers to ride a plan. Every method's plan is scored by this."""
    if not plan:
        return Loaded({}, Totals(0, 0, 0, 0, 0), {}, np.zeros(len(problem.pairs)), {})
    loaded, *_ = PoolModel(problem, plan, plan).solve(Goal(weights), None)
    if loaded is None:
        raise RuntimeError("a line plan breaks the limits that its search was given")
    return loaded
