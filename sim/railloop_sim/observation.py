"""Simulated days kept call by call, for a planner that wants to act on them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Floats, Ints
from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for
from railloop_sim.measures import METRICS, Meter
from railloop_sim.passengers.changes import Changes, expected_changes
from railloop_sim.passengers.outcome import UNSERVED_CAUSES
from railloop_sim.scenario import Scenario

_COUNTS = ("boarded", "alighted", "load", "left_behind", "waiting", "crowded")
_CAUSES = ("headway", "tracks", "single_track", "junction", "blocks", "turn", "through")
_FOR_WANT_OF_ROOM = [UNSERVED_CAUSES.index(cause) for cause in ("left behind", "no seat")]


@dataclass(frozen=True)
class Observation:
    """Every array has a row for each day. Times are seconds. `changes` gives those of the timetable, if it has demand.

    `late` has each call's lateness on arrival and on departure. `by_call` has boarded, alighted, load, left_behind,
    waiting and crowded. `knock_on` has each train's loss, by cause. `stranded` counts those who never arrived because
    trains were full. Those who could book no seat count as `left_behind` by the train that they wanted.
    """

    metrics: dict[str, Floats]
    late: NDArray[np.float32]
    by_call: dict[str, NDArray[np.float32]]
    knock_on: dict[str, Floats]
    stranded: Floats
    changes: Callable[[], Changes | None]

    @property
    def cost(self) -> Floats:
        return self.metrics["cost"]


def observe(
    case: Case, seed: int, days: range, budget: Budget, least: int = 1, meter: Meter | None = None
) -> Observation:
    """Once the time is up, only the first `least` days are sure to be there; after a stop, only the first.

    A `meter` of the case saves setting one up.
    """
    meter = meter or Meter(Scenario(case))
    moves, planned = meter.scenario.moves, timetable_for(case, "a simulation")
    # Cancelled trains are not simulated, and keep their zeros.
    calls = meter.scenario.simulator.calls
    train_of = planned.train[calls]
    late = np.zeros((len(days), len(planned.station), 2), dtype=np.float32)
    by_call = {name: np.zeros(late.shape[:2], dtype=np.float32) for name in _COUNTS}
    knock_on = {cause: np.zeros((len(days), len(planned))) for cause in _CAUSES}
    rows, stranded = [], []
    for day, run in enumerate(days):
        if day and (budget.stopped or (day >= least and budget.expired)):
            break
        tally, (trains, flow) = meter.empty_tally(), meter.scenario.day(seed, run)
        meter.record(tally, trains, flow)
        rows += tally.rows
        stranded.append(tally.unserved[:, _FOR_WANT_OF_ROOM].sum())
        late[day, calls, 0] = trains.as_run.arrival - moves.arrival
        late[day, calls, 1] = trains.as_run.departure - moves.departure
        for name, counts in by_call.items():
            counts[day, calls] = tally.by_call[name]
        (lost,) = tally.knock_on
        for code, cause in enumerate(lost.causes):
            if cause in knock_on:
                losses = lost.losses[lost.losses.cause == code]
                knock_on[cause][day] = np.bincount(train_of[losses.call], losses.seconds, minlength=len(planned))
    done = slice(len(rows))
    metrics = dict(zip(METRICS, np.array(rows).T, strict=True))
    metrics["left_behind"] = metrics["left_behind"] + np.nan_to_num(metrics["no_seat"])
    return Observation(
        metrics,
        late[done],
        {name: counts[done] for name, counts in by_call.items()},
        {cause: losses_by_day[done] for cause, losses_by_day in knock_on.items()},
        np.array(stranded, dtype=float),
        partial(_changes, meter, calls),
    )


def _changes(meter: Meter, calls: Ints) -> Changes | None:
    """`calls` has the plan's number for each call that is simulated."""
    demand = meter.scenario.moves.case.demand
    if demand is None:
        return None
    changes = expected_changes(meter.population.journeys, demand)
    changes.rows.arrives, changes.rows.leaves = calls[changes.rows.arrives], calls[changes.rows.leaves]
    return changes
