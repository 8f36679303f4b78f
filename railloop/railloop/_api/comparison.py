"""Two plans on the same random days."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from railloop_core.budget import DEFAULT_RUNS, Budget, ProgressCallback, StopSignal
from railloop_core.clock import MINUTE
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.delay_model import DELAY_TABLES
from railloop_core.model.demand import Demand
from railloop_core.model.tables import has_random_delays, timetable_for
from railloop_core.plans import Comparison, Difference, PlanSize
from railloop_core.results import Metric, Simulation
from railloop_sim.replications import simulate
from railloop_sim.statistics import estimate


def compare(
    first: Case,
    second: Case,
    *,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
    stop: StopSignal | None = None,
) -> Comparison:
    """Simulate two plans on the same random days, and give each metric's change from the first to the second.

    Both meet the same passengers, and trains of the same name the same delays, so the confidence intervals are much
    narrower than those of two separate simulations.

    Args:
        first: The plan to start from.
        second: The plan to set beside it. A plan without demand borrows the other's.
        runs: The number of days.
        seed: Chooses the random days. The same seed gives the same result.
        workers: Processes that share the days. The result is the same with any number.
        scheduler: The address of a Dask scheduler to run the days on.
        progress: Called with a `Progress` as days are done.
        stop: A `threading.Event` or the like. Once it is set, the days that both have run are compared.

    Returns:
        The paired differences, and notices of what else differs between the two cases.

    Raises:
        InputError: A case has no timetable, or an argument is out of range.
        DeadlockError: The trains of a plan block each other.
        StoppedError: It was stopped before the second plan had run.
    """
    budget = Budget("simulation", seed=seed, progress=progress, stop=stop)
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
    sizes = (size_of(cases[0]), size_of(cases[1]))
    return Comparison(runs, one.seed, one.seconds + other.seconds, *sizes, tuple(differences))


def size_of(case: Case) -> PlanSize:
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


def _unlike(first: Case, second: Case) -> Iterator[str]:
    """Whatever would show up as a difference between the plans, and is none."""
    if (first.demand is None) != (second.demand is None):
        yield f"the {'first' if first.demand is None else 'second'} plan has no demand, and is given the other's"
    elif first.demand is not None and second.demand is not None and not _is_same(first.demand, second.demand):
        yield "the plans have different demand, so they do not meet the same passengers"
    one, other = (case.settings.simulation.model_dump() for case in (first, second))
    if keys := [key for key in one if one[key] != other[key]]:
        yield f"the plans differ in [simulation] {', '.join(keys)}, and each is simulated with its own"
    if any(getattr(first, table) != getattr(second, table) for table in DELAY_TABLES):
        yield "the plans differ in their delay models, and each is simulated with its own; --delay-model gives both the same"
    if bool(first.circulation) != bool(second.circulation):
        yield "only one plan has a circulation, so only that one pays for units and waits for late ones"
    names = [set(timetable_for(case, "a comparison").trains) for case in (first, second)]
    if has_random_delays(first) and 2 * len(names[0] & names[1]) < min(map(len, names)):
        yield "most trains have other names in the second plan, so they meet other delays and the intervals are wider"


def _of_both(first: Sequence[str], second: Sequence[str]) -> Iterator[str]:
    """The notices of two simulations."""
    yield from (notice if notice in second else f"{notice} (in the first plan)" for notice in first)
    yield from (f"{notice} (in the second plan)" for notice in second if notice not in first)


def _is_same(one: Demand, other: Demand) -> bool:
    rows = [demand.to_frame().sort_values(["origin", "destination", "start", "end"]) for demand in (one, other)]
    return bool(np.array_equal(rows[0].to_numpy(), rows[1].to_numpy()))
