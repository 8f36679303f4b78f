"""Moving trains, for the paths that do so."""

from dataclasses import replace

import numpy as np

from railloop._loop.feedback import Change, Situation
from railloop._loop.scope import Scope
from railloop._loop.units import units_in_words, with_units
from railloop._planning.shares import SHARES
from railloop._wording.results import count
from railloop_core.arrays import Ints
from railloop_core.clock import format_duration
from railloop_core.model.case import Case
from railloop_core.model.tables import rules_of
from railloop_core.model.timetable import Timetable
from railloop_solvers.retiming.problem import Goals
from railloop_solvers.retiming.setup import CAUTIOUS_TURN
from railloop_solvers.retiming.solver import retime

# The annealing's starting temperature, by the number of setbacks.
_TEMPERATURE = (1.0, 0.05, 0.005)


def retimed(situation: Situation, may_change_units: bool = True) -> Change:
    """The boldest attempt ignores the units and chains them afterwards; the others keep each unit's trains."""
    case, scope, evidence, in_force = situation.case, situation.scope, situation.evidence, situation.in_force
    may_go_far = _turns_hinder(situation)
    # A new chaining would lose the margins that the turns were timed with.
    may_rechain = may_change_units and scope.may_rechain and not situation.bias.margins.turn
    keep_units = not (may_rechain and not situation.setbacks and may_go_far)
    goals = Goals(
        evidence.delays,
        evidence.waiting if "spacing" in in_force else None,
        float(evidence.knock_on_between_trains.sum()) if "buffers" in in_force else None,
        float(evidence.knock_on("turn").sum()) if "turns" in in_force else None,
        situation.has_errors,
        scope.travel_to_spend(case),
    )
    temperature, share = _TEMPERATURE[situation.setbacks], SHARES.reordering if may_go_far else SHARES.settling
    timetable = retime(
        scope.with_open_windows(case if keep_units else replace(case, circulation=())),
        scope.freedom,
        goals,
        temperature,
        situation.round,
        situation.budget.part(share),
    )
    if timetable == case.timetable:
        return Change(None, "stopped during the search" if situation.budget.stopped else "no better times were found")
    moved: Case | None = scope.with_timetable(case, timetable)
    if moved and not keep_units:
        moved = with_units(situation, replace(moved, circulation=()))
    if not moved:
        return Change(None, "no circulation within the limits was found for the moved trains")
    return Change(moved, _moves_in_words(evidence.timetable, timetable, scope) + units_in_words(case, moved))


def _turns_hinder(situation: Situation) -> bool:
    """Whether trains could move further than turns are long, so that holding on to their units would hold them back."""
    timetable, rules = situation.evidence.timetable, rules_of(situation.case)
    window = situation.room_to_move[timetable.first, 1]
    return bool(np.median(window) > max(CAUTIOUS_TURN, *(rules[name].min_turn or 0 for name in timetable.classes)))


def _moves_in_words(before: Timetable, after: Timetable, scope: Scope) -> str:
    shifts, given = _shifts(before, after), scope.given.timetable
    words = f"moved {count(int((shifts > 0).sum()), 'train')}"
    if given and before != given and given.trains == after.trains and np.array_equal(given.station, after.station):
        words += f", to within {format_duration(_shifts(given, after).max())} of the given times"
    else:
        words += f" by up to {format_duration(shifts.max())}"
    if added := int(after.travel_times.sum() - before.travel_times.sum()):
        words += f", with {format_duration(abs(added))} {'more' if added > 0 else 'less'} in runs and dwells"
    return words


def _shifts(before: Timetable, after: Timetable) -> Ints:
    """The most by which any of each train's times has moved."""
    by_call = np.maximum(abs(after.arrival - before.arrival), abs(after.departure - before.departure))
    return np.maximum.reduceat(by_call, before.first)
