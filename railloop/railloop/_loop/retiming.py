"""Moving trains, for the paths that do so."""

from dataclasses import replace

import numpy as np

from railloop._loop.feedback import Change, Situation
from railloop._loop.limits import Limits
from railloop._loop.units import units_in_words, with_units
from railloop._wording.results import count
from railloop_core.arrays import Ints
from railloop_core.clock import format_duration
from railloop_core.model.case import Case
from railloop_core.model.tables import rules_of
from railloop_core.model.timetable import Timetable
from railloop_solvers.retiming.problem import Wishes
from railloop_solvers.retiming.setup import CAUTIOUS_TURN
from railloop_solvers.retiming.solver import retime

BETWEEN_TRAINS = ("headway", "tracks", "single_track")
# The annealing's starting temperature, by the number of setbacks.
_TEMPERATURE = (1.0, 0.05, 0.005)
# Of a round's time, where trains may be reordered and where they can only settle.
_REORDERING_SHARE, _SETTLING_SHARE = 0.6, 0.12
# With more calls than this for each second of the time limit, the search cannot undo what heat stirs up.
_MOST_CALLS_TO_HEAT = 1000
_UNHEATED_SHARE = 0.3


def retimed(situation: Situation, may_change_units: bool = True) -> Change:
    """The boldest attempt ignores the units and chains them afterwards; the others keep each unit's trains."""
    case, limits, evidence, in_force = situation.case, situation.limits, situation.evidence, situation.in_force
    may_go_far = _turns_hinder(situation)
    # A new chaining would lose the margins that the turns were timed with.
    may_rechain = may_change_units and limits.may_rechain and not situation.bias.margins.turn
    keep_units = not (may_rechain and not situation.setbacks and may_go_far)
    wishes = Wishes(
        evidence.lateness,
        evidence.waiting if "spacing" in in_force else None,
        float(evidence.knock_on(*BETWEEN_TRAINS).sum()) if "buffers" in in_force else None,
        float(evidence.knock_on("turn").sum()) if "turns" in in_force else None,
        situation.has_errors,
    )
    temperature, share = _TEMPERATURE[situation.setbacks], _REORDERING_SHARE if may_go_far else _SETTLING_SHARE
    if len(evidence.timetable.station) > _MOST_CALLS_TO_HEAT * situation.budget.ration:
        temperature, share = _TEMPERATURE[-1], max(share, _UNHEATED_SHARE)
    timetable = retime(
        case,
        replace(situation.freedom, keep_units=keep_units),
        wishes,
        temperature,
        situation.round,
        situation.budget.share(share),
    )
    if timetable == case.timetable:
        return Change(None, "stopped during the search" if situation.budget.stopped else "no better times were found")
    moved: Case | None = limits.with_timetable(case, timetable)
    if moved and not keep_units:
        moved = with_units(situation, replace(moved, circulation=()))
    if not moved:
        return Change(None, "no circulation within the limits was found for the moved trains")
    return Change(moved, _moves_in_words(evidence.timetable, timetable, limits) + units_in_words(case, moved))


def _turns_hinder(situation: Situation) -> bool:
    """Whether trains could move further than turns are long, so that holding on to their units would hold them back."""
    timetable, rules = situation.evidence.timetable, rules_of(situation.case)
    window = (situation.freedom.latest - situation.freedom.earliest)[timetable.first, 1]
    return bool(np.median(window) > max(CAUTIOUS_TURN, *(rules[name].min_turn or 0 for name in timetable.classes)))


def _moves_in_words(before: Timetable, after: Timetable, limits: Limits) -> str:
    shifts, given = _shifts(before, after), limits.given.timetable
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
