"""How much time a regular timetable keeps to spare. With none, a delay stays with its unit all day."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from railloop_core.clock import MINUTE, format_duration, to_seconds
from railloop_core.control import Control
from railloop_core.errors import DeadlockError
from railloop_core.model.case import Case
from railloop_core.model.tables import has_delay_model
from railloop_core.results import SolverResult, Status
from railloop_sim.observation import observe
from railloop_sim.replications import MOST_RUNS
from railloop_solvers.periodic.runs import NO_MARGINS, Margins, pattern_step, up_to_step

# The margins of a turn that are tried, as shares of the shortest interval.
_TURN_SHARES = (1 / 8, 1 / 4, 1 / 2)
# Where trains still arrive this late on average, these shares of that are tried as recovery time.
_LEAST_DELAY, _RECOVERY_SHARES = 2 * MINUTE, (1 / 2, 1)
# None of these days can be one of those that give a plan's figures.
_DAYS = range(MOST_RUNS, MOST_RUNS + 12)
_FEWEST_DAYS, _DAYS_SHARE = 4, 0.1

Timer = Callable[[Margins, Control], SolverResult]


@dataclass(frozen=True)
class _Trial:
    """`delay` is the mean at the destination, in seconds."""

    result: SolverResult
    margins: Margins
    cost: float
    delay: float
    days: range


def with_best_margins(tight: SolverResult, time_again: Timer, control: Control) -> SolverResult:
    """Of the `tight` timetable and those that `time_again` makes with margins, the one that costs least under delays."""
    if not (tight.ok and tight.solution and _has_delays(tight.solution)) or control.remaining < tight.seconds:
        return tight
    with suppress(DeadlockError):
        best = _best_trial(tight, tight.solution, time_again, control)
        result = tight if best.margins == NO_MARGINS else _in_place_of(tight, best)
        return replace(result, seconds=tight.seconds + control.elapsed)
    return tight


def _has_delays(case: Case) -> bool:
    settings = case.settings.simulation
    return bool(settings.delay_chance and settings.delay_mean) or has_delay_model(case)


def _best_trial(tight: SolverResult, case: Case, time_again: Timer, control: Control) -> _Trial:
    best = _simulated(tight, NO_MARGINS, _DAYS, _FEWEST_DAYS, control.share(_DAYS_SHARE))
    days, step = best.days, pattern_step(case)

    def tried(margins: Margins) -> _Trial | None:
        result = time_again(margins, control) if control.remaining > tight.seconds else None
        trial = _simulated(result, margins, days, len(days), control) if result and result.ok else None
        return trial if trial and trial.days == days else None

    shortest = min(row.every for row in case.services)
    for rung, turn in enumerate(sorted({up_to_step(share * shortest, step) for share in _TURN_SHARES})):
        trial = tried(Margins(turn=turn))
        # The first margin may be one that the turns had anyway.
        if trial is None or (rung and trial.cost >= best.cost):
            break
        best = min(best, trial, key=lambda trial: trial.cost)
    for recovery in _recovery_times(case, best.delay):
        trial = tried(best.margins._replace(recovery=recovery))
        if trial is None or trial.cost >= best.cost:
            break
        best = trial
    return best


def _recovery_times(case: Case, delay: float) -> list[int]:
    step, most = pattern_step(case), case.settings.timetable.max_pathing
    times = {up_to_step(share * delay, step) for share in _RECOVERY_SHARES if delay >= _LEAST_DELAY}
    return sorted(time for time in times if most is None or time <= to_seconds(most))


def _simulated(result: SolverResult, margins: Margins, days: range, fewest: int, control: Control) -> _Trial:
    assert result.solution
    seen = observe(result.solution, control.seed, days, control, fewest)
    delay = seen.metrics["delay_mean"].mean() * MINUTE
    return _Trial(result, margins, seen.cost.mean(), delay, days[: len(seen.cost)])


def _in_place_of(tight: SolverResult, trial: _Trial) -> SolverResult:
    """What was proved under the margins does not hold without them."""
    case, (turn, recovery) = trial.result.solution, trial.margins
    assert case
    spare = [f"{format_duration(turn)} in each turn"] if turn else []
    spare += [f"{format_duration(recovery)} before each train's last stop"] if recovery else []
    notice = (
        f"the timetable has time to spare, {' and '.join(spare)}, since that costs less on simulated days with delays"
    )
    return replace(
        trial.result,
        status=Status.FEASIBLE,
        solution=replace(case, notices=(*case.notices, notice)),
        bound=tight.bound,
        figures={**trial.result.figures, "least_units": tight.figures["least_units"]},
    )
