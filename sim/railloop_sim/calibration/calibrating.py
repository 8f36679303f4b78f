"""From a case and its records to a tested delay model."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from railloop_core.arrays import Flags, Floats
from railloop_core.budget import Budget
from railloop_core.calibration import Calibration, SelfTest
from railloop_core.clock import format_duration, to_minutes
from railloop_core.errors import InputError, Problem
from railloop_core.model.case import Case
from railloop_core.model.records import Records
from railloop_core.model.tables import has_headways
from railloop_core.notices import Notice
from railloop_sim.calibration.days import WHOLE_BATCH
from railloop_sim.calibration.dispatching import recorded_headway, trains_change_order
from railloop_sim.calibration.fitting import ROUNDS, fit
from railloop_sim.calibration.judging import Trial, misfits, recorded_lateness, simulated_lateness
from railloop_sim.calibration.observations import Observations, observe
from railloop_sim.calibration.rig import Rig

_EARLIER_SHARE = 0.6
# A forecast simulates this many days, or fewer if it would then hold more than this many times.
_FORECAST_DAYS, _MOST_TIMES = 4000, 12_000_000
# Far from the runs of the fitting, and from those that a user's simulation begins with.
_FIRST_FORECAST_RUN = 10**9


def calibrate(case: Case, records: Records, split: str | None, budget: Budget) -> Calibration:
    """`split` is the first date of the days to forecast. The case's own random delays give way to the model."""
    case, rig, seen = _laid_out(case, records)
    cut = _first_later_day(records, split, seen.is_full_day)
    earlier, later = seen.of_days(0, cut), seen.of_days(cut, seen.days)
    is_tested = later.days > 0 and all(
        np.isfinite(days.at_destinations(rig.exposures)).any() for days in (earlier, later)
    )
    total = ROUNDS * (2 if is_tested else 1)

    def fitted(days: Observations, done: int) -> tuple[Case, Floats]:
        for number, model in enumerate(fit(rig, days, budget), done + 1):  # noqa: B007
            budget.counted(number, total)
        modelled = model.written_into(case, rig)
        return modelled, _forecast(rig, modelled, budget)

    test = None
    if is_tested:
        late = fitted(earlier, 0)[1]
        trial = Trial(rig, earlier, later, late)
        is_better, verdict = trial.verdict()
        lateness = {"recorded": recorded_lateness(rig, later), "simulated": simulated_lateness(rig, late)}
        test = SelfTest(records.dates[cut], later.days, trial.scores(), is_better, **lateness)
    case, late = fitted(seen, total - ROUNDS)
    if not is_tested:
        trial, cut = Trial(rig, seen, seen, late), 0
        verdict = "The model could not be tested: that needs arrivals on an earlier day and on a later one."
    recorded, simulated = recorded_lateness(rig, seen), simulated_lateness(rig, late)
    return Calibration(
        case=replace(case, notices=(*case.notices, *misfits(recorded, simulated))),
        dates=records.dates,
        runs=int(seen.ran.sum()),
        seed=budget.seed,
        seconds=budget.elapsed,
        verdict=verdict,
        test=test,
        recorded=recorded,
        simulated=simulated,
        breakdowns=trial.tables(records.dates[cut:]),
    )


def _first_later_day(records: Records, split: str | None, is_full_day: Flags) -> int:
    if split is None:
        full = np.flatnonzero(is_full_day)
        return int(full[int(_EARLIER_SHARE * len(full))]) if len(full) > 1 else len(records.dates)
    if not records.dates[0] < split <= records.dates[-1]:
        span = f"{records.dates[0]} to {records.dates[-1]}"
        raise InputError([Problem(f"{split} must leave days on both sides; the records are of {span}", column="split")])
    return bisect_left(records.dates, split)


def _laid_out(case: Case, records: Records) -> tuple[Case, Rig, Observations]:
    """The case as it is to be simulated, with notices of what was changed and what was not used."""
    notices = []
    settings = case.settings.simulation
    if settings.delay_chance:
        notices.append(
            Notice(
                "delay_chance_replaced",
                f"the fitted model takes the place of the case's delay_chance of {settings.delay_chance:g}",
            )
        )
    if settings.seconds_per_passenger:
        notices.append(
            Notice(
                "seconds_per_passenger_replaced",
                "set seconds_per_passenger to 0, since the recorded dwells already hold the passengers' time",
            )
        )
    case = case.with_settings(simulation={"delay_chance": 0, "seconds_per_passenger": 0})
    rig = Rig(case)
    seen, astray = observe(records, rig.moves, rig.exposures)
    arrivals = np.isfinite(seen.at_destinations(rig.exposures))
    if not arrivals.any():
        raise InputError("the records have no actual time at any train's destination")
    case, said = _as_operated(case, rig, seen)
    if said:
        rig = Rig(case)
    notices += said
    left_out = {
        "runs of trains that are not in the timetable": len(records.day) - seen.ran.sum(),
        "rows at stations that are not on their train's way in the timetable": astray,
    }
    notices += [Notice("records_left_out", f"left out {what}: {count:,}") for what, count in left_out.items() if count]
    lacking = {
        "runs with no time at their destination, which count as far as they go": seen.ran & ~seen.cancelled & ~arrivals,
        "trains without records, which get the delays of their places and hours": ~seen.ran.any(axis=0),
        "days with under half of the usual runs, which do not count in the day-to-day spread": ~seen.is_full_day,
    }
    notices += [
        Notice("records_incomplete", f"{what}: {flags.sum():,}") for what, flags in lacking.items() if flags.any()
    ]
    if not seen.cancelled.any():
        notices.append(
            Notice(
                "no_cancellations_recorded",
                "the records mark no run as cancelled, so the model cancels none; a run that is absent is ignored",
            )
        )
    return replace(case, notices=(*case.notices, *notices)), rig, seen


def _as_operated(case: Case, rig: Rig, seen: Observations) -> tuple[Case, list[Notice]]:
    """With the dispatching and the headways that the records show, where the case leaves them open; and notices of that."""
    notices = []
    if case.settings.simulation.dispatching == "planned" and trains_change_order(rig, seen):
        # Inferred track lacks the loops and fast lines by which real trains get past each other.
        dispatching = "overtaking" if rig.moves.inferred else "first_come"
        notices.append(
            Notice(
                "dispatching_from_records",
                f'the recorded trains do not keep their planned order, so dispatching is "{dispatching}"',
            )
        )
        case = case.with_settings(simulation={"dispatching": dispatching})
    if rig.moves.inferred and not has_headways(case):
        for event in ("departure", "arrival"):
            if seconds := recorded_headway(rig, seen, on_arrival=event == "arrival"):
                notices.append(
                    Notice(
                        "headways_from_records",
                        f"took the {event} headway from the records: {format_duration(seconds)}",
                    )
                )
                case = case.with_settings(rules={"headway": {event: to_minutes(seconds)}})
    return case, notices


def _forecast(rig: Rig, modelled: Case, budget: Budget) -> Floats:
    """Lateness by day and exposure, under the tables just as they are written."""
    days = max(1, min(_FORECAST_DAYS, _MOST_TIMES // len(rig.exposures)) // WHOLE_BATCH) * WHOLE_BATCH
    runs = range(_FIRST_FORECAST_RUN, _FIRST_FORECAST_RUN + days)
    return rig.run(rig.values_of(modelled), modelled.delay_days, runs, budget).late
