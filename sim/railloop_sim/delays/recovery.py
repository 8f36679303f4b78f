"""How much time late trains make up where no run time is stated, and whether that keeps delay in bounds."""

from dataclasses import dataclass

import numpy as np

from railloop_core.arrays import Flags, Floats, Ints, expand_ranges
from railloop_core.clock import MINUTE, format_time
from railloop_core.model.movements import Movements
from railloop_core.notices import WARNING, Notice
from railloop_sim.delays.exposures import RUN, Exposures
from railloop_sim.trains.working import least_run_times

ASSUMED_RECOVERY = 0.05
# Delay has run away if some fifth of the day's trains is at least this late, and this many times as late as the first.
_RUNAWAY_SECONDS, _RUNAWAY_GROWTH, _PARTS = 10 * MINUTE, 2, 5


@dataclass(frozen=True)
class Recovery:
    """For the hop from each call: its planned and its least seconds, and whether the least rests on `recovery`."""

    planned: Ints
    least_run: Ints
    is_assumed: Flags

    @classmethod
    def of(cls, moves: Movements) -> "Recovery":
        share = moves.case.settings.simulation.recovery
        planned = np.roll(moves.arrival, -1) - moves.departure
        is_unstated = (moves.least_run_times() < 0) & ~moves.is_last
        least = _less(planned, ASSUMED_RECOVERY if share is None else share)
        return cls(planned, np.where(is_unstated, least, least_run_times(moves)), is_unstated)

    def with_model(self, exposures: Exposures, make_up: Floats, has_row: Flags | bool = True) -> "Recovery":
        """A leg's `make_up` takes the place of `recovery`, shared among its hops by their planned times."""
        legs = np.flatnonzero((exposures.kind == RUN) & has_row)
        sizes = exposures.end[legs] - exposures.start[legs]
        hops = expand_ranges(exposures.start[legs], sizes)
        shares = np.repeat((make_up[legs] / exposures.planned[legs].clip(1)).clip(0, 1), sizes)
        least, is_assumed = self.least_run.copy(), self.is_assumed.copy()
        least[hops] = np.where(is_assumed[hops], _less(self.planned[hops], shares), least[hops])
        is_assumed[hops] = False
        return Recovery(self.planned, least, is_assumed)


def _less(seconds: Ints, share: Floats | float) -> Ints:
    return seconds - np.rint(seconds * share).astype(np.int64)


def runaway_warning(moves: Movements, late: Floats) -> Notice | None:
    """`late` has each train's mean seconds at its destination."""
    leaves = moves.departure[moves.timetable.first]
    trains = np.argsort(leaves, kind="stable")
    trains = trains[~moves.timetable.empty[trains]]
    if len(trains) < _PARTS:
        return None
    parts = np.array_split(trains, _PARTS)
    means = [float(late[part].mean()) for part in parts]
    worst = int(np.argmax(means))
    if means[worst] < max(_RUNAWAY_SECONDS, _RUNAWAY_GROWTH * means[0]):
        return None
    period = "-".join(format_time(leaves[train] // MINUTE * MINUTE) for train in parts[worst][[0, -1]])
    return Notice(
        "delay_runs_away",
        f"{WARNING}delay runs away: the day's first trains arrive {means[0] / MINUTE:,.1f} min late, and those that "
        f"leave {period} arrive {means[worst] / MINUTE:,.1f} min late. The timetable has too little margin for these "
        "delays, and nobody here cancels or turns a train short. Check the delays, the run times or [simulation] recovery",
    )
