"""An event-activity network in CP-SAT: to find any timetable, to prove that there is none, or to prove one the best."""

from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from railloop_core.arrays import Ints
from railloop_core.budget import Budget
from railloop_core.results import Status
from railloop_solvers.periodic.network import CLOCK, EventNetwork, slacks
from railloop_solvers.periodic.routing import Passengers
from railloop_solvers.search.cp_sat import run_cp_sat

Expression = cp_model.LinearExpr | int


class ExactResult(NamedTuple):
    """`times` are the nodes', or None without a timetable."""

    status: Status
    times: Ints | None
    bound: float


class PeriodicModel:
    """Every node has a time within its period, and every activity with a limit keeps it. Variables count steps."""

    def __init__(self, network: EventNetwork) -> None:
        self.network, self.model = network, cp_model.CpModel()
        self._times = [self.model.new_int_var(0, steps - 1, "") for steps in (network.period // network.step).tolist()]
        self.model.add(self._times[CLOCK] == 0)
        self._slacks: dict[int, cp_model.IntVar] = {}
        activities = network.activities
        for number in np.flatnonzero(activities.span < activities.period - network.step).tolist():
            self.slack(number)

    def time(self, event: int) -> Expression:
        return self.network.step * self._times[self.network.node[event]] + int(self.network.offset[event])

    def slack(self, number: int) -> Expression:
        activity, step = self.network.activities[number], self.network.step
        if number not in self._slacks:
            self._slacks[number] = self.model.new_int_var(0, int(activity.span) // step, "")
            period, tight = int(activity.period) // step, int(activity.tight % activity.period) // step
            reach = int(self.network.period[[activity.tail, activity.head]].max() // activity.period) + 2
            laps = self.model.new_int_var(-reach, reach, "")
            difference = self._times[activity.head] - self._times[activity.tail] - tight
            self.model.add(self._slacks[number] == difference + period * laps)
        return step * self._slacks[number]

    def start_from(self, times: Ints) -> None:
        network = self.network
        for variable, steps in zip(self._times, (times % network.period // network.step).tolist(), strict=True):
            self.model.add_hint(variable, steps)
        slack = slacks(network, times) // network.step
        for number, variable in self._slacks.items():
            self.model.add_hint(variable, int(slack[number]))

    def solve(self, budget: Budget, effort: float) -> ExactResult:
        """`effort` is in CP-SAT's deterministic seconds."""
        status, solver = run_cp_sat(self.model, budget, effort, linearise=self.model.has_objective())
        if status not in (Status.OPTIMAL, Status.FEASIBLE):
            return ExactResult(status, None, 0.0)
        times = np.array([solver.value(variable) for variable in self._times]) * self.network.step
        return ExactResult(status, times, solver.best_objective_bound)


def minimise_journeys(periodic: PeriodicModel, passengers: Passengers) -> None:
    """For whole numbers of passengers who do not wait at their origin. A distance is the least over the arcs on.

    A circle of no length can understate a journey, so the optimum is a bound, and nearly always exact.
    """
    model, arcs = periodic.model, passengers.arcs
    heads = np.repeat(np.arange(len(passengers.vertices)), np.diff(passengers.first_arc))
    lengths = [int(arc.penalty + arc.lower) + periodic.slack(int(arc.activity)) for arc in arcs]
    longest = int((arcs.penalty + arcs.lower + periodic.network.period.max()).sum())
    arrivals, departures, total = passengers.arrivals, passengers.departures, []
    for place in np.flatnonzero(np.diff(passengers.first_flow)).tolist():
        targets = arrivals.members[arrivals.offsets[place] : arrivals.offsets[place + 1]].tolist()
        distance: dict[int, Expression] = dict.fromkeys(targets, 0)
        options: dict[int, list[Expression]] = {}
        reached = list(targets)
        while reached:
            for number in np.flatnonzero(heads == reached.pop()).tolist():
                tail = int(arcs.tail[number])
                if tail not in distance:
                    distance[tail] = model.new_int_var(0, longest, "")
                    reached.append(tail)
                if tail not in targets:
                    options.setdefault(tail, []).append(lengths[number] + distance[heads[number]])
        for vertex, ways_on in options.items():
            model.add_min_equality(distance[vertex], ways_on)
        for flow in passengers.flows[passengers.first_flow[place] : passengers.first_flow[place + 1]]:
            starts = departures.members[departures.offsets[flow.origin] : departures.offsets[flow.origin + 1]].tolist()
            if journeys := [distance[vertex] for vertex in starts if vertex in distance]:
                journey = model.new_int_var(0, longest, "")
                model.add_min_equality(journey, journeys)
                total.append(int(flow.passengers) * journey)
    model.minimize(sum(total))
