"""Two plans on the same random days."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from railloop_core.budget import Budget
from railloop_core.clock import MINUTE
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.delay_model import DELAY_TABLES
from railloop_core.model.demand import Demand
from railloop_core.model.tables import has_random_delays, timetable_for
from railloop_core.notices import Notice, reworded
from railloop_core.plans import Comparison, Difference, PlanSize
from railloop_core.results import Metric, Simulation
from railloop_sim.replications import simulate
from railloop_sim.statistics import estimate


def compared(first: Case, second: Case, runs: int, budget: Budget, workers: int, scheduler: str | None) -> Comparison:
    for case in (first, second):
        timetable_for(case, "a comparison")
    notices = tuple(_unlike(first, second))
    first, second = _with_demand(first, second), _with_demand(second, first)
    one, other = (simulate(case, runs, budget, None, workers, scheduler) for case in (first, second))
    notices += tuple(_of_both(one.notices, other.notices))
    return replace(
        comparison_of((first, second), (one, other)), seconds=budget.elapsed, notices=notices, cases=(first, second)
    )


def comparison_of(cases: Sequence[Case], simulations: Sequence[Simulation]) -> Comparison:
    """From two simulations with one seed. If one was cut short, only the days that both have count."""
    one, other = simulations
    runs = min(one.runs, other.runs)
    others = {metric.name: metric for metric in other.measured}
    differences = []
    for metric in one.measured:
        if metric.name in others:
            first, second = _first_days(metric, runs), _first_days(others[metric.name], runs)
            is_random = any(
                side.estimate.low is None or side.estimate.low != side.estimate.high for side in (first, second)
            )
            if change := estimate(second.values - first.values, is_random):
                differences.append(Difference(first, second, change))
    sizes = (_size_of(cases[0]), _size_of(cases[1]))
    return Comparison(runs, one.seed, one.seconds + other.seconds, *sizes, tuple(differences))


def _size_of(case: Case) -> PlanSize:
    timetable = timetable_for(case, "a comparison")
    return PlanSize(case.name, len(timetable), len(case.circulation), float(timetable.travel_times.sum() / MINUTE))


def _first_days(metric: Metric, runs: int) -> Metric:
    values = metric.values[:runs]
    return metric if runs == len(metric.values) else Metric(metric.name, estimate(values) or metric.estimate, values)


def _with_demand(case: Case, other: Case) -> Case:
    if case.demand is not None or other.demand is None:
        return case
    try:
        return replace(case, demand=other.demand)
    except InputError as error:
        raise InputError(f"one plan has no demand, and the other's does not fit it: {error}") from None


def _unlike(first: Case, second: Case) -> Iterator[Notice]:
    """Whatever would show up as a difference between the plans, and is none."""
    if (first.demand is None) != (second.demand is None):
        yield Notice(
            "demand_borrowed",
            f"the {'first' if first.demand is None else 'second'} plan has no demand, and is given the other's",
        )
    elif first.demand is not None and second.demand is not None and not _is_same(first.demand, second.demand):
        yield Notice("demand_differs", "the plans have different demand, so they do not meet the same passengers")
    one, other = (case.settings.simulation.model_dump() for case in (first, second))
    if keys := [key for key in one if one[key] != other[key]]:
        yield Notice(
            "settings_differ", f"the plans differ in [simulation] {', '.join(keys)}, and each is simulated with its own"
        )
    if any(getattr(first, table) != getattr(second, table) for table in DELAY_TABLES):
        yield Notice(
            "delay_models_differ",
            "the plans differ in their delay models, and each is simulated with its own; --delay-model gives both the same",
        )
    if bool(first.circulation) != bool(second.circulation):
        yield Notice(
            "one_circulation",
            "only one plan has a circulation, so only that one pays for units and waits for late ones",
        )
    names = [set(timetable_for(case, "a comparison").trains) for case in (first, second)]
    if has_random_delays(first) and 2 * len(names[0] & names[1]) < min(map(len, names)):
        yield Notice(
            "train_names_differ",
            "most trains have other names in the second plan, so they meet other delays and the intervals are wider",
        )


def _of_both(first: Sequence[str], second: Sequence[str]) -> Iterator[Notice]:
    """The notices of two simulations."""
    yield from (reworded(notice, notice if notice in second else f"{notice} (in the first plan)") for notice in first)
    yield from (reworded(notice, f"{notice} (in the second plan)") for notice in second if notice not in first)


def _is_same(one: Demand, other: Demand) -> bool:
    rows = [demand.to_frame().sort_values(["origin", "destination", "start", "end"]) for demand in (one, other)]
    return bool(np.array_equal(rows[0].to_numpy(), rows[1].to_numpy()))
