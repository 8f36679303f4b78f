"""Where a pattern's units spend the night: at home, and where there is room. The circulation adds their empty runs."""

from collections.abc import Iterator, Sequence

import numpy as np

from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for
from railloop_core.track.tables import Records
from railloop_solvers.circulation.legs import Needs
from railloop_solvers.circulation.obstacles import stray_units
from railloop_solvers.periodic.day.checks import conflict_of
from railloop_solvers.periodic.day.records import PatternDay
from railloop_solvers.periodic.day.result import case_of
from railloop_solvers.periodic.runs import ServiceRun
from railloop_solvers.periodic.shifts import ShiftedDay
from railloop_solvers.verdict import findings_of


def stabled_case(given: Case, runs: Sequence[ServiceRun], shifted: ShiftedDay, budget: Budget) -> Case:
    """`given` with the day's trains and their empty runs.

    Where a closure has taken a train, and forbids an empty run too, the other direction loses one. That changes the day.
    """
    day, conflict = shifted.day, conflict_of(shifted.day, shifted.times)
    best, least = _with_empty_runs(case_of(given, runs, day), runs, day, budget)
    for slot in list(_beside_a_closure(day)):
        if not any(least) or budget.expired:
            break
        imbalance, slot.is_cancelled = np.abs(day.stocks.gained).sum(), True
        if conflict_of(day, shifted.times) <= conflict and np.abs(day.stocks.gained).sum() < imbalance:
            case, faults = _with_empty_runs(case_of(given, runs, day), runs, day, budget)
            if faults < least:
                best, least = case, faults
                continue
        slot.is_cancelled = False
        conflict_of(day, shifted.times)
    return best


def _with_empty_runs(
    case: Case, runs: Sequence[ServiceRun], day: PatternDay, budget: Budget
) -> tuple[Case, tuple[int, int]]:
    """With how often a station still lacks room, and the units that stay away from home.

    The units of given trains, and those of a service that does not run back, get no empty runs.
    """
    if not day.stocks.gained.any() and not findings_of(case, ["sidings"]):
        return case, (0, 0)
    # Imported here, since most days need none of the timetable solver's kernels.
    from railloop_solvers.circulation.positioning import with_units_positioned

    timetable = timetable_for(case, "empty runs")
    returning = {run.service.name for run in runs if run.service.is_ring or not run.service.one_way}
    own = {train for train, service in zip(timetable.trains, timetable.services, strict=True) if service in returning}
    kept = {unit.name for unit in case.circulation if not own.issuperset(unit.trains)}
    case = with_units_positioned(case, kept, Needs(buffers=dict.fromkeys(own, runs[0].margin)), budget)
    return case, (len(findings_of(case, ["sidings"])), stray_units(case, kept))


def _beside_a_closure(day: PatternDay) -> Iterator[Records]:
    """The trains next to one that a closure has taken."""
    for run in day.runs:
        slots = day.slots[run.first_slot : run.end_slot]
        is_lost = ~slots.runs & (day.time[run.first_event] + slots.due < run.until)
        is_beside = np.append(is_lost[1:], False) | np.append(False, is_lost[:-1])
        yield from (slots[place] for place in np.flatnonzero(is_beside & slots.runs))
