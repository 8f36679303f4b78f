"""Many random days of one case."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from railloop_core.budget import Budget
from railloop_core.clock import to_seconds
from railloop_core.errors import InputError, StoppedError
from railloop_core.model.case import Case
from railloop_core.results import Metric, Simulation
from railloop_sim.batches import run_batch, run_elsewhere
from railloop_sim.breakdowns import breakdowns
from railloop_sim.measures import METRICS, Meter, Tally
from railloop_sim.scenario import Scenario
from railloop_sim.statistics import estimate
from railloop_sim.trace import trace_of

MOST_RUNS = 1_000_000
MOST_WORKERS = 256
# Fixed, so that sums are added in the same order, and a precision is met at the same run, on any number of workers.
_BATCH = 10
_PRECISE_METRICS = ("cost", "wait_mean", "delay_mean")


def simulate(
    case: Case,
    runs: int,
    budget: Budget,
    precision: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
) -> Simulation:
    """With a precision, `runs` is the most. When stopped, returns the runs that are done."""
    check_options(runs, precision, workers)
    if budget.stopped:
        raise StoppedError("the simulation was stopped before its first run")
    meter = Meter(Scenario(case))
    scenario = meter.scenario
    # The first day is run here in any case: it is the one that is kept whole, and it compiles the kernels once.
    tally, (trains, flow) = meter.empty_tally(), scenario.day(budget.seed, 0)
    meter.record(tally, trains, flow)
    trace = trace_of(trains, flow, to_seconds(scenario.settings.punctual_within))
    del flow
    budget.counted(1, runs)

    batches = (range(max(start, 1), min(start + _BATCH, runs)) for start in range(0, runs, _BATCH) if runs > 1)
    if scheduler or (workers > 1 and runs > _BATCH):
        tallies = run_elsewhere(case, batches, workers, scheduler, budget)
    else:
        tallies = (run_batch(meter, budget.seed, batch, budget) for batch in batches)
    with closing(tallies):
        for batch in tallies:
            tally.add(batch)
            budget.counted(len(tally.rows), runs)
            if budget.expired or (precision and _is_precise(tally, precision)):
                break

    columns = zip(METRICS, np.array(tally.rows).T, strict=True)
    measured = tuple(
        Metric(name, found, values) for name, values in columns if (found := estimate(values, scenario.is_random))
    )
    as_run = replace(scenario.moves.timetable, arrival=trains.as_run.arrival, departure=trains.as_run.departure)
    late = tally.by_call["late"][scenario.moves.timetable.last] / len(tally.rows)
    return Simulation(
        runs=len(tally.rows),
        seed=budget.seed,
        seconds=budget.elapsed,
        measured=measured,
        as_run=as_run,
        trace=trace,
        findings=tuple(trains.findings),
        breakdowns=breakdowns(meter, tally),
        notices=scenario.notices(late),
    )


def check_options(runs: int, precision: float | None, workers: int) -> None:
    if not 1 <= runs <= MOST_RUNS:
        raise InputError(f"runs must be between 1 and {MOST_RUNS:,}, not {runs}")
    if not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"workers must be between 1 and {MOST_WORKERS}, not {workers}")
    if precision is not None and not 0 < precision < 1:
        raise InputError(f"the precision is a share of the mean, between 0 and 1, not {precision}")


def _is_precise(tally: Tally, precision: float) -> bool:
    # An interval from a handful of runs is too often narrow by luck; after many, a look every few percent will do.
    if len(tally.rows) < 2 * _BATCH or len(tally.rows) % (_BATCH * (1 + len(tally.rows) // 500)):
        return False
    rows = np.array(tally.rows)
    estimates = (estimate(rows[:, METRICS.index(name)]) for name in _PRECISE_METRICS)
    return all(
        found.high is not None and found.high - found.mean <= precision * found.mean for found in estimates if found
    )
